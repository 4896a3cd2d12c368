"""One run of a study, and its row."""

import copy
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from dea._policy.config import Config
from dea._problem.problem import Problem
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
}
FAILED = "error"
# A run looks whether to stop each time that it has placed this many tasks.
PLACEMENTS_PER_LOOK = 2_000_000


@dataclass(frozen=True)
class Setting:
    """A named config under one budget."""

    name: str
    config: Config
    budget: int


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
    # A policy may keep state, which must not pass from run to run.
    config = copy.deepcopy(run.setting.config)
    search = Search(run.problem, seed=run.seed, max_evaluations=run.setting.budget, config=config)
    while not search.done:
        if stop is not None and stop.is_set():
            raise InterruptedError
        # Not seconds: once an island meets the bound, the others stop where the run was cut.
        search.run(evaluations=PLACEMENTS_PER_LOOK // len(run.problem.names))
    result = search.result()
    return run.row(
        status=result.status,
        makespan=result.makespan,
        lower_bound=result.lower_bound,
        evaluations=result.evaluations,
        clones=int(result.history.clones.max(initial=0)),
        seconds=round(result.seconds, 4),
    )
