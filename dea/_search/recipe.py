"""All that makes an island, here or in another process."""

from dataclasses import dataclass
from functools import cached_property

from dea._parts.objective import Objective, PreparedFunction
from dea._parts.prepare import prepared_for
from dea._parts.prepared import Prepared
from dea._policy.config import Config, adds_to_paper
from dea._policy.limits import Limits
from dea._problem.goal import MAKESPAN, Goal, Terms, goal_of
from dea._problem.problem import Problem, spec_of
from dea._search.island import Island


@dataclass(frozen=True)
class Recipe:
    problem: Problem
    config: Config
    objective: Terms | Objective | None
    seed: int
    time_limit: float | None

    @cached_property
    def goal(self) -> Goal:
        named = None if callable(self.objective) else self.objective
        return MAKESPAN if named is None else goal_of(spec_of(self.problem), named)

    @cached_property
    def prepared(self) -> Prepared:
        adds = adds_to_paper(self.config)
        prepared = prepared_for(
            self.problem,
            self.goal,
            reduced=adds and not callable(self.objective),
            is_plain=not adds,
            time_limit=self.time_limit,
        )
        return PreparedFunction(prepared, self.objective) if callable(self.objective) else prepared

    def island(self, limits: Limits, index: int) -> Island:
        return Island(spec_of(self.problem), self.prepared, self.config, limits, self.seed, index)
