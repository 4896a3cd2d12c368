"""The problem: tasks, their modes, and what they share."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from dea._arrays import Integers, Reals, Table, flatten, offsets, read_only
from dea._links import After, links_of
from dea._named import Limit, Mode, limits_by_name, tables_of
from dea._validate import LARGEST_VALUE, MAX_RESOURCES, whole

DEFAULT_RESOURCE = "resource"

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
    """Tasks that share machines and divisible resources. It cannot be changed.

    Args:
        durations: Each task's duration in each of its modes: an array of
            tasks × modes, or lists of different lengths.
        demands: The amount of the resource that each mode takes, in the same
            shape. A mapping such as `{"watts": table}` names any number of them.
        machines: How many tasks may run at once. By default, any number.
        capacity: How much there is of each shared resource, which a task holds
            while it runs. Modes above it go unused.
        budget: How much there is of each resource that is used up.
        after: The tasks that must finish before each may start, by name or
            index: a list for each task, or a mapping such as `{"b": ["a"]}`.
        names: A name for each task. By default "1", "2" and so on.
        labels: A label for each mode of each task, shown beside the schedule.
    """

    def __init__(
        self,
        durations: Table,
        demands: Table | Mapping[str, Table] | None = None,
        *,
        machines: int | None = None,
        capacity: Limit = None,
        budget: Limit = None,
        after: After | None = None,
        names: Iterable[str] | None = None,
        labels: Sequence[Sequence[str]] | None = None,
    ) -> None:
        duration, counts = flatten("durations", durations)
        self._names = _task_names(names, len(counts), linked=after is not None)
        if not counts.all():
            raise ValueError(f"task {self._names[counts.argmin()]!r} has no mode")
        tables = _named_tables(demands)
        demand = {name: self._demand(name, table, counts) for name, table in tables.items()}
        self._table = ModeTable(offsets(counts), duration, demand)
        self._machines = None if machines is None else whole("machines", machines, 1)
        self._capacity, self._budget = limits_by_name(capacity, budget, list(demand))
        self._labels = None if labels is None else self._mode_labels(labels, counts)
        self._links = links_of(after, self._names)
        self._check_values("duration", duration)
        for name, amounts in demand.items():
            self._check_values(f"amount of {name!r}", amounts)
        self._check_every_task_fits()
        self._derived: dict[object, Any] = {}

    @classmethod
    def from_tasks(
        cls,
        tasks: Mapping[str, Mode | Sequence[Mode]],
        *,
        machines: int | None = None,
        capacity: Limit = None,
        budget: Limit = None,
        after: After | None = None,
    ) -> Self:
        """Build a problem from each task's name and its mode, or list of modes.

        A mode is a mapping such as `{"duration": 3, "crew": 2}`. A resource that
        it leaves out is 0, and a "mode" entry is its label.
        """
        tables = tables_of(tasks, capacity, budget)
        return cls(**tables, machines=machines, capacity=capacity, budget=budget, after=after)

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
    def budget(self) -> dict[str, float]:
        """The amount of each resource that is used up, by name."""
        return dict(self._budget)

    @property
    def after(self) -> tuple[tuple[int, ...], ...]:
        """For each task, the indices of those that must finish first."""
        return self._links.predecessors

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
            f"machines={self._machines}, capacity={self._capacity}, budget={self._budget}>"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._fingerprint() == other._fingerprint()

    def __hash__(self) -> int:
        return hash(self._fingerprint())

    def __getstate__(self) -> dict[str, Any]:
        # The public arguments, so that a pickle outlives changes to what is private.
        names = "durations", "demands", "machines", "capacity", "budget", "after", "names", "labels"
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Problem.__init__(self, **state)

    def _fingerprint(self) -> str:
        """A digest of all that defines the problem. Stored files hold it, so it must not change."""

        def digest() -> str:
            table, limits = self._table, (self._machines, self._capacity, self._budget)
            facts = json.dumps([self._names, self._labels, self.after, limits], sort_keys=True)
            columns = [table.first, table.duration, *map(table.demand.get, sorted(table.demand))]
            numbers = b"".join(np.asarray(column, "<f8").tobytes() for column in columns)
            return hashlib.sha256(facts.encode() + numbers).hexdigest()

        return self._derive("fingerprint", digest)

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


def _task_names(names: Iterable[str] | None, tasks: int, *, linked: bool) -> tuple[str, ...]:
    given = tuple(map(str, range(1, tasks + 1)) if names is None else names)
    for name in given if linked else ():
        if not isinstance(name, str):
            raise ValueError(f"the name {name!r} must be text, since a number in after is an index")
    texts = tuple(map(str, given))
    if len(texts) != tasks:
        raise ValueError(f"durations has {tasks} tasks, but names has {len(texts)}")
    if len(set(texts)) < tasks:
        raise ValueError(f"two tasks are named {Counter(texts).most_common(1)[0][0]!r}")
    return texts


def _named_tables(demands: Table | Mapping[str, Table] | None) -> Mapping[str, Table]:
    if not isinstance(demands, Mapping):
        return {} if demands is None else {DEFAULT_RESOURCE: demands}
    if len(demands) > MAX_RESOURCES:
        raise ValueError(f"demands has {len(demands):,} resources; the limit is {MAX_RESOURCES}")
    for name in demands:
        if not isinstance(name, str):
            raise ValueError(f"a resource's name must be text, not {name!r}")
    return demands
