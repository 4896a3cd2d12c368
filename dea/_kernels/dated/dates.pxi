# Releases, lags, deadlines and the objective, as the kernels see them.
#
# Times are the problem's times `scale`, which makes them whole where it can. So are costs.
#
# Takes Modes (common/modes), Calendar, ENDED (dated/calendar), FORWARD,
#   Project (projects/project).

cdef struct Terms:
    double release, due, deadline
    double flow, tardy, late  # what each unit of time, or being late at all, costs


cdef inline double cost_at(const Terms* terms, double finish) noexcept nogil:
    cdef bint late = finish * ENDED > terms.due
    cdef double tardiness = max(finish - terms.due, 0.0)
    return terms.flow * (finish - terms.release) + late * (terms.tardy * tardiness + terms.late)


cdef inline double missed_at(const Terms* terms, double finish) noexcept nogil:
    return max(finish * ENDED - terms.deadline, 0.0)


@cython.final
cdef class Dates:
    cdef readonly Project project
    cdef Modes modes
    cdef Calendar calendar
    cdef double scale, per_makespan
    cdef const double[:, ::1] by_task  # the fields of Terms
    cdef const double[::1] length, charge  # by row
    cdef const double[:, ::1] lag  # like the project's `linked`
    cdef const double[::1] longest_lag  # that follows each task

    def __init__(self, Project project, model):
        timing = model.timing
        self.project, self.modes, self.calendar = project, project.modes, Calendar(project, timing)
        self.scale, self.per_makespan = timing.scale, timing.per_makespan
        self.by_task = np.column_stack((
            timing.release, timing.due, np.minimum(timing.deadline, timing.horizon),
            timing.flow, timing.tardy, timing.late,
        ))
        self.length, self.charge = model.length, model.charge * timing.scale
        self.lag = np.array([np.append(lags, 0) for lags in timing.lags])
        longest = np.zeros(self.modes.tasks)
        np.maximum.at(longest, model.links.before[1], timing.lags[FORWARD])
        self.longest_lag = longest

    cdef inline const Terms* terms(self, Index task) noexcept nogil:
        return <const Terms*>&self.by_task[task, 0]

    cdef inline double cost(self, Index task, Gene row, double finish) noexcept nogil:
        return self.charge[row] + cost_at(self.terms(task), finish)

    cdef inline double after_links(
        self, Index task, int direction, const double* finish, double ready
    ) noexcept nogil:
        """Delay `ready` until the tasks that `task` waits for, and their lags, are over."""
        cdef const int32_t* first = &self.project.first_link[direction, task]
        cdef Index link
        for link in range(first[0], first[1]):
            ready = max(
                ready, finish[self.project.linked[direction, link]] + self.lag[direction, link]
            )
        return ready

    cdef inline double ready(self, Index task, const double* finish) noexcept nogil:
        return self.after_links(task, FORWARD, finish, self.terms(task).release)
