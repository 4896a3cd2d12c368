"""When the rows of a chart are closed, by their shifts or by the calendar."""

import numpy as np

from dea._base.arrays import Reals
from dea._problem.calendar import Steps
from dea._problem.kinds import ALL_MACHINES
from dea._problem.problem import spec_of
from dea._search.result import Result
from dea.plot._pauses import MOST_STRETCHES, closed_by_shifts
from dea.plot._rows import Rows
from dea.plot._tasks import Extent, tasks_of


def step_count(steps: Steps, span: Extent) -> float:
    def until(time: float) -> float:
        turns, rest = divmod(time, steps.period) if steps.period else (0, time)
        return turns * len(steps.times) + int(np.searchsorted(steps.times, rest))

    return until(span.end) - until(span.begin)


def closed_rows(result: Result, rows: Rows) -> Reals:
    """Boxes: the begins, ends, middle rows and heights.

    Only a limit of 0 closes rows, since a lower count does not say which machines stop.
    """
    boxes, span = [np.array(closed_by_shifts(result, rows))], tasks_of(result).span
    for name, (times, values) in _shaded_steps(result, rows).items():
        band, closed = rows.of_limit.get(name, range(rows.count)), values < 1
        left, right = times[closed], np.append(times[1:], span.end)[closed]
        if band:
            box = left, right, (band[0] + band[-1]) / 2, len(band)
            boxes.append(np.array(np.broadcast_arrays(*box)))
    return np.hstack(boxes)


def limits_shown(result: Result, rows: Rows) -> set[str]:
    """Those of which the rows say all: who works, and when none or all of them can."""
    spec, shaded = spec_of(result.problem), _shaded_steps(result, rows)
    pools = spec.capacity.keys() - spec.people  # of which one may share a kind's name
    return {
        name
        for name in rows.of_limit.keys() - pools
        if name not in spec.calendar
        or (name in shaded and np.isin(shaded[name][1], (0, spec.calendar[name].peak)).all())
    }


def _shaded_steps(result: Result, rows: Rows) -> dict[str, tuple[Reals, Reals]]:
    spec, span = spec_of(result.problem), tasks_of(result).span
    return {
        name: steps.between(*span)
        for name, steps in spec.calendar.items()
        if name in rows.of_limit or (name == ALL_MACHINES and name not in spec.capacity)
        if step_count(steps, span) <= MOST_STRETCHES
    }
