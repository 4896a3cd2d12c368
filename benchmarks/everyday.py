"""The default on everyday shapes, on planted problems, and under a function as the objective."""

import argparse
import copy
import math
import sys
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from inputs import datasets, more_trades, planted
from thousands import head, row

import dea
from dea._parts.choice import Only
from dea._proof.whole import NoModel
from dea._search.proving import MOST_SIZE

SECONDS, RIVAL_SECONDS = 2, 5
PLANTED, FAR_ABOVE = 80, 1.2
JOBS, GPUS = 1000, np.array([1, 2, 4, 8])


def value(problem: dea.Problem, objective: Any, **options: Any) -> float:
    # A copy has nothing prepared, so that each run pays for its own set-up.
    schedule = dea.solve(copy.copy(problem), objective=objective, **options).schedule
    return math.inf if schedule is None else dea.check(problem, schedule, objective)


def above(one: float, other: float) -> str:
    return f"{100 * (one / other - 1) if other else math.inf if one else 0:.1f}"


def field(options: argparse.Namespace) -> None:
    head("File", "dea", "Above `plain`, %", "Above `best`, %")
    for one in datasets.load(options.data, "field"):
        found = value(one.problem, one.objective, seed=options.seed, time_limit=SECONDS)
        row(one.name, f"{found:,.0f}", above(found, one.plain), above(found, one.best))


def trades(options: argparse.Namespace) -> None:
    """A plain search here is dea's general start and improver alone, which know no structure."""
    general = Only(parts=("tuned rule", "list annealing"))
    head("Shape", "Tuned on", "dea", "Above the general parts alone, %")
    for name, make in (more_trades.TUNED_ON | more_trades.HELD_BACK).items():
        for tasks in more_trades.SIZES:
            shape = make(tasks, np.random.default_rng(options.seed))
            limits = {"seed": options.seed, "time_limit": SECONDS}
            found, plain = value(*shape, **limits), value(*shape, config=general, **limits)
            is_tuned = name in more_trades.TUNED_ON
            row(f"{name}-{tasks}", is_tuned, f"{found:,.0f}", above(found, plain))


def held_back(options: argparse.Namespace) -> None:
    """The trades that no constant was chosen on, against CP-SAT. It needs the `peers` extra."""
    from rivals import cpsat

    head("Shape", "dea", "CP-SAT", "Above CP-SAT, %")
    for name, make in more_trades.HELD_BACK.items():
        for tasks in more_trades.SIZES:
            problem, objective = make(tasks, np.random.default_rng(options.seed))
            shared = {"seed": options.seed, "workers": 2, "objective": objective}
            try:
                schedule, _ = cpsat.run(problem, RIVAL_SECONDS, most_size=MOST_SIZE, **shared)
            except NoModel as cause:
                print(f"{name}-{tasks} is left out: {cause}", file=sys.stderr)
                continue
            rival = math.inf if schedule is None else dea.check(problem, schedule, objective)
            found = value(problem, time_limit=RIVAL_SECONDS, **shared)
            row(f"{name}-{tasks}", f"{found:,.0f}", f"{rival:,.0f}", above(found, rival))


def planted_problems(options: argparse.Namespace) -> None:
    ratios = []
    for seed in range(options.seed * PLANTED, (options.seed + 1) * PLANTED):
        description, case = planted.drawn(seed)
        found = value(case.problem, case.objective, seed=seed, time_limit=SECONDS, workers=2)
        ratios.append(found / case.value)
        if ratios[-1] > 1:
            print(f"{seed}: {ratios[-1]:.2f} times the planted, at {description}", file=sys.stderr)
    head("Planted problems", "No schedule", f"Above {FAR_ABOVE} times", "Median of value ÷ planted")
    far = sum(FAR_ABOVE < ratio < math.inf for ratio in ratios)
    row(PLANTED, ratios.count(math.inf), far, f"{median(ratios):.2f}")


def functions(options: argparse.Namespace) -> None:
    rng = np.random.default_rng(options.seed)
    duration = np.ceil(rng.lognormal(4, 1, (JOBS, 1)) / GPUS ** rng.uniform(0.5, 1, (JOBS, 1)))
    weight, release = rng.integers(1, 10, JOBS), rng.integers(0, JOBS, JOBS)
    due = release + duration[:, 0] + rng.integers(0, JOBS // 4, JOBS)
    as_functions: dict[str, Callable[..., np.ndarray]] = {
        "makespan": lambda start, finish, mode: finish.max(axis=1),
        "flow": lambda start, finish, mode: (finish - release) @ weight,
        "tardiness": lambda start, finish, mode: (finish - due).clip(0) @ weight,
        "late": lambda start, finish, mode: (finish > due) @ weight,
    }
    gpus, known = np.tile(GPUS, (JOBS, 1)), {"capacity": 64, "release": release}
    stated = dea.Problem(duration, gpus, weight=weight, due=due, **known)
    unstated = dea.Problem(duration, gpus, **known)
    head("Objective", "Named", "A function, % above", "If only it knows weights and due dates")
    for name, function in as_functions.items():
        limits = {"seed": options.seed, "time_limit": 1}
        named = value(stated, name, **limits)
        found = (dea.solve(copy.copy(p), objective=function, **limits) for p in (stated, unstated))
        row(name, f"{named:,.0f}", *(above(result.objective, named) for result in found))


SECTIONS = {
    "field": field,
    "trades": trades,
    "held-back": held_back,
    "planted": planted_problems,
    "functions": functions,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for name in options.only:
        SECTIONS[name](options)


if __name__ == "__main__":
    main()
