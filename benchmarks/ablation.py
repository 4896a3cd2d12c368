"""What each part of the default is worth: the points by which the gap grows with that part off."""

import argparse
import copy
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import cache
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
import shops
from inputs import datasets, families

import dea
from dea._parts.choice import PARTS, Only
from dea._study.intervals import mean_sum

AT_ONCE = 2
BY_NAME = {part.name: part for part in PARTS}
SWITCHES = {
    "decloning": {"declone_every": 0},
    "size changes": {"population": 8},
    "mutation": {"position_crossover": 0, "mode_crossover": 0},
    "share fitting": {"share_fitting": False},
}
# Each set's seconds for a run, and how many of its files are taken, at even steps.
SETS = {
    "paper54": (0.05, 27),
    **dict.fromkeys(("gpu-power", "large", "irregular"), (0.5, 8)),
    **dict.fromkeys(datasets.PROJECT_SETS, (0.1, 12)),
    **dict.fromkeys(("unrelated", "tardiness", "levelled"), (0.5, 8)),
    **dict.fromkeys((*datasets.HARD_SETS, *datasets.SHOP_SETS, "calendar", "cluster"), (1, 6)),
    **dict.fromkeys(("shops-with-set-ups", "shops-with-tardiness"), (1, 6)),
    **dict.fromkeys(("tariffs", "carbon", "just-in-time", "max-lags"), (1, 4)),
    **dict.fromkeys(("thousands", "large-shops", "long-queues"), (2, 6)),
    "field": (1, 21),
}
IRREGULAR_SHAPES = (100, 5, 3), (300, None, 1)
QUEUE_SHAPES = (300, 4), (2000, 12), (10_000, 12)
SETS_SHOWN = 3


def queue(tasks: int, machines: int) -> datasets.Instance:
    rng = np.random.default_rng(tasks)
    duration, weight = rng.integers(1, 100, tasks), rng.integers(1, 10, tasks)
    due = rng.integers(0, 0.9 * duration.sum() / machines, tasks)
    problem = dea.Problem(duration, machines=machines, due=due, weight=weight)
    return datasets.Instance(f"{tasks}x{machines}", problem, objective={"tardiness": 1})


@cache
def instances_of(data: Path | None, name: str, files: int) -> list[datasets.Instance]:
    if name == "irregular":
        shapes = product(IRREGULAR_SHAPES, range(11, 15))
        every = [datasets.bounded("", families.irregular(*shape, seed)) for shape, seed in shapes]
    elif name == "long-queues":
        every = [queue(*shape) for shape in QUEUE_SHAPES]
    elif name == "large-shops":
        every = [s for kind in shops.VARIANTS for s in shops.generated(kind, shops.LARGE_SHAPES)]
    elif name.startswith("shops-with-"):
        every = shops.generated(name.removeprefix("shops-with-"), shops.SHAPES)
    else:
        every = datasets.load(data, name)
    files = min(files, len(every))
    return [every[int((taken + 0.5) * len(every) / files)] for taken in range(files)]


def solve_without(
    part: str | None, instance: datasets.Instance, seed: int, seconds: float
) -> dea.Result:
    """As if the part did not exist, so that another takes the lead from it."""
    config = Only(parts=tuple(BY_NAME.keys() - {part}), **SWITCHES.get(part, {}))
    # A copy has nothing prepared, so that each run pays for its own set-up.
    problem, objective = copy.copy(instance.problem), instance.objective
    gone = part in BY_NAME and mock.patch.object(BY_NAME[part], "prior", return_value=0)
    with gone or nullcontext():
        return dea.solve(problem, seed=seed, time_limit=seconds, config=config, objective=objective)


def losses(
    instance: datasets.Instance, parts: list[str], seed: int, seconds: float
) -> dict[str, float]:
    """In points, of those that took part. The runs are adjacent, so a drift meets them alike."""

    def value(result: dea.Result) -> float:
        if result.schedule is None:
            return np.inf
        return dea.check(instance.problem, result.schedule, instance.objective)

    default = solve_without(None, instance, seed, seconds)
    point = (instance.best or value(default) or 1) / 100
    ran = {*default.parts, *SWITCHES.keys() - {"share fitting"}}
    return {
        part: (value(solve_without(part, instance, seed, seconds)) - value(default)) / point
        for part in parts
        if part in ran
    }


def points_on(
    name: str, pool: ProcessPoolExecutor, options: argparse.Namespace
) -> dict[str, np.ndarray]:
    """For each part that ran on a set, its losses by seed and file, as parts of the set's mean."""
    seconds, files = options.seconds or SETS[name][0], options.files or SETS[name][1]
    instances = instances_of(options.data, name, files)
    runs = [*product(range(options.seeds), instances)]
    futures = [pool.submit(losses, one, options.parts, seed, seconds) for seed, one in runs]
    found = [future.result() for future in futures]
    for (seed, instance), by_part in zip(runs, found, strict=True) if options.verbose else ():
        for part, loss in by_part.items():
            print(name, instance.name, seed, part, f"{loss:.3f}", sep=",", file=sys.stderr)
    return {
        part: np.reshape([run.get(part, 0) for run in found], (options.seeds, -1)) / len(instances)
        for part in {part for run in found for part in run}
    }


def cell(name: str, points: np.ndarray) -> str:
    if len(points) == 1:
        return f"`{name}` {points.sum():+.2f}"
    estimate = mean_sum(points)
    return f"`{name}` {estimate.value:+.2f} ± {estimate.margin:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    everything = [*BY_NAME, *SWITCHES]
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--parts", nargs="+", choices=everything, default=everything)
    parser.add_argument("--seconds", type=float, help="for each run, instead of the set's")
    parser.add_argument("--files", type=int, metavar="N", help="of each set, instead of its usual")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="runs of each file")
    parser.add_argument("--verbose", action="store_true", help="each loss, on standard error")
    options = parser.parse_args()
    with ProcessPoolExecutor(AT_ONCE) as pool:
        by_set = {name: points_on(name, pool, options) for name in options.sets}
    print("| Part | Sets on which it ran | Its loss costs most on |\n| --- | --- | --- |")
    for part in options.parts:
        ran = {name: points[part] for name, points in by_set.items() if part in points}
        worst = sorted(ran, key=lambda name: -ran[name].sum(axis=1).mean())[:SETS_SHOWN]
        print(f"| {part} | {len(ran)} | {', '.join(cell(name, ran[name]) for name in worst)} |")


if __name__ == "__main__":
    main()
