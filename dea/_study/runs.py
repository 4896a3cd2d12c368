"""One run of a study, and its row."""

import copy
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from dea._policy.config import Config
from dea._problem.goal import MAKESPAN, Terms, goal_of
from dea._problem.problem import Problem, spec_of
from dea._search.search import Search

Row: TypeAlias = dict[str, Any]
Key: TypeAlias = tuple[str, str, int, int]

# Each column's type. An empty cell is None.
COLUMNS: dict[str, Callable[[str], Any]] = {
    "config": str,
    "instance": str,
    "seed": int,
    "max_evaluations": int,
    "population": int,
    "declone_every": int,
    "status": str,
    "makespan": float,
    "lower_bound": float,
    "evaluations": int,
    "clones": int,
    "seconds": float,
    "error": str,
    "objective": float,
}
FAILED = "error"
# A run looks whether to stop each time that it has placed this many tasks.
PLACEMENTS_PER_LOOK = 2_000_000


@dataclass(frozen=True)
class Setting:
    """A named config under one budget. Without an objective, it minimises the makespan."""

    name: str
    config: Config
    budget: int
    objective: dict[str, float] | None = field(default=None, hash=False)


@dataclass(frozen=True)
class Run:
    setting: Setting
    instance: str
    problem: Problem
    seed: int

    @property
    def key(self) -> Key:
        return self.setting.name, self.instance, self.seed, self.setting.budget

    @property
    def weight(self) -> int:
        """Roughly how long it takes, against other runs."""
        return self.setting.budget * len(self.problem.names)

    def row(self, **outcome: Any) -> Row:
        config = self.setting.config
        size = config.population if isinstance(config.population, int) else None
        known = zip(COLUMNS, (*self.key, size, config.declone_every), strict=False)
        return dict.fromkeys(COLUMNS) | dict(known) | outcome


def key_of(row: Row) -> Key:
    return row["config"], row["instance"], row["seed"], row["max_evaluations"]


def value_of(row: Row) -> float | None:
    """What the run minimised."""
    value: float | None = row["makespan" if row["objective"] is None else "objective"]
    return value


def shared_objective(
    problems: Mapping[str, Problem], objective: Terms | None
) -> dict[str, float] | None:
    """Check it against each problem, and spell it one way, so that a folder recognises it."""
    if callable(objective):
        raise TypeError("a study's objective must be named, since its folder records it")
    goal = MAKESPAN
    for name, problem in problems.items():
        try:
            goal = goal_of(spec_of(problem), objective)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return None if goal == MAKESPAN else dict(goal.terms)


def grid(
    settings: Iterable[Setting], problems: Mapping[str, Problem], seeds: Iterable[int]
) -> list[Run]:
    """Settings vary fastest, so that any stretch of runs is a fair sample of their cost."""
    settings = list(settings)
    return [
        Run(setting, instance, problem, seed)
        for seed in seeds
        for instance, problem in problems.items()
        for setting in settings
    ]


def execute(run: Run, stop: threading.Event | None = None) -> Row:
    search = Search(
        run.problem,
        seed=run.seed,
        max_evaluations=run.setting.budget,
        # A policy may keep state, which must not pass from run to run.
        config=copy.deepcopy(run.setting.config),
        objective=run.setting.objective,
    )
    while not search.done:
        if stop is not None and stop.is_set():
            raise InterruptedError
        # Not seconds: once an island meets the bound, the others stop where the run was cut.
        search.run(evaluations=PLACEMENTS_PER_LOOK // len(run.problem.names))
    result = search.result()
    return run.row(
        status=result.status,
        makespan=result.makespan,
        objective=result.objective,
        lower_bound=result.lower_bound,
        evaluations=result.evaluations,
        clones=int(result.history.clones.max(initial=0)),
        seconds=round(result.seconds, 4),
    )
