# The one place that counts evaluations and watches the clock.

cdef enum:
    # Task placements between looks at the clock: well under a millisecond.
    WORK_PER_LOOK = 8192

# Looking for signals takes the GIL, which a busy host program makes slow.
cdef double SIGNAL_INTERVAL = 0.04


@cython.final
cdef class Meter:
    cdef public int64_t used, limit
    cdef public bint halted
    cdef bint pause_due
    cdef int64_t work
    cdef double pause_at, halt_at, signals_at
    cdef object error

    def __init__(self, int64_t limit):
        self.limit = limit
        self.start(INFINITY, INFINITY)

    def start(self, double pause_in, double halt_in):
        """Set the seconds until a pause between generations, and a halt anywhere."""
        cdef double now = monotonic()
        self.pause_at = now + pause_in
        self.halt_at = now + halt_in
        self.signals_at = now + SIGNAL_INTERVAL
        self.pause_due = self.halted = False

    cdef inline bint spent(self) noexcept nogil:
        # However short the time, there is one evaluation and so a schedule.
        return self.used >= self.limit or (self.halted and self.used > 0)

    cdef inline Index grant(self, Index wanted, Index work_each) noexcept nogil:
        """Count up to `wanted` evaluations, and return how many may go ahead."""
        if self.work >= WORK_PER_LOOK:
            self.look()
        if self.spent():
            return 0
        wanted = min(wanted, self.limit - self.used)
        self.used += wanted
        self.work += wanted * work_each
        return wanted

    cdef void look(self) noexcept nogil:
        cdef double now = monotonic()
        self.work = 0
        self.pause_due = now >= self.pause_at
        if now >= self.halt_at:
            self.halted = True
        elif now >= self.signals_at:
            self.signals_at = now + SIGNAL_INTERVAL
            with gil:
                try:
                    PyErr_CheckSignals()
                except BaseException as error:
                    self.fail(error)

    cdef void fail(self, error) noexcept:
        """Halt, and hold `error` until the population is whole again."""
        self.halted = True
        self.error = error

    cdef raise_held_error(self):
        error, self.error = self.error, None
        if error is not None:
            raise error
