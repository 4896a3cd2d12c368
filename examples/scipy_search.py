"""Let SciPy's differential evolution search over dea's decoder."""

import numpy as np
from scipy.optimize import differential_evolution

import dea

TASKS, MODES = 10, 8
problem = dea.generate(TASKS, machines=3, modes=MODES, seed=1)
decoder = dea.Decoder(problem)


def decode(vectors: np.ndarray) -> dea.Decoded:
    """A vector holds a sort key for each task, and then a mode for each."""
    keys, modes = np.hsplit(np.atleast_2d(vectors), 2)
    return decoder(order=keys.argsort(axis=1), mode=modes)


found = differential_evolution(
    lambda columns: decode(columns.T).makespan,
    bounds=[(0, 1)] * TASKS + [(0, MODES - 1)] * TASKS,
    integrality=[False] * TASKS + [True] * TASKS,
    vectorized=True,
    updating="deferred",
    polish=False,
    maxiter=100,
    rng=1,
)
schedule = decode(found.x).schedule()
polished = dea.solve(problem, seed=1, max_evaluations=20_000, initial=schedule)
print(f"SciPy: {found.fun:.1f}; dea, starting from there: {polished.makespan:.1f}")
