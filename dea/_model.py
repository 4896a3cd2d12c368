"""A problem prepared for search: usable modes only, ranked, in exact units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dea._arrays import Genes, Integers, Reals, offsets
from dea._problem import Problem
from dea._units import to_units


@dataclass(frozen=True)
class Model:
    """One row for each mode. A task's rows start at `first[task]` and rise in amount."""

    first: Integers
    task_of: Genes
    source_mode: Integers
    duration: Reals
    amount: Reals
    capacity: float
    machine_limit: int

    @property
    def tasks(self) -> int:
        return len(self.first) - 1

    @cached_property
    def machines(self) -> int:
        """The most tasks that can run at once. The decoders' work grows with it."""
        smallest = np.sort(np.minimum.reduceat(self.amount, self.first[:-1]))
        return min(self.machine_limit, int((smallest.cumsum() <= self.capacity).sum()))


def model_of(problem: Problem) -> Model:
    if Model not in problem._derived:
        problem._derived[Model] = _build(problem)
    model: Model = problem._derived[Model]
    return model


def _build(problem: Problem) -> Model:
    table, tasks = problem._table, len(problem.names)
    [(resource, capacity)] = problem.capacity.items()
    rows = np.flatnonzero(problem._usable())
    task_of = np.repeat(np.arange(tasks, dtype=np.int32), np.diff(table.first))[rows]
    rows = rows[_ranking(task_of, table.demand[resource][rows], table.duration[rows])]
    duration = table.duration[rows]
    amount, capacity = to_units(np.where(duration > 0, table.demand[resource][rows], 0), capacity)
    return Model(
        first=offsets(np.bincount(task_of)),
        task_of=task_of,
        source_mode=rows - table.first[task_of],
        duration=duration,
        amount=amount,
        capacity=capacity,
        machine_limit=min(problem.machines or tasks, tasks),
    )


def _ranking(task_of: Genes, amount: Reals, duration: Reals) -> Integers | slice:
    if ((amount[1:] > amount[:-1]) | (task_of[1:] > task_of[:-1])).all():
        return slice(None)
    return np.lexsort((duration, amount, task_of))
