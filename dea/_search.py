"""The search: the policy decides, and the engine runs until the next decision."""

import math
import time

import numpy as np

from dea._bounds import lower_bound
from dea._config import Config
from dea._limits import check_memory, checked_limits, checked_seed
from dea._model import model_of
from dea._parts import build_engine
from dea._policy import PAPER_BUDGET, Statistics
from dea._problem import Problem
from dea._result import History, Result, outcome
from dea._validate import MAX_EVALUATIONS, instance_of


def solve(
    problem: Problem,
    *,
    seed: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    config: Config | None = None,
) -> Result:
    """Search for the schedule that ends earliest.

    Args:
        problem: What to schedule.
        seed: Makes the run repeatable. Without one, one is drawn and reported.
        max_evaluations: The most candidates whose fitness is computed.
        time_limit: The most seconds to take, set-up included.
        config: How to search.
    """
    began = time.monotonic()
    config = Config() if config is None else config
    instance_of("problem", problem, Problem)
    instance_of("config", config, Config)
    seed = checked_seed(seed)
    limits = checked_limits(max_evaluations, time_limit, PAPER_BUDGET)
    model, policy = model_of(problem), config._policy()
    bound = lower_bound(model)
    engine = build_engine(model, config, seed, limits.max_evaluations or MAX_EVALUATIONS)
    meter = engine.meter
    meter.start(math.inf, began + (limits.time_limit or math.inf) - time.monotonic())
    while meter.used < meter.limit and not meter.halted:
        plan = policy.plan(Statistics(tasks=model.tasks, evaluations=meter.used, **vars(limits)))
        until = meter.used + plan.lasts
        check_memory(plan.size, model.tasks)
        engine.resize(plan.size)
        engine.evolve(plan.declone_every, until)
    population = engine.population
    rows = np.asarray(engine.recorder.rows)[: engine.recorder.count]
    last = meter.used, engine.best_fitness, population.mean(), population.size, engine.clones
    return Result(
        **outcome(
            problem, model, bound, np.asarray(engine.best_list), np.asarray(engine.best_start)
        ),
        evaluations=meter.used,
        seed=seed,
        history=History._from_rows(np.vstack((rows[rows[:, 0] < meter.used], last))),
        seconds=time.monotonic() - began,
    )
