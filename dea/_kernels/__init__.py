"""Compiled kernels. Reach them through `dea._core`."""
