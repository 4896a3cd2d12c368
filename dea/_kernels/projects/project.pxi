# A project as the kernels see it.
#
# Takes Modes (common/modes).

# A time in ticks in the high bits, and in the low ones the segment of the
# timetable that begins then, or 0 on a grid. So the later of two moments is the larger.
ctypedef int64_t Moment

cdef enum:
    # A backward schedule is a forward one of the project with every link reversed.
    FORWARD = 0
    BACKWARD = 1
    GROUP = 4  # links that are read together
    SURPRISE = 16  # links that could be read in the time of a mispredicted branch


cdef inline Moment latest_finish(
    const Moment* finish, const int32_t* groups, Index task
) noexcept nogil:
    """When all that `task` must wait for have finished."""
    cdef const int32_t* link = groups + task * (GROUP + 1)
    cdef Moment latest = 0
    while True:
        latest = max(latest, max(
            max(finish[link[0]], finish[link[1]]), max(finish[link[2]], finish[link[3]])
        ))
        if not link[GROUP]:
            return latest
        link = groups + link[GROUP] * <Index>(GROUP + 1)


@cython.final
cdef class Project:
    cdef readonly Modes modes
    cdef Index resources, vectors, budgets, links
    cdef int segment_bits
    cdef double tick  # in the problem's unit of time
    cdef bint whole_ticks  # whether ticks × `tick` is each duration, and each sum, exactly
    # By row. Needs are padded with zeros to whole vectors.
    cdef const Moment[::1] span
    cdef double[:, ::1] need, cost
    cdef double[::1] capacity, budget
    # By direction: the tasks that each must wait for begin at `first_link[direction, task]`.
    cdef const int32_t[:, ::1] first_link, linked
    # The same in groups, padded with a task past the last. A task's first group has
    # its number, and each group ends in the number of the next, or 0.
    cdef int32_t[:, :, ::1] groups
    # For a grid: its resources, padded to an even number, or 0 if the project fits none.
    cdef readonly Index planes
    cdef Index horizon  # in ticks
    cdef uint8_t[:, ::1] byte_need
    cdef uint8_t[::1] byte_capacity

    def __init__(self, Modes modes, model):
        self.modes = modes
        self.resources, self.budgets = len(model.capacities), len(model.budgets)
        self.vectors = padded(max(self.resources, 1), REAL_LANES) // REAL_LANES
        self.segment_bits = model.segment_bits
        ticks, self.tick, self.whole_ticks = model.ticks
        self.span = ticks << self.segment_bits
        self.need = buffer((modes.rows, self.vectors * REAL_LANES))
        self.need.base[:, :self.resources] = model.need
        self.capacity = buffer(self.vectors * REAL_LANES)
        self.capacity.base[:self.resources] = model.capacities
        # A spare column lets the kernels take the address of a row without budgets.
        self.cost = np.column_stack((model.cost, np.zeros(modes.rows))).copy("C")
        self.budget = np.append(model.budgets, 1.0)
        first, linked = zip(model.links.before, model.links.after)
        self.links = len(linked[FORWARD])
        self.first_link = np.array(first, np.int32)
        self.linked = np.array([np.append(tasks, 0) for tasks in linked], np.int32)
        groups = (modes.tasks * SURPRISE + self.links) // GROUP
        self.groups = np.full((2, groups, GROUP + 1), modes.tasks, np.int32)
        self.group_links(FORWARD)
        self.group_links(BACKWARD)
        if FAST_BYTES and ticks.max() <= BYTE_LANES and model.has_small_amounts:
            self.planes = padded(max(self.resources, 1), 2)
            self.horizon = model.most(ticks).sum()
            self.byte_need = np.zeros((modes.rows, self.planes), np.uint8)
            self.byte_need.base[:, :self.resources] = model.need
            self.byte_capacity = np.zeros(self.planes, np.uint8)
            self.byte_capacity.base[:self.resources] = model.capacities

    cdef void group_links(self, int direction) noexcept:
        """Pad most tasks' links to one length, so that the end of their loop is foreseen."""
        cdef const int32_t* first = &self.first_link[direction, 0]
        cdef Index usual = GROUP, least = -1, length, cost, task, count, group, link
        cdef int32_t unused = <int32_t>self.modes.tasks
        for length in range(GROUP, SURPRISE + 1, GROUP):
            cost = 0
            for task in range(self.modes.tasks):
                count = first[task + 1] - first[task]
                cost += length if count <= length else count + SURPRISE
            if least < 0 or cost < least:
                usual, least = length, cost
        for task in range(self.modes.tasks):
            count, group = first[task + 1] - first[task], task
            for link in range(max(count, usual)):
                if link and link % GROUP == 0:
                    self.groups[direction, group, GROUP] = unused
                    group, unused = unused, unused + 1
                if link < count:
                    self.groups[direction, group, link % GROUP] = (
                        self.linked[direction, first[task] + link]
                    )
            self.groups[direction, group, GROUP] = 0

    cdef inline double time_of(self, Moment moment) noexcept nogil:
        return (moment >> self.segment_bits) * self.tick

    cdef void find_tails(self, const Gene* rows, int direction, Moment* tail) noexcept nogil:
        """For each task of a list, the longest chain of tasks that must follow it."""
        cdef const int32_t* first = &self.first_link[direction, 0]
        cdef const int32_t* linked = &self.linked[direction, 0]
        cdef Index position, task, link
        cdef Moment chain
        memset(tail, 0, self.modes.tasks * sizeof(Moment))
        for position in range(self.modes.tasks - 1, -1, -1):
            task = self.modes.task_of[rows[position]]
            chain = tail[task] + self.span[rows[position]]
            for link in range(first[task], first[task + 1]):
                tail[linked[link]] = max(tail[linked[link]], chain)
