# The rest of history.pxd.

cimport cython
from libc.string cimport memcpy

from dea._kernels.common.buffers cimport Index, buffer

cdef enum:
    HISTORY_ROWS = 1024


@cython.final
cdef class Recorder:
    def __init__(self):
        self.rows = buffer((HISTORY_ROWS, 6))
        self.interval = 1

    cdef double* new_row(self) noexcept nogil:
        cdef Index row
        if self.count == HISTORY_ROWS:
            self.count //= 2
            self.interval *= 2
            for row in range(1, self.count):
                memcpy(&self.rows[row, 0], &self.rows[2 * row, 0], self.rows.strides[0])
        self.skipped = 0
        self.count += 1
        return &self.rows[self.count - 1, 0]
