"""The default on PSPLIB and MMLIB: mean percent above the best known makespan."""

import argparse
import copy
import time

from inputs import datasets

import dea

HARD_SECONDS = 4


def row(name: str, instances: list[datasets.Instance], seed: int, every: int) -> str:
    seconds = HARD_SECONDS if name in datasets.HARD_SETS else 1
    instances = instances[::every]
    timed, counted = (
        [dea.solve(copy.copy(instance.problem), seed=seed, **budget) for instance in instances]
        for budget in ({"time_limit": seconds, "workers": 2}, {"max_evaluations": 5000})
    )
    cells = (
        name,
        len(instances),
        seconds,
        f"{datasets.mean_gap(instances, [result.makespan for result in timed]):.2f}",
        f"{datasets.mean_gap(instances, [result.makespan for result in counted]):.2f}",
        sum(result.status == "optimal" for result in timed),
    )
    return f"| {' | '.join(map(str, cells))} |"


def units_of_time(problem: dea.Problem) -> None:
    rates = {}
    for unit in (1, 1e6, 1 / 3):
        scaled = dea.Problem(
            [durations * unit for durations in problem.durations],
            problem.demands,
            capacity=problem.capacity,
            budget=problem.budget,
            after=problem.after,
        )
        began = time.perf_counter()
        result = dea.solve(scaled, seed=1, max_evaluations=200_000)
        rates[unit] = result.evaluations / (time.perf_counter() - began)
        print(
            f"Durations × {unit:.3g}: {rates[unit]:,.0f} evaluations a second, "
            f"{rates[unit] / rates[1]:.2f} times the first"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sets", nargs="+", default=datasets.PROJECT_SETS + datasets.HARD_SETS)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file")
    options = parser.parse_args()
    titles = "Seconds | Two workers | 5,000 evaluations | Proved optimal"
    print(f"| Set | Files | {titles} |")
    print("| --- " * 6 + "|")
    for name in options.sets:
        if instances := datasets.load(options.data, name):
            print(row(name, instances, options.seed, options.every), flush=True)
    print()
    if "mmlib-plus" in options.sets and (instances := datasets.load(options.data, "mmlib-plus")):
        units_of_time(instances[0].problem)


if __name__ == "__main__":
    main()
