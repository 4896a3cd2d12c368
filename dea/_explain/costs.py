"""What the objective says to a task that moves."""

import numpy as np

from dea._base.arrays import Reals, distinct
from dea._explain.timetable import FINISH, START, Timetable
from dea._problem.dates import is_after
from dea._problem.goal import Goal
from dea._problem.schedule import Schedule
from dea._problem.spec import Spec

ROUNDING = 1e-13  # of one task's cost


def finishes_allowed(spec: Spec, schedule: Schedule, goal: Goal) -> Reals:
    """By task. Where waiting can pay, `Costs` has a say too.

    A task that no date holds may go as far as the last one that some date does.
    """
    assert schedule.finish is not None
    finish, due, weight = schedule.finish, spec.dates["due"], spec.dates["weight"]
    limit, is_late, weighs = spec.dates["deadline"], is_after(finish, due), weight > 0
    on_time = np.where(weighs, np.maximum(due, finish), np.inf)
    if goal["max-tardiness"]:
        worst = (weight * np.where(is_late, finish - due, 0)).max()
        limit = np.minimum(
            limit, np.where(weighs, due + worst / np.where(weighs, weight, 1), np.inf)
        )
    own = np.where(weighs & bool(goal["flow"]), finish, np.inf)
    own = np.minimum(own, on_time) if goal["tardiness"] else own
    own = np.minimum(own, np.where(is_late, np.inf, on_time)) if goal["late"] else own
    dated = np.minimum(limit, np.minimum(own, due) if goal["earliness"] else own)
    end = finish.max() if goal["makespan"] else dated[dated < np.inf].max(initial=finish.max())
    return np.asarray(np.minimum(limit if goal.may_wait(spec) else np.minimum(limit, own), end))


class Costs:
    def __init__(self, table: Timetable, goal: Goal) -> None:
        self.table, self.spec, self.goal = table, table.spec, goal

    def last_as_cheap(self, task: int, start_by: float) -> float:
        """The last start until then at which the task costs no more than it does."""
        starts = self._turning_points(task, start_by)
        costs = self._at(task, starts)
        most = costs[0] + ROUNDING * abs(costs).max()
        last = int(np.flatnonzero(costs <= most)[-1])
        if last == len(starts) - 1 or costs[last] >= costs[0] - (most - costs[0]):
            return float(starts[last])
        # The cost is linear in between, unless it leaps there.
        part = (costs[0] - costs[last]) / (costs[last + 1] - costs[last])
        between = starts[last] + part * (starts[last + 1] - starts[last])
        is_cheap = between < starts[last + 1] and self._at(task, np.array([between]))[0] <= most
        return float(between if is_cheap else starts[last])

    def _at(self, task: int, starts: Reals) -> Reals:
        tasks = np.full(len(starts), task)
        return self.goal.by_task(self.spec, self.table.rows[tasks], starts, tasks)

    def _turning_points(self, task: int, last: float) -> Reals:
        """The starts, from its own to the last, at which the cost changes its slope."""
        spec, table, row = self.spec, self.table, self.table.rows[task]
        first, until = table.moments[task][START], table.moments_at(task, last)[FINISH]
        edges = [np.array([spec.dates["due"][task]])]
        edges += [
            series.steps.between(first, until)[0]
            for series, _ in self.goal.series(spec)
            if spec.amounts_of(series.resource)[row]
        ]
        if spec.baseline:
            edges.append(spec.baseline.start[task, None])
        if (shifts := spec.shifts) is not None:
            edges += shifts.openings.between(shifts.of_row[row], first, until)
        moments, work = np.concatenate(edges), table.work[task]
        moments = moments[(moments > first) & (moments <= until)]
        if shifts is None:
            starts = np.append(moments, moments - work)
        else:
            starts = np.append(
                moments, shifts.openings.latest_start(shifts.of_row[row], moments, work)
            )
            starts = starts[~shifts.is_closed(np.full(len(starts), row), starts.clip(0))]
        return distinct(np.append([first, last], starts[(starts > first) & (starts < last)]))
