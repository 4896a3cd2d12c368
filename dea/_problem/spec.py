"""A problem's checked numbers, as the rest of the package reads them."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals, read_only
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
    """All that a `Problem` states. Nothing may change it."""

    names: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...] | None
    table: ModeTable
    machines: int | None
    capacity: dict[str, float]
    budget: dict[str, float]
    links: Links

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Which modes fit the capacity. One that takes no time holds nothing."""
        fits = np.ones(len(self.table.duration), bool)
        for name, capacity in self.capacity.items():
            fits &= self.table.demand[name] <= capacity
        fits |= self.table.duration == 0
        return fits

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that defines the problem. Stored files hold it, so it must not change."""
        table, limits = self.table, (self.machines, self.capacity, self.budget)
        facts = [self.names, self.labels, self.links.predecessors, limits]
        columns = [table.first, table.duration, *map(table.demand.get, sorted(table.demand))]
        numbers = b"".join(np.asarray(column, "<f8").tobytes() for column in columns)
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode() + numbers).hexdigest()
