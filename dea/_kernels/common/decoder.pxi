# What every decoder offers.
#
# Takes Batch (common/batch), Modes (common/modes).

cdef class Decoder:
    cdef Modes modes
    cdef readonly Index work  # for one list, in the meter's units

    cdef void decode(self, Batch batch) noexcept nogil:
        """Give each list in the batch its start times and fitness."""

    def __call__(self, Batch batch):
        with nogil:
            self.decode(batch)
