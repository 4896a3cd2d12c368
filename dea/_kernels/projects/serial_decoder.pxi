# The decoder for projects in which only the makespan counts, and nothing is dated.
#
# Takes Batch, OVER_BUDGET (common/batch), Repair (projects/ledger),
#   ProjectDecoder (projects/ordering), FORWARD, Moment, Project (projects/project),
#   Timetable (projects/timetable).

@cython.final
cdef class SerialDecoder(ProjectDecoder):
    cdef Timetable timetable
    cdef int32_t[::1] by_finish
    cdef double[::1] true_time

    def __init__(self, Project project, Repair repair):
        ProjectDecoder.__init__(self, project, repair)
        self.timetable = Timetable(project)
        self.by_finish = buffer(self.modes.tasks, np.int32)
        self.true_time = buffer(self.timetable.events)

    cdef void write(self, const Gene* rows, Batch batch, Index lane) noexcept nogil:
        cdef Index pitch = batch.lists.shape[1], position
        cdef const Moment* moments = &self.timetable.start[0]
        cdef Gene* listed = &batch.lists[0, lane]
        cdef double* starts = &batch.start[0, lane]
        cdef double tick = self.project.tick
        cdef int bits = self.project.segment_bits
        self.timetable.schedule(rows, FORWARD)
        for position in range(self.modes.tasks):
            listed[position * pitch] = rows[position]
            starts[position * pitch] = (moments[position] >> bits) * tick
        batch.fitness[lane] = self.project.time_of(self.timetable.makespan)
        if not self.project.whole_ticks:
            self.retime(rows, batch, lane)
        self.ledger.open(rows)
        if self.ledger.excess() > 0:
            batch.fitness[lane] = OVER_BUDGET * (1 + self.ledger.excess())

    cdef void retime(self, const Gene* rows, Batch batch, Index lane) noexcept nogil:
        """Replace rounded times by sums of the true durations, keeping the order of events."""
        cdef double latest = 0
        cdef Index position, i, event
        cdef Gene row
        self.timetable.sort_by_finish(rows, &self.by_finish[0])
        self.true_time[0] = 0
        for i in range(self.modes.tasks):
            position = self.by_finish[i]
            row = rows[position]
            if self.project.span[row]:
                event = self.timetable.event(self.timetable.start[position])
                latest = max(latest, self.true_time[event] + self.modes.duration(row))
                event = self.timetable.event(self.timetable.finish[self.modes.task_of[row]])
                self.true_time[event] = latest
        for position in range(self.modes.tasks):
            event = self.timetable.event(self.timetable.start[position])
            batch.start[position, lane] = self.true_time[event]
        batch.fitness[lane] = latest
