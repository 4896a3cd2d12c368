"""What the objective says to a task that moves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dea._base.arrays import Reals, distinct
from dea._explain.booked import START, BookedPlan
from dea._explain.hours import steps_between
from dea._problem.dates import is_after
from dea._problem.goal import Goal
from dea._problem.prices import Series
from dea._problem.schedule import Schedule
from dea._problem.spec import Spec

ROUNDING = 1e-13  # of one task's cost
OF_WAITING = "earliness", "deviation"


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


class _Cheap(NamedTuple):
    """The bends at which a task costs at `most` what it did, and the one before each."""

    most: float
    starts: Reals
    before: Reals


class Costs:
    """No task may cost more than it does in this plan."""

    def __init__(self, plan: BookedPlan, goal: Goal, finish_by: Reals) -> None:
        self.plan, self.spec, self.goal, self.finish_by = plan, plan.spec, goal, finish_by
        self.cheap: dict[int, _Cheap] = {}

    def last_as_cheap(self, task: int, start_by: float) -> float:
        if task not in self.cheap:
            self.cheap[task] = self._cheap_starts(task)
        most, starts, before = self.cheap[task]
        place = int(starts.searchsorted(start_by, "right"))
        is_near = place < len(starts) and start_by > max(before[place], starts[place - 1])
        if is_near and self._at(task, np.array([start_by]))[0] <= most:
            return start_by
        return float(starts[place - 1])

    def _cheap_starts(self, task: int) -> _Cheap:
        starts = self._bends(task)
        costs = self._at(task, starts)
        rounding = ROUNDING * abs(costs).max()
        most, before = costs[0] + rounding, np.append(-np.inf, starts[:-1])
        # Where the cost rises past the old one, it does so in a line, unless it leaps.
        left = np.flatnonzero((costs[:-1] < costs[0] - rounding) & (costs[1:] > most))
        part = (costs[0] - costs[left]) / (costs[left + 1] - costs[left])
        starts[left + 1] = starts[left] + part * (starts[left + 1] - starts[left])
        if len(left):
            costs[left + 1] = self._at(task, starts[left + 1])
        return _Cheap(most, starts[costs <= most], before[costs <= most])

    def _at(self, task: int, starts: Reals) -> Reals:
        tasks = np.full(len(starts), task)
        return self.goal.by_task(self.spec, self.plan.rows[tasks], starts, tasks)

    def _bends(self, task: int) -> Reals:
        """The starts, from its own to the last, between which its cost is linear."""
        spec, plan, row = self.spec, self.plan, self.plan.rows[task]
        first, until = plan.moments[task][START], float(self.finish_by[task])
        last = max(plan.hours[task][0].latest_start(until, plan.work[task]), first)
        edges = [np.array([spec.dates["due"][task]])]
        edges += [
            steps_between(series.steps, first, until)[0]
            for series, _ in self.goal.series(spec)
            if spec.amounts_of(series.resource)[row]
        ]
        if spec.baseline:
            edges.append(spec.baseline.start[task, None])
        if (shifts := spec.shifts) is not None:
            edges += shifts.openings.between(shifts.of_row[row], first, until)
        moments, work = np.concatenate(edges), plan.work[task]
        moments = moments[(moments > first) & (moments <= until)]
        if shifts is None:
            starts = np.append(moments, moments - work)
        else:
            starts = np.append(
                moments, shifts.openings.latest_start(shifts.of_row[row], moments, work)
            )
            starts = starts[~shifts.is_closed(np.full(len(starts), row), starts.clip(0))]
        return distinct(np.append([first, last], starts[(starts > first) & (starts < last)]))


def dearer_at(plan: BookedPlan, goal: Goal, sooner: Reals) -> Iterator[tuple[int, Series | str]]:
    """Each task that alone would raise the objective at this start, and the term that does."""
    spec, rows, starts = plan.spec, plan.rows, np.array([plan.schedule.start, sooner.clip(0)])
    spans, series = spec.spans_of(rows, starts), goal.series(spec)
    terms: list[Series | str] = [*(one for one, _ in series), *OF_WAITING]
    costs = [w * spec.amounts_of(one.resource)[rows] * one.paid(starts, spans) for one, w in series]
    costs += [Goal(((name, goal[name]),)).by_task(spec, rows, starts) for name in OF_WAITING]
    term, sizes = np.diff(costs, axis=1)[:, 0].argmax(axis=0), np.abs(costs)[:, 0]
    now, then = goal.by_task(spec, rows, starts)
    finish = starts + spans
    tardiness = spec.dates["weight"] * (finish - spec.dates["due"]).clip(0)
    then -= goal["makespan"] * _fall_of_the_largest(*finish)
    then -= goal["max-tardiness"] * _fall_of_the_largest(*tardiness)
    # A price is also paid for the rounding of the finish.
    blur = 8 * np.spacing(finish[0]) / np.where(spans[0] > 0, spans[0], np.inf)
    noise = 10 * ROUNDING * sizes.sum(axis=0) + blur * sizes[: len(series)].sum(axis=0)
    for task in np.flatnonzero(then - now > noise).tolist():
        yield task, terms[term[task]]


def _fall_of_the_largest(now: Reals, then: Reals) -> Reals:
    """By task, if its value alone changes."""
    second, largest = np.sort(np.append(now, 0))[-2:]
    return np.where(now == largest, largest - np.maximum(then, second), 0)
