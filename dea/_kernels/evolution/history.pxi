# The record of a run, thinned as it grows so that its memory stays fixed.

cdef enum:
    HISTORY_ROWS = 1024


@cython.final
cdef class Recorder:
    # Columns: evaluations, best, mean, size, clones replaced so far.
    cdef readonly double[:, ::1] rows
    cdef public Index count
    cdef public int64_t spacing, skipped

    def __init__(self):
        self.rows = buffer((HISTORY_ROWS, 5))
        self.spacing = 1

    cdef inline bint due(self) noexcept nogil:
        self.skipped += 1
        return self.skipped >= self.spacing

    cdef double* new_row(self) noexcept nogil:
        cdef Index row
        if self.count == HISTORY_ROWS:
            self.count //= 2
            self.spacing *= 2
            for row in range(1, self.count):
                memcpy(&self.rows[row, 0], &self.rows[2 * row, 0], self.rows.strides[0])
        self.skipped = 0
        self.count += 1
        return &self.rows[self.count - 1, 0]
