"""The gap as people are told it: what the bound leaves, and its share of what can be planned."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dea._base.text import printable
from dea._problem.dates import is_after
from dea._problem.goal import ADDED_LATER, OF_TIME, named_terms
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule
from dea._problem.spec import Spec
from dea._search.result import Result, value_of
from dea._search.saving import unit_of_sum

LEAST_SHOWN = 0.0001
TIMES = {*OF_TIME, *ADDED_LATER} - {"late"}
UNWEIGHTED = {"makespan", "deviation", "total-setup"}


class Gap(NamedTuple):
    amount: float
    unit: str | None
    share: float | None  # of the bound, with time counted from `origin`
    origin: float

    def leaves(self, written: Callable[[float], str]) -> str:
        # A difference of large times has their rounding errors in its last digits.
        amount = written(float(f"{self.amount:.7g}") if self.amount % 1 else self.amount)
        return printable(f"{amount} {self.unit or ''}".rstrip())

    @property
    def percent(self) -> str:
        if self.share is None:
            return "-"
        return f"<{LEAST_SHOWN:.2%}" if 0 < self.share < LEAST_SHOWN else f"{self.share:.2%}"

    def in_words(self, written: Callable[[float], str], *, with_origin: bool = False) -> str:
        since = f", counting from time {written(self.origin)}" * bool(with_origin and self.origin)
        return self.leaves(written) + f" ({self.percent}{since})" * (self.share is not None)


def gap_of(result: Result) -> Gap | None:
    """None without a schedule or a bound. Unlike `Result.gap`, it does not depend on time 0."""
    value = value_of(result)
    if value is None or result.schedule is None or result.lower_bound is None:
        return None
    spec, terms = spec_of(result.problem), terms_in(result)
    unit = unit_of_objective(result.problem, terms)
    if result.status == "optimal":
        return Gap(0.0, unit, 0.0, 0.0)
    origin = _origin(spec, result.schedule, is_makespan=[*terms] == ["makespan"])
    # Flow counts from each release, and so from time 0 only for the tasks without one.
    weights = np.where(spec.dates["release"] == 0, spec.dates["weight"], 0)
    waited = weights @ result.schedule.start.clip(0, origin)
    past = terms.get("makespan", 0) * origin + terms.get("flow", 0) * float(waited)
    amount = max(value - result.lower_bound, 0.0)
    size = max(result.lower_bound - past, 0.0) if past else abs(result.lower_bound)
    return Gap(amount, unit, amount / size if size else None, origin if past else 0.0)


def terms_in(result: Result) -> dict[str, float]:
    """Those that count. A user's function has none."""
    stated = result.terms or ({"makespan": 1.0} if result.objective is None else {})
    return {name: weight for name, weight in stated.items() if weight}


def unit_of_objective(problem: Problem, terms: dict[str, float]) -> str | None:
    """A sum of times has their unit, unless something weighs them."""
    spec = spec_of(problem)
    if not terms or not terms.keys() <= named_terms(spec, terms) & TIMES:
        return unit_of_sum(problem, terms) if terms else None
    weights = {*terms.values()}
    if terms.keys() - UNWEIGHTED:
        weights |= {*np.unique(spec.dates["weight"]), *np.unique(spec.dates.early_weight)}
    return spec.unit if weights <= {0, 1} else None


def _origin(spec: Spec, schedule: Schedule, *, is_makespan: bool) -> float:
    """The moment before which nothing is left to decide.

    For the makespan that is also any release before which all earlier work has ended.
    """
    assert schedule.finish is not None
    tasks = np.flatnonzero(~spec.stays & (spec.dates.done < 1))
    if not len(tasks):
        return 0.0
    tasks = tasks[schedule.start[tasks].argsort()]
    rest_opens = np.minimum.accumulate(spec.earliest[tasks][::-1])[::-1]
    origin = rest_opens[0]
    if is_makespan:
        ended = np.maximum.accumulate(schedule.finish[tasks])[:-1]
        origin = rest_opens[1:][is_after(rest_opens[1:], ended)].max(initial=origin)
    if spec.calendar or spec.shifts:  # which may be closed at first
        origin = max(origin, schedule.start[tasks[0]])
    return float(origin)
