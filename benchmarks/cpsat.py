"""OR-Tools CP-SAT as a solver of a dea.Problem."""

import numpy as np
from ortools.sat.python import cp_model

import dea
from dea._model.bounds import area_bound, areas
from dea._model.model import Model
from dea._model.project import Project
from dea._parts.prepare import parts_of

# CP-SAT needs whole durations. Others are rounded up to this part of the lower bound.
TICKS = 100_000


def solve(problem: dea.Problem, seconds: float, seed: int, workers: int) -> dea.Schedule | None:
    """Solve from a feasible hint, with energy cuts and without dominated modes.

    Building the model and the hint is not timed. Where durations are rounded,
    the answer is decoded again in the true ones, so rounding costs CP-SAT nothing.
    """
    parts = parts_of(problem, reduced=True)
    model = parts.model
    whole = (model.duration == np.rint(model.duration)).all()
    durations = np.ceil(model.duration / (1 if whole else parts.bound / TICKS)).astype(int)
    if isinstance(model, Project):
        starts, rows = _first_schedule(problem, model)
        shared = zip(model.need.T, model.capacities, strict=True)
        budgets = zip(model.cost.T, model.budgets, strict=True)
    else:
        starts, rows = _greedy(model, durations)
        shared = [(model.amount, model.capacity), (np.ones_like(model.amount), model.machines)]
        budgets = []

    sat = _Formulation(model, durations, starts, rows)
    for amounts, capacity in shared:
        sat.share(amounts.astype(int), int(capacity))
    for costs, budget in budgets:
        sat.model.add(sat.total(costs.astype(int)) <= int(budget))
    for task, predecessors in enumerate(problem.after):
        for earlier in predecessors:
            sat.model.add(sat.ends[earlier] <= sat.starts[task])

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    if solver.solve(sat.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        starts = np.array([solver.value(start) for start in sat.starts])
        rows = np.flatnonzero([solver.boolean_value(pick) for pick in sat.chosen])
    if whole:
        return dea.Schedule(starts, model.source_mode[rows])
    return dea.Decoder(problem)(starts.argsort(kind="stable"), model.source_mode[rows]).schedule()


class _Formulation:
    """One interval for each task, whose length and demands follow its mode."""

    def __init__(
        self, modes: Model, durations: np.ndarray, hint_starts: np.ndarray, hint_rows: np.ndarray
    ) -> None:
        self.model, self.first = cp_model.CpModel(), modes.first
        self.durations, self.hint_rows = durations, hint_rows
        hint_ends = hint_starts + durations[hint_rows]
        horizon = int(hint_ends.max())
        self.chosen = [
            self.hinted(0, 1, hint) for hint in np.isin(range(len(durations)), hint_rows)
        ]
        self.starts = [self.hinted(0, horizon, hint) for hint in hint_starts]
        self.ends = [self.hinted(0, horizon, hint) for hint in hint_ends]
        self.makespan = self.hinted(0, horizon, horizon)
        lengths = self.by_mode(durations)
        self.intervals = [
            self.model.new_interval_var(*times, "")
            for times in zip(self.starts, lengths, self.ends, strict=True)
        ]
        for task, end in enumerate(self.ends):
            self.model.add_exactly_one(self.chosen[self.first[task] : self.first[task + 1]])
            self.model.add(end <= self.makespan)
        self.model.minimize(self.makespan)

    def hinted(self, least: int, most: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(least, most, "")
        self.model.add_hint(variable, int(hint))
        return variable

    def by_mode(self, column: np.ndarray) -> list[cp_model.IntVar]:
        variables = []
        for task, hint in enumerate(column[self.hint_rows].tolist()):
            rows = slice(self.first[task], self.first[task + 1])
            values = column[rows].tolist()
            variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
            self.model.add(variable == cp_model.LinearExpr.weighted_sum(self.chosen[rows], values))
            self.model.add_hint(variable, hint)
            variables.append(variable)
        return variables

    def total(self, column: np.ndarray) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(self.chosen, column.tolist())

    def share(self, amounts: np.ndarray, capacity: int) -> None:
        self.model.add_cumulative(self.intervals, self.by_mode(amounts), capacity)
        self.model.add(self.total(self.durations * amounts) <= capacity * self.makespan)


def _first_schedule(problem: dea.Problem, project: Project) -> tuple[np.ndarray, np.ndarray]:
    """dea's first constructed schedule, which keeps the budgets, before any search."""
    schedule = dea.solve(problem, seed=0, max_evaluations=1).schedule
    rows = np.flatnonzero(project.source_mode == schedule.mode[project.task_of])
    return schedule.start.astype(int), rows


def _greedy(model: Model, durations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The modes of least area, longest first."""
    rows = np.lexsort((areas(model, area_bound(model)[1]), model.task_of))[model.first[:-1]]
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
