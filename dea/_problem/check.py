"""The schedule checker. It reads the user's own numbers and shares no code with the decoders."""

import math

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals
from dea._base.validate import instance_of
from dea._problem.calendar import Steps
from dea._problem.dates import TIME_TOLERANCE, is_after
from dea._problem.goal import Terms, goal_of
from dea._problem.kinds import ALL_MACHINES, NO_MACHINE, Kinds
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule
from dea._problem.spec import Spec


class InvalidSchedule(ValueError):
    """A schedule breaks a rule of its problem.

    Attributes:
        task: The name of the task at fault, if there is one.
        time: When the rule is broken, if at a certain time.
        resource: The name of the resource or kind, or "machines", if one is overused.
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


def check(problem: Problem, schedule: Schedule, objective: Terms | None = None) -> float:
    """Return the makespan of a valid schedule, or raise `InvalidSchedule`.

    With a named `objective`, as `solve` takes it, return its value instead.
    """
    instance_of("problem", problem, Problem)
    instance_of("schedule", schedule, Schedule)
    spec = spec_of(problem)
    goal = None if objective is None else goal_of(spec, objective)
    makespan = _Checker(spec, schedule).run()
    return makespan if goal is None else float(goal.value(spec, schedule.start, schedule.mode))


class _Checker:
    def __init__(self, spec: Spec, schedule: Schedule) -> None:
        self.spec, self.schedule, self.start = spec, schedule, schedule.start
        self.rows = self.chosen_rows()
        self.finish = self.finish_times()
        self.ended = self.finish * (1 - TIME_TOLERANCE)
        self.running = _where(self.ended > self.start)

    def run(self) -> float:
        spec, machine = self.spec, self.schedule.machine
        if spec.dates.stated:
            self.check_dates(spec.dates["release"], spec.dates["deadline"])
        if any(spec.links.predecessors):
            self.check_precedence()
        for name, budget in spec.budget.items():
            self.check_budget(name, spec.table.demand[name][self.rows], budget)
        if spec.machines is not None:
            self.check_use(ALL_MACHINES, np.ones(len(self.start)), min(spec.machines, 2**50))
        if spec.kinds is not None:
            self.check_kinds(spec.kinds)
        elif spec.machines is not None and machine is not None:
            for task in _where((machine < 0) | (machine >= min(spec.machines, 2**62))):
                what = f"there is no machine {machine[task] + 1} among the {spec.machines}"
                raise self.fault(task, what, ALL_MACHINES)
            self.check_clashes(machine)
        for name, capacity in spec.capacity.items():
            self.check_use(name, spec.table.demand[name][self.rows], capacity)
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

    def check_dates(self, release: Reals, deadline: Reals) -> None:
        for task in _where(is_after(release, self.start)):
            raise self.fault(task, f"it starts before its release at {release[task]:.15g}")
        for task in _where(is_after(self.finish, deadline)):
            what = f"it ends at {self.finish[task]:.15g}, after its deadline {deadline[task]:.15g}"
            raise self.fault(task, what)

    def check_precedence(self) -> None:
        starts, finishes, lags = self.start.tolist(), self.finish.tolist(), self.spec.links.lags
        for task, predecessors in enumerate(self.spec.links.predecessors):
            for earlier in predecessors:
                lag = lags.get((earlier, task), 0) if lags else 0
                if starts[task] < (finishes[earlier] + lag) * (1 - TIME_TOLERANCE):
                    name, more = self.spec.names[earlier], f", and {lag:.15g} more" if lag else ""
                    what = f"it must wait for {name!r}, which ends at {finishes[earlier]:.15g}"
                    raise self.fault(task, what + more)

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
        steps, start = self.spec.calendar.get(resource), self.start
        tasks = self.running[amounts[self.running] > 0]
        if steps:
            # A peak that stands for "no limit" must not widen the rounding that is forgiven.
            capacity = min(capacity, float(np.ceil(2 * amounts.sum())))
        # The stable sort puts an end before a start at the same time.
        times = np.concatenate((self.ended[tasks], start[tasks]))
        events = times.argsort(kind="stable")
        times, lowest = times[events], np.full(len(events), float(capacity))
        # A start in the same moment as a step of the calendar counts as after it.
        since = times * (1 + TIME_TOLERANCE)
        if steps and len(lasting := _where(since[:-1] < times[1:])):
            lowest[lasting] = steps.lowest(since[lasting], times[lasting + 1]).clip(max=capacity)
        exact, _, leeway = _exact_amounts(np.concatenate((amounts[tasks], lowest)), capacity)
        count, used, holders = len(tasks), 0, 0
        for index, event in enumerate(events.tolist()):
            change = 1 if event >= count else -1
            used, holders = used + change * exact[event % count], holders + change
            if used > exact[count + index] + leeway * (holders + 2):
                holding = tasks[(start[tasks] <= times[index]) & (times[index] < self.ended[tasks])]
                task = tasks[event - count] if event >= count else holding[0]
                total = math.fsum(amounts[holding])
                if steps:
                    raise self.over_calendar(task, resource, steps, total, since[index])
                what = f"the use of {resource!r} is {total:.15g}, over its limit of {capacity:.15g}"
                raise self.fault(task, what, resource)

    def over_calendar(
        self, task: np.integer, resource: str, steps: Steps, total: float, since: float
    ) -> InvalidSchedule:
        phase = since % (steps.period or math.inf)
        times, values = steps.between(phase, phase + (steps.period or math.inf))
        step = int(np.argmax(values < total))
        time = since - phase + times[step] if step else since / (1 + TIME_TOLERANCE)
        name, time = self.spec.names[task], float(f"{time:.15g}")
        what = f"the use of {resource!r} is {total:.15g}, over the calendar's {values[step]:.15g}"
        return InvalidSchedule(f"task {name!r} at time {time:.15g}: {what}", name, time, resource)

    def check_kinds(self, kinds: Kinds) -> None:
        kind_of, machine = kinds.of_row[self.rows], self.schedule.machine
        for kind, (name, count) in enumerate(kinds.counts.items()):
            self.check_use(name, (kind_of == kind).astype(np.float64), count)
        if machine is not None:
            found = np.searchsorted(kinds.first, machine, "right") - 1
            # A task that takes no time need not name one.
            excused = (machine == NO_MACHINE) & (self.finish == self.start)
            for task in _where((found != kind_of) & ~excused | (machine < NO_MACHINE)):
                needed = [*map(repr, kinds.counts), "none"][kind_of[task]]
                what = f"its machine {machine[task] + 1} is not of its mode's kind, {needed}"
                raise self.fault(task, what, ALL_MACHINES)
            self.check_clashes(machine)

    def check_clashes(self, machine: Integers) -> None:
        tasks = self.running[machine[self.running] != NO_MACHINE]
        order = tasks[np.lexsort((self.start[tasks], machine[tasks]))]
        earlier, later = order[:-1], order[1:]
        clash = (machine[earlier] == machine[later]) & (self.start[later] < self.ended[earlier])
        for holder, task in zip(earlier[clash], later[clash], strict=True):
            what = f"machine {machine[task] + 1} still runs {self.spec.names[holder]!r}"
            raise self.fault(task, what, ALL_MACHINES)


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
