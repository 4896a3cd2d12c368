"""A valid schedule, with all that keeps its tasks where they are."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from dea._base.arrays import Reals
from dea._explain.hours import Closures, Hours, ShiftHours, check_length, steps_between, stretches
from dea._explain.pools import Pool, Vacancy, grouped, pools_of
from dea._problem.dates import SECONDS, TIME_TOLERANCE
from dea._problem.kinds import NO_MACHINE
from dea._problem.schedule import Schedule, setups_in
from dea._problem.shifts.openings import ALWAYS_OPEN
from dea._problem.spec import Spec

# A task's moments. It begins with its set-up, if it has one.
START, FINISH, BEGIN = range(3)
Moments: TypeAlias = tuple[float, float, float]
CHANGES_IN_A_WEEK = 20  # of a usual rota
_Time = TypeVar("_Time", float, Reals)
_MOMENT = {"S": START, "F": FINISH}


class Arc(NamedTuple):
    """One moment of `later` comes at least `lag` after one of `earlier`."""

    role: Literal["link", "maximum lag", "set-up", "turn"]
    earlier: int
    earlier_moment: int
    later: int
    later_moment: int
    lag: float = 0.0


class Barrier(NamedTuple):
    """Closures that a task must keep out of, from one of its moments on but only `since` then."""

    closures: Closures
    moment: int
    since: float = 0.0


class BookedPlan:
    def __init__(self, spec: Spec, schedule: Schedule, until: float | None = None) -> None:
        """No task will be tried later than `until`, which is by default the last finish."""
        assert schedule.finish is not None
        self.spec, self.schedule = spec, schedule
        self.rows = spec.table.rows_of(schedule.mode)
        self.work: list[float] = spec.table.duration[self.rows].tolist()
        setup, begin = np.zeros(len(self.rows)), schedule.start
        if spec.setups:
            setup, begin = setups_in(spec, schedule)
            setup = np.where(spec.baseline.kept, 0, setup) if spec.baseline else setup
            begin = np.where(setup > 0, begin, schedule.start)
        self.setup: list[float] = setup.tolist()
        self.columns: tuple[Reals, Reals, Reals] = schedule.start, schedule.finish, begin
        self.moments: list[Moments] = [*zip(*(one.tolist() for one in self.columns), strict=True)]
        self.until = float(schedule.finish.max(initial=0)) if until is None else until
        self.offset = float(spec.shifts.openings.offsets[0]) if spec.shifts else 0.0
        self._hours: dict[int, Hours] = {ALWAYS_OPEN: Hours()}
        self._calendars: dict[tuple[Pool, float], Closures] = {}

    def __len__(self) -> int:
        return len(self.work)

    def rounding(self, time: _Time) -> _Time:
        """Moments this close are the same."""
        return 4 * TIME_TOLERANCE * (time + self.offset)

    @cached_property
    def is_settled(self) -> list[bool]:
        """By task, whether it cannot move at all."""
        return [*((self.spec.pinned < np.inf) | (self.spec.dates.done == 1)).tolist()]

    @cached_property
    def pools(self) -> list[Pool]:
        return [*pools_of(self.spec, self.schedule)]

    def held(self, pools: Iterable[Pool]) -> list[list[tuple[Pool, float]]]:
        """By task, its amounts of these pools."""
        found: list[list[tuple[Pool, float]]] = [[] for _ in self.work]
        for pool in pools:
            for task, amount in zip(pool.tasks.tolist(), pool.amounts.tolist(), strict=True):
                found[task].append((pool, amount))
        return found

    def vacancy(self, pool: Pool) -> Vacancy:
        found = Vacancy(pool, self.first_begin, self.until)
        begins, ends = self.columns[first_moment(pool)], self.columns[FINISH]
        found.take(pool.amounts, begins[pool.tasks], ends[pool.tasks])
        return found

    @cached_property
    def first_begin(self) -> float:
        """No task could be at work or be set up before it."""
        first = min(self.spec.earliest.min(), self.columns[BEGIN].min())
        return 0.0 if self.spec.shifts else max(float(first) - max(self.setup), 0.0)

    def below(self, pool: Pool, amount: float) -> Closures:
        """Where the pool's calendar offers less."""
        if (pool, amount) not in self._calendars:
            times, limits = steps_between(pool.steps, self.first_begin, self.until)
            self._calendars[pool, amount] = Closures(*stretches(times, limits < amount - pool.dust))
        return self._calendars[pool, amount]

    def arcs(self) -> Iterator[Arc]:
        """The links, the maximum lags turned round, and the order of machines with set-ups."""
        spec, links = self.spec, self.spec.links
        for later, predecessors in enumerate(links.predecessors):
            for earlier in predecessors:
                for kind, lag in links.between(earlier, later).items():
                    yield Arc("link", earlier, _MOMENT[kind[0]], later, _MOMENT[kind[1]], lag)
        for (earlier, later, kind), most in links.all_most.items():
            yield Arc("maximum lag", later, _MOMENT[kind[1]], earlier, _MOMENT[kind[0]], -most)
        if spec.setups and self.schedule.machine is not None:
            has_setups = spec.setups.kind_of[self.rows] != NO_MACHINE
            for tasks in grouped(np.where(has_setups, self.schedule.machine, NO_MACHINE)):
                line = tasks[self.schedule.start[tasks].argsort(kind="stable")].tolist()
                yield from (Arc("set-up", a, FINISH, b, BEGIN) for a, b in pairwise(line))

    def hours_of(self, rota: int) -> Hours:
        if rota not in self._hours:
            assert self.spec.shifts is not None
            openings, minute = self.spec.shifts.openings, 60 / SECONDS[self.spec.unit or "s"]
            check_length(CHANGES_IN_A_WEEK * self.until / openings.period, self.until)
            edges = openings.between(rota, 0, self.until + minute)
            self._hours[rota] = ShiftHours(*edges, self.offset, minute)
        return self._hours[rota]

    @cached_property
    def hours(self) -> list[tuple[Hours, Hours, bool]]:
        """By task: those of its work, those of its set-up, and whether it may not pause."""
        if (shifts := self.spec.shifts) is None:
            return [(Hours(), Hours(), False)] * len(self)
        columns = shifts.of_row, self.spec.machine_rotas, shifts.unbroken
        return [
            (self.hours_of(rota), self.hours_of(machine_rota), unbroken)
            for rota, machine_rota, unbroken in zip(
                *(column[self.rows].tolist() for column in columns), strict=True
            )
        ]

    def moments_at(self, task: int, start: float) -> Moments:
        hours, machine_hours, _ = self.hours[task]
        begin = machine_hours.latest_start(start, self.setup[task])
        return start, hours.finish(start, self.work[task]), begin

    def last_fit(
        self, task: int, start_by: float, finish_by: float, barriers: list[Barrier], after: float
    ) -> Moments | None:
        """The latest place within these limits and its hours, if it starts later than `after`."""
        (hours, _, is_unbroken), work = self.hours[task], self.work[task]
        while True:
            start = hours.last_open(min(start_by, hours.latest_start(finish_by, work)))
            if start <= after:
                return None
            moments = self.moments_at(task, start)
            finish_by = finish = moments[FINISH]
            if is_unbroken and isinstance(hours, ShiftHours) and finish > start + work:
                finish_by = hours.end_of_opening_before(finish)
            for closures, moment, since in barriers:
                if closure := closures.last_within(max(moments[moment], since), finish):
                    finish_by = min(finish_by, max(closure[0], since))
            if finish_by == finish:
                return moments

    def backwards(self) -> list[int]:
        """The tasks from the last finish to the first, and each before those that it waits for."""
        rank = np.argsort(self.spec.links.order)
        return [*np.lexsort((rank, self.columns[START], self.columns[FINISH]))[::-1].tolist()]


def first_moment(pool: Pool) -> int:
    """From which a task holds it."""
    return BEGIN if pool.holds_setups else START
