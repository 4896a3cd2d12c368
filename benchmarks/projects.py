"""The default on PSPLIB and MMLIB: mean percent above the best known makespan."""

import argparse
import copy
import time

import datasets

import dea

# The constants of the project search were chosen on every third file of five of the sets.
TUNING_STEP = 3


def row(name: str, instances: list[datasets.Instance], seed: int) -> str:
    timed, counted = (
        [dea.solve(copy.copy(instance.problem), seed=seed, **budget) for instance in instances]
        for budget in ({"time_limit": 1, "workers": 2}, {"max_evaluations": 5000})
    )
    makespans = [result.makespan for result in timed]
    others = [index for index in range(len(instances)) if index % TUNING_STEP]
    gaps = (
        datasets.mean_gap(instances, makespans),
        datasets.mean_gap([instances[i] for i in others], [makespans[i] for i in others]),
        datasets.mean_gap(instances, [result.makespan for result in counted]),
    )
    proved = sum(result.status == "optimal" for result in timed)
    return f"| {name} | {len(instances)} | {' | '.join(f'{gap:.2f}' for gap in gaps)} | {proved} |"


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
    parser.add_argument("--sets", nargs="+", default=datasets.PROJECT_SETS)
    options = parser.parse_args()
    print("| Set | Files | 1 s, two workers | Held-out files | 5,000 schedules | Proved optimal |")
    print("| --- " * 6 + "|")
    for name in options.sets:
        if instances := datasets.load(options.data, name):
            print(row(name, instances, options.seed), flush=True)
    print()
    if instances := datasets.load(options.data, "mmlib-plus"):
        units_of_time(instances[0].problem)


if __name__ == "__main__":
    main()
