"""The kernels for x86-64 processors with AVX2."""

include "kernels.pxi"
