"""A study of the user's own grid."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from dea._base.public import public
from dea._base.validate import MAX_EVALUATIONS, instance_of, real, whole
from dea._policy.config import Config
from dea._policy.plain import config_to_dict
from dea._policy.tuned import TunedPolicy
from dea._problem.goal import Terms
from dea._problem.problem import Problem
from dea._study.code_digest import digest_of
from dea._study.runner import fingerprints, running
from dea._study.runs import Setting, Solver, grid, shared_objective


@public
def study(
    problems: Mapping[str, Problem],
    configs: Mapping[str, Config | Solver],
    *,
    seeds: Iterable[int],
    max_evaluations: int | Iterable[int] | None = None,
    time_limits: float | Iterable[float] | None = None,
    out: str | os.PathLike[str],
    objective: Terms | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Solve each problem with each config, seed and limit, and return a row for each run.

    Each row is also added to `runs.csv` as its run ends. The same call goes on
    where an earlier one stopped, and one with more of anything adds to it. A run
    that fails is logged, gets the status "error", and is tried again by the next
    call. If the executor itself is lost, this raises a RuntimeError, and the rows
    of the finished runs stay on disk.

    Args:
        problems: The problems, by name.
        configs: The configs, by name. In the place of one may stand another solver: a function
            that is called as `dea.reference.solve` is, and returns a `Result` or a `Schedule`.
        seeds: The seeds. Under `max_evaluations`, the results depend on them alone.
        max_evaluations: One budget or several.
        time_limits: In their place, one limit in seconds or several.
        out: The folder for this study and no other.
        objective: What to minimise in the place of the makespan: a name, or
            names with weights, as `solve` takes them.
        executor: Where to run. By default on all of this machine's cores, or beside
            another solver one run at a time.
        progress: Whether to show progress on standard error.
    """
    _check_named("problems", problems, Problem)
    _check_named("configs", configs, Config)
    seeds = _distinct("seeds", seeds, partial(whole, least=0, most=MAX_EVALUATIONS))
    if (max_evaluations is None) == (time_limits is None):
        raise ValueError("a study takes either max_evaluations or time_limits")
    budgets = _distinct(
        "max_evaluations", max_evaluations, partial(whole, least=1, most=MAX_EVALUATIONS)
    )
    seconds = _distinct("time_limits", time_limits, partial(real, positive=True))
    terms = shared_objective(problems, objective)
    own_code = {name: code for name, config in configs.items() if (code := _own_code(config))}
    definition = {
        "kind": "grid",
        "problems": fingerprints(problems),
        "configs": {name: _described(config) for name, config in configs.items()},
        "code": {name: digest_of(code) for name, code in own_code.items()},
        "seeds": sorted(seeds),
        "max_evaluations": sorted(budgets),
        "time_limits": sorted(seconds),
        "objective": terms,
    }
    definition = {key: value for key, value in definition.items() if value not in ([], {})}
    limits = [(budget, None) for budget in budgets] or [(None, limit) for limit in seconds]
    settings = [
        Setting(name, config, budget, terms, limit)
        for name, config in configs.items()
        for budget, limit in limits
    ]
    # Another solver may hold the GIL or take all cores, at the cost of the runs beside it.
    workers = None if all(isinstance(config, Config) for config in configs.values()) else 1
    with running(Path(out), definition, executor, workers, progress) as runner:
        return [*runner.run(grid(settings, problems, seeds))]


def _described(config: Config | Solver) -> dict[str, Any]:
    if isinstance(config, Config):
        return config_to_dict(config)
    function = getattr(config, "func", config)
    return {"solver": getattr(function, "__qualname__", type(function).__qualname__)}


def _own_code(config: Config | Solver) -> object:
    if not isinstance(config, Config):
        return config
    return None if isinstance(config.policy, TunedPolicy) else config.policy


def _check_named(what: str, named: object, kind: type) -> None:
    if not isinstance(named, Mapping) or not named:
        raise ValueError(f"{what} must map at least one name to a dea.{kind.__name__}")
    for name, value in named.items():
        if not (isinstance(name, str) and name and name.isprintable()):
            raise ValueError(f"a name in {what} must be printable text, not {name!r}")
        if kind is not Config or not callable(value) or isinstance(value, type):
            instance_of(f"{what}[{name!r}]", value, kind)


def _distinct(what: str, given: Any, checked: Callable[[str, Any], Any]) -> list[Any]:
    if given is None and what != "seeds":
        return []
    numbers = [
        checked(what, value) for value in (given if isinstance(given, Iterable) else [given])
    ]
    if not numbers:
        raise ValueError(f"{what} must not be empty")
    return list(dict.fromkeys(numbers))
