"""A problem's checked numbers, as the rest of the package reads them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals, read_only
from dea._problem.again.baseline import NO_MODE, Baseline, Settled
from dea._problem.calendar import Steps
from dea._problem.clocks.clock import Clock
from dea._problem.dates import Dates, Unit
from dea._problem.kinds import ALL_MACHINES, NO_MACHINE, Kinds
from dea._problem.links import Links
from dea._problem.nodes import NO_NODE, Nodes
from dea._problem.prices import PriceList
from dea._problem.setups import FIRST, Setups
from dea._problem.shifts import Shifts
from dea._problem.shifts.openings import ALWAYS_OPEN


@dataclass(frozen=True)
class ModeTable:
    """One row for each mode, in the user's order. A task's rows start at `first[task]`."""

    first: Integers
    duration: Reals
    demand: Mapping[str, Reals]

    def by_task(self, column: Reals) -> tuple[Reals, ...]:
        whole = read_only(column.view())
        return tuple([whole[begin:end] for begin, end in pairwise(self.first.tolist())])

    def rows_of(self, mode: Integers) -> Integers:
        """A task with `NO_MODE` gets its first."""
        return np.asarray(self.first[:-1] + mode.clip(0))

    def locate(self, row: int) -> tuple[int, int]:
        task = int(np.searchsorted(self.first, row, side="right")) - 1
        return task, row - int(self.first[task])

    @property
    def counts(self) -> Integers:
        return self.first[1:] - self.first[:-1]


@dataclass(frozen=True, eq=False)
class Spec:
    """All that a `Problem` states. Nothing may change it.

    A limit that follows the calendar stands at its peak in `machines`, `kinds` or `capacity`.
    """

    names: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...] | None
    table: ModeTable
    machines: int | None
    capacity: dict[str, float]
    budget: dict[str, float]
    links: Links
    dates: Dates
    kinds: Kinds | None
    calendar: dict[str, Steps]
    clock: Clock
    baseline: Baseline | None
    # Arguments of `Problem` as stated, where the fields above hold what follows from them.
    stated: dict[str, Any]
    setups: Setups | None = None
    prices: PriceList | None = None
    nodes: Nodes | None = None  # whose resources are also in `capacity`, as one pool
    shifts: Shifts | None = None
    settled: Settled | None = None  # once the past is a fact

    @property
    def unit(self) -> Unit | None:
        return self.clock.unit

    @property
    def start(self) -> datetime | None:
        return self.clock.start

    @cached_property
    def stays(self) -> NDArray[np.bool_]:
        """Which tasks keep the baseline's start and mode, since they have started or are frozen."""
        if self.baseline is None:
            return np.zeros(len(self.names), bool)
        return self.baseline.kept | self.settled.frozen if self.settled else self.baseline.kept

    @cached_property
    def pinned(self) -> Reals:
        """The start of each task that is fixed or stays, and else infinity."""
        fixed = self.dates["fixed"]
        return fixed if self.baseline is None else np.where(self.stays, self.baseline.start, fixed)

    @cached_property
    def earliest(self) -> Reals:
        """The first start that each task's release, the present and `pinned` allow."""
        free = np.maximum(self.dates["release"], 0)
        if self.baseline is not None:  # work that is done need not wait
            free = np.maximum(free, self.baseline.now * (self.dates.done < 1))
        return np.where(self.pinned < np.inf, self.pinned, free)

    @property
    def kind_of(self) -> Integers:
        """By row. Machines that have no kinds are kind 0."""
        if self.kinds is not None:
            return self.kinds.of_row
        return np.full(len(self.table.duration), NO_MACHINE if self.machines is None else 0)

    @property
    def machine_counts(self) -> dict[str, int]:
        """By kind, in the order of `kind_of`."""
        if self.kinds is not None:
            return self.kinds.counts
        return {} if self.machines is None else {ALL_MACHINES: self.machines}

    def finish_of(self, rows: Integers, start: Reals) -> Reals:
        """Of tasks that start then in these rows of the table."""
        return self.finish_after(rows, start, self.table.duration[rows])

    def finish_after(self, rows: Integers, start: Reals, work: Reals) -> Reals:
        if self.shifts is None:
            return np.asarray(start + work)
        return self.shifts.openings.finish(self.shifts.of_row[rows], start, work)

    def spans_of(self, rows: Integers, start: Reals) -> Reals:
        """For how long they hold their resources, pauses included."""
        duration = self.table.duration[rows]
        if self.shifts is None:
            return duration
        finish = self.finish_of(rows, start)
        return np.where(finish == start + duration, duration, finish - start)

    @cached_property
    def machine_rotas(self) -> Integers:
        """By row, the rota of its kind of machine alone, within which its set-up is made."""
        of_limit = self.shifts.of_limit if self.shifts else {}
        rotas = [of_limit.get(kind, ALWAYS_OPEN) for kind in self.machine_counts]
        return np.array([*rotas, ALWAYS_OPEN])[self.kind_of]

    def setup_begins(self, rows: Integers, start: Reals, setup: Reals) -> Reals:
        """The last moments at which set-ups of these lengths can begin."""
        if self.shifts is None:
            return start - setup
        return self.shifts.openings.latest_start(self.machine_rotas[rows], start, setup)

    def setup_ends(self, rows: Integers, begin: Reals, setup: Reals) -> Reals:
        if self.shifts is None:
            return begin + setup
        return self.shifts.openings.finish(self.machine_rotas[rows], begin, setup)

    def amounts_of(self, name: str) -> Reals:
        """By row, what it holds of a resource, a kind or the machines."""
        if name in self.table.demand:
            return self.table.demand[name]
        if self.kinds is not None and name in self.kinds.counts:
            return np.where(self.kinds.of_row == [*self.kinds.counts].index(name), 1.0, 0.0)
        return np.ones(len(self.table.duration))

    def steps_of(self, name: str) -> Steps:
        """Of a shared resource, a kind or the machines, also where it never changes."""
        if name in self.calendar:
            return self.calendar[name]
        limits = {ALL_MACHINES: self.machines, **self.machine_counts, **self.capacity}
        return Steps(np.zeros(1), np.array([limits[name]], np.float64), self.period)

    def baseline_numbers(self, mode: Integers) -> Integers:
        """Each task's number in the old plan among the machines of this mode's kind, from 0."""
        found = np.full(len(mode), NO_MACHINE)
        if self.baseline is None:
            return found
        kinds, kind_of = [*self.machine_counts], self.kind_of[self.table.rows_of(mode)]
        tasks = np.flatnonzero((mode != NO_MODE) & (kind_of != NO_MACHINE))
        names = map(self.baseline.machine.__getitem__, tasks.tolist())

        @cache
        def number_of(name: object, kind: int) -> int:
            text = "1" if name == kinds[kind] else str(name).removeprefix(f"{kinds[kind]} ")
            return int(text) - 1 if text.isdecimal() and len(text) < 7 else NO_MACHINE

        found[tasks] = [*map(number_of, names, kind_of[tasks].tolist())]
        return found

    def baseline_machines(self, mode: Integers) -> Integers:
        """The same, of the machines that exist. One that is alone needs no number."""
        found, rows = self.baseline_numbers(mode), self.table.rows_of(mode)
        if self.baseline is None:
            return found
        counts = np.array([*self.machine_counts.values(), 0])[self.kind_of[rows]]
        found[(counts == 1) & (mode != NO_MODE)] = 0
        return np.where(found < counts, found, NO_MACHINE)

    @cached_property
    def baseline_nodes(self) -> Integers:
        """Each task's node in the old plan, if that still exists. One that `stays` keeps it."""
        if self.nodes is None or self.baseline is None or not self.baseline.node:
            return np.full(len(self.names), NO_NODE)
        number_of = dict(self.nodes.number_of)
        for shape, count in self.nodes.counts.items():  # the first has a number only among several
            if count:
                first = number_of[shape if count == 1 else f"{shape} 1"]
                number_of.setdefault(f"{shape} 1" if count == 1 else shape, first)
        return np.array([number_of.get(name or "", NO_NODE) for name in self.baseline.node], int)

    @cached_property
    def setup_floor(self) -> Reals:
        """By row, when its set-up may begin: now, unless the old plan has it under way.

        A task that is kept needs none, and has 0.
        """
        baseline, setups = self.baseline, self.setups
        if baseline is None or setups is None:
            return np.zeros(len(self.table.duration))
        floor = np.where(baseline.kept, 0.0, baseline.now).repeat(self.table.counts)
        rows, machine = (
            self.table.rows_of(baseline.mode),
            self.baseline_machines(baseline.mode),
        )
        kind = setups.kind_of[rows]
        tasks = np.flatnonzero((machine != NO_MACHINE) & (kind != NO_MACHINE))
        tasks = tasks[
            np.lexsort(
                [column[tasks] for column in (baseline.start, ~baseline.kept, machine, kind)]
            )
        ]
        before = np.roll(tasks, 1)
        follows = (machine[before] == machine[tasks]) & (kind[before] == kind[tasks])
        follows[:1] = False
        is_next = ~baseline.kept[tasks] & (~follows | baseline.kept[before])
        tasks, earlier = tasks[is_next], np.where(follows, rows[before], FIRST)[is_next]
        lengths = setups.between(earlier, rows[tasks])
        begins = self.setup_begins(rows[tasks], baseline.start[tasks], lengths)
        floor[rows[tasks]] = begins.clip(0, baseline.now)
        return floor

    @property
    def is_planned(self) -> bool:
        """Whether it states what the second version of its formats could not."""
        overdue = "due" in self.dates.stated and self.dates["due"].min() < 0
        dated = overdue or self.dates.stated.keys() & {"fixed", "progress"}
        uneven = self.clock.is_uneven
        return bool(dated or self.links.has_leads or uneven or self.baseline or self.setups)

    @property
    def needs_fourth_version(self) -> bool:
        """Whether it states what the third version of its formats could not."""
        frozen = self.baseline is not None and self.baseline.freeze is not None
        unwanted = self.kinds and len({*self.kinds.of_row.tolist()} - {NO_MACHINE}) < len(
            self.kinds.counts
        )
        waits = self.prices or "early_weight" in self.dates.stated
        rules = any((self.nodes, self.shifts, self.links.most, self.links.cutoffs))
        rules = rules or bool(self.dates.stated.keys() & {"pause", "max_wait"})
        is_new = not self.names or frozen or unwanted or waits or rules
        return bool(is_new or self.dates["release"].min() < 0)

    @property
    def period(self) -> float | None:
        return next((steps.period for steps in self.calendar.values()), None)

    @property
    def unlimited(self) -> tuple[str, ...]:
        """The demands that have neither a limit nor a price."""
        counted = {*self.capacity, *self.budget, *(self.prices.resources if self.prices else ())}
        return tuple(name for name in self.table.demand if name not in counted)

    @cached_property
    def people(self) -> tuple[str, ...]:
        """The shared resources of which there is one, and which tasks hold whole."""
        of_nodes = self.nodes.resources if self.nodes else ()
        single = (name for name, most in self.capacity.items() if most == 1)
        return tuple(
            name
            for name in single
            if name not in of_nodes and np.isin(self.table.demand[name], (0, 1)).all()
        )

    @property
    def additions(self) -> list[tuple[str, Any]]:
        """What the problem states that the first version of its formats could not."""
        found: list[tuple[str, Any]] = [
            *((name, column.tolist()) for name, column in sorted(self.dates.stated.items())),
            ("lags", list(self.links.lags.items())),
            ("kinds", self.kinds and [*self.kinds.counts.items(), self.kinds.of_row.tolist()]),
            ("calendar", {name: steps.rows() for name, steps in self.calendar.items()}),
            ("period", self.period),
            ("unlimited", sorted(self.unlimited)),
            ("unit", self.unit),
            ("start", self.start and self.start.isoformat()),
            # The zone is left out: it changes no number, and a stored start may have had one.
            ("hours", self.clock.week and self.clock.week.texts),
            ("holidays", [*map(str, self.clock.holidays)]),
            ("typed", list(self.links.typed.items())),
            (
                "told",  # as stored fingerprints have it
                self.baseline
                and [
                    self.baseline.start.tolist(),
                    self.baseline.mode.tolist(),
                    self.baseline.machine,
                    self.baseline.now,
                ],
            ),
            (
                "freeze",
                self.baseline and self.baseline.freeze is not None and [self.baseline.freeze],
            ),
            ("setups", self.setups and [self.setups.family, self.setups.digest]),
            ("prices", self.prices and self.prices.facts),
            ("most", list(self.links.most.items())),
            ("cutoffs", list(self.links.cutoffs.items())),
            ("shifts", self.shifts and self.shifts.digest),
            ("nodes", self.nodes and [self.nodes.facts, self.baseline and self.baseline.node]),
        ]
        return [(name, facts) for name, facts in found if facts]

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Which modes fit the fixed limits. One that takes no time holds nothing.

        A task that stays has only its own.
        """
        unfit = np.zeros(len(self.table.duration), bool)
        for name, capacity in self.capacity.items():
            if name not in self.calendar:
                unfit |= self.table.demand[name] > capacity
        if self.kinds is not None:
            exist = [
                count > 0 or kind in self.calendar for kind, count in self.kinds.counts.items()
            ]
            unfit |= ~np.array([*exist, True])[self.kinds.of_row]
        if self.nodes is not None:
            unfit |= ~self.nodes.has_room
        if self.shifts is not None:
            unfit |= ~self.shifts.has_time(self.table.duration)
        usable = ~np.logical_and(unfit, self.table.duration)
        if self.baseline is not None:
            kept = self.stays
            is_kept_row = np.zeros(len(usable), bool)
            is_kept_row[(self.table.first[:-1] + self.baseline.mode)[kept]] = True
            usable = np.where(kept.repeat(self.table.counts), is_kept_row, usable)
        return usable

    def least(self, by_row: Reals) -> Reals:
        """For each task, among its usable modes."""
        usable = np.where(self.usable, by_row, np.inf)
        return np.asarray(np.minimum.reduceat(usable, self.table.first[:-1]))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that defines the problem. Stored files hold it, so it must not change."""
        table, limits = self.table, (self.machines, self.capacity, self.budget)
        facts = [self.names, self.labels, self.links.predecessors, limits, *self.additions]
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
        demands = map(table.demand.get, sorted(table.demand))
        for column in chain((table.first, table.duration), demands):
            digest.update(np.asarray(column, "<f8").tobytes())
        return digest.hexdigest()


def end_in_turn(
    table: ModeTable,
    links: Links,
    dates: Dates,
    baseline: Baseline | None,
    shifts: Shifts | None = None,
) -> float:
    """When all tasks would be done, one after another, if no calendar held them up."""
    waits = np.concatenate((dates["release"], dates["fixed"], [baseline.now if baseline else 0]))
    last_wait = waits[waits < np.inf].max(initial=0)
    work = table.duration.sum()
    if shifts is not None:
        spans = shifts.longest_spans(shifts.of_row, table.duration)
        work = shifts.openings.repeats_from + np.maximum.reduceat(spans, table.first[:-1]).sum()
    return float(last_wait + work + abs(links.all_lags()).sum())
