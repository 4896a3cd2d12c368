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


def power_capped(tasks: int, machines: int, seed: int) -> dea.Problem:
    """Jobs of very different lengths, whose measured speed levels off with power."""
    rng = np.random.default_rng(seed)
    watts = np.arange(120, 301, 30)
    slowdown = 1 + rng.uniform(0, 1.2, (tasks, 1)) * (120 / watts) ** rng.uniform(2, 4, (tasks, 1))
    durations = rng.lognormal(8, 0.8, (tasks, 1)) * slowdown * rng.normal(1, 0.015, slowdown.shape)
    demands = np.broadcast_to(watts, durations.shape)
    return dea.Problem(durations.round(2), demands, machines=machines, capacity=180 * machines)


def irregular(tasks: int, machines: int | None, modes: int, seed: int) -> dea.Problem:
    """Few modes, each with an amount of its own."""
    rng = np.random.default_rng(seed)
    demands = rng.uniform(2, 50, (tasks, modes)).round(1)
    durations = rng.uniform(10, 1000, (tasks, 1)) / demands ** rng.uniform(0.4, 0.9, (tasks, 1))
    return dea.Problem(durations.round(2), demands, machines=machines, capacity=100)
