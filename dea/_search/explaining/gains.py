"""What one more unit of each resource would buy, as short searches from a plan find."""

from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter

from dea._base.notes import without_notes
from dea._explain.one_more import renumbered, with_one_more
from dea._explain.usage import Stock
from dea._problem.check import is_valid
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import complete
from dea._search.gap import terms_in
from dea._search.result import Result, value_of
from dea._search.saving import ROUNDING
from dea._search.search import Search

# No search gets less than this part of the time. More and shorter ones would find less each.
LEAST_SHARE = 1 / 8


def _value(result: Result) -> float:
    value = value_of(result)
    return float("inf") if value is None else value


class Gains:
    """A plan that is not proved optimal is also searched as it is, and they count from that."""

    def __init__(self, result: Result, time_limit: float, workers: int) -> None:
        self.result, self.time_limit, self.workers = result, time_limit, workers
        self.plain = result  # the best without any more
        self.with_more: dict[str, Result] = {}
        self.unreached: list[str] = []

    def search(self, scarcest_first: Mapping[str, Stock]) -> None:
        end = perf_counter() + self.time_limit
        turns: list[str | None] = [*[None] * (self.result.status != "optimal"), *scarcest_first]
        for index, name in enumerate(turns if scarcest_first else ()):
            began = perf_counter()
            if began >= end:
                self.unreached = [*filter(None, turns[index:])]
                break
            share = max((end - began) / (len(turns) - index), LEAST_SHARE * self.time_limit)
            until = min(began + share, end)
            if name is None:
                self._keep_if_better(self._searched(self.result.problem, until))
            elif found := self._with_one_more(scarcest_first[name], until):
                self.with_more[name] = found

    def _with_one_more(self, stock: Stock, until: float) -> Result | None:
        try:
            problem = with_one_more(self.result.problem, stock)
        except ValueError:  # such as a count at its limit
            return None
        if problem is None:
            return None
        found = self._searched(problem, until)
        if found.schedule is not None and _value(found) < _value(self.plain):
            self._try_without(found)
        return found

    def _searched(self, problem: Problem, until: float) -> Result:
        assert self.plain.schedule is not None
        # More room may let a freeze keep more tasks, and then the plan is no longer valid.
        initial = renumbered(self.plain.schedule, self.plain.problem, problem)
        terms = terms_in(self.result)
        with without_notes():
            search = Search(
                problem,
                seed=self.result.seed,
                time_limit=max(until - perf_counter(), 1e-3),
                workers=self.workers,
                initial=initial if is_valid(problem, initial) else None,
                objective=dict.fromkeys(spec_of(problem).unlimited, 0.0) | terms,
            )
            search.run()
        return search.result()

    def _try_without(self, found: Result) -> None:
        """A plan that never needs the new unit owes nothing to it."""
        assert found.schedule is not None
        problem, schedule = self.result.problem, found.schedule
        schedule = renumbered(schedule, found.problem, problem)
        schedule = complete(problem, schedule.start, schedule.mode, schedule.machine, schedule.node)
        if is_valid(problem, schedule):
            self._keep_if_better(replace(found, problem=problem, schedule=schedule))

    def _keep_if_better(self, found: Result) -> None:
        if _value(found) < _value(self.plain):
            self.plain = found

    def _fall(self, higher: Result, lower: Result) -> float:
        fall = _value(higher) - _value(lower)
        return fall if fall > ROUNDING * abs(_value(higher)) else 0.0

    def by_name(self) -> dict[str, float]:
        return {name: self._fall(self.plain, found) for name, found in self.with_more.items()}

    def from_search_alone(self) -> float:
        return self._fall(self.result, self.plain)
