# A constructed start for dated projects: of the tasks that are ready by the latest
# start so far, the most urgent goes next, in the mode that suits it best.
#
# Takes Heap (common/heap), Modes (common/modes), Agenda, DATED_LOOK_BACK, Gap (dated/agenda),
#   Arrivals (dated/arrivals), Dates, missed_at (dated/dates), FORWARD (projects/project).

@cython.final
cdef class Dispatcher:
    cdef Dates dates
    cdef Modes modes
    cdef Agenda agenda
    cdef Arrivals coming
    cdef Heap ready  # by priority

    def __init__(self, Dates dates):
        self.dates, self.modes, self.agenda = dates, dates.modes, Agenda(dates)
        self.coming, self.ready = Arrivals(dates, FORWARD), Heap(self.modes.tasks)

    def dispatch(self, const double[::1] priority, const double[::1] price, double haste):
        """Return a list, once. A mode is judged by its cost, its price and `haste` × its finish."""
        cdef Gene[::1] rows = np.empty(self.modes.tasks, np.int32)
        cdef Index placed = 0, task
        cdef double now = 0, frontier = 0
        with nogil:
            self.agenda.clear()
            while placed < self.modes.tasks:
                if not self.ready.size:
                    now = max(now, self.coming.next_time())
                while self.coming.any_by(now):
                    task = self.coming.pop()
                    self.ready.push(priority[task], task)
                if placed >= DATED_LOOK_BACK:
                    task = self.modes.task_of[rows[placed - DATED_LOOK_BACK]]
                    frontier = max(frontier, self.agenda.start[task])
                task = self.ready.pop()
                rows[placed] = self.place(task, frontier, &price[0], haste)
                now = max(now, self.agenda.start[task])
                placed += 1
                self.coming.note_placed(task, &self.agenda.finish[0])
        return rows

    cdef Gene place(
        self, Index task, double since, const double* price, double haste
    ) noexcept nogil:
        cdef double ready = max(since, self.dates.ready(task, &self.agenda.finish[0]))
        cdef double least = INFINITY, least_missed = INFINITY, finish, score, missed
        cdef Gene best = self.modes.first[task], row
        cdef Gap gap, best_gap = Gap(INFINITY, 0)
        for row in range(self.modes.first[task], self.modes.last[task] + 1):
            gap = self.agenda.first_gap(row, ready, INFINITY)
            finish = gap.start + self.dates.length[row]
            missed = missed_at(self.dates.terms(task), finish)
            score = self.dates.cost(task, row, finish) + price[row] + haste * finish
            if missed < least_missed or (missed == least_missed and score < least):
                best, best_gap, least, least_missed = row, gap, score, missed
        self.agenda.hold(best, best_gap)
        self.agenda.start[task] = best_gap.start
        self.agenda.finish[task] = best_gap.start + self.dates.length[best]
        return best
