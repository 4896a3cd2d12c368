# Serial scheduling: each task goes into the first gap that holds it.
#
# What is free is kept in a grid of bytes where the project fits one, and else in
# linked segments. Both give the same schedule.
#
# Takes first_run, hold_run (projects/grid), FORWARD, Moment, Project,
#   latest_finish (projects/project), Profile, first_gap, hold_from (projects/segments).

cdef enum:
    # No task starts before the one this far ahead of it, or long lists would take quadratic time.
    LOOK_BACK = 1024


@cython.final
cdef class Timetable:
    """The schedule of the first `placed` tasks of a list."""

    cdef Project project
    cdef int direction
    cdef Index placed, segments
    cdef Moment segment_mask, makespan
    cdef Moment[::1] ends
    cdef double[:, ::1] free
    cdef uint8_t[:, :, ::1] grid  # by block, resource and tick; all is free after `makespan`
    cdef Moment[::1] start  # by position
    cdef Moment[::1] finish  # by task, and then 0 for the padding of links
    cdef Index events
    cdef int32_t[::1] ending  # by event
    cdef int32_t[::1] event_at  # by position

    def __init__(self, Project project):
        cdef Index tasks = project.modes.tasks
        self.project = project
        self.segment_mask = (<Moment>1 << project.segment_bits) - 1
        self.start, self.finish = buffer((2, tasks + 1), np.int64)
        if project.planes:
            # A search may look at the whole block after the one in which it ends.
            blocks = project.horizon // BYTE_LANES + 2
            self.grid = buffer((blocks, project.planes, BYTE_LANES), np.dtype(np.uint8))
            self.free_blocks(0, blocks)
            self.events = project.horizon + 1
        else:
            self.ends = buffer(tasks + 1, np.int64)
            self.free = buffer((tasks + 1, project.vectors * REAL_LANES))
            self.events = tasks + 1
        self.ending, self.event_at = buffer(self.events, np.int32), buffer(tasks, np.int32)

    cdef inline Index event(self, Moment moment) noexcept nogil:
        """A number below `events` for a start or finish, the same for all at one time."""
        if self.project.planes:
            return moment >> self.project.segment_bits
        return moment & self.segment_mask

    cdef inline Index blocks_used(self) noexcept nogil:
        return padded(self.makespan >> self.project.segment_bits, BYTE_LANES) // BYTE_LANES

    cdef inline void free_blocks(self, Index since, Index until) noexcept nogil:
        cdef uint8_t* grid = &self.grid[0, 0, 0]
        cdef Index planes = self.project.planes, plane, block
        cdef Bytes capacity
        for plane in range(planes):
            capacity = bsplat(self.project.byte_capacity[plane])
            for block in range(since, until):
                bstore(grid + (block * planes + plane) * BYTE_LANES, capacity)

    cdef void clear(self, int direction) noexcept nogil:
        if self.project.planes:
            self.free_blocks(0, self.blocks_used())
        else:
            self.ends[0] = INT64_MAX
            memcpy(&self.free[0, 0], &self.project.capacity[0], self.free.strides[0])
        self.direction, self.placed, self.segments, self.makespan = direction, 0, 1, 0

    cdef void copy(self, Timetable other) noexcept nogil:
        cdef Index blocks
        if self.project.planes:
            blocks = max(self.blocks_used(), other.blocks_used())
            memcpy(&self.grid[0, 0, 0], &other.grid[0, 0, 0], blocks * self.grid.strides[0])
        else:
            memcpy(&self.ends[0], &other.ends[0], other.segments * sizeof(Moment))
            memcpy(&self.free[0, 0], &other.free[0, 0], other.segments * self.free.strides[0])
        self.direction, self.placed = other.direction, other.placed
        self.segments, self.makespan = other.segments, other.makespan
        memcpy(&self.start[0], &other.start[0], other.placed * sizeof(Moment))
        memcpy(&self.finish[0], &other.finish[0], self.finish.shape[0] * sizeof(Moment))

    cdef inline Profile profile(self) noexcept nogil:
        return Profile(&self.ends[0], &self.free[0, 0], self.segment_mask, self.segments)

    cdef inline Moment earliest(self, Gene row) noexcept nogil:
        """When `row` would start if it were next."""
        cdef Moment span = self.project.span[row], ready = latest_finish(
            &self.finish[0], &self.project.groups[self.direction, 0, 0],
            self.project.modes.task_of[row],
        )
        cdef int bits = self.project.segment_bits
        cdef Profile profile
        if not span:
            return ready
        if self.project.planes:
            return <Moment>first_run(
                &self.grid[0, 0, 0], ready >> bits, span >> bits,
                &self.project.byte_need[row, 0], self.project.planes,
            ) << bits
        profile = self.profile()
        return first_gap(&profile, ready, span, &self.project.need[row, 0], self.project.vectors)

    cdef bint extend(
        self, const Gene* rows, Index until, const Moment* tail, Moment deadline
    ) noexcept nogil:
        """Place the list up to `until`. Give up once a task and its tail pass the deadline."""
        cdef Index planes = self.project.planes
        # With constant widths, the compiler unrolls the loops over resources.
        if planes == 2:
            return self.extend_with(2, 0, rows, until, tail, deadline)
        if planes == 4:
            return self.extend_with(4, 0, rows, until, tail, deadline)
        if not planes and self.project.vectors == 1:
            return self.extend_with(0, 1, rows, until, tail, deadline)
        return self.extend_with(planes, self.project.vectors, rows, until, tail, deadline)

    cdef inline bint extend_with(
        self, Index planes, Index vectors,
        const Gene* rows, Index until, const Moment* tail, Moment deadline,
    ) noexcept nogil:
        cdef const Gene* task_of = &self.project.modes.task_of[0]
        cdef const Moment* spans = &self.project.span[0]
        cdef const int32_t* groups = &self.project.groups[self.direction, 0, 0]
        cdef Moment* starts = &self.start[0]
        cdef Moment* finishes = &self.finish[0]
        cdef uint8_t* grid = &self.grid[0, 0, 0] if planes else NULL
        cdef const uint8_t* byte_needs = &self.project.byte_need[0, 0] if planes else NULL
        cdef const double* needs = &self.project.need[0, 0]
        cdef const double* need
        cdef Profile profile = Profile(NULL, NULL, 0, 0) if planes else self.profile()
        cdef Moment makespan = self.makespan, start, finish, span
        cdef int bits = self.project.segment_bits
        cdef Index position = self.placed, task, row
        cdef size_t tick
        while position < until:
            row = rows[position]
            task, span = task_of[row], spans[row]
            start = finish = latest_finish(finishes, groups, task)
            if span:
                if position >= LOOK_BACK:
                    start = max(start, starts[position - LOOK_BACK])
                if planes:
                    tick = first_run(
                        grid, start >> bits, span >> bits, byte_needs + row * planes, planes
                    )
                    hold_run(grid, tick, span >> bits, byte_needs + row * planes, planes)
                    start = <Moment>tick << bits
                    finish = start + span
                else:
                    need = needs + row * vectors * REAL_LANES
                    start = first_gap(&profile, start, span, need, vectors)
                    finish = hold_from(&profile, start, span, need, vectors)
            starts[position], finishes[task] = start, finish
            makespan = max(makespan, finish)
            if tail and finish + tail[task] > deadline:
                break
            position += 1
        self.placed, self.segments = position, profile.count
        self.makespan = makespan & ~self.segment_mask
        return position >= until

    cdef void schedule(self, const Gene* rows, int direction) noexcept nogil:
        self.clear(direction)
        self.extend(rows, self.project.modes.tasks, NULL, 0)

    cdef void recall(self, const Gene* rows, const double* starts, Index pitch) noexcept nogil:
        """Take back a decoded list's schedule, but only so far that it can be mirrored."""
        cdef const Gene* task_of = &self.project.modes.task_of[0]
        cdef const Moment* spans = &self.project.span[0]
        cdef Moment* finishes = &self.finish[0]
        cdef double rate = 1 / self.project.tick
        cdef int bits = self.project.segment_bits
        cdef Moment finish, makespan = 0
        cdef Index position
        if not (self.project.planes and self.project.whole_ticks):
            self.schedule(rows, FORWARD)
            return
        self.clear(FORWARD)
        for position in range(self.project.modes.tasks):
            finish = <Moment>(starts[position * pitch] * rate + 0.5) << bits
            finish += spans[rows[position]]
            finishes[task_of[rows[position]]], makespan = finish, max(makespan, finish)
        self.placed, self.makespan = self.project.modes.tasks, makespan

    cdef void sort_by_finish(self, const Gene* rows, int32_t* positions) noexcept nogil:
        cdef const Gene* task_of = &self.project.modes.task_of[0]
        cdef Index position
        for position in range(self.placed):
            self.event_at[position] = self.event(self.finish[task_of[rows[position]]])
        self.sort_by_event(positions)

    cdef void sort_by_start(self, int32_t* positions) noexcept nogil:
        cdef Index position
        for position in range(self.placed):
            self.event_at[position] = self.event(self.start[position])
        self.sort_by_event(positions)

    cdef void sort_by_event(self, int32_t* positions) noexcept nogil:
        """List the positions by the time of their events, and in a tie as they stand."""
        cdef const int32_t* event_at = &self.event_at[0]
        cdef int32_t* ending = &self.ending[0]
        cdef Index events = self.event(self.makespan) + 1 if self.project.planes else self.segments
        cdef Index position, event = 0, _
        cdef int32_t earlier = 0
        memset(ending, 0, events * sizeof(int32_t))
        for position in range(self.placed):
            ending[event_at[position]] += 1
        for _ in range(events):
            ending[event], earlier = earlier, earlier + ending[event]
            event = event + 1 if self.project.planes else self.event(self.ends[event])
        for position in range(self.placed):
            event = event_at[position]
            positions[ending[event]] = <int32_t>position
            ending[event] += 1

    cdef void mirror(self, const Gene* rows, Gene* mirrored) noexcept nogil:
        """The list, last finish first, whose schedule in the other direction is no longer."""
        cdef Index low, high
        self.sort_by_finish(rows, mirrored)
        for low in range((self.placed + 1) // 2):
            high = self.placed - 1 - low
            mirrored[low], mirrored[high] = rows[mirrored[high]], rows[mirrored[low]]
