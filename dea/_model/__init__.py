"""A problem as the kernels take it: ranked modes in exact units, and bounds."""
