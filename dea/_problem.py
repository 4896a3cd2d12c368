"""The problem: tasks, their modes, and what they share."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from dea._arrays import Integers, Reals, Table, flatten, offsets, read_only
from dea._validate import real, whole

DEFAULT_RESOURCE = "resource"
# Sums and products of times and amounts must stay finite.
LARGEST_VALUE = 1e100

_Derived = TypeVar("_Derived")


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


class Problem:
    """Tasks that share machines and a divisible resource. It cannot be changed.

    Args:
        durations: Each task's duration in each of its modes: an array of
            tasks × modes, or lists of different lengths.
        demands: The amount of the resource that each mode holds, in the same
            shape. A mapping such as `{"watts": table}` names the resource.
        machines: How many tasks may run at once. By default, any number.
        capacity: How much of the resource there is. Modes above it go unused.
        names: A name for each task. By default "1", "2" and so on.
        labels: A label for each mode of each task, shown beside the schedule.
    """

    def __init__(
        self,
        durations: Table,
        demands: Table | Mapping[str, Table],
        *,
        machines: int | None = None,
        capacity: float | Mapping[str, float] | None = None,
        names: Iterable[str] | None = None,
        labels: Sequence[Sequence[str]] | None = None,
    ) -> None:
        duration, counts = flatten("durations", durations)
        self._names = _task_names(names, len(counts))
        if not counts.all():
            raise ValueError(f"task {self._names[counts.argmin()]!r} has no mode")
        tables = demands if isinstance(demands, Mapping) else {DEFAULT_RESOURCE: demands}
        if len(tables) != 1:
            raise ValueError(f"demands must name one resource, not {len(tables)}")
        demand = {str(name): self._demand(name, table, counts) for name, table in tables.items()}
        self._table = ModeTable(offsets(counts), duration, demand)
        self._machines = None if machines is None else whole("machines", machines, 1)
        self._capacity = _limits("capacity", capacity, list(demand))
        self._labels = None if labels is None else self._mode_labels(labels, counts)
        self._check_values("duration", duration)
        for name, amounts in demand.items():
            self._check_values(f"amount of {name!r}", amounts)
        self._check_every_task_fits()
        self._derived: dict[object, Any] = {}

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    @property
    def labels(self) -> tuple[tuple[str, ...], ...] | None:
        return self._labels

    @property
    def machines(self) -> int | None:
        return self._machines

    @property
    def capacity(self) -> dict[str, float]:
        """The capacity of each shared resource, by name."""
        return dict(self._capacity)

    @property
    def durations(self) -> tuple[Reals, ...]:
        """For each task, the duration of each mode."""
        return self._table.by_task(self._table.duration)

    @property
    def demands(self) -> dict[str, tuple[Reals, ...]]:
        """For each resource and task, the amount of each mode."""
        return {name: self._table.by_task(column) for name, column in self._table.demand.items()}

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self._names)} tasks, {len(self._table.duration)} modes, "
            f"machines={self._machines}, capacity={self._capacity}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_derived": {}}

    def _derive(self, key: object, make: Callable[[], _Derived]) -> _Derived:
        """Make something from the problem once, and keep it for later solves."""
        if key not in self._derived:
            self._derived[key] = make()
        return cast(_Derived, self._derived[key])

    def _usable(self) -> NDArray[np.bool_]:
        """Which modes fit the capacity. One that takes no time holds nothing."""
        fits = np.ones(len(self._table.duration), bool)
        for name, capacity in self._capacity.items():
            fits &= self._table.demand[name] <= capacity
        fits |= self._table.duration == 0
        return fits

    def _demand(self, resource: str, table: Table, counts: Integers) -> Reals:
        what = "demands" if resource == DEFAULT_RESOURCE else f"demands[{resource!r}]"
        amounts, amount_counts = flatten(what, table)
        self._check_shape(what, amount_counts, counts)
        return amounts

    def _mode_labels(
        self, labels: Sequence[Sequence[str]], counts: Integers
    ) -> tuple[tuple[str, ...], ...]:
        texts = tuple(tuple(map(str, row)) for row in labels)
        self._check_shape("labels", np.array([len(row) for row in texts]), counts)
        return texts

    def _check_shape(self, what: str, found: Integers, counts: Integers) -> None:
        if len(found) != len(counts):
            raise ValueError(f"durations has {len(counts)} tasks, but {what} has {len(found)}")
        for task in np.flatnonzero(found != counts):
            raise ValueError(
                f"task {self._names[task]!r} has {counts[task]} modes in durations, "
                f"but {found[task]} in {what}"
            )

    def _check_values(self, what: str, column: Reals) -> None:
        for row in np.flatnonzero(~((column >= 0) & (column <= LARGEST_VALUE))):
            task, mode = self._table.locate(int(row))
            raise ValueError(
                f"task {self._names[task]!r}, mode {mode + 1}: the {what} is {column[row]}, "
                f"but must be a finite number from 0 to {LARGEST_VALUE:g}"
            )

    def _check_every_task_fits(self) -> None:
        fits = np.logical_or.reduceat(self._usable(), self._table.first[:-1])
        for task in np.flatnonzero(~fits):
            limits = ", ".join(f"{name!r} ({limit:.15g})" for name, limit in self._capacity.items())
            raise ValueError(
                f"task {self._names[task]!r} has no mode left: "
                f"each needs more than the capacity of {limits}"
            )


def _task_names(names: Iterable[str] | None, tasks: int) -> tuple[str, ...]:
    texts = tuple(map(str, range(1, tasks + 1) if names is None else names))
    if len(texts) != tasks:
        raise ValueError(f"durations has {tasks} tasks, but names has {len(texts)}")
    if len(set(texts)) < tasks:
        raise ValueError(f"two tasks are named {Counter(texts).most_common(1)[0][0]!r}")
    return texts


def _limits(
    what: str, limits: float | Mapping[str, float] | None, resources: list[str]
) -> dict[str, float]:
    if limits is None:
        raise ValueError(f"{resources[0]!r} needs a {what}")
    if not isinstance(limits, Mapping):
        return {resources[0]: real(what, limits, LARGEST_VALUE)}
    if list(limits) != resources:
        raise ValueError(f"{what} names {list(limits)}, but the demands are for {resources}")
    return {
        name: real(f"the {what} of {name!r}", limit, LARGEST_VALUE)
        for name, limit in limits.items()
    }
