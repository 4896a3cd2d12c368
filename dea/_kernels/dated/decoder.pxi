# The decoder for dated projects, which scores a list by the named objective.
#
# Takes Batch, OVER_BUDGET (common/batch), Agenda (dated/agenda), Dates, missed_at (dated/dates),
#   Repair (projects/ledger), ProjectDecoder (projects/ordering), FORWARD (projects/project).

@cython.final
cdef class DatedDecoder(ProjectDecoder):
    cdef Dates dates
    cdef Agenda agenda

    def __init__(self, Dates dates, Repair repair):
        ProjectDecoder.__init__(self, dates.project, repair)
        self.dates, self.agenda = dates, Agenda(dates)
        self.work = 16 + 16 * self.modes.tasks + self.project.links // 8

    cdef void write(self, const Gene* rows, Batch batch, Index lane) noexcept nogil:
        cdef double cost = 0, missed = 0, makespan = 0, finish, excess
        cdef Index position, task
        self.agenda.schedule(rows, FORWARD, NULL)
        for position in range(self.modes.tasks):
            task = self.modes.task_of[rows[position]]
            finish = self.agenda.finish[task]
            batch.lists[position, lane] = rows[position]
            batch.start[position, lane] = self.agenda.start[task] / self.dates.scale
            cost += self.dates.cost(task, rows[position], finish)
            missed += missed_at(self.dates.terms(task), finish)
            makespan = max(makespan, finish)
        self.ledger.open(rows)
        excess = self.ledger.excess() + (missed / makespan if missed else 0)
        if excess > 0:
            batch.fitness[lane] = OVER_BUDGET * (1 + excess)
        else:
            batch.fitness[lane] = (cost + self.dates.per_makespan * makespan) / self.dates.scale
