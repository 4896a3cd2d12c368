"""Under shifts: where tasks and set-ups pause, and when rows and resources are closed."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dea._base.arrays import Integers, Reals
from dea._problem.clocks.week import DAY
from dea._problem.dates import is_after
from dea._problem.problem import spec_of
from dea._problem.shifts.openings import ALWAYS_OPEN
from dea._problem.spec import Spec
from dea._search.result import Result
from dea.plot._real_time import MOST_DAYS
from dea.plot._rows import BAR, SETUP_BAR, Rows
from dea.plot._tasks import tasks_of

MOST_STRETCHES = 20_000  # of one sort; past it, the shortest are left out
SHORTEST = 1e-6  # of the time axis, which is the first length to go


class ShadedTimes(NamedTuple):
    of: Integers  # whose each is
    left: Reals
    right: Reals


def joined(parts: Iterable[ShadedTimes]) -> ShadedTimes:
    columns: list[Any] = [*map(np.concatenate, zip(*parts, strict=True))]
    return ShadedTimes(*columns)


NONE = ShadedTimes(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def task_pauses(result: Result, wanted: ArrayLike = True) -> ShadedTimes:
    spec, tasks = spec_of(result.problem), tasks_of(result)
    if spec.shifts is None:
        return NONE
    pauses = tasks.finish > tasks.start + spec.table.duration[tasks.rows]
    rota = np.where(np.logical_and(pauses, wanted), spec.shifts.of_row[tasks.rows], ALWAYS_OPEN)
    return _closed(spec, rota, tasks.start, tasks.finish)


def setup_pauses(result: Result, wanted: ArrayLike = True) -> ShadedTimes:
    spec, tasks = spec_of(result.problem), tasks_of(result)
    has_setup = np.logical_and(tasks.setup_start < tasks.start, wanted)
    rota = np.where(has_setup, spec.machine_rotas[tasks.rows], ALWAYS_OPEN)
    return _closed(spec, rota, tasks.setup_start, tasks.start)


def paused_bars(result: Result, rows: Rows) -> list[tuple[Reals, Reals, Integers, float]]:
    """For tasks and for set-ups: the pauses' begins, ends and rows, and their height."""
    tasks, setups = task_pauses(result), setup_pauses(result)
    place, row = rows.bars_of(tasks.of)
    return [
        (tasks.left[place], tasks.right[place], row, BAR),
        (setups.left, setups.right, rows.of_task[setups.of], SETUP_BAR),
    ]


def longest_work(result: Result) -> tuple[Reals, Reals]:
    """Each task's longest stretch without a pause, where its name goes."""
    tasks, pauses = tasks_of(result), task_pauses(result)
    of = np.append(np.arange(len(tasks.start)), pauses.of)
    left, right = (
        edges[np.lexsort((edges, of))]
        for edges in (np.append(tasks.start, pauses.right), np.append(tasks.finish, pauses.left))
    )
    longest = np.lexsort((right - left, np.sort(of)))[np.bincount(of).cumsum() - 1]
    return left[longest], right[longest]


def closures_of(result: Result, name: str) -> ShadedTimes:
    """Of a resource, a kind or the machines."""
    spec, (begin, end) = spec_of(result.problem), tasks_of(result).span
    rota = spec.shifts.of_limit.get(name, ALWAYS_OPEN) if spec.shifts else ALWAYS_OPEN
    return _closed(spec, np.array([rota]), np.array([begin]), np.array([end]))


def closed_by_shifts(result: Result, rows: Rows) -> tuple[Reals, Reals, Reals, Integers]:
    """Boxes: the begin, end, middle row and height of each."""
    spec, span = spec_of(result.problem), tasks_of(result).span
    runs = [(rota, len([*run])) for rota, run in groupby(_rotas_of(result, rows).tolist())]
    rotas, heights = np.array(runs).T
    of, left, right = _closed(spec, rotas, *(np.full(len(runs), time) for time in span))
    return left, right, (heights.cumsum() - (heights + 1) / 2)[of], heights[of]


def _rotas_of(result: Result, rows: Rows) -> Integers:
    """A machine, person or node has its own hours. Another row has those that its tasks share."""
    spec, tasks = spec_of(result.problem), tasks_of(result)
    if (shifts := spec.shifts) is None:
        return np.full(rows.count, ALWAYS_OPEN)
    lasts = tasks.finish > tasks.start
    row, rota = rows.of_task[lasts], shifts.of_row[tasks.rows[lasts]]
    found = np.full(rows.count, ALWAYS_OPEN)
    found[row] = rota
    found[row[found[row] != rota]] = ALWAYS_OPEN
    for name, band in rows.of_limit.items():
        found[band] = shifts.of_limit.get(name, ALWAYS_OPEN)
    if rows.of_node and spec.nodes:
        rotas = {shifts.of_limit[n] for n in spec.nodes.resources if n in shifts.of_limit}
        found[: rows.of_node[-1].stop] = rotas.pop() if len(rotas) == 1 else ALWAYS_OPEN
    return found


def _closed(spec: Spec, rota: Integers, since: Reals, until: Reals) -> ShadedTimes:
    """When each of these rotas is closed between its two times."""
    if spec.shifts is None:
        return NONE
    groups = []
    for number in np.setdiff1d(rota, ALWAYS_OPEN).tolist():
        chosen = np.flatnonzero(rota == number)
        first = since[chosen].min()
        last = min(until[chosen].max(), first + MOST_DAYS * DAY / spec.clock.seconds)
        begins, ends = spec.shifts.openings.between(number, first, last)
        groups.append((chosen, np.append(first, ends), np.append(begins, last)))
    shortest = 0.0
    while (found := _within(groups, since, until, shortest)) is None:
        shortest = 2 * shortest or SHORTEST * (until.max() - since.min())
    return found


def _within(
    groups: list[tuple[Integers, Reals, Reals]], since: Reals, until: Reals, shortest: float
) -> ShadedTimes | None:
    """None if there are too many."""
    parts, total = [NONE], 0
    for chosen, begins, ends in groups:
        left, right = (edges[ends - begins > shortest] for edges in (begins, ends))
        first = right.searchsorted(since[chosen], "right")
        counts = left.searchsorted(until[chosen]) - first
        if (total := total + counts.sum()) > MOST_STRETCHES:
            return None
        of = chosen.repeat(counts)
        at = np.arange(len(of)) + (first + counts - counts.cumsum()).repeat(counts)
        parts.append(
            ShadedTimes(of, np.maximum(left[at], since[of]), np.minimum(right[at], until[of]))
        )
    of, left, right = joined(parts)
    lasts = is_after(right, left)
    return ShadedTimes(of[lasts], left[lasts], right[lasts])
