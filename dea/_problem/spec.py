"""A problem's checked numbers, as the rest of the package reads them."""

import hashlib
import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals, read_only
from dea._problem.calendar import Steps
from dea._problem.dates import Dates, Unit
from dea._problem.kinds import Kinds
from dea._problem.links import Links


@dataclass(frozen=True)
class ModeTable:
    """One row for each mode, in the user's order. A task's rows start at `first[task]`."""

    first: Integers
    duration: Reals
    demand: dict[str, Reals]

    def by_task(self, column: Reals) -> tuple[Reals, ...]:
        return tuple(np.split(read_only(column.view()), self.first[1:-1]))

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
    unit: Unit | None = None
    start: datetime | None = None

    @property
    def period(self) -> float | None:
        return next((steps.period for steps in self.calendar.values()), None)

    @property
    def unlimited(self) -> tuple[str, ...]:
        return tuple(
            n for n in self.table.demand if n not in self.capacity and n not in self.budget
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
        ]
        return [(name, facts) for name, facts in found if facts]

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Which modes fit the fixed limits. One that takes no time holds nothing."""
        unfit = np.zeros(len(self.table.duration), bool)
        for name, capacity in self.capacity.items():
            if name not in self.calendar:
                unfit |= self.table.demand[name] > capacity
        if self.kinds is not None:
            exist = [
                count > 0 or kind in self.calendar for kind, count in self.kinds.counts.items()
            ]
            unfit |= ~np.array([*exist, True])[self.kinds.of_row]
        return ~np.logical_and(unfit, self.table.duration)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that defines the problem. Stored files hold it, so it must not change."""
        table, limits = self.table, (self.machines, self.capacity, self.budget)
        facts = [self.names, self.labels, self.links.predecessors, limits, *self.additions]
        columns = [table.first, table.duration, *map(table.demand.get, sorted(table.demand))]
        numbers = b"".join(np.asarray(column, "<f8").tobytes() for column in columns)
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode() + numbers).hexdigest()
