"""Generated problems beyond the paper's family, on which the defaults were chosen."""

import numpy as np

import dea


def speedup(kind: str, tasks: int, machines: int, modes: int, seed: int) -> dea.Problem:
    """Tasks that speed up with cores by a power law or by Amdahl's law."""
    rng = np.random.default_rng(seed)
    cores = np.arange(1, modes + 1)
    work = rng.uniform(100, 10_000, (tasks, 1))
    if kind == "power":
        durations = work / cores ** rng.uniform(0.3, 1, (tasks, 1))
    else:
        serial = rng.uniform(0.01, 0.3, (tasks, 1))
        durations = work * (serial + (1 - serial) / cores)
    demands = np.broadcast_to(cores, durations.shape)
    return dea.Problem(durations.round(3), demands, machines=machines, capacity=modes)


def irregular(tasks: int, machines: int | None, modes: int, seed: int) -> dea.Problem:
    """Few modes, each with an amount of its own."""
    rng = np.random.default_rng(seed)
    demands = rng.uniform(2, 50, (tasks, modes)).round(1)
    durations = rng.uniform(10, 1000, (tasks, 1)) / demands ** rng.uniform(0.4, 0.9, (tasks, 1))
    return dea.Problem(durations.round(2), demands, machines=machines, capacity=100)
