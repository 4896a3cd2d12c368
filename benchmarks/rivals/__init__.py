"""Other solvers, each in its best form."""
