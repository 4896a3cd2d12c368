# The rest of meter.pxd.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t

from dea._kernels.common.buffers cimport Index

cdef enum:
    # Work is a clock that repeats: a unit takes about as long as placing a task on few machines.
    WORK_PER_LOOK = 8192

# Looking for signals takes the GIL, which a busy host program makes slow.
cdef double SIGNAL_INTERVAL = 0.04


@cython.final
cdef class Meter:
    def __init__(self, int64_t limit, int64_t work_limit, double time_limit):
        self.limit, self.work_limit, self.time_limit = limit, work_limit, time_limit
        self.start(0, INFINITY, INT64_MAX)
        self.wait_at, self.turn_limit = INFINITY, INT64_MAX

    def start(self, double seconds, double pause_at, int64_t pause_work):
        """Set the run's clock, and the time or work after which to pause between generations."""
        self.seconds, self.pause_at, self.pause_work = seconds, pause_at, pause_work
        self.origin = perf_counter() - seconds
        self.signals_at = seconds + SIGNAL_INTERVAL
        self.halted = seconds >= self.time_limit

    def wait_after(self, wait, double now, double seconds):
        """Set the clock, and when to call `wait`, even in the midst of a generation."""
        self.seconds, self.origin = now, perf_counter() - now
        self.wait, self.wait_at = wait, now + seconds

    cpdef double clock(self) noexcept nogil:
        """`seconds`, as they are now."""
        return perf_counter() - self.origin

    def pause(self):
        """At the end of the generation."""
        self.pause_work = 0

    cpdef double progress(self) noexcept nogil:
        """How far the run is towards the nearest of its limits, from 0 to 1."""
        return min(1.0, max(
            <double>self.used / self.limit,
            <double>self.work / self.work_limit,
            self.seconds / self.time_limit,
        ))

    cpdef bint pause_due(self) noexcept nogil:
        return self.work >= self.pause_work or self.seconds >= self.pause_at

    def claim(self, Index work):
        """Count one evaluation, and say whether it may go ahead."""
        return self.grant(1, work) > 0

    def is_spent(self):
        return self.spent()

    def has_ended(self):
        return self.ended()

    def count_work(self, Index work):
        self.add_work(work)
        self.raise_held_error()

    cdef void look(self) noexcept nogil:
        self.look_at = self.work + WORK_PER_LOOK
        self.seconds = perf_counter() - self.origin
        if self.seconds >= self.time_limit:
            self.halted = True
        elif self.seconds >= self.wait_at:
            with gil:
                self.wait()
        elif self.seconds >= self.signals_at and not self.on_worker:
            self.signals_at = self.seconds + SIGNAL_INTERVAL
            with gil:
                try:
                    PyErr_CheckSignals()
                except BaseException as error:
                    self.fail(error)

    cdef void fail(self, error) noexcept:
        """Halt, and hold `error` until the population is whole again."""
        self.halted = True
        self.error = error

    cpdef raise_held_error(self):
        error, self.error = self.error, None
        if error is not None:
            raise error
