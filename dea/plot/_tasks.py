"""What pictures and the page show of a result. It needs neither of their libraries."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals
from dea._base.text import printable
from dea._base.validate import instance_of
from dea._explain.explanation import critical_names
from dea._problem.dates import is_after
from dea._problem.goal import ADDED_LATER, OF_TIME, named_terms
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import setups_in
from dea._search.gap import gap_of, terms_in, unit_of_objective
from dea._search.result import Result, value_of

BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PRICE_COLORS = "#7b3294", "#00684a", "#8c510a", "#333333"
# Time is drawn this far past the makespan, if there are dates to show.
FARTHEST_DATE = 1.25
MARGIN = 0.005  # of the time axis


class Extent(NamedTuple):
    """Of the time axis."""

    begin: float
    end: float


class Tasks(NamedTuple):
    start: Reals
    finish: Reals
    machine: Integers | None
    rows: Integers  # of the table of modes
    amounts: dict[str, Reals]
    late: NDArray[np.bool_]
    span: Extent
    setup_start: Reals
    node: Integers | None


def tasks_of(result: Result) -> Tasks:
    instance_of("result", result, Result)
    schedule, spec = result.schedule, spec_of(result.problem)
    if schedule is None or schedule.finish is None:
        raise ValueError(f"there is no schedule to draw: the status is {result.status}")
    if not spec.names:
        raise ValueError("there is no schedule to draw: the problem has no tasks")
    rows = spec.table.first[:-1] + schedule.mode
    amounts = {name: column[rows] for name, column in spec.table.demand.items()}
    late = is_after(schedule.finish, result.problem.due)
    setup_start = setups_in(spec, schedule)[1] if spec.setups else schedule.start
    span = _span(result.problem, float(setup_start.min()), float(schedule.finish.max()))
    placed = schedule.start, schedule.finish, schedule.machine
    return Tasks(*placed, rows, amounts, late, span, setup_start, schedule.node)


def _span(problem: Problem, first: float, last: float) -> Extent:
    """From time 0, unless most of the axis would then be empty."""
    begin = first - MARGIN * (last - first) if first > last - first > 0 else 0.0
    dates = np.append(problem.due, problem.deadline) - begin
    length = float(dates[dates <= FARTHEST_DATE * (last - begin)].max(initial=last - begin))
    return Extent(begin, begin + length * (1 + MARGIN) or 1)


def critical_tasks(result: Result) -> NDArray[np.bool_]:
    """None is, unless the result was explained."""
    critical = critical_names(result.explanation) if result.explanation else ()
    return np.array([name in critical for name in result.problem.names])


def objective_name(result: Result) -> str:
    if not result.terms:
        return "Makespan" if result.objective is None else "Objective"
    return name_of_sum(result.problem, result.terms)


def name_of_sum(problem: Problem, terms: Mapping[str, float]) -> str:
    weights = {name: weight for name, weight in terms.items() if weight}
    text = " + ".join(n if weight == 1 else f"{weight:g} × {n}" for n, weight in weights.items())
    # A column or a series keeps the user's spelling.
    is_ours = named_terms(spec_of(problem), [*weights][:1]) & {*OF_TIME, *ADDED_LATER}
    return text[0].upper() + text[1:] if is_ours else text


def shortened(text: str, most: int) -> str:
    """Cut from the middle, since names often differ only at one end."""
    text, tail = printable(text), (most - 1) // 2
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[-tail:]}"


def rounded(value: float) -> str:
    """To eight digits, but with all of a large whole part, such as a Unix time's."""
    return f"{value:,.{min(max(8, len(f'{abs(value):.0f}')), 16)}g}"


def title_of(result: Result) -> str:
    late = tasks_of(result).late
    value = value_of(result)
    assert value is not None
    assert result.makespan is not None
    name = shortened(objective_name(result), 40)
    terms = terms_in(result)
    title = f"{name}{' =' * (len(terms) > 1)} {rounded(value)}"
    if unit := unit_of_objective(result.problem, terms):
        title += f" {shortened(unit, 12)}"
    if result.status == "optimal":
        title += ", optimal"
    elif (gap := gap_of(result)) and result.lower_bound:
        title += f" is {gap.in_words(rounded)} above the lower bound"
    if result.objective is not None:
        title += f"; makespan {rounded(result.makespan)} {result.problem.unit or ''}".rstrip()
    if np.isfinite(result.problem.due).any():
        title += f"; {late.sum():,} of {len(late):,} late"
    return title
