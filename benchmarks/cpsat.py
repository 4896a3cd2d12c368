"""OR-Tools CP-SAT as a solver of a dea.Problem."""

import numpy as np
from ortools.sat.python import cp_model

import dea
from dea._bounds import area_bound, areas
from dea._model import Model, model_of
from dea._parts import parts_of

# CP-SAT needs whole durations. Others are rounded up to this part of the lower bound.
TICKS = 100_000


def solve(problem: dea.Problem, seconds: float, seed: int, workers: int) -> dea.Schedule | None:
    """Solve from a greedy hint, with energy cuts and without dominated modes.

    Building the model is not timed. The answer is decoded again in true
    durations, so rounding costs CP-SAT nothing.
    """
    model = model_of(problem, reduced=True)
    bound, weight = area_bound(model)
    whole = (model.duration == np.rint(model.duration)).all()
    tick = 1 if whole else bound / TICKS
    durations = np.ceil(model.duration / tick).astype(int)
    hint_starts, hint_rows = _greedy(model, durations, areas(model, weight))
    horizon = int((hint_starts + durations[hint_rows]).max())

    sat = cp_model.CpModel()
    makespan = sat.new_int_var(0, horizon, "")
    sat.add_hint(makespan, horizon)
    chosen = [sat.new_bool_var("") for _ in durations]
    starts, intervals, amounts = [], [], []
    for task, (start_hint, row_hint) in enumerate(
        zip(hint_starts.tolist(), hint_rows, strict=True)
    ):
        rows = range(model.first[task], model.first[task + 1])
        picks = chosen[rows.start : rows.stop]
        sat.add_exactly_one(picks)
        for row in rows:
            sat.add_hint(chosen[row], row == row_hint)

        def by_mode(
            column: np.ndarray, rows: range = rows, hint: int = row_hint
        ) -> cp_model.IntVar:
            values = column[rows].astype(int).tolist()
            variable = sat.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
            picks = chosen[rows.start : rows.stop]
            sat.add(variable == cp_model.LinearExpr.weighted_sum(picks, values))
            sat.add_hint(variable, int(column[hint]))
            return variable

        start, end = sat.new_int_var(0, horizon, ""), sat.new_int_var(0, horizon, "")
        sat.add_hint(start, start_hint)
        sat.add_hint(end, start_hint + int(durations[row_hint]))
        sat.add(end <= makespan)
        starts.append(start)
        intervals.append(sat.new_interval_var(start, by_mode(durations), end, ""))
        amounts.append(by_mode(model.amount))

    for demands, column, limit in (
        (amounts, model.amount.astype(int), int(model.capacity)),
        ([1] * model.tasks, 1, model.machines),
    ):
        sat.add_cumulative(intervals, demands, limit)
        energy = cp_model.LinearExpr.weighted_sum(chosen, (durations * column).tolist())
        sat.add(energy <= limit * makespan)
    sat.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    times, rows = hint_starts, hint_rows
    if solver.solve(sat) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        times = np.array([solver.value(start) for start in starts])
        rows = np.flatnonzero([solver.boolean_value(pick) for pick in chosen])
    return _decoded(problem, rows, times.argsort(kind="stable"))


def _greedy(model: Model, durations: np.ndarray, area: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The modes of least area, longest first."""
    rows = np.lexsort((area, model.task_of))[model.first[:-1]]
    starts, running, now = np.zeros(model.tasks, int), [], 0
    for task in np.argsort(-durations[rows]):
        amount = model.amount[rows[task]]
        while (
            len(running) == model.machines or sum(a for _, a in running) + amount > model.capacity
        ):
            now = running.pop(0)[0]
        starts[task] = now
        running = sorted([*running, (now + durations[rows[task]], amount)])
    return starts, rows


def _decoded(problem: dea.Problem, rows: np.ndarray, order: np.ndarray) -> dea.Schedule:
    parts = parts_of(problem, reduced=True)
    batch = parts.kernels.Batch(parts.modes, 1)
    batch.load(rows[order][None])
    parts.decoder(fitting=False)(batch)
    return dea.Schedule(np.array(batch.start[:, 0])[order.argsort()], parts.model.source_mode[rows])
