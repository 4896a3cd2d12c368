"""How much of each resource is in use, or spent, over time, and at what price."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dea._base.arrays import Reals
from dea._problem.calendar import Steps
from dea._problem.kinds import ALL_MACHINES
from dea._problem.prices import Series
from dea._problem.problem import spec_of
from dea._search.result import Result
from dea.plot._pauses import NONE, joined, setup_pauses, task_pauses
from dea.plot._rows import Rows
from dea.plot._tasks import PRICE_COLORS, Extent, shortened, tasks_of
from dea.plot._time_off import limits_shown, step_count

MOST_KINDS = MOST_SERIES = 8


class Levels(NamedTuple):
    times: Reals
    level: Reals  # from each of them on
    limit: float | None
    are_whole: bool
    working: Reals  # the level less what is held through a pause


class Panel(NamedTuple):
    resource: str
    spent: bool = False
    series: tuple[Series, ...] = ()


class DrawnSteps(NamedTuple):
    """Steps as they are drawn, with the last value twice. Too many become a band."""

    edges: Reals
    high: Reals
    low: Reals | None  # of a band


def panels_of(result: Result, *charts: Rows) -> list[Panel]:
    """None repeats what the charts' rows show. Each series has its own, for its unit's axis."""
    spec = spec_of(result.problem)
    shown = {name for rows in charts for name in limits_shown(result, rows)}
    machines = [name for name in spec.calendar if name not in (*spec.capacity, *shown)]
    shared = [name for name in spec.capacity if name not in shown]
    counted = [name for name in spec.unlimited if name in (result.terms or ())]
    priced = series_of(result)
    panels = []
    for name in dict.fromkeys(
        [*machines[-MOST_KINDS:], *shared, *(one.resource for one in priced)]
    ):
        by_series = [Panel(name, series=(one,)) for one in priced if one.resource == name]
        panels += by_series or [Panel(name)]
    return panels + [Panel(name, spent=True) for name in (*spec.budget, *counted)]


def series_of(result: Result, resource: str | None = None) -> tuple[Series, ...]:
    """Those of the objective come first."""
    series = prices.series if (prices := spec_of(result.problem).prices) else ()
    wanted = [one for one in series if resource in (None, one.resource)]
    return tuple(sorted(wanted, key=lambda one: one.name not in (result.terms or ())))[:MOST_SERIES]


def price_style(result: Result, series: Series) -> tuple[list[str], str]:
    """The lines of its axis' label, and its colour."""
    prices = spec_of(result.problem).prices
    assert prices is not None
    lines = [shortened(text, 14) for text in (series.name, series.unit) if text]
    return lines, PRICE_COLORS[prices.names.index(series.name) % len(PRICE_COLORS)]


def drawn_steps(steps: Steps, span: Extent, most: int) -> DrawnSteps:
    if step_count(steps, span) <= most:
        times, values = steps.between(*span)
        return DrawnSteps(np.append(times, span.end), np.append(values, values[-1]), None)
    edges = np.linspace(*span, most // 4 + 1)
    low = steps.lowest(edges[:-1], edges[1:])
    high = -replace(steps, values=-steps.values).lowest(edges[:-1], edges[1:])
    return DrawnSteps(edges, np.append(high, high[-1]), np.append(low, low[-1]))


def levels_of(result: Result, resource: str, *, spent: bool) -> Levels:
    tasks = tasks_of(result)
    amounts, limit = _amounts_and_limit(result, resource, spent)
    amounts = amounts * (spent or tasks.finish > tasks.start)
    # A set-up holds only its machine.
    is_machine = resource not in tasks.amounts and (
        resource != ALL_MACHINES or not result.problem.kinds
    )
    begin = tasks.setup_start if is_machine else tasks.start
    pauses = (
        NONE if spent else task_pauses(result, amounts > 0),
        setup_pauses(result, is_machine & (amounts > 0)),
    )
    of, left, right = joined(pauses)
    times = np.unique(np.concatenate(([tasks.span.begin], begin, tasks.finish, left, right)))

    def summed(since: Reals, until: Reals, held: Reals) -> Reals:
        at = times.searchsorted(np.append(since, until))
        return np.bincount(at, np.append(held, -held * (not spent)), len(times)).cumsum()

    level = summed(begin, tasks.finish, amounts)
    working = level - summed(left, right, amounts[of])
    return Levels(times, level, limit, bool((amounts % 1 == 0).all()), working)


def machines_in(result: Result) -> dict[str, int]:
    problem = result.problem
    return problem.kinds | ({ALL_MACHINES: problem.machines} if problem.machines else {})


def _amounts_and_limit(result: Result, name: str, spent: bool) -> tuple[Reals, float | None]:
    tasks, spec = tasks_of(result), spec_of(result.problem)
    if name in tasks.amounts:
        return tasks.amounts[name], (spec.budget if spent else spec.capacity).get(name)
    amounts = np.ones(len(tasks.rows))
    if spec.kinds is not None and name != ALL_MACHINES:
        amounts *= spec.kinds.of_row[tasks.rows] == list(spec.kinds.counts).index(name)
    return amounts, machines_in(result).get(name)
