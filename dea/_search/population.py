"""The population as users see it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals, read_only
from dea._base.public import public
from dea._model.model import Model
from dea._search.island import Island


@public
@dataclass(frozen=True, eq=False)
class Population:
    """A read-only copy of all islands' members, best first.

    Attributes:
        order: Members × positions: the tasks in list order.
        mode: Members × tasks: each task's mode, from 0.
        fitness: Each member's makespan or objective, or infinity if it breaks a budget or deadline.
        island: Each member's island.
    """

    order: Integers
    mode: Integers
    fitness: Reals
    island: Integers

    def __len__(self) -> int:
        return len(self.fitness)


def population_of(model: Model | None, islands: list[Island]) -> Population:
    """A problem without tasks has no model."""
    if model is None:
        nothing = np.zeros((0, 0), np.int64)
        return Population(nothing, nothing, np.zeros(0), np.zeros(0, np.int64))
    sizes = [island.engine.population.size for island in islands]
    # One block, since two large ones would get fresh pages in every call.
    order, mode = np.empty((2, sum(sizes), model.tasks), np.int64)
    fitness, first = np.empty(sum(sizes)), 0
    for island, size in zip(islands, sizes, strict=True):
        own = slice(first, first := first + size)
        island.engine.population.write_ranked(
            model.source_mode, order[own], mode[own], fitness[own]
        )
    columns: list[NDArray[Any]] = [order, mode, fitness, np.arange(len(sizes)).repeat(sizes)]
    if len(islands) > 1:
        ranks = fitness.argsort(kind="stable")
        columns = [column[ranks] for column in columns]
    return Population(*map(read_only, columns))
