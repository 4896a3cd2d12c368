"""The problem: tasks, their modes, and what they share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from dea._base.arrays import Integers, Reals, Table, flatten, offsets
from dea._base.validate import LARGEST_VALUE, MAX_RESOURCES, whole
from dea._problem.links import After, links_of
from dea._problem.named import Limit, Mode, limits_by_name, tables_of
from dea._problem.spec import ModeTable, Spec

DEFAULT_RESOURCE = "resource"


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
        names = _task_names(names, len(counts), linked=after is not None)
        if not counts.all():
            raise ValueError(f"task {names[counts.argmin()]!r} has no mode")
        tables = _named_tables(demands)
        demand = {name: _demand(name, table, names, counts) for name, table in tables.items()}
        capacities, budgets = limits_by_name(capacity, budget, list(demand))
        self._spec = Spec(
            names=names,
            labels=None if labels is None else _mode_labels(labels, names, counts),
            table=ModeTable(offsets(counts), duration, demand),
            machines=None if machines is None else whole("machines", machines, 1),
            capacity=capacities,
            budget=budgets,
            links=links_of(after, names),
        )
        _check_values(self._spec)
        _check_every_task_fits(self._spec)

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
        return self._spec.names

    @property
    def labels(self) -> tuple[tuple[str, ...], ...] | None:
        return self._spec.labels

    @property
    def machines(self) -> int | None:
        return self._spec.machines

    @property
    def capacity(self) -> dict[str, float]:
        """The capacity of each shared resource, by name."""
        return dict(self._spec.capacity)

    @property
    def budget(self) -> dict[str, float]:
        """The amount of each resource that is used up, by name."""
        return dict(self._spec.budget)

    @property
    def after(self) -> tuple[tuple[int, ...], ...]:
        """For each task, the indices of those that must finish first."""
        return self._spec.links.predecessors

    @property
    def durations(self) -> tuple[Reals, ...]:
        """For each task, the duration of each mode."""
        return self._spec.table.by_task(self._spec.table.duration)

    @property
    def demands(self) -> dict[str, tuple[Reals, ...]]:
        """For each resource and task, the amount of each mode."""
        return {
            name: self._spec.table.by_task(column)
            for name, column in self._spec.table.demand.items()
        }

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self._spec.names)} tasks, {len(self._spec.table.duration)} modes, "
            f"machines={self.machines}, capacity={self.capacity}, budget={self.budget}>"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._spec.fingerprint == spec_of(other).fingerprint

    def __hash__(self) -> int:
        return hash(self._spec.fingerprint)

    def __getstate__(self) -> dict[str, Any]:
        # The public arguments, so that a pickle outlives changes to what is private.
        names = "durations", "demands", "machines", "capacity", "budget", "after", "names", "labels"
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Problem.__init__(self, **state)


def spec_of(problem: Problem) -> Spec:
    """A function, so that it is no part of the public class."""
    return problem._spec  # noqa: SLF001


def _demand(resource: str, table: Table, names: tuple[str, ...], counts: Integers) -> Reals:
    what = "demands" if resource == DEFAULT_RESOURCE else f"demands[{resource!r}]"
    amounts, found = flatten(what, table)
    _check_shape(what, found, names, counts)
    return amounts


def _mode_labels(
    labels: Sequence[Sequence[str]], names: tuple[str, ...], counts: Integers
) -> tuple[tuple[str, ...], ...]:
    texts = tuple(tuple(map(str, row)) for row in labels)
    _check_shape("labels", np.array([len(row) for row in texts]), names, counts)
    return texts


def _check_shape(what: str, found: Integers, names: tuple[str, ...], counts: Integers) -> None:
    if len(found) != len(counts):
        raise ValueError(f"durations has {len(counts)} tasks, but {what} has {len(found)}")
    for task in np.flatnonzero(found != counts):
        raise ValueError(
            f"task {names[task]!r} has {counts[task]} modes in durations, "
            f"but {found[task]} in {what}"
        )


def _check_values(spec: Spec) -> None:
    amounts = {f"amount of {name!r}": column for name, column in spec.table.demand.items()}
    for what, column in {"duration": spec.table.duration, **amounts}.items():
        for row in np.flatnonzero(~((column >= 0) & (column <= LARGEST_VALUE))):
            task, mode = spec.table.locate(int(row))
            raise ValueError(
                f"task {spec.names[task]!r}, mode {mode + 1}: the {what} is {column[row]}, "
                f"but must be a finite number from 0 to {LARGEST_VALUE:g}"
            )


def _check_every_task_fits(spec: Spec) -> None:
    for task in np.flatnonzero(~np.logical_or.reduceat(spec.usable, spec.table.first[:-1])):
        limits = ", ".join(f"{name!r} ({limit:.15g})" for name, limit in spec.capacity.items())
        raise ValueError(
            f"task {spec.names[task]!r} has no mode left: "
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
