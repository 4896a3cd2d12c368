"""Which row of a Gantt chart each task is drawn in, and what the rows are called."""

import math
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dea._base.arrays import Integers, offsets
from dea._problem.dates import is_after
from dea._problem.kinds import ALL_MACHINES, NO_MACHINE, Kinds
from dea._problem.nodes import NO_NODE
from dea._problem.problem import spec_of
from dea._problem.seats import assign_machines
from dea._search.result import Result
from dea.plot._jobs import named_jobs
from dea.plot._tasks import Tasks, shortened, tasks_of

MOST_NAMED_ROWS, MOST_LANES = 40, 64
TOO_MANY_ROWS = "too many rows to read: --plot plan.html makes a page that zooms"
BAR = 0.84  # of a row's height
SETUP_BAR = 0.6 * BAR


class Bars(NamedTuple):
    task: Integers
    row: Integers


NO_BARS = Bars(np.zeros(0, np.int64), np.zeros(0, np.int64))


@dataclass(frozen=True)
class Rows:
    """Rows count from 0 and are drawn from 1. Without names, they show their numbers.

    Each task has a bar in its own row, and one more in the row of each other person that it holds.
    """

    of_task: Integers
    title: str = ""
    names: dict[int, str] = field(default_factory=dict)
    of_limit: dict[str, range] = field(default_factory=dict)  # the machines, a kind or a person
    are_tasks: bool = False
    # A node has as many rows as it runs tasks at once, and only its first has a name.
    of_node: tuple[range, ...] = ()
    further: Bars = NO_BARS
    first_below: int = 0  # the line, under which people's rows repeat the tasks

    @cached_property
    def bars(self) -> Bars:
        """The tasks' own come first."""
        task = np.append(np.arange(len(self.of_task)), self.further.task)
        return Bars(task, np.append(self.of_task, self.further.row))

    def bars_of(self, tasks: Integers) -> tuple[Integers, Integers]:
        """For all bars of these tasks, which may repeat: the place in `tasks`, and the row."""
        order, counts = self.bars.task.argsort(kind="stable"), np.bincount(self.bars.task)
        place = np.arange(len(tasks)).repeat(counts[tasks])
        within = np.arange(len(place)) - offsets(counts[tasks])[place]
        return place, self.bars.row[order[offsets(counts)[tasks[place]] + within]]

    @cached_property
    def count(self) -> int:
        ends = (rows.stop for rows in (*self.of_limit.values(), *self.of_node[-1:]))
        return max([int(self.of_task.max()) + 1, *ends])

    @property
    def named_bars(self) -> slice:
        """The others have their names beside their rows."""
        return slice(len(self.of_task) * self.are_tasks, None)

    def name_of(self, row: int) -> str:
        return self.names[row] if self.names else f"{self.title} {row + 1}"

    @property
    def bands(self) -> list[range]:
        """The rows that share each name."""
        return (
            [*map(range, self.names, [*self.names, self.count][1:])]
            if self.of_node
            else [range(row, row + 1) for row in (sorted(self.names) or range(self.count))]
        )

    @property
    def are_too_many(self) -> bool:
        """For a picture to name them all, or the tasks in them."""
        return len(self.bands) > MOST_NAMED_ROWS or self.count > MOST_LANES or self.title == "Lane"


def few_enough_to_name(rows: Rows) -> dict[int, float]:
    """By first row, the middles of bands that lie far enough apart."""
    found, last = {}, -math.inf
    apart = rows.count / (MOST_NAMED_ROWS if rows.are_too_many else MOST_LANES)
    for band in rows.bands:
        if (middle := (band.start + band.stop - 1) / 2) >= last + apart:
            found[band.start] = last = middle
    return found


def row_name(name: str) -> str:
    return shortened(name, 28)


def rows_of(result: Result, *, zooms: bool = False) -> Rows:
    """Nodes come first, unless there are set-ups, which only a machine's row can show.

    People follow. Without nodes and machines, they take the place of too many rows.
    """
    tasks, spec = tasks_of(result), spec_of(result.problem)
    rows = None if spec.setups else node_rows(result)
    is_unplaced = tasks.machine is None and tasks.node is None
    if is_unplaced and zooms:
        rows = job_rows(result) or task_rows(result, math.inf)
    rows = rows or machine_rows(result)
    if not (people := sorted(spec.people, key=_in_natural_order)):
        return rows
    rows = _with_people(rows, tasks, people)
    return _rows_by_person(tasks, people) if is_unplaced and rows.are_too_many else rows


def _in_natural_order(name: str) -> list[tuple[int, str]]:
    """Fitter 2 comes before fitter 10."""
    parts = re.split(r"(\d+)", name.casefold())
    return [(len(part) * (index % 2), part) for index, part in enumerate(parts)]


def _people_bars(tasks: Tasks, people: list[str], first: int) -> tuple[Bars, dict[str, range]]:
    held = [np.flatnonzero(tasks.amounts[name]) for name in people]
    row = first + np.arange(len(people)).repeat([*map(len, held)])
    bands = {name: range(at, at + 1) for at, name in enumerate(people, first)}
    return Bars(np.concatenate(held), row), bands


