"""The default solver's gaps, stopping times and use of two cores."""

import argparse
import copy
import time
from statistics import fmean, median
from typing import Any

from inputs import datasets, families
from memory import peak_megabytes

import dea

RUNS: list[tuple[str, dict[str, Any]]] = [
    ("paper54", {"max_evaluations": 37_800}),
    ("paper54", {"max_evaluations": 720_000}),
    ("paper54", {"time_limit": 0.1}),
    ("gpu-power", {"time_limit": 2, "workers": 2}),
    ("large", {"time_limit": 2, "workers": 2}),
]


def solve_afresh(problem: dea.Problem, **options: Any) -> dea.Result:
    """Solve a copy, so that no run profits from the set-up of the one before."""
    return dea.solve(copy.copy(problem), **options)


def gaps(options: argparse.Namespace) -> None:
    print("| Set | Budget | Gap, % | Mean of the files, % | Worst file, % |\n" + "| --- " * 5 + "|")
    for name, budget in RUNS:
        instances = datasets.load(options.data, name) * options.seeds
        if not instances:
            continue
        per_seed = len(instances) // options.seeds
        makespans = [
            solve_afresh(instance.problem, seed=1 + index // per_seed, **budget).makespan
            for index, instance in enumerate(instances)
        ]
        each = [datasets.gap([i], [m]) for i, m in zip(instances, makespans, strict=True)]
        total = datasets.gap(instances, makespans)
        print(
            f"| {name} | {budget} | {total:.3f} | {fmean(each):.3f} | {max(each):.2f} |", flush=True
        )


def at_scale() -> None:
    for kind in ("power", "amdahl"):
        result = dea.solve(families.speedup(kind, 10_000, 16, 64, 1), seed=1, time_limit=10)
        print(
            f"10,000 tasks × 64 modes ({kind}): gap {result.gap:.3%} in {result.seconds:.2f} s, "
            f"peak {peak_megabytes():.0f} MB"
        )
    thousand = families.speedup("power", 1000, 16, 64, 1)
    for limit in (0.05, 0.5):
        fresh, began = copy.copy(thousand), time.perf_counter()
        dea.solve(fresh, seed=1, time_limit=limit, workers=2)
        print(f"A limit of {limit} s at 1,000 tasks took {time.perf_counter() - began:.3f} s")
    for problem in (dea.generate(20, 2, 50, seed=1), thousand):
        result = solve_afresh(problem, seed=1)
        print(f"No limit, {len(problem.names):,} tasks: {result.seconds:.2f} s")


def two_workers() -> None:
    for problem in (dea.generate(20, 2, 50, seed=1), families.speedup("power", 300, 12, 48, 1)):
        ratios = []
        for seed in range(9):
            one, two = (dea.solve(problem, seed=seed, time_limit=0.5, workers=w) for w in (1, 2))
            ratios.append(two.evaluations / one.evaluations)
        print(
            f"Two workers, {len(problem.names)} tasks: {median(ratios):.2f} times the evaluations"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    gaps(options)
    print()
    at_scale()
    two_workers()


if __name__ == "__main__":
    main()
