# What the decoders for projects share.
#
# Takes Batch (common/batch), Decoder (common/decoder), Heap (common/heap), Ledger, Repair,
#   ledger_of (projects/ledger), BACKWARD, FORWARD, Project (projects/project),
#   LOOK_BACK (projects/timetable).

cdef class ProjectDecoder(Decoder):
    """Rewrites each list so that it keeps precedence, mends its budgets, and schedules it."""

    cdef Project project
    cdef Repair repair
    cdef Ledger ledger
    cdef Gene[::1] rows
    cdef int32_t[::1] waiting_for, position_of
    cdef Heap freed  # positions

    def __init__(self, Project project, Repair repair):
        cdef Index tasks = project.modes.tasks
        self.modes, self.project, self.repair = project.modes, project, repair
        self.work = 16 + tasks * (4 + min(tasks, LOOK_BACK) // 128) + project.links // 8
        self.ledger, self.freed = ledger_of(project), Heap(tasks)
        self.rows, self.waiting_for, self.position_of = buffer((3, tasks), np.int32)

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

    @cython.final
    cdef void read_in_order(self, Batch batch, Index lane) noexcept nogil:
        """Take, again and again, the first listed task whose predecessors are all taken."""
        cdef const int32_t* before = &self.project.first_link[FORWARD, 0]
        cdef const int32_t* after = &self.project.first_link[BACKWARD, 0]
        cdef Index taken = 0, scan, position, task, link
        for position in range(self.modes.tasks):
            task = self.modes.task_of[batch.lists[position, lane]]
            self.position_of[task] = <int32_t>position
            self.waiting_for[task] = before[task + 1] - before[task]
        for scan in range(self.modes.tasks):
            if self.waiting_for[self.modes.task_of[batch.lists[scan, lane]]] == 0:
                self.freed.push(scan, scan)
            while self.freed.size:
                self.rows[taken] = batch.lists[self.freed.pop(), lane]
                task = self.modes.task_of[self.rows[taken]]
                taken += 1
                for link in range(after[task], after[task + 1]):
                    task = self.project.linked[BACKWARD, link]
                    self.waiting_for[task] -= 1
                    if self.waiting_for[task] == 0 and self.position_of[task] < scan:
                        self.freed.push(self.position_of[task], self.position_of[task])
