"""A project in numbers small enough for the squeeze's 16-bit vectors. They may be rounded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Genes, Integers, Reals
from dea._model.project import Project

MOST_TICKS = 64  # of a duration
ROUNDED_TICKS = 16  # of the mean duration, where they must be rounded
MOST_CAPACITY = 2048
# Walks alone do as well outside these. The most also keeps every tick within 15 bits.
FEWEST_TASKS, MOST_ROUNDED_TASKS, MOST_TASKS = 40, 250, 500
MOST_LIMITS = 16  # resources and budgets. With many more, the sums of harm pass 16 bits.


@dataclass(frozen=True)
class Coarse:
    tasks: int
    tick: float  # in the problem's unit of time
    ticks: Integers  # by row
    horizon: int  # no decoded list ends at a later tick
    need: Integers  # by row and resource
    capacities: Integers
    usual_need: Reals  # by resource
    usual_saving: Reals  # by budget: between a task's dearest mode and its cheapest
    links: Integers  # pairs of an earlier task and a later one

    @cached_property
    def links_by_task(self) -> tuple[Genes, Genes, Genes]:
        """Where each task's links begin, their other tasks, and their numbers.

        Each has a row for predecessors, one for successors, and a spare last column.
        """
        others, owners = self.links.T, self.links.T[::-1]
        numbers = owners.argsort(kind="stable")
        first = [own.searchsorted(np.arange(self.tasks + 1)) for own in np.sort(owners)]
        tables = np.array(first), np.take_along_axis(others, numbers, 1), numbers
        begins, linked, numbered = (
            np.pad(table, ((0, 0), (0, 1))).astype(np.int32, "C") for table in tables
        )
        return begins, linked, numbered


def suits_squeeze(project: Project) -> bool:
    limits = len(project.capacities) + len(project.budgets)
    most = MOST_TASKS if project.ticks[0].max() <= MOST_TICKS else MOST_ROUNDED_TASKS
    return FEWEST_TASKS <= project.tasks <= most and limits <= MOST_LIMITS


def coarse_of(project: Project, likely_rows: Integers) -> Coarse:
    ticks, tick, _ = project.ticks
    if ticks.max() > MOST_TICKS:
        usual = float(project.duration[likely_rows].mean())
        tick = max(usual / ROUNDED_TICKS, float(project.duration.max()) / MOST_TICKS)
        ticks = np.rint(project.duration / tick).astype(np.int64)
    longest = np.maximum.reduceat(ticks, project.first[:-1])
    scale = np.minimum(MOST_CAPACITY / np.maximum(project.capacities, 1), 1)
    capacities = np.rint(project.capacities * scale)
    need = np.minimum(np.ceil(project.need * scale), capacities)
    return Coarse(
        tasks=project.tasks,
        tick=tick,
        ticks=ticks,
        horizon=int(longest.sum()) + project.tasks,
        need=need.astype(np.int64),
        capacities=capacities.astype(np.int64),
        usual_need=np.maximum(need[likely_rows].mean(axis=0), 1),
        usual_saving=np.maximum(project.most(project.extra_cost).mean(axis=0), 1 / project.tasks),
        links=_binding_links(project, longest == 0),
    )


def _binding_links(project: Project, instant: NDArray[np.bool_]) -> Integers:
    """All links but those of the tasks that only mark the project's start or end."""
    first, earlier = project.links.before
    later = np.repeat(np.arange(project.tasks), np.diff(first))
    opens, closes = (instant & (np.diff(own) == 0) for own in (first, project.links.after[0]))
    links: Integers = np.column_stack((earlier, later))[~opens[earlier] & ~closes[later]]
    return links
