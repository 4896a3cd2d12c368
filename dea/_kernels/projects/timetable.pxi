# Serial scheduling: each task goes into the first gap that holds it.
#
# What is free changes only where a task ends, so time is a linked list of at
# most one segment for each task, whatever its unit.
#
# With 4 units, let A hold 3 from 0 to 4, and B, which waits for it, 4 from 4 to 6:
#
#     segment        0        1        2
#     from           0        4        6
#     free           1        0        4
#     ends at    4 | 1    6 | 2    never     (a Moment: time | next segment)
#
# C needs 1 for 3, and fits the gap beside A. Its finish splits segment 0, which
# now ends at 3 | 3 with nothing free. The new segment 3 has 1 free until 4 | 1.
# Had C lasted 5, segment 1 would have blocked it, and it would start at 6.
#
# Takes Moment, Project (projects/project).

cdef enum:
    # No task starts before the one this far ahead of it, or long lists would take quadratic time.
    LOOK_BACK = 1024


cdef struct Profile:
    Moment* ends  # of each segment, which also names the next
    double* free
    Moment segment_mask
    Index count


cdef inline bint lacks(const double* free, const double* need, Index vectors) noexcept nogil:
    cdef Index i
    cdef int short = 0
    for i in range(vectors):
        short |= any_of(less(load(free + i * REAL_LANES), load(need + i * REAL_LANES)))
    return short != 0


cdef inline Moment first_gap(
    Profile* profile, Moment ready, Moment span, const double* need, Index vectors
) noexcept nogil:
    cdef Moment start = ready, at = ready, mask = profile.segment_mask, blocked
    while at < (start & ~mask) + span:
        blocked = -<Moment>lacks(profile.free + (at & mask) * vectors * REAL_LANES, need, vectors)
        at = profile.ends[at & mask]
        start = max(start, at & blocked)
    return start


cdef inline Moment hold_from(
    Profile* profile, Moment start, Moment span, const double* need, Index vectors
) noexcept nogil:
    """Take `need` for a span that is not empty, and return the moment at which it ends."""
    cdef Moment mask = profile.segment_mask, finish = (start & ~mask) + span, at = start
    cdef double* free
    cdef double* rest = profile.free + profile.count * vectors * REAL_LANES
    cdef Index segment, i
    cdef bint splits
    while True:
        segment = at & mask
        free = profile.free + segment * vectors * REAL_LANES
        for i in range(vectors):
            i *= REAL_LANES
            store(rest + i, load(free + i))
            store(free + i, sub(load(free + i), load(need + i)))
        at = profile.ends[segment]
        if at >= finish:
            break
    # The rest of the last segment is always written, and counts only if there is any.
    splits = at > finish | mask
    profile.ends[profile.count] = at
    finish = min(at, finish | profile.count)
    profile.ends[segment] = finish
    profile.count += splits
    return finish


