# The decoder for projects.
#
# Takes Batch, OVER_BUDGET (common/batch), Decoder (common/decoder), sink (common/heap), Ledger,
#   Repair (projects/ledger), BACKWARD, FORWARD, Moment, Project (projects/project), LOOK_BACK,
#   Timetable (projects/timetable).

@cython.final
cdef class SerialDecoder(Decoder):
    """Rewrites each list so that it keeps precedence, mends its budgets, and schedules it."""

    cdef Project project
    cdef Repair repair
    cdef Ledger ledger
    cdef Timetable timetable
    cdef Gene[::1] rows
    cdef int32_t[::1] waiting_for, position_of, freed, by_finish
    cdef double[::1] freed_key, true_time

    def __init__(self, Project project, Repair repair):
        cdef Index tasks = project.modes.tasks
        self.modes, self.project, self.repair = project.modes, project, repair
        self.work = 16 + tasks * (4 + min(tasks, LOOK_BACK) // 128) + project.links // 8
        self.ledger, self.timetable = Ledger(project), Timetable(project)
        self.rows, self.waiting_for, self.position_of = buffer((3, tasks), np.int32)
        self.freed, self.by_finish = buffer((2, tasks), np.int32)
        self.freed_key, self.true_time = buffer((2, tasks + 1))

    cdef void decode(self, Batch batch) noexcept nogil:
        cdef Index lane
        for lane in range(batch.count):
            self.read_in_order(batch, lane)
            if self.repair is not None:
                self.ledger.open(&self.rows[0])
                self.repair.mend(&self.rows[0], self.ledger)
            self.write(&self.rows[0], batch, lane)

    cdef void write(self, const Gene* rows, Batch batch, Index lane) noexcept nogil:
        """Schedule a list that keeps precedence, and put it in a lane."""
        cdef Index position
        self.timetable.schedule(rows, FORWARD)
        for position in range(self.modes.tasks):
            batch.lists[position, lane] = rows[position]
            batch.start[position, lane] = self.project.time_of(self.timetable.start[position])
        batch.fitness[lane] = self.project.time_of(self.timetable.makespan)
        if not self.project.whole_ticks:
            self.retime(rows, batch, lane)
        self.ledger.open(rows)
        if self.ledger.excess() > 0:
            batch.fitness[lane] = OVER_BUDGET * (1 + self.ledger.excess())

    cdef void read_in_order(self, Batch batch, Index lane) noexcept nogil:
        """Take, again and again, the first listed task whose predecessors are all taken."""
        cdef const int32_t* before = &self.project.first_link[FORWARD, 0]
        cdef const int32_t* after = &self.project.first_link[BACKWARD, 0]
        cdef Index taken = 0, freed = 0, scan, position, task, link
        for position in range(self.modes.tasks):
            task = self.modes.task_of[batch.lists[position, lane]]
            self.position_of[task] = <int32_t>position
            self.waiting_for[task] = before[task + 1] - before[task]
        for scan in range(self.modes.tasks):
            if self.waiting_for[self.modes.task_of[batch.lists[scan, lane]]] == 0:
                freed = self.push(freed, scan)
            while freed:
                self.rows[taken] = batch.lists[self.freed[0], lane]
                freed = self.pop(freed)
                task = self.modes.task_of[self.rows[taken]]
                taken += 1
                for link in range(after[task], after[task + 1]):
                    task = self.project.linked[BACKWARD, link]
                    self.waiting_for[task] -= 1
                    if self.waiting_for[task] == 0 and self.position_of[task] < scan:
                        freed = self.push(freed, self.position_of[task])

    # `freed` is a heap of positions with the first on top.
    cdef inline Index push(self, Index size, Index position) noexcept nogil:
        cdef Index hole = size
        while hole and self.freed[(hole - 1) // 2] > position:
            self.freed[hole] = self.freed[(hole - 1) // 2]
            self.freed_key[hole] = self.freed_key[(hole - 1) // 2]
            hole = (hole - 1) // 2
        self.freed[hole], self.freed_key[hole] = <int32_t>position, -position
        return size + 1

    cdef inline Index pop(self, Index size) noexcept nogil:
        size -= 1
        sink(&self.freed_key[0], &self.freed[0], size, 0, self.freed_key[size], self.freed[size])
        return size

    cdef void retime(self, const Gene* rows, Batch batch, Index lane) noexcept nogil:
        """Replace rounded times by sums of the true durations, keeping the order of events."""
        cdef Moment mask = self.timetable.segment_mask
        cdef double latest = 0
        cdef Index position, i
        cdef Gene row
        self.timetable.sort_by_finish(rows, &self.by_finish[0])
        self.true_time[0] = 0
        for i in range(self.modes.tasks):
            position = self.by_finish[i]
            row = rows[position]
            if self.project.span[row]:
                latest = max(latest, (
                    self.true_time[self.timetable.start[position] & mask] + self.modes.duration(row)
                ))
                self.true_time[self.timetable.finish[self.modes.task_of[row]] & mask] = latest
        for position in range(self.modes.tasks):
            batch.start[position, lane] = self.true_time[self.timetable.start[position] & mask]
        batch.fitness[lane] = latest
