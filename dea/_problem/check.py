"""The schedule checker. It reads the user's own numbers and shares no code with the decoders."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dea._base.advice import option
from dea._base.arrays import Integers, Reals
from dea._base.public import public
from dea._base.validate import instance_of
from dea._problem.again.baseline import Settled
from dea._problem.calendar import Steps
from dea._problem.clocks.clock import Length, Moment
from dea._problem.dates import TIME_TOLERANCE, is_after
from dea._problem.goal import Terms, goal_of
from dea._problem.kinds import ALL_MACHINES, NO_MACHINE, Kinds
from dea._problem.links import Maxima
from dea._problem.nodes import NO_NODE, Nodes
from dea._problem.problem import Problem, planned_again, spec_of
from dea._problem.schedule import Schedule
from dea._problem.setups.check import SetupCheck
from dea._problem.shifts import Shifts
from dea._problem.spec import Spec


@public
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


@public
def check(
    problem: Problem,
    schedule: Schedule,
    objective: Terms | None = None,
    *,
    keep: Any = None,
    now: Moment | None = None,
    freeze: Length | None = None,
) -> float:
    """Return the makespan of a valid schedule, or raise `InvalidSchedule`.

    With a named `objective`, as `solve` takes it, return its value instead. For a plan
    that was made again, `keep`, `now` and `freeze` are those that `solve` was given.
    """
    instance_of("problem", problem, Problem)
    instance_of("schedule", schedule, Schedule)
    spec = spec_of(planned_again(problem, keep, now, freeze))
    goal = None if objective is None else goal_of(spec, objective)
    makespan = _Checker(spec, schedule).run()
    if goal is None:
        return makespan
    return float(goal.value(spec, schedule.start, schedule.mode, schedule.machine))


def is_valid(problem: Problem, schedule: Schedule) -> bool:
    try:
        check(problem, schedule)
    except InvalidSchedule:
        return False
    return True


class _Checker:
    def __init__(self, spec: Spec, schedule: Schedule) -> None:
        self.spec, self.schedule = spec, schedule
        self.start: list[float] = schedule.start.tolist()
        self.rows = self.chosen_rows()
        self.finish = self.finish_times()
        self.ended = self.finish * (1 - TIME_TOLERANCE)
        self.hold_from(schedule.start)

    def hold_from(self, begin: Reals) -> None:
        self.begin, running = begin, _where(begin < self.ended)
        times = np.concatenate((self.ended[running], begin[running]))
        # An event is a time, a change in the number of tasks, and a task. Ends come before starts.
        order = times.argsort(kind="stable")
        self.times, self.changes = times[order], np.where(order < len(running), -1, 1)
        self.tasks = np.concatenate((running, running))[order]

    def run(self) -> float:
        spec, machine = self.spec, self.schedule.machine
        if spec.dates.stated:
            self.check_dates(spec.dates["release"], spec.dates["deadline"])
        if spec.baseline or "fixed" in spec.dates.stated:
            self.check_settled_starts()
        if any(spec.links.predecessors):
            self.check_precedence()
        if spec.links.all_most:
            self.check_maximum_lags(spec.links.maxima)
        for name, budget in spec.budget.items():
            self.check_budget(name, spec.table.demand[name][self.rows], budget)
        if spec.machines is not None:
            self.check_use(ALL_MACHINES, np.ones(len(self.start)), min(spec.machines, 2**50))
        if spec.kinds is not None:
            self.check_kinds(spec.kinds)
        elif spec.machines is not None and machine is not None:
            for task, number in enumerate(machine.tolist()):
                if not 0 <= number < spec.machines:
                    what = f"there is no machine {number + 1} among the {spec.machines}"
                    raise self.fault(task, what, ALL_MACHINES)
            self.check_clashes(machine.tolist())
        for name, capacity in spec.capacity.items():
            self.check_use(name, spec.table.demand[name][self.rows], capacity)
        if spec.nodes is not None:
            self.check_nodes(spec.nodes)
        if spec.setups is not None:
            self.check_setups(SetupCheck(spec, spec.setups, self.schedule, self.rows))
        if spec.settled is not None and machine is not None and spec.machine_counts:
            self.check_settled_machines(spec.settled, machine)
        return float(self.finish.max(initial=0))

    def fault(
        self, task: int | np.integer, what: str, resource: str | None = None
    ) -> InvalidSchedule:
        name, time = self.spec.names[task], self.start[task]
        return InvalidSchedule(f"task {name!r} at time {time:.15g}: {what}", name, time, resource)

    def chosen_rows(self) -> Integers:
        counts, modes = self.spec.table.counts, self.schedule.mode
        if len(modes) != (tasks := len(counts)):
            raise InvalidSchedule(f"the schedule has {len(modes)} tasks, the problem {tasks}")
        for task in _where((modes < 0) | (modes >= counts)):
            what = f"there is no mode {int(modes[task]) + 1} among its {counts[task]}"
            raise self.fault(task, what)
        return self.spec.table.first[:-1] + modes

    def finish_times(self) -> Reals:
        start, stated = self.schedule.start, self.schedule.finish
        for task in _where(~((start >= 0) & (start < math.inf))):
            raise self.fault(task, "a start must be finite and not negative")
        finish = self.spec.finish_of(self.rows, start)
        if self.spec.shifts is not None:
            self.check_shifts(self.spec.shifts, finish)
        if stated is not None:
            for task in _where(~(np.abs(stated - finish) <= TIME_TOLERANCE * finish)):
                what = f"it ends at {finish[task]:.15g}, not {stated[task]:.15g}"
                if self.spec.dates.done[task] and self.spec.baseline is None:
                    what += (
                        f"; if the plan was made again, give {option('keep')} and {option('now')}"
                    )
                raise self.fault(task, what)
        return finish

    def check_shifts(self, shifts: Shifts, finish: Reals) -> None:
        start, rota = self.schedule.start, shifts.of_row[self.rows]
        for task in _where(shifts.openings.next_open(rota, start) > start):
            closed = [
                name
                for name, own in shifts.of_limit.items()
                if self.spec.amounts_of(name)[self.rows[task]] > 0
                and shifts.openings.next_open(own, start[task]) > start[task]
            ]
            what = f"while {closed[0]!r} is closed" if closed else "outside the working hours"
            raise self.fault(task, f"it starts {what}", *closed[:1])
        for task in _where(finish == math.inf):
            raise self.fault(task, "what it holds is never open for long enough again")
        pauses = finish > start + self.spec.table.duration[self.rows]
        for task in _where(pauses & shifts.unbroken[self.rows]):
            raise self.fault(task, "it may not pause, but does not fit this opening")

    def check_dates(self, release: Reals, deadline: Reals) -> None:
        for task in _where(is_after(release, self.schedule.start)):
            raise self.fault(task, f"it starts before its release at {release[task]:.15g}")
        for task in _where(is_after(self.finish, deadline)):
            what = f"it ends at {self.finish[task]:.15g}, after its deadline {deadline[task]:.15g}"
            raise self.fault(task, what)

    def check_settled_starts(self) -> None:
        start, fixed, baseline = self.schedule.start, self.spec.dates["fixed"], self.spec.baseline
        for task in _where((fixed < math.inf) & (is_after(start, fixed) | is_after(fixed, start))):
            raise self.fault(task, f"it is fixed at {fixed[task]:.15g}")
        if baseline is not None:
            for task in _where(self.spec.stays & baseline.moved(start, self.schedule.mode)):
                began, mode = baseline.start[task], baseline.mode[task] + 1
                how = "has started" if baseline.kept[task] else "is frozen"
                raise self.fault(task, f"it {how} at {began:.15g}, in mode {mode}")
            for task in _where(
                ~baseline.kept & (self.spec.dates.done < 1) & is_after(baseline.now, start)
            ):
                raise self.fault(task, f"it starts before now, which is {baseline.now:.15g}")

    def check_settled_machines(self, settled: Settled, machine: Integers) -> None:
        spec, kind = self.spec, self.spec.kind_of[self.rows]
        first = spec.kinds.first[kind] if spec.kinds else np.zeros(len(kind), np.int64)
        runs = (kind != NO_MACHINE) & (self.schedule.start < self.ended)
        wanted = first + settled.seats
        for task in _where(runs & (settled.seats != NO_MACHINE) & (machine != wanted)):
            raise self.fault(task, f"it must stay on machine {wanted[task] + 1}", ALL_MACHINES)
        for task in _where(runs & ~spec.stays & (machine - first >= np.take(settled.counts, kind))):
            what = f"machine {machine[task] + 1} takes no new tasks"
            raise self.fault(task, what, ALL_MACHINES)

    def check_precedence(self) -> None:
        starts, finishes, links = self.start, self.finish.tolist(), self.spec.links
        ends, is_plain = {"S": starts, "F": finishes}, not (links.lags or links.typed)
        for task, predecessors in enumerate(self.spec.links.predecessors):
            for earlier in predecessors:
                if is_plain and starts[task] >= finishes[earlier]:
                    continue
                for kind, lag in links.between(earlier, task).items():
                    anchor, moment = ends[kind[0]][earlier], ends[kind[1]][task]
                    # Under a lead, the rounding is that of the finishes from which it is taken.
                    size = max(finishes[earlier] + max(lag, 0), finishes[task] * (kind != "FS"))
                    if anchor + lag - moment > TIME_TOLERANCE * size:
                        raise self.fault(task, self.waiting(earlier, kind, anchor, lag))

    def waiting(self, earlier: int, kind: str, anchor: float, lag: float) -> str:
        more = f", and {abs(lag):.15g} {'more' if lag > 0 else 'less'}" if lag else ""
        name, subject = self.spec.names[earlier], "its finish" if kind[1] == "F" else "it"
        does = "starts" if kind[0] == "S" else "ends"
        return f"{subject} must wait for {name!r}, which {does} at {anchor:.15g}{more}"

    def check_maximum_lags(self, lags: Maxima) -> None:
        start, finish = self.schedule.start, self.finish
        anchor = np.where(lags.from_start, start[lags.earlier], finish[lags.earlier])
        moment = np.where(lags.to_finish, finish[lags.later], start[lags.later])
        size = np.maximum(finish[lags.earlier], finish[lags.later])
        for link in _where(moment - anchor - lags.most > TIME_TOLERANCE * size):
            what = (
                f"it must {'end' if lags.to_finish[link] else 'start'} at most "
                f"{lags.most[link]:.15g} after {self.spec.names[lags.earlier[link]]!r}, "
                f"which {'starts' if lags.from_start[link] else 'ends'} at {anchor[link]:.15g}"
            )
            raise self.fault(lags.later[link], what)

    def check_budget(self, resource: str, amounts: Reals, budget: float) -> None:
        exact, limit, slack = _exact_amounts(amounts, budget)
        order = self.schedule.start.argsort(kind="stable")
        for task in order[exact[order].cumsum() > limit + slack * (len(exact) + 2)]:
            total = math.fsum(amounts.tolist())
            what = f"{resource!r} runs out: the total is {total:.15g}, the budget {budget:.15g}"
            raise self.fault(task, what, resource)

    def check_use(self, resource: str, amounts: Reals, capacity: float) -> None:
        events = _where(amounts[self.tasks] > 0)
        held, changes = amounts[self.tasks[events]], self.changes[events]
        if steps := self.spec.calendar.get(resource):
            # A peak that stands for "no limit" must not widen the rounding that is forgiven.
            capacity = min(max(capacity, steps.peak), float(math.ceil(2 * amounts.sum())))
            held = np.concatenate((held, _lowest_after(steps, self.times[events], capacity)))
        exact, limit, slack = _exact_amounts(held, capacity)
        limits = (exact[len(events) :] if steps else limit) + slack * (changes.cumsum() + 2)
        for index in _where((changes * exact[: len(events)]).cumsum() > limits):
            time, task = float(self.times[events[index]]), int(self.tasks[events[index]])
            holding = _where((amounts > 0) & (self.begin <= time) & (time < self.ended))
            culprit = task if changes[index] > 0 else int(holding[0])
            total = math.fsum(amounts[holding].tolist())
            if steps:
                since = time * (1 + TIME_TOLERANCE)
                raise self.over_calendar(culprit, resource, steps, total, since)
            what = f"the use of {resource!r} is {total:.15g}, over its limit of {capacity:.15g}"
            raise self.fault(culprit, what, resource)

    def over_calendar(
        self, task: int, resource: str, steps: Steps, total: float, since: float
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
            excused = (machine == NO_MACHINE) & (self.schedule.start == self.finish)
            for task in _where((found != kind_of) & ~excused | (machine < NO_MACHINE)):
                needed = [*map(repr, kinds.counts), "none"][kind_of[task]]
                what = f"its machine {machine[task] + 1} is not of its mode's kind, {needed}"
                raise self.fault(task, what, ALL_MACHINES)
            self.check_clashes(machine.tolist())

    def check_nodes(self, nodes: Nodes) -> None:
        node, needs, count = self.schedule.node, nodes.is_needed[self.rows], len(nodes.shape_of)
        if node is None:
            node = np.where(needs & (count == 1), 0, NO_NODE)
        for task in _where(needs & (node == NO_NODE)):
            raise self.fault(task, "it needs a node, so the schedule must name one")
        for task in _where((node < NO_NODE) | (node >= count)):
            raise self.fault(task, f"there is no node {node[task] + 1} among the {count}")
        old = self.spec.baseline_nodes
        for task in _where(needs & self.spec.stays & (old != NO_NODE) & (node != old)):
            raise self.fault(task, f"it must stay on node {nodes.names[old[task]]!r}")
        events = _where(needs[self.tasks])
        events = events[node[self.tasks[events]].argsort(kind="stable")]
        tasks, changes = self.tasks[events], self.changes[events]
        shape = nodes.shape_of[node[tasks]]
        for column, name in enumerate(nodes.resources):
            amounts, limits = nodes.amounts[self.rows, column], nodes.capacity[shape, column]
            # Each node's events sum to nothing, so one running sum serves all of a size.
            by_limit = limits.argsort(kind="stable")
            for alike in np.split(by_limit, _where(np.diff(limits[by_limit]) > 0) + 1)[
                : len(tasks)
            ]:
                exact, limit, slack = _exact_amounts(amounts[tasks[alike]], limits[alike[0]])
                use, running = (changes[alike] * exact).cumsum(), changes[alike].cumsum()
                for task in tasks[alike[use > limit + slack * (running + 2)]]:
                    time = self.start[task]
                    holding = (
                        needs & (node == node[task]) & (self.begin <= time) & (time < self.ended)
                    )
                    what = (
                        f"the use of {name!r} on node {nodes.names[node[task]]!r} is "
                        f"{math.fsum(amounts[holding]):.15g}, over its {limits[alike[0]]:.15g}"
                    )
                    raise self.fault(task, what, name)

    def check_setups(self, setups: SetupCheck) -> None:
        for task, what in setups.faults(self.finish):
            raise self.fault(task, what, ALL_MACHINES)
        spec, start = self.spec, self.schedule.start
        counts = spec.kinds.counts if spec.kinds else {ALL_MACHINES: spec.machines or 0}
        self.hold_from(setups.begin)
        for kind, (name, count) in enumerate(counts.items()):
            if name not in spec.calendar:
                continue
            is_of_kind = spec.kind_of[self.rows] == kind
            try:
                self.check_use(name, is_of_kind.astype(np.float64), min(count, 2**50))
            except InvalidSchedule as error:
                # The tasks alone fit, so the set-up nearest to that time is at fault.
                time = error.time or 0
                away = np.maximum(self.begin - time, time - start)
                task = int(np.where(is_of_kind & (self.begin < start), away, np.inf).argmin())
                what = (
                    f"{setups.called(task)} finds no {name!r} free in the calendar at {time:.15g}"
                )
                raise self.fault(task, what, name) from None

    def check_clashes(self, machine: list[int]) -> None:
        begun, ended = self.tasks[self.changes > 0].tolist(), self.ended.tolist()
        for holder, task in pairwise(sorted(begun, key=machine.__getitem__)):
            shared = machine[holder] == machine[task] != NO_MACHINE
            if shared and self.start[task] < ended[holder]:
                what = f"machine {machine[task] + 1} still runs {self.spec.names[holder]!r}"
                raise self.fault(task, what, ALL_MACHINES)


def _lowest_after(steps: Steps, times: Reals, capacity: float) -> Reals:
    """The least that the calendar offers from each of `times` until the next."""
    lowest = np.full(len(times), float(capacity))
    # A start in the same moment as a step of the calendar counts as after it.
    since = times * (1 + TIME_TOLERANCE)
    if len(lasting := _where(since[:-1] < times[1:])):
        lowest[lasting] = steps.lowest(since[lasting], times[lasting + 1]).clip(max=capacity)
    return lowest


def _where(condition: NDArray[np.bool_]) -> Integers:
    return condition.nonzero()[0]


def _exact_amounts(amounts: Reals, limit: float) -> tuple[Integers, int, int]:
    """Return amounts and limit as integers, and the rounding to forgive in each amount.

    Whole numbers are exact. A fraction such as 0.1 is off in its last bit. Amounts far over
    the limit are cut down, so that a running sum passes the limit before it can overflow.
    """
    if limit == 0:
        return (amounts > 0).astype(np.int64), 0, 0
    capped = np.minimum(amounts, 2.0 * limit)
    if limit < 2**52 and limit == int(limit) and (amounts == np.floor(amounts)).all():
        return capped.astype(np.int64), int(limit), 0
    shift = 60 - math.frexp(limit)[1]
    return np.ldexp(capped, shift).astype(np.int64), int(math.ldexp(limit, shift)), 2**8
