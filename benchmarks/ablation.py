"""What each part of the default is worth: the points by which the gap grows with that part off."""

import argparse
import copy
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from inputs import datasets, families

import dea
from dea._study.intervals import mean_sum

AT_ONCE = 2
PARTS = {
    "decloning": {"declone_every": 0},
    "size": {"population": 8},
    "variation": {"position_crossover": 0, "mode_crossover": 0},
    "fitting": {"share_fitting": False},
    "starts": {"constructed_starts": False},
    "improvement": {"local_improvement": False},
}
TITLES = {
    "size": "size changes and restarts (size 8)",
    "variation": "DE variation",
    "fitting": "share fitting",
    "starts": "constructed starts",
    "improvement": "local improvement",
}
# Each set's seconds for a run, and the step between the files that it takes.
SETS = {
    "paper54": (0.05, 1),
    "gpu-power": (0.5, 1),
    "large": (0.5, 1),
    "irregular": (0.5, 1),
    "mmlib100": (0.5, 6),
    "hard-j120": (4, 1),
    "hard-mmlib": (4, 1),
} | dict.fromkeys(datasets.SHOP_SETS, (5, 1))
IRREGULAR_SHAPES = (100, 5, 3), (300, None, 1)


@cache
def instances_of(data: Path | None, name: str, every: int | None) -> list[datasets.Instance]:
    if name == "irregular":
        shapes = product(IRREGULAR_SHAPES, range(11, 15))
        instances = [datasets.bounded("", families.irregular(*own, seed)) for own, seed in shapes]
    else:
        instances = datasets.load(data, name)
    step = every or SETS[name][1]
    # Most constants were chosen on every third file from the first, so begin with the second.
    return instances[min(step, len(instances), 2) - 1 :: step]


def value(instance: datasets.Instance, part: str | None, seed: int, seconds: float) -> float:
    config = dea.Config(**PARTS.get(part, {}))
    # A copy has nothing prepared, so that each run pays for its own set-up.
    own, objective = copy.copy(instance.problem), instance.objective
    result = dea.solve(own, seed=seed, time_limit=seconds, config=config, objective=objective)
    return dea.check(own, result.schedule, objective)


def cells_of(
    pool: ProcessPoolExecutor, name: str, seconds: float, options: argparse.Namespace
) -> list[str]:
    """The default's gap, and then each part's paired difference from it."""
    instances, parts = instances_of(options.data, name, options.every), [None, *options.parts]
    # Runs that are compared follow each other, so that a drift in speed meets them alike.
    runs = [
        pool.submit(value, instance, part, seed, seconds)
        for seed, instance, part in product(range(options.seeds), instances, parts)
    ]
    values = np.reshape([run.result() for run in runs], (options.seeds, len(instances), -1))
    references = np.array([[instance.reference] for instance in instances])
    # As in the other tables: the mean of the files' gaps for projects, else the gap of the sums.
    by_file = name in datasets.PROJECT_SETS + datasets.HARD_SETS + datasets.SHOP_SETS
    scale = references * len(instances) if by_file else references.sum()
    default, *others = np.moveaxis(100 * (values - references) / scale, 2, 0)
    return [cell(default, ""), *(cell(own - default, "+") for own in others)]


def cell(points: np.ndarray, sign: str) -> str:
    """The sum over files with its 95% interval, from an array of seeds × files."""
    if len(points) == 1:
        return f"{points.sum():{sign}.2f}"
    estimate = mean_sum(points)
    return f"{estimate.value:{sign}.2f} ± {estimate.margin:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seconds", type=float, help="for each run, instead of the set's own")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="runs of each file")
    parser.add_argument("--every", type=int, metavar="N", help="take every Nth file")
    options = parser.parse_args()
    titles = ["Set", "Files", "Seconds", "Default's gap"]
    titles += [f"No {TITLES.get(part, part)}" for part in options.parts]
    print("|", " | ".join(titles), "|\n" + "| --- " * len(titles) + "|", flush=True)
    with ProcessPoolExecutor(AT_ONCE) as pool:
        for name in options.sets:
            if instances := instances_of(options.data, name, options.every):
                seconds = options.seconds or SETS[name][0]
                cells = " | ".join(cells_of(pool, name, seconds, options))
                print(f"| {name} | {len(instances)} | {seconds:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
