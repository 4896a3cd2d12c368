"""The problems that the scripts solve."""
