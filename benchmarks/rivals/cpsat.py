"""OR-Tools CP-SAT alone, on the model that `prove` builds."""

import numpy as np

import dea
from dea._parts.prepare import prepared_for
from dea._problem.goal import Terms, goal_of
from dea._problem.problem import spec_of
from dea._problem.schedule import complete
from dea._proof.formulation import Formulation
from dea._proof.solver import Solver
from dea._proof.whole import NoModel, WholeProblem

# Durations without a common unit are rounded up to this part of the lower bound.
TICKS = 100_000
# The first budget lets dea try all its dispatching rules. The second is for want of a valid one.
HINT_EVALUATIONS = 200, 10_000


def run(
    problem: dea.Problem,
    seconds: float,
    seed: int,
    workers: int,
    objective: Terms | None = None,
    most_size: float = np.inf,
) -> tuple[dea.Schedule | None, bool]:
    """Its best schedule, and whether it has a proof. The hint and the model are not timed."""
    tries = (
        dea.solve(problem, seed=0, max_evaluations=count, objective=objective).schedule
        for count in HINT_EVALUATIONS
    )
    hint, goal = next(filter(None, tries), None), goal_of(spec_of(problem), objective)
    whole = WholeProblem(spec_of(problem), goal, most_size)
    formulation = Formulation(whole, prepared_for(problem, goal, reduced=True).model, hint)
    solver = Solver(formulation, seed, workers)
    # On a sum over many tasks, searching around the hint does better than a full search.
    solver.parameters.use_lns_only = hint is not None and not goal.is_makespan
    solver.run(seconds)
    if solver.best is None:
        return hint, whole.bound_from(solver.bound) == np.inf
    points, found = solver.best
    schedule = complete(problem, found.start, found.mode, found.machine, found.node)
    return schedule, whole.bound_from(solver.bound) >= points


def solve(
    problem: dea.Problem, seconds: float, seed: int, workers: int, objective: Terms | None = None
) -> dea.Schedule | None:
    """Where durations are rounded, the answer is decoded again in the true ones."""
    try:
        return run(problem, seconds, seed, workers, objective)[0]
    except NoModel:
        tick = dea.solve(problem, max_evaluations=1).lower_bound / TICKS
    durations = [np.ceil(durations / tick) for durations in problem.durations]
    limits = {"machines": problem.machines, "capacity": problem.capacity}
    found = run(dea.Problem(durations, problem.demands, **limits), seconds, seed, workers)[0]
    return dea.Decoder(problem)(found.start.argsort(kind="stable"), found.mode).schedule()