def _with_people(rows: Rows, tasks: Tasks, people: list[str]) -> Rows:
    further, bands = _people_bars(tasks, people, rows.count)
    names = {band.start: rows.name_of(band.start) for band in rows.bands}
    names |= {band.start: name for name, band in bands.items()}
    title = rows.title if rows.title == "Lane" else ""
    return replace(
        rows,
        title=title,
        names=names,
        of_limit=rows.of_limit | bands,
        further=further,
        first_below=rows.count,
    )


def _rows_by_person(tasks: Tasks, people: list[str]) -> Rows:
    """Under them are lanes for the tasks that need none."""
    (task, row), bands = _people_bars(tasks, people, 0)
    of_task, (held, own) = np.full(len(tasks.start), -1), np.unique(task, return_index=True)
    of_task[held], loose = row[own], ~np.isin(np.arange(len(of_task)), held)
    of_task[loose] = len(people) + assign_machines(tasks.start[loose], tasks.finish[loose])
    names = dict(enumerate(people + ["other tasks"] * len(np.unique(of_task[loose]))))
    further = Bars(np.delete(task, own), np.delete(row, own))
    return Rows(of_task, names=names, of_limit=bands, further=further)


def machine_rows(result: Result) -> Rows:
    tasks, kinds = tasks_of(result), spec_of(result.problem).kinds
    if tasks.machine is None:
        return task_rows(result) or Rows(assign_machines(tasks.start, tasks.finish), "Lane")
    if kinds is None:
        return Rows(
            tasks.machine, "Machine", of_limit={ALL_MACHINES: range(tasks.machine.max() + 1)}
        )
    return _rows_by_kind(tasks, tasks.machine, kinds)


def node_rows(result: Result) -> Rows | None:
    """Lanes for each node, and under them for the tasks that need none."""
    tasks, nodes = tasks_of(result), spec_of(result.problem).nodes
    if nodes is None or tasks.node is None:
        return None
    count = len(nodes.names)
    node = np.where(tasks.node == NO_NODE, count, tasks.node)
    shown = np.union1d(node, np.arange(count if count <= MOST_NAMED_ROWS else 0))
    band, lane = shown.searchsorted(node), np.zeros(len(node), np.int64)
    order = band.argsort(kind="stable")
    for together in np.split(order, np.flatnonzero(np.diff(band[order])) + 1):
        lane[together] = assign_machines(tasks.start[together], tasks.finish[together])
    lanes = np.ones(len(shown), np.int64)
    np.maximum.at(lanes, band, lane + 1)
    edges = offsets(lanes).tolist()
    names = {
        row: name or "no node" for row, name in zip(edges, nodes.names_of(shown), strict=False)
    }
    of_node = tuple(map(range, edges, edges[1:]))[: shown.searchsorted(count)]
    return Rows(np.take(edges, band) + lane, names=names, of_node=of_node)


def task_rows(result: Result, most: float = MOST_NAMED_ROWS) -> Rows | None:
    """A row for each task, if there are few enough to name."""
    tasks = tasks_of(result)
    if len(tasks.start) > most:
        return None
    row = np.lexsort((tasks.finish, tasks.start)).argsort()
    return Rows(
        row, names=dict(zip(row.tolist(), result.problem.names, strict=True)), are_tasks=True
    )


def job_rows(result: Result) -> Rows | None:
    """A row for each job, if all tasks are named as its steps are, and those do not overlap."""
    tasks, jobs = tasks_of(result), named_jobs(spec_of(result.problem).names)
    if jobs is None:
        return None
    order = np.lexsort((tasks.finish, tasks.start))
    names = dict(enumerate(dict.fromkeys(jobs[task] for task in order.tolist())))
    row_of = {job: row for row, job in names.items()}
    row = np.array([row_of[job] for job in jobs])
    order = order[row[order].argsort(kind="stable")]
    overlaps = is_after(tasks.finish[order[:-1]], tasks.start[order[1:]]) & (
        np.diff(row[order]) == 0
    )
    return None if overlaps.any() else Rows(row, "Job", names)


def _rows_by_kind(tasks: Tasks, machine: Integers, kinds: Kinds) -> Rows:
    """The machines by kind, and under them lanes for the tasks that need none."""
    loose = machine == NO_MACHINE
    # An idle machine is worth seeing, but not a thousand of them.
    few = kinds.first[-1] <= MOST_NAMED_ROWS
    shown = np.arange(kinds.first[-1]) if few else np.unique(machine[~loose])
    row = np.searchsorted(shown, machine)
    row[loose] = len(shown) + assign_machines(tasks.start[loose], tasks.finish[loose])
    names = [*kinds.machine_names(shown), *[None] * len(np.unique(row[loose]))]
    edges = np.searchsorted(shown, kinds.first).tolist()
    return Rows(
        row,
        names={row: name or "no machine" for row, name in enumerate(names)},
        of_limit=dict(zip(kinds.counts, map(range, edges, edges[1:]), strict=True)),
    )
