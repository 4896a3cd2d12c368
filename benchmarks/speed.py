"""Speed against pure Python, growth with the task count, and memory, on each code path."""

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

from inputs import datasets
from memory import peak_megabytes

import dea
import dea.reference
from dea._cli.rates import CASES, in_turns

BUDGET = 720_000


def compiled(path: str, budget: int, problem: dea.Problem, **settings: Any) -> dea.Result:
    os.environ["DEA_VECTOR_PATH"] = path
    return dea.solve(problem, max_evaluations=budget, **settings)


def against_reference(paths: list[str], options: argparse.Namespace) -> None:
    problems = [own.problem for own in datasets.load(options.data, "paper54")[:: options.every]]
    budget = options.reference_evaluations
    solvers = {"reference": partial(dea.reference.solve, max_evaluations=budget)}
    solvers |= {path: partial(compiled, path, BUDGET) for path in paths}
    print(
        f"| {len(problems)} problems | Code | Million evaluations a second | Times the reference |"
    )
    print("| --- | --- | --- | --- |")
    for case, config in CASES.items():
        for code, own in in_turns(solvers, problems, 1, config=config).items():
            rate, ratio = own.evaluations_per_second / 1e6, own.times_reference.median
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
                result = compiled(path, 50_000_000 // tasks, problem, seed=1, config=config)
                seconds = result.seconds / result.evaluations
                scaled = 1e9 * seconds / (tasks * math.log2(tasks))
                print(f"| {machines} | {tasks:,} | {path} | {1e6 * seconds:.3g} | {scaled:.2f} |")


def solve_large(path: str) -> float:
    problem = dea.generate(1000, 16, 64, seed=1)
    compiled(path, 100_000, problem, seed=1, config=dea.Config.paper(population=1000))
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
    against_reference(paths, options)
    growth(paths)


if __name__ == "__main__":
    main()
