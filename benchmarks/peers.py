"""dea against its peers, with equal time and cores. Needs the `peers` extra."""

import argparse
import copy
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from inputs import datasets
from rivals import cpsat, evolution

import dea

WORKERS = 2
# Seconds for each run, and how many evenly spaced files are taken.
SETS = {"paper54": (0.5, 9), "gpu-power": (2, 1), "large": (2, 8)}
SETS |= dict.fromkeys(datasets.PROJECT_SETS, (1, 8))

Solver = Callable[[dea.Problem, float, int], dea.Schedule | None]


def default(problem: dea.Problem, seconds: float, seed: int) -> dea.Schedule | None:
    return dea.solve(copy.copy(problem), time_limit=seconds, seed=seed, workers=WORKERS).schedule


def on_every_core(
    pool: ProcessPoolExecutor, solver: Solver, problem: dea.Problem, seconds: float, seed: int
) -> dea.Schedule | None:
    """Give a serial solver all the cores: one run on each, and the best counts."""
    runs = pool.map(partial(solver, problem, seconds), range(seed * WORKERS, (seed + 1) * WORKERS))
    found = [schedule for schedule in runs if schedule is not None]
    return min(found, key=partial(dea.check, problem), default=None)


def in_5000_evaluations(problem: dea.Problem, seconds: float, seed: int) -> dea.Schedule | None:
    return dea.solve(problem, max_evaluations=5000, seed=seed).schedule


def cell(solver: Solver, name: str, instances: list[datasets.Instance], seeds: int) -> str:
    runs = [(i, solver(i.problem, SETS[name][0], seed)) for seed in range(seeds) for i in instances]
    solved = [(i, dea.check(i.problem, schedule)) for i, schedule in runs if schedule is not None]
    if not solved:
        return "none"
    gap = datasets.mean_gap if name in datasets.PROJECT_SETS else datasets.gap
    missing = f" ({len(runs) - len(solved)} of {len(runs)} unsolved)" * (len(solved) < len(runs))
    return f"{gap(*map(list, zip(*solved, strict=True))):.2f}{missing}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--all-files", action="store_true", help="not just a sample of each set")
    options = parser.parse_args()
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as pool:
        solvers: dict[str, Solver] = {
            "dea": default,
            "dea, 5,000 evaluations": in_5000_evaluations,
            "CP-SAT": partial(cpsat.solve, workers=WORKERS),
            "SciPy": partial(on_every_core, pool, evolution.scipy_de),
            "pymoo": partial(on_every_core, pool, evolution.pymoo_de),
            "dea.reference": partial(on_every_core, pool, evolution.reference),
        }
        print("| Set | Files | Seconds |", " | ".join(solvers), "|")
        print("| --- " * (3 + len(solvers)) + "|")
        for name in options.sets:
            seconds, count = SETS[name]
            instances = datasets.load(options.data, name)
            if not instances:
                continue
            if not options.all_files and count < len(instances):
                instances = [instances[i * len(instances) // count] for i in range(count)]
            cells = [cell(solver, name, instances, options.seeds) for solver in solvers.values()]
            print(f"| {name} | {len(instances)} | {seconds} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
