# Serial scheduling where a task may start at any time, and not only when another ends.
#
# Time is a sorted array of segments. With 4 units, let A hold 3 from its release
# at 2 until 5:
#
#     times   0   2   5   never
#     free    4   1   4
#
# B needs 2 for 3. The gap before A is too short, so it starts at 5. `free` ignores
# the calendar, which is asked only about segments in which it could matter.
#
# Takes Modes (common/modes), Calendar, ENDED, last_not_after (dated/calendar),
#   Dates (dated/dates), Project (projects/project), lacks (projects/segments).

cdef enum:
    # A list that is sorted by start loses nothing by a short look back.
    DATED_LOOK_BACK = 64


cdef struct Gap:
    double start
    Index segment  # in which it begins


@cython.final
cdef class Agenda:
    cdef Dates dates
    cdef Calendar calendar
    cdef Project project
    cdef Index segments, width
    cdef double[::1] times
    cdef double[:, ::1] free
    cdef double[::1] start, finish  # by task

    def __init__(self, Dates dates, Index extra_segments=0):
        cdef Index room = 2 * dates.modes.tasks + 2 + extra_segments
        self.dates, self.calendar, self.project = dates, dates.calendar, dates.project
        self.width = self.project.vectors * REAL_LANES
        self.times, self.free = buffer(room), buffer((room, self.width))
        self.start, self.finish = buffer((2, dates.modes.tasks))

    cdef void clear(self) noexcept nogil:
        self.segments, self.times[0], self.times[1] = 1, 0, INFINITY
        memcpy(&self.free[0, 0], &self.project.capacity[0], self.width * sizeof(double))

    cdef inline void copy_from(self, Agenda other, double since) noexcept nogil:
        """Take over what is free from `since` on. Nothing may then be placed earlier."""
        cdef Index first = other.segment_at(since)
        self.segments = other.segments - first
        memcpy(&self.times[0], &other.times[first], (self.segments + 1) * sizeof(double))
        memcpy(&self.free[0, 0], &other.free[first, 0], self.segments * self.free.strides[0])

    cdef inline Index segment_at(self, double time) noexcept nogil:
        return last_not_after(&self.times[0], self.segments, time)

    cdef inline Gap first_gap(self, Gene row, double ready, double latest) noexcept nogil:
        """The earliest start from `ready` on, or any that is after `latest`."""
        cdef const double* need = &self.project.need[row, 0]
        cdef const double* times = &self.times[0]
        cdef double length = self.dates.length[row], later
        cdef Index segment = self.segment_at(ready), vectors = self.project.vectors
        cdef const double* free = &self.free[segment, 0]
        cdef bint steady = self.calendar.steps == 1
        cdef Gap gap = Gap(ready, segment)
        while length > 0 and times[segment] < (gap.start + length) * ENDED and gap.start <= latest:
            segment += 1
            if lacks(free, need, 1) if vectors == 1 else lacks(free, need, vectors):
                gap = Gap(times[segment], segment)
            elif not steady and self.calendar.blocks(self.calendar.steps, free, need):
                later = self.calendar.first_gap(
                    free, need, gap.start, length, max(
                        gap.start, times[segment - 1]
                    ), times[segment]
                )
                if later > gap.start:
                    gap = Gap(later, segment - (later < times[segment]))
            free += self.width
        return gap

    cdef inline void hold(self, Gene row, Gap gap, double sign=1) noexcept nogil:
        """Take what `row` needs, or with a sign of -1 give it back."""
        cdef const double* need = &self.project.need[row, 0]
        cdef double finish = gap.start + self.dates.length[row]
        cdef Index segment = gap.segment, i
        cdef double* free
        if not gap.start < finish * ENDED or self.project.resources == 0:
            return
        if self.times[segment] < gap.start:
            self.split(segment, gap.start)
            segment += 1
        while self.times[segment] < finish * ENDED:
            if self.times[segment + 1] > finish:
                self.split(segment, finish)
            free = &self.free[segment, 0]
            for i in range(self.project.vectors):
                i *= REAL_LANES
                store(free + i, sub(load(free + i), times(load(need + i), splat(sign))))
            segment += 1

    cdef inline void hold_from(self, Gene row, double start, double sign=1) noexcept nogil:
        self.hold(row, Gap(start, self.segment_at(start)), sign)

    cdef inline void split(self, Index segment, double time) noexcept nogil:
        cdef Index moved = self.segments - segment
        memmove(&self.times[segment + 2], &self.times[segment + 1], moved * sizeof(double))
        memmove(&self.free[segment + 1, 0], &self.free[segment, 0], moved * self.free.strides[0])
        self.times[segment + 1] = time
        self.segments += 1

    cdef void schedule(
        self, const Gene* rows, int direction, const double* ready
    ) noexcept nogil:
        """Place a list. `ready` is by task, or NULL for the releases.

        No task starts before one that is DATED_LOOK_BACK or more places ahead of it.
        """
        cdef const Gene* task_of = &self.dates.modes.task_of[0]
        cdef double frontier = 0, earliest
        cdef Index position, task
        cdef Gene row
        cdef Gap gap
        self.clear()
        for position in range(self.dates.modes.tasks):
            row, task = rows[position], task_of[rows[position]]
            if position >= DATED_LOOK_BACK:
                frontier = max(frontier, self.start[task_of[rows[position - DATED_LOOK_BACK]]])
            earliest = max(frontier, ready[task] if ready else self.dates.terms(task).release)
            earliest = self.dates.after_links(task, direction, &self.finish[0], earliest)
            gap = self.first_gap(row, earliest, INFINITY)
            self.hold(row, gap)
            self.start[task], self.finish[task] = gap.start, gap.start + self.dates.length[row]

    def alone(self, const Gene[::1] order):
        """Each row's earliest finish if tasks only waited for links and the calendar."""
        cdef Modes modes = self.dates.modes
        cdef double[::1] finish = np.empty(modes.rows)
        cdef double ready
        cdef Gene task, row
        self.clear()
        for task in order:
            ready, self.finish[task] = self.dates.ready(task, &self.finish[0]), INFINITY
            for row in range(modes.first[task], modes.last[task] + 1):
                finish[row] = self.dates.length[row] + (
                    self.first_gap(row, ready, INFINITY).start if ready < INFINITY else ready
                )
                self.finish[task] = min(self.finish[task], finish[row])
        return finish
