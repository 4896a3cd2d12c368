"""What keeps each task from starting sooner."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dea._base.arrays import Reals
from dea._explain.booked import (
    BEGIN,
    FINISH,
    START,
    Arc,
    Barrier,
    BookedPlan,
    Moments,
    first_moment,
)
from dea._explain.costs import dearer_at
from dea._explain.explanation import Kind
from dea._explain.pools import Pool, machine_name
from dea._explain.strands import NO_TASK
from dea._problem.goal import Goal
from dea._problem.prices import Series

# The part of its span by which a task is moved to see a cost rise, well above the cost's rounding.
NUDGE = 1e-4
SOONER = 8  # times the rounding: the least by which a start is an earlier one
# Of pools that are full at once, the first is named.
TELLING = "kind", "resource", "machine", "node"


class Hold(NamedTuple):
    kind: Kind
    text: str
    task: int = NO_TASK
    resource: str | None = None
    before: "Hold | None" = None  # a time off, at the last start that it would have left

    @property
    def holder(self) -> int:
        """The next task up the chain."""
        return self.before.task if self.before else self.task


START_OF_THE_PLAN = Hold("date", "the start of the plan")
NOW, RELEASE = Hold("date", "now"), Hold("date", "its release")


def holds_of(plan: BookedPlan, goal: Goal, floats: Reals) -> list[Hold | None]:
    finder = _Finder(plan, floats)
    found = _grounded([finder.holds(task) for task in range(len(plan))], plan.backwards()[::-1])
    if goal.may_wait(plan.spec):
        for task, term in dearer_at(plan, goal, finder.tried):
            cost = _cost(term)
            if (hold := found[task]) is None:
                found[task] = cost
            elif hold.kind == "time off" and hold.before is None:
                found[task] = _after_time_off(hold, cost)
    return found


def _grounded(choices: list[Iterator[Hold]], order: list[int]) -> list[Hold | None]:
    """For each task the first of its choices that leads to the beginning of a chain.

    Tasks that a maximum lag ties together hold each other, which explains nothing.
    """
    found: list[Hold | None] = [None] * len(choices)
    is_grounded, waiting = [False] * len(choices), defaultdict[int, list[tuple[int, Hold]]](list)
    for task in order:
        ready: list[tuple[int, Hold | None]] = []
        for hold in choices[task]:
            if hold.holder == NO_TASK or is_grounded[hold.holder]:
                ready.append((task, hold))
                break
            found[task] = found[task] or hold
            waiting[hold.holder].append((task, hold))
        ready += [(task, None)] * (not ready and found[task] is None)
        while ready:
            held, chosen = ready.pop()
            if not is_grounded[held]:
                found[held], is_grounded[held] = chosen, True
                ready += reversed(waiting.pop(held, []))
    return found


def _cost(term: Series | str) -> Hold:
    if isinstance(term, Series):
        return Hold("price", f"the price of {term.resource}", resource=term.resource)
    return Hold("date", "its due date" if term == "earliness" else "the earlier plan")


def _after_time_off(time_off: Hold, before: Hold) -> Hold:
    more = f", and before it {before.text}" * (before != START_OF_THE_PLAN)
    return time_off._replace(text=time_off.text + more, before=before)


class _Finder:
    def __init__(self, plan: BookedPlan, floats: Reals) -> None:
        self.plan, self.spec, self.floats = plan, plan.spec, floats
        self.held = plan.held(sorted(plan.pools, key=lambda pool: TELLING.index(pool.role)))
        self.vacancies = {pool: plan.vacancy(pool) for pool in plan.pools}
        self.arcs_into: list[list[Arc]] = [[] for _ in range(len(plan))]
        for arc in plan.arcs():
            self.arcs_into[arc.later].append(arc)
        self.earliest, self.floor = self.spec.earliest, self.spec.setup_floor[plan.rows]
        start, finish, _ = plan.columns
        self.tried = start - np.maximum(NUDGE * (finish - start), SOONER * plan.rounding(finish))

    def holds(self, task: int) -> Iterator[Hold]:
        """Each of which forbids a start just before its own, the most telling first."""
        plan, (start, finish, _) = self.plan, self.plan.moments[task]
        if plan.is_settled[task]:
            yield Hold("date", self._settled_by(task))
            return
        sooner = start - max(SOONER * plan.rounding(finish), np.spacing(start))
        place = plan.moments_at(task, sooner)
        time_off = self._time_off(task, place)
        yield from self._rules_broken(task, place)
        if time_off is None:
            return
        barriers = [
            Barrier(plan.below(pool, amount), first_moment(pool))
            for pool, amount in self.held[task]
            if pool.varies
        ]
        first = self.earliest[task] - plan.rounding(finish)
        if (last := plan.last_fit(task, sooner, finish, barriers, first)) is None:
            yield from (_after_time_off(time_off, hold) for hold in self._links(task, first))
            yield _after_time_off(time_off, self._date(task))
            return
        self.tried[task], before = last[START], None
        for before in self._rules_broken(task, last):
            yield _after_time_off(time_off, before)
        if before is None:
            yield time_off

    def _settled_by(self, task: int) -> str:
        if self.spec.dates.done[task] == 1:
            return "being done"
        if self.spec.baseline and self.spec.stays[task]:
            has_ended = self.plan.moments[task][FINISH] <= self.spec.baseline.now
            kept = "having ended" if has_ended else "having started"
            return kept if self.spec.baseline.kept[task] else "the freeze"
        return "its fixed start"

    def _rules_broken(self, task: int, place: Moments) -> Iterator[Hold]:
        """All but time off. What another machine or node might cure comes late."""
        plan, names = self.plan, self.spec.names
        rounding = plan.rounding(plan.moments[task][FINISH])
        broken = self._arcs_broken(task, place)
        yield from (Hold("task", names[a.earlier], a.earlier) for a in broken if a.role == "link")
        if place[START] + rounding < self.earliest[task]:
            yield self._date(task)
        for arc in broken:
            if arc.role == "set-up":
                yield self._setup(task, arc.earlier)
        if plan.setup[task] and place[BEGIN] + rounding < self.floor[task]:
            yield self._setup(task, NO_TASK)
        for pool, amount in self.held[task]:
            if hold := self._full(task, place, pool, amount):
                yield hold
        for arc in broken:
            if arc.role == "maximum lag":
                yield Hold("task", f"the maximum lag to {names[arc.earlier]}", arc.earlier)

    def _arcs_broken(self, task: int, place: Moments) -> list[Arc]:
        """The most broken first."""
        moments, rounding = self.plan.moments, self.plan.rounding
        found = [
            (place[arc.later_moment] - moments[arc.earlier][arc.earlier_moment] - arc.lag, arc)
            for arc in self.arcs_into[task]
        ]
        return [arc for room, arc in sorted(found) if -room > rounding(moments[task][FINISH])]

    def _links(self, task: int, start: float) -> Iterator[Hold]:
        for arc in self._arcs_broken(task, self.plan.moments_at(task, max(start, 0))):
            if arc.role == "link":
                yield Hold("task", self.spec.names[arc.earlier], arc.earlier)

    def _date(self, task: int) -> Hold:
        baseline = self.spec.baseline
        if baseline and baseline.now >= self.earliest[task]:
            return NOW
        return RELEASE if self.earliest[task] else START_OF_THE_PLAN

    def _setup(self, task: int, earlier: int) -> Hold:
        spec, machine = self.spec, self.plan.schedule.machine
        assert machine is not None
        name = machine_name(spec, int(machine[task]))
        kind = [*spec.machine_counts][spec.kind_of[self.plan.rows[task]]]
        if earlier == NO_TASK:
            return Hold("resource", f"its set-up on {name}", resource=kind)
        text = f"{name} ({spec.names[earlier]})" + " and a set-up" * bool(self.plan.setup[task])
        return Hold("resource", text, earlier, kind)

    def _full(self, task: int, place: Moments, pool: Pool, amount: float) -> Hold | None:
        """Of those that hold it at the last moment without room, the first to let go is named."""
        plan, moment = self.plan, first_moment(pool)
        since, until = place[moment], min(place[FINISH], plan.moments[task][moment])
        lack = self.vacancies[pool].lacking(amount, since, until).last_within(since, until)
        if lack is None:
            return None
        end = min(lack[1], until)
        time = end - plan.rounding(end) / 2
        if pool.varies and plan.below(pool, amount).last_within(time, end):
            return None
        finish = plan.columns[FINISH][pool.tasks]
        holding = ((finish > time) & (plan.columns[moment][pool.tasks] < time)).nonzero()[0]
        if not len(holding):
            return None
        first = holding[finish[holding] <= finish[holding].min() + plan.rounding(time)]
        holder = int(pool.tasks[first[self.floats[pool.tasks[first]].argmin()]])
        what = f"{pool.resource} on {pool.place}" if pool.role == "node" else pool.place
        text = f"{what or pool.resource} ({self.spec.names[holder]})"
        if pool.varies and plan.moments[holder][FINISH] > lack[1] + plan.rounding(end):
            text += " until its calendar rises"
        return Hold("resource", text, holder, pool.resource)

    def _time_off(self, task: int, place: Moments) -> Hold | None:
        plan, shifts, start = self.plan, self.spec.shifts, place[START]
        if start < 0:
            return None
        if shifts and not plan.hours[task][0].is_open(start):
            for pool, _ in self.held[task]:
                rota = shifts.of_limit.get(pool.resource)
                if rota is not None and not plan.hours_of(rota).is_open(start):
                    return _time_off_of(pool.resource)
            return Hold("time off", "time off")
        for pool, amount in self.held[task]:
            moment = first_moment(pool)
            since, until = place[moment], plan.moments[task][moment]
            if pool.varies and plan.below(pool, amount).last_within(since, until):
                return _time_off_of(pool.resource)
        return None


def _time_off_of(resource: str) -> Hold:
    return Hold("time off", f"time off for {resource}", resource=resource)
