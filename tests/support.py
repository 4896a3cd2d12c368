"""Random problems, and an exhaustive solver that shares nothing with the package."""

from itertools import permutations, product
from pathlib import Path

import numpy as np

import dea

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "examples" / "render-farm.csv"
EXAMPLE_FLAGS = ("--machines", 3, "--capacity", 24)


def random_problem(seed, tasks, machines=None, most_modes=4, capacity=10):
    """Ragged, unsorted and full of ties, with zero durations and amounts."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, most_modes + 1, tasks)
    durations = [rng.integers(0, 12, count) / 4 for count in counts]
    demands = [rng.integers(0, capacity + 1, count) for count in counts]
    return dea.Problem(durations, demands, machines=machines, capacity=capacity)


def random_lists(model, count, seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(model.first[:-1], model.first[1:], (count, model.tasks))
    return rng.permuted(rows, axis=1).astype(np.int32)


def brute_force(problem):
    """Try every order and choice of modes, with each task at its earliest start."""
    tasks = range(len(problem.names))
    limits = [problem.machines or len(tasks), *problem.capacity.values()]
    durations, demands = problem.durations, problem.demands
    best = np.inf
    for modes in product(*(range(len(row)) for row in durations)):
        length = [durations[task][modes[task]] for task in tasks]
        use = [[1, *(table[t][modes[t]] for table in demands.values())] for t in tasks]
        for order in permutations(tasks):
            best = min(best, _serial_makespan(order, length, use, limits))
    return best


def _serial_makespan(order, length, use, limits):
    spans = {}

    def fits(task, moment):
        running = [task, *(t for t, (begin, end) in spans.items() if begin <= moment < end)]
        return all(sum(use[t][r] for t in running) <= limit for r, limit in enumerate(limits))

    for task in order:
        for start in sorted({0, *(end for _, end in spans.values())}):
            end = start + length[task]
            moments = [start, *(begin for begin, _ in spans.values() if start < begin < end)]
            if end == start or all(fits(task, moment) for moment in moments):
                spans[task] = start, end
                break
        else:
            return np.inf
    return max(end for _, end in spans.values())
