"""Tasks with modes as CP-SAT's variables and constraints."""

from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

# Each task's start, and its row in the table of modes.
Plan = tuple[np.ndarray, np.ndarray]


class Formulation:
    """One interval for each task, whose length and demands follow its mode.

    A task's modes are the rows from `first[task]` on. All numbers are whole.
    """

    def __init__(
        self, first: np.ndarray, durations: np.ndarray, horizon: int, hint: Plan | None
    ) -> None:
        self.model, self.durations, self.hint = cp_model.CpModel(), durations, hint
        self.modes = list(map(slice, first[:-1], first[1:]))
        self.task_of = np.repeat(np.arange(len(self.modes)), np.diff(first))
        hint_starts, self.hint_rows = hint or (np.zeros(len(self.modes), int), first[:-1])
        self.hint_ends = hint_starts + durations[self.hint_rows]
        picked = np.isin(range(len(durations)), self.hint_rows)
        self.chosen = [self.hinted(0, 1, own) for own in picked]
        self.starts = [self.hinted(0, horizon, own) for own in hint_starts]
        self.ends = [self.hinted(0, horizon, own) for own in self.hint_ends]
        self.makespan = self.hinted(0, horizon, self.hint_ends.max())
        self.intervals = [
            self.model.new_interval_var(*times, "")
            for times in zip(self.starts, self.by_mode(durations), self.ends, strict=True)
        ]
        for rows, end in zip(self.modes, self.ends, strict=True):
            self.model.add_exactly_one(self.chosen[rows])
            self.model.add(end <= self.makespan)

    def hinted(self, least: int, most: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(least, most, "")
        if self.hint:
            self.model.add_hint(variable, int(hint))
        return variable

    def by_mode(self, column: np.ndarray) -> list[cp_model.IntVar]:
        variables = []
        for rows, hint in zip(self.modes, column[self.hint_rows].tolist(), strict=True):
            values = column[rows].tolist()
            variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
            self.model.add(variable == cp_model.LinearExpr.weighted_sum(self.chosen[rows], values))
            if self.hint:
                self.model.add_hint(variable, hint)
            variables.append(variable)
        return variables

    def total(self, column: np.ndarray) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(self.chosen, column.tolist())

    def share(
        self,
        amounts: np.ndarray,
        capacity: int,
        lacking: Sequence[tuple[int, int, int]] = (),
        *,
        optional: bool = False,
    ) -> None:
        """Keep a limit, of which some is `lacking`: rows of (from, length, amount).

        Optional intervals, one for each mode, suit a limit that most modes do not use.
        """
        if optional:
            rows = np.flatnonzero((amounts > 0) & (self.durations > 0))
            intervals, demands = list(map(self._if_chosen, rows)), amounts[rows].tolist()
        else:
            intervals, demands = list(self.intervals), self.by_mode(amounts * (self.durations > 0))
        for begin, length, amount in lacking:
            intervals.append(self.model.new_fixed_size_interval_var(begin, length, ""))
            demands.append(amount)
        self.model.add_cumulative(intervals, demands, capacity)

    def cut_by_energy(self, amounts: np.ndarray, capacity: int) -> None:
        self.model.add(self.total(self.durations * amounts) <= capacity * self.makespan)

    def solve(
        self, seconds: float, seed: int, workers: int, *, lns_only: bool = False
    ) -> Plan | None:
        """The hint stands if CP-SAT has nothing by then."""
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = workers
        solver.parameters.random_seed = seed
        solver.parameters.use_lns_only = lns_only
        status = solver.solve(self.model)
        if status == cp_model.MODEL_INVALID or (status == cp_model.INFEASIBLE and self.hint):
            raise RuntimeError(f"the model is wrong: {solver.status_name(status)}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return self.hint
        starts = np.array([solver.value(start) for start in self.starts])
        return starts, np.flatnonzero([solver.boolean_value(pick) for pick in self.chosen])

    def _if_chosen(self, row: int) -> cp_model.IntervalVar:
        start, length = self.starts[self.task_of[row]], int(self.durations[row])
        return self.model.new_optional_fixed_size_interval_var(start, length, self.chosen[row], "")