@cython.final
cdef class Timetable:
    """The schedule of the first `placed` tasks of a list."""

    cdef Project project
    cdef int direction
    cdef Index placed, segments
    cdef Moment segment_mask, makespan
    cdef Moment[::1] ends
    cdef double[:, ::1] free
    cdef Moment[::1] start  # by position
    cdef Moment[::1] finish  # by task
    cdef int32_t[::1] first_ending, next_ending

    def __init__(self, Project project):
        cdef Index tasks = project.modes.tasks
        self.project = project
        self.segment_mask = (<Moment>1 << project.segment_bits) - 1
        self.ends = buffer(tasks + 1, np.int64)
        self.free = buffer((tasks + 1, project.vectors * REAL_LANES))
        self.start, self.finish = buffer((2, tasks), np.int64)
        self.first_ending, self.next_ending = buffer((2, tasks + 1), np.int32)

    cdef void clear(self, int direction) noexcept nogil:
        self.direction, self.placed, self.segments, self.makespan = direction, 0, 1, 0
        self.ends[0] = INT64_MAX
        memcpy(&self.free[0, 0], &self.project.capacity[0], self.free.strides[0])

    cdef void copy(self, Timetable other) noexcept nogil:
        self.direction, self.placed = other.direction, other.placed
        self.segments, self.makespan = other.segments, other.makespan
        memcpy(&self.ends[0], &other.ends[0], other.segments * sizeof(Moment))
        memcpy(&self.free[0, 0], &other.free[0, 0], other.segments * self.free.strides[0])
        memcpy(&self.start[0], &other.start[0], other.placed * sizeof(Moment))
        memcpy(&self.finish[0], &other.finish[0], self.finish.shape[0] * sizeof(Moment))

    cdef inline Profile profile(self) noexcept nogil:
        return Profile(&self.ends[0], &self.free[0, 0], self.segment_mask, self.segments)

    cdef inline Moment ready(self, Index task) noexcept nogil:
        cdef const int32_t* first = &self.project.first_link[self.direction, task]
        cdef const int32_t* linked = &self.project.linked[self.direction, 0]
        cdef const Moment* finish = &self.finish[0]
        cdef Moment ready = 0
        cdef Index link
        for link in range(first[0], first[1]):
            ready = max(ready, finish[linked[link]])
        return ready

    cdef inline Moment earliest(self, Gene row) noexcept nogil:
        """When `row` would start if it were next."""
        cdef Profile profile = self.profile()
        return first_gap(
            &profile, self.ready(self.project.modes.task_of[row]),
            self.project.span[row], &self.project.need[row, 0], self.project.vectors,
        )

    cdef bint extend(
        self, const Gene* rows, Index until, const Moment* tail, Moment deadline
    ) noexcept nogil:
        """Place the list up to `until`. Give up once a task and its tail pass the deadline."""
        if self.project.vectors == 1:
            return self.extend_with(1, rows, until, tail, deadline)
        return self.extend_with(self.project.vectors, rows, until, tail, deadline)

    cdef inline bint extend_with(
        self, Index vectors, const Gene* rows, Index until, const Moment* tail, Moment deadline
    ) noexcept nogil:
        cdef Profile profile = self.profile()
        cdef const Gene* task_of = &self.project.modes.task_of[0]
        cdef const Moment* spans = &self.project.span[0]
        cdef const double* needs = &self.project.need[0, 0]
        cdef const double* need
        cdef Moment makespan = self.makespan, start, finish, span
        cdef Index position, task, row
        for position in range(self.placed, until):
            row = rows[position]
            task, span, need = task_of[row], spans[row], needs + row * vectors * REAL_LANES
            start = finish = self.ready(task)
            if span:
                if position >= LOOK_BACK:
                    start = max(start, self.start[position - LOOK_BACK])
                start = first_gap(&profile, start, span, need, vectors)
                finish = hold_from(&profile, start, span, need, vectors)
            self.start[position], self.finish[task] = start, finish
            makespan = max(makespan, finish)
            if tail and finish + tail[task] > deadline:
                return False
        self.placed, self.segments = until, profile.count
        self.makespan = makespan & ~self.segment_mask
        return True

    cdef void schedule(self, const Gene* rows, int direction) noexcept nogil:
        self.clear(direction)
        self.extend(rows, self.project.modes.tasks, NULL, 0)

    cdef void sort_by_finish(self, const Gene* rows, int32_t* positions) noexcept nogil:
        """List the positions by finish time, and in a tie as they stand."""
        cdef Index position, segment
        cdef Moment at = 0
        memset(&self.first_ending[0], -1, self.segments * sizeof(int32_t))
        for position in range(self.placed - 1, -1, -1):
            segment = self.finish[self.project.modes.task_of[rows[position]]] & self.segment_mask
            self.next_ending[position] = self.first_ending[segment]
            self.first_ending[segment] = <int32_t>position
        while at != INT64_MAX:
            position = self.first_ending[at & self.segment_mask]
            while position >= 0:
                positions[0] = <int32_t>position
                positions += 1
                position = self.next_ending[position]
            at = self.ends[at & self.segment_mask]

    cdef void mirror(self, const Gene* rows, Gene* mirrored) noexcept nogil:
        """The list, last finish first, whose schedule in the other direction is no longer."""
        cdef Index low, high
        self.sort_by_finish(rows, mirrored)
        for low in range((self.placed + 1) // 2):
            high = self.placed - 1 - low
            mirrored[low], mirrored[high] = rows[mirrored[high]], rows[mirrored[low]]
