"""The paper's experiments, and how its claims fare in them."""
