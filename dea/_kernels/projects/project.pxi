# A project as the kernels see it.
#
# Takes Modes (common/modes).

# A time in ticks in the high bits, and in the low ones the segment of the
# timetable that begins then. So the later of two moments is the larger.
ctypedef int64_t Moment

cdef enum:
    # A backward schedule is a forward one of the project with every link reversed.
    FORWARD = 0
    BACKWARD = 1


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
