# The one place that counts evaluations and watches the clock.

cimport cython
from libc.stdint cimport int64_t

from dea._kernels.common.buffers cimport CACHE_LINES, Index


@cython.final
cdef class Meter:
    cdef char apart[CACHE_LINES]  # from whatever another thread writes
    cdef public int64_t used, limit, work, work_limit
    cdef public int64_t turn_limit  # the work at which one part must give way to the next
    cdef public bint halted, solved
    cdef public bint open_ended  # whether to go on past `limit` and `work_limit`
    cdef public bint rehearsing  # whether it grants work alone, for what only stands in
    cdef public bint on_worker  # where no signal arrives, so that the GIL need not be taken
    cdef readonly double seconds
    cdef int64_t look_at, pause_work
    cdef public double time_limit
    cdef double origin, pause_at, signals_at, wait_at
    cdef object error, wait

    cpdef double clock(self) noexcept nogil
    cpdef double progress(self) noexcept nogil
    cpdef bint pause_due(self) noexcept nogil
    cdef void look(self) noexcept nogil
    cdef void fail(self, error) noexcept
    cpdef raise_held_error(self)

    cdef inline bint spent(self) noexcept nogil:
        """Whether the turn is over, or the run."""
        return self.work >= self.turn_limit or self.ended()

    cdef inline bint ended(self) noexcept nogil:
        # However short the time, there is one evaluation and so a schedule.
        return self.used > 0 and (self.halted or self.solved or (
            not self.open_ended and (self.used >= self.limit or self.work >= self.work_limit)
        ))

    cdef inline Index grant(self, Index wanted, Index work_each) noexcept nogil:
        """Count up to `wanted` evaluations, and return how many may go ahead."""
        if self.work >= self.look_at:
            self.look()
        if self.spent():
            return 0
        if not self.rehearsing:
            wanted = wanted if self.open_ended else min(wanted, self.limit - self.used)
            self.used += wanted
        self.work += wanted * work_each
        return wanted

    cdef inline void add_work(self, Index work) noexcept nogil:
        """Count work that is no evaluation."""
        self.work += work
        if self.work >= self.look_at:
            self.look()
