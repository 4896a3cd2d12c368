"""Minimise weighted tardiness in the place of the makespan."""

import numpy as np

import dea

problem = dea.generate(tasks=12, machines=3, modes=8, seed=1)
due = np.linspace(500, 3000, 12)
weight = np.tile([1, 5, 2], 4)


def tardiness(start: np.ndarray, finish: np.ndarray, mode: np.ndarray) -> np.ndarray:
    return (weight * np.maximum(finish - due, 0)).sum(axis=-1)


shortest = dea.solve(problem, seed=1, max_evaluations=50_000)
punctual = dea.solve(problem, seed=1, max_evaluations=50_000, objective=tardiness)

late = tardiness(shortest.schedule.start, shortest.schedule.finish, shortest.schedule.mode)
print(f"least makespan:  makespan {shortest.makespan:.0f}, tardiness {late:.0f}")
print(f"least tardiness: makespan {punctual.makespan:.0f}, tardiness {punctual.objective:.0f}")
