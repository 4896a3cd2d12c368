"""Precedence: which tasks must finish before which may start."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TypeAlias

import numpy as np

from dea._base.arrays import Integers, Reals, offsets
from dea._base.validate import MAX_LINKS

Tasks: TypeAlias = str | int | Iterable[str | int]
After: TypeAlias = Mapping[str, Tasks] | Mapping[int, Tasks] | Sequence[Tasks]


@dataclass(frozen=True)
class Links:
    """Each task's predecessors, and an order of the tasks that keeps them first."""

    predecessors: tuple[tuple[int, ...], ...]
    order: Sequence[int]

    @cached_property
    def before(self) -> tuple[Integers, Integers]:
        """All predecessors in one array, and first where each task's begin in it."""
        flat = np.array([task for tasks in self.predecessors for task in tasks], np.int64)
        return offsets(np.array([len(tasks) for tasks in self.predecessors])), flat

    @cached_property
    def after(self) -> tuple[Integers, Integers]:
        """The same for successors."""
        first, earlier = self.before
        later = np.repeat(np.arange(len(self.order)), np.diff(first))
        counts = np.bincount(earlier, minlength=len(self.order))
        return offsets(counts), later[earlier.argsort(kind="stable")]

    def chains(self, durations: Reals) -> Reals:
        """The length of the longest chain of tasks that begins with each."""
        lengths, tails = durations.tolist(), [0.0] * len(durations)
        for task in reversed(self.order):
            chain = tails[task] + lengths[task]
            for earlier in self.predecessors[task]:
                if tails[earlier] < chain:
                    tails[earlier] = chain
        return durations + tails


def links_of(after: After | None, names: tuple[str, ...]) -> Links:
    """Check the user's precedence, in which a task is a name or an index."""
    if after is None:
        return Links(((),) * len(names), range(len(names)))
    index_of = {name: index for index, name in enumerate(names)}

    def index(task: object, where: str) -> int:
        if isinstance(task, str) and task in index_of:
            return index_of[task]
        if (
            isinstance(task, Integral)
            and not isinstance(task, bool)
            and 0 <= int(task) < len(names)
        ):
            return int(task)
        raise ValueError(f"{where} {task!r}, which is no task's name or index")

    if isinstance(after, str) or not hasattr(after, "__len__"):
        raise ValueError(f"after must be a mapping or a list for each task, not {after!r}")
    if not isinstance(after, Mapping) and len(after) != len(names):
        raise ValueError(f"durations has {len(names)} tasks, but after has {len(after)}")
    found: list[set[int]] = [set() for _ in names]
    count = 0
    for key, tasks in after.items() if isinstance(after, Mapping) else enumerate(after):
        task = index(key, "after has the key")
        listed = tasks if isinstance(tasks, Iterable) and not isinstance(tasks, str) else [tasks]
        where = f"task {names[task]!r} comes after"
        found[task].update(index(earlier, where) for earlier in listed)
        if (count := count + len(found[task])) > MAX_LINKS:
            raise ValueError(f"after has more than the limit of {MAX_LINKS:,} links")
    predecessors = tuple(tuple(sorted(tasks)) for tasks in found)
    return Links(predecessors, _in_order(predecessors, names))


def _in_order(predecessors: tuple[tuple[int, ...], ...], names: tuple[str, ...]) -> list[int]:
    # Imported here, so that problems without precedence do not pay for it.
    from graphlib import CycleError, TopologicalSorter

    try:
        return list(TopologicalSorter(dict(enumerate(predecessors))).static_order())
    except CycleError as error:
        cycle = " before ".join(repr(names[task]) for task in error.args[1])
        raise ValueError(f"the precedence has a cycle: {cycle}") from None
