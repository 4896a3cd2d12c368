"""Which row of a Gantt chart each task is drawn in, and what the rows are called."""

import math
from dataclasses import dataclass, field

import numpy as np

from dea._base.arrays import Integers
from dea._problem.kinds import NO_MACHINE, Kinds
from dea._problem.problem import spec_of
from dea._problem.schedule import assign_machines
from dea._search.result import Result
from dea.plot._common import Tasks, tasks_of

MOST_NAMED_ROWS = 40
BAR = 0.84  # of a row's height


@dataclass(frozen=True)
class Rows:
    """Rows count from 0 and are drawn from 1. Without names, they show their numbers."""

    of_task: Integers
    title: str = ""
    names: dict[int, str] = field(default_factory=dict)
    of_kind: dict[str, range] = field(default_factory=dict)
    are_tasks: bool = False

    @property
    def count(self) -> int:
        return max([int(self.of_task.max()) + 1, *(own.stop for own in self.of_kind.values())])


def rows_of(result: Result) -> Rows:
    tasks, kinds = tasks_of(result), spec_of(result.problem).kinds
    if tasks.machine is None:
        return task_rows(result) or Rows(assign_machines(tasks.start, tasks.finish), "Lane")
    if kinds is None:
        return Rows(tasks.machine, "Machine")
    return _machine_rows(tasks, tasks.machine, kinds)


def task_rows(result: Result) -> Rows | None:
    """A row for each task, if there are few enough to name."""
    tasks = tasks_of(result)
    if len(tasks.start) > MOST_NAMED_ROWS:
        return None
    row = np.lexsort((tasks.finish, tasks.start)).argsort()
    return Rows(
        row, names=dict(zip(row.tolist(), result.problem.names, strict=True)), are_tasks=True
    )


def _machine_rows(tasks: Tasks, machine: Integers, kinds: Kinds) -> Rows:
    """The machines by kind, and under them lanes for the tasks that need none."""
    loose = machine == NO_MACHINE
    # An idle machine is worth seeing, but not a thousand of them.
    few = kinds.first[-1] <= MOST_NAMED_ROWS
    shown = np.arange(kinds.first[-1]) if few else np.unique(machine[~loose])
    row = np.searchsorted(shown, machine)
    row[loose] = len(shown) + assign_machines(tasks.start[loose], tasks.finish[loose])
    names = [*kinds.machine_names(shown), *[None] * len(np.unique(row[loose]))]
    step = math.ceil(len(names) / MOST_NAMED_ROWS)
    edges = np.searchsorted(shown, kinds.first).tolist()
    return Rows(
        row,
        names={own: names[own] or "no machine" for own in range(0, len(names), step)},
        of_kind=dict(zip(kinds.counts, map(range, edges, edges[1:]), strict=True)),
    )
