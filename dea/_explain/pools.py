"""Everything of which tasks hold a part while they run, in one form."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dea._base.arrays import Integers, Reals, distinct, run_begins
from dea._explain.hours import Closures, steps_between, stretches
from dea._problem.again.limits import holdings
from dea._problem.calendar import Steps
from dea._problem.dates import TIME_TOLERANCE
from dea._problem.kinds import ALL_MACHINES, NO_MACHINE
from dea._problem.schedule import Schedule
from dea._problem.spec import Spec

ROUNDING = 1e-14  # of a sum of amounts, as a part of the limit


@dataclass(frozen=True, eq=False)
class Pool:
    """A shared resource, a kind of machine, one machine of a kind, or one resource of a node."""

    role: Literal["resource", "kind", "machine", "node"]
    resource: str
    place: str | None  # the machine or the node
    steps: Steps
    tasks: Integers
    amounts: Reals

    @property
    def holds_setups(self) -> bool:
        return self.role in ("kind", "machine")

    @cached_property
    def varies(self) -> bool:
        return len(self.steps.times) > 1

    @cached_property
    def dust(self) -> float:
        """An amount that is only rounding. A limit that stands for none must not widen it."""
        return ROUNDING * min(self.steps.peak, float(self.amounts.sum()))


class Vacancy:
    """What is free of a pool, step by step."""

    def __init__(self, pool: Pool, since: float, until: float) -> None:
        self.times, limits = steps_between(pool.steps, since, until)
        self.free, self.dust = np.minimum(limits, 2 * pool.amounts.sum()), pool.dust

    def take(self, amounts: Reals, begins: Reals, ends: Reals) -> None:
        times = distinct(np.concatenate((self.times, begins, ends)))
        change = np.zeros(len(times), np.longdouble)  # so that thousands of sums leave no dust
        np.add.at(change, times.searchsorted(begins), amounts)
        np.add.at(change, times.searchsorted(ends), -amounts)
        before = self.free[np.maximum(self.times.searchsorted(times, "right") - 1, 0)]
        self.times, self.free = times, (before - change.cumsum()).astype(np.float64)

    def move(self, amount: float, old: tuple[float, float], new: tuple[float, float]) -> None:
        for time in new:
            step = int(self.times.searchsorted(time))
            if step == len(self.times) or self.times[step] != time:
                self.times = np.insert(self.times, step, time)
                self.free = np.insert(self.free, step, self.free[step - 1])
        self.free[slice(*self.times.searchsorted(old))] += amount
        self.free[slice(*self.times.searchsorted(new))] -= amount

    def lacking(self, amount: float, since: float, until: float, room: float = 0) -> Closures:
        """Where less than `amount` is free. Gaps shorter than `room` count as closed too."""
        first, end = self.times.searchsorted((since, until), "right").tolist()
        first = max(first - 1, 0)
        begins, ends = stretches(self.times[first:end], self.free[first:end] < amount - self.dust)
        is_real = ends * (1 - TIME_TOLERANCE) > begins
        begins, ends = begins[is_real], ends[is_real]
        if room and len(begins) > 1:
            is_apart = begins[1:] * (1 + TIME_TOLERANCE) - ends[:-1] >= room
            begins, ends = begins[np.append(True, is_apart)], ends[np.append(is_apart, True)]
        return Closures(begins, ends)


def pools_of(spec: Spec, schedule: Schedule) -> Iterator[Pool]:
    rows = spec.table.rows_of(schedule.mode)
    for index, (name, amounts, peak) in enumerate(holdings(spec, rows)):
        is_kind = index >= len(spec.capacity) and (name != ALL_MACHINES or spec.kinds is None)
        if len(tasks := amounts.nonzero()[0]):
            steps = spec.calendar.get(name) or _constant(peak)
            yield Pool("kind" if is_kind else "resource", name, None, steps, tasks, amounts[tasks])
    if schedule.machine is not None:
        kinds, counts = [*spec.machine_counts], [*spec.machine_counts.values()]
        machine, kind_of = schedule.machine, spec.kind_of[rows]
        for tasks in grouped(np.where(spec.table.duration[rows] > 0, machine, NO_MACHINE)):
            if counts[kind := kind_of[tasks[0]]] > 1:
                place = machine_name(spec, int(machine[tasks[0]]))
                yield Pool("machine", kinds[kind], place, _constant(1), tasks, np.ones(len(tasks)))
    if (nodes := spec.nodes) is not None and schedule.node is not None:
        for tasks in grouped(schedule.node):
            node, held = schedule.node[tasks[0]], nodes.amounts[rows[tasks]].T
            limits = nodes.capacity[nodes.shape_of[node]]
            for name, limit, amounts in zip(nodes.resources, limits, held, strict=True):
                if len(users := amounts.nonzero()[0]):
                    steps = _constant(limit)
                    yield Pool("node", name, nodes.names[node], steps, tasks[users], amounts[users])


def machine_name(spec: Spec, machine: int) -> str:
    if spec.kinds is None:
        return f"machine {machine + 1}"
    return str(spec.kinds.machine_names(np.array([machine]))[0])


def grouped(numbers: Integers) -> list[Integers]:
    """The places of each number that is not negative."""
    places = np.flatnonzero(numbers >= 0)
    places = places[numbers[places].argsort(kind="stable")]
    return np.split(places, run_begins(numbers[places]))[1:]


def _constant(limit: float) -> Steps:
    return Steps(np.zeros(1), np.array([limit], np.float64), None)
