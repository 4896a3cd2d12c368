"""Grids of runs that survive a kill, on any executor."""
