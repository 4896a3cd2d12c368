"""Speed against pure Python, growth with the task count, and memory, on each code path."""

import argparse
import math
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import datasets

import dea
import dea.reference

BUDGET = 720_000
CASES = {
    "size 1000, Table 1's decloning": dea.Config.paper(population=1000),
    "size 20, decloning in every generation": dea.Config.paper(population=20, declone_every=20),
}


def seconds_per_evaluation(
    solve: Callable[..., dea.Result], problem: dea.Problem, config: dea.Config, budget: int
) -> float:
    began = time.perf_counter()
    result = solve(problem, seed=1, max_evaluations=budget, config=config)
    return (time.perf_counter() - began) / result.evaluations


def compiled(path: str, problem: dea.Problem, config: dea.Config, budget: int) -> float:
    os.environ["DEA_VECTOR_PATH"] = path
    return seconds_per_evaluation(dea.solve, problem, config, budget)


def against_reference(problems: list[dea.Problem], paths: list[str], reference_budget: int) -> None:
    print(
        f"| {len(problems)} problems | Code | Million evaluations a second | Times the reference |"
    )
    print("| --- | --- | --- | --- |")
    for case, config in CASES.items():
        totals = dict.fromkeys(["reference", *paths], 0.0)
        # The codes take turns, so that a noisy spell slows them alike.
        for problem in problems:
            totals["reference"] += seconds_per_evaluation(
                dea.reference.solve, problem, config, reference_budget
            )
            for path in paths:
                totals[path] += compiled(path, problem, config, BUDGET)
        for code, total in totals.items():
            rate, ratio = len(problems) / total / 1e6, totals["reference"] / total
            print(f"| {case} | {code} | {rate:.3g} | {ratio:.0f} |", flush=True)


def growth(paths: list[str]) -> None:
    print("\n| Machines | Tasks | Code | µs an evaluation | ns over n log₂ n |")
    print("| --- | --- | --- | --- | --- |")
    config = dea.Config.paper(population=100)
    for fixed_machines in (16, None):
        for tasks in (100, 1000, 10_000):
            machines = fixed_machines or tasks // 10
            problem = dea.generate(tasks, machines, max(64, machines // 4), seed=1)
            for path in paths:
                seconds = compiled(path, problem, config, 50_000_000 // tasks)
                scaled = 1e9 * seconds / (tasks * math.log2(tasks))
                print(f"| {machines} | {tasks:,} | {path} | {1e6 * seconds:.3g} | {scaled:.2f} |")


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def solve_large(path: str) -> float:
    compiled(path, dea.generate(1000, 16, 64, seed=1), dea.Config.paper(population=1000), 100_000)
    return peak_megabytes()


def memory(paths: list[str]) -> None:
    for path in paths:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
            peak = fresh_process.submit(solve_large, path).result()
        print(f"Peak memory at 1,000 tasks × 64 modes × size 1000, {path}: {peak:.0f} MB")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument(
        "--reference-evaluations",
        type=int,
        default=30_000,
        help=f"the reference's budget on each problem; {BUDGET} takes most of an hour",
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth problem")
    options = parser.parse_args()
    paths = list(dict.fromkeys([dea.vector_path(), "portable"]))
    # First, since a child process inherits its parent's peak.
    memory(paths)
    if options.data:
        problems = [instance.problem for instance in datasets.load(options.data, "paper54")]
    else:
        problems = list(dea.paper_instances().values())
    against_reference(problems[:: options.every], paths, options.reference_evaluations)
    growth(paths)


if __name__ == "__main__":
    main()
