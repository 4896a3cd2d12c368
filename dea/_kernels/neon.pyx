"""The kernels for ARM64 processors, all of which have NEON."""

include "kernels.pxi"
