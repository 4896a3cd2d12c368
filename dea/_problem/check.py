"""The schedule checker. It reads the user's own numbers and shares no code with the decoders."""

import math

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals
from dea._base.validate import instance_of
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule
from dea._problem.spec import Spec

# Times this close, relatively, are the same moment: 0.1 + 0.2 is not after 0.3.
TIME_TOLERANCE = 1e-13


class InvalidSchedule(ValueError):
    """A schedule breaks a rule of its problem.

    Attributes:
        task: The name of the task at fault, if there is one.
        time: When the rule is broken, if at a certain time.
        resource: The name of the resource, or "machines", if one is overused.
    """

    def __init__(
        self,
        message: str,
        task: str | None = None,
        time: float | None = None,
        resource: str | None = None,
    ) -> None:
        super().__init__(message)
        self.task, self.time, self.resource = task, time, resource


def check(problem: Problem, schedule: Schedule) -> float:
    """Return the makespan of a valid schedule, or raise `InvalidSchedule`."""
    instance_of("problem", problem, Problem)
    instance_of("schedule", schedule, Schedule)
    return _Checker(spec_of(problem), schedule).run()


class _Checker:
    def __init__(self, spec: Spec, schedule: Schedule) -> None:
        self.spec, self.schedule, self.start = spec, schedule, schedule.start
        self.rows = self.chosen_rows()
        self.finish = self.finish_times()
        self.ended = self.finish * (1 - TIME_TOLERANCE)
        self.running = _where(self.ended > self.start)

    def run(self) -> float:
        if any(self.spec.links.predecessors):
            self.check_precedence()
        for name, budget in self.spec.budget.items():
            self.check_budget(name, self.spec.table.demand[name][self.rows], budget)
        if self.spec.machines is not None:
            machines = min(self.spec.machines, len(self.start))
            self.check_use("machines", np.ones(len(self.start)), machines)
            if self.schedule.machine is not None:
                self.check_machines(self.schedule.machine, self.spec.machines)
        for name, capacity in self.spec.capacity.items():
            self.check_use(name, self.spec.table.demand[name][self.rows], capacity)
        return float(self.finish.max())

    def fault(
        self, task: int | np.integer, what: str, resource: str | None = None
    ) -> InvalidSchedule:
        name, time = self.spec.names[task], float(self.start[task])
        return InvalidSchedule(f"task {name!r} at time {time:.15g}: {what}", name, time, resource)

    def chosen_rows(self) -> Integers:
        first, mode = self.spec.table.first, self.schedule.mode
        counts = first[1:] - first[:-1]
        if len(mode) != len(counts):
            raise InvalidSchedule(f"the schedule has {len(mode)} tasks, the problem {len(counts)}")
        for task in _where((mode < 0) | (mode >= counts)):
            raise self.fault(task, f"there is no mode {mode[task] + 1} among its {counts[task]}")
        return first[:-1] + mode

    def finish_times(self) -> Reals:
        for task in _where(~((self.start >= 0) & (self.start < math.inf))):
            raise self.fault(task, "a start must be finite and not negative")
        finish = self.start + self.spec.table.duration[self.rows]
        if (stated := self.schedule.finish) is not None:
            for task in _where(~(np.abs(stated - finish) <= TIME_TOLERANCE * finish)):
                raise self.fault(task, f"it ends at {finish[task]:.15g}, not {stated[task]:.15g}")
        return finish

    def check_precedence(self) -> None:
        starts, ended = self.start.tolist(), self.ended.tolist()
        for task, predecessors in enumerate(self.spec.links.predecessors):
            for earlier in predecessors:
                if starts[task] < ended[earlier]:
                    name, finish = self.spec.names[earlier], self.finish[earlier]
                    raise self.fault(
                        task, f"it must wait for {name!r}, which ends at {finish:.15g}"
                    )

    def check_budget(self, resource: str, amounts: Reals, budget: float) -> None:
        exact, limit, leeway = _exact_amounts(amounts, budget)
        spent = 0
        for task in self.start.argsort(kind="stable").tolist():
            spent += exact[task]
            if spent > limit + leeway * (len(exact) + 2):
                total = math.fsum(amounts)
                what = f"{resource!r} runs out: the total is {total:.15g}, the budget {budget:.15g}"
                raise self.fault(task, what, resource)

    def check_use(self, resource: str, amounts: Reals, capacity: float) -> None:
        tasks = self.running
        exact, limit, leeway = _exact_amounts(amounts[tasks], capacity)
        # The stable sort puts an end before a start at the same time.
        times = np.concatenate((self.ended[tasks], self.start[tasks]))
        count, used, holders = len(tasks), 0, 0
        for event in times.argsort(kind="stable").tolist():
            if event < count:
                used -= exact[event]
                holders -= 1
                continue
            used += exact[event - count]
            holders += 1
            if used > limit + leeway * (holders + 2):
                now = times[event]
                total = math.fsum(amounts[(self.start <= now) & (now < self.ended)])
                what = f"the use of {resource!r} is {total:.15g}, over its limit of {capacity:.15g}"
                raise self.fault(tasks[event - count], what, resource)

    def check_machines(self, machine: Integers, machines: int) -> None:
        for task in _where((machine < 0) | (machine >= min(machines, 2**62))):
            what = f"there is no machine {machine[task] + 1} among the {machines}"
            raise self.fault(task, what, "machines")
        order = self.running[np.lexsort((self.start[self.running], machine[self.running]))]
        earlier, later = order[:-1], order[1:]
        clash = (machine[earlier] == machine[later]) & (self.start[later] < self.ended[earlier])
        for holder, task in zip(earlier[clash], later[clash], strict=True):
            what = f"machine {machine[task] + 1} still runs {self.spec.names[holder]!r}"
            raise self.fault(task, what, "machines")


def _where(condition: NDArray[np.bool_]) -> Integers:
    return condition.nonzero()[0]


def _exact_amounts(amounts: Reals, limit: float) -> tuple[list[int], int, int]:
    """Return amounts and limit as integers, and the rounding to forgive in each amount.

    Whole numbers are exact. A fraction such as 0.1 is off in its last bit.
    """
    if limit < 2**52 and limit == int(limit) and (amounts == np.floor(amounts)).all():
        return [int(amount) for amount in amounts.tolist()], int(limit), 0
    if limit == 0:
        return (amounts > 0).astype(int).tolist(), 0, 0
    shift = 80 - math.frexp(limit)[1]
    scaled = np.ldexp(np.minimum(amounts, 2 * limit), shift)
    return [int(amount) for amount in scaled.tolist()], int(math.ldexp(limit, shift)), 2**28
