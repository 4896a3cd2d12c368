# The record of a run, thinned as it grows so that its memory stays fixed.

cimport cython
from libc.stdint cimport int64_t

from dea._kernels.common.buffers cimport Index


@cython.final
cdef class Recorder:
    # Columns: evaluations, best, mean, size, clones replaced so far, seconds.
    cdef readonly double[:, ::1] rows
    cdef public Index count
    cdef public int64_t interval, skipped

    cdef double* new_row(self) noexcept nogil

    cdef inline bint due(self) noexcept nogil:
        self.skipped += 1
        return self.skipped >= self.interval
