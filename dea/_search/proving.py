"""A search, and then CP-SAT with its best schedule as the hint."""

import logging
import math
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from dea._base.extras import require
from dea._model.causes import proof_advice
from dea._parts.objective import PreparedFunction
from dea._parts.waste import Placement
from dea._problem.check import InvalidSchedule, check
from dea._problem.problem import spec_of
from dea._problem.schedule import complete
from dea._proof.whole import NoModel, WholeProblem
from dea._search.result import Ending, Result, value_of
from dea._search.search import Callback, Search, outcome_of, team_of
from dea._search.warm_start import WarmStart

if TYPE_CHECKING:
    from dea._proof.solver import Solver

# The search's part of a time limit rises with the tasks, as a proof becomes less likely.
LEAST_SEARCHING, MOST_SEARCHING, SEARCHING_PER_TASK = 0.1, 0.5, 1 / 300
# The size of a model that can be built and read in a small part of the time.
MOST_SIZE, SIZE_PER_SECOND, SIZE_IN_ANY_TIME = 300_000, 6000, 2000
NO_SCHEDULE = "CP-SAT proved that no schedule keeps all dates, links and limits"

log = logging.getLogger("dea")


def require_cpsat() -> None:
    try:
        import_module("concurrent.futures.thread")
    except RuntimeError:
        # OR-Tools imports it by way of pandas. Once the main thread has ended, its hook for
        # that end is refused, and is not needed either.
        from unittest import mock

        with mock.patch("threading._register_atexit"):
            import_module("concurrent.futures.thread")
    require("ortools.sat.python.cp_model", "a proof")


class Proof:
    """It runs like a `Search`. Where there can be no exact model, the search has all the time."""

    def __init__(self, search: Search, workers: int) -> None:
        self.search, self.workers, self.team = search, workers, team_of(search)
        self.time_limit = self.team.time_limit or math.inf
        self.solver: Solver | None = None
        # CP-SAT's schedule as fields of a result, once it is better than the search's.
        self.found: dict[str, Any] = {}
        self.taken: object = None
        self.ending: Ending | None = None
        with self.team.clock:
            require_cpsat()
            self.whole = self._whole()

    def _whole(self) -> WholeProblem | None:
        if self.search.result().status in ("infeasible", "optimal"):
            return None
        outcome = outcome_of(self.search)
        size = min(max(SIZE_PER_SECOND * self.time_limit, SIZE_IN_ANY_TIME), MOST_SIZE)
        try:
            if all(isinstance(island.prepared, PreparedFunction) for island in self.team.islands):
                raise NoModel("the objective is a function")
            whole = WholeProblem(spec_of(outcome.problem), outcome.goal, size)
        except NoModel as cause:
            log.warning("no proof is tried, since %s; this is the search's result", cause)
            return None
        share = SEARCHING_PER_TASK * outcome.model.tasks
        self.team.shorten(min(max(share, LEAST_SEARCHING), MOST_SEARCHING))
        return whole

    def progress(self) -> float:
        if self.whole is None:
            return self.team.progress()
        return min(self.team.clock() / self.time_limit, 1)

    def run(self, *, callback: Callback | None = None) -> None:
        def watch(_: object = None) -> bool:
            if stops := bool(callback and callback(self.result())):
                self.ending = "callback"
            return stops

        self.search.run(callback=callback and watch)
        best = self.search.result()
        if self.whole is None or self.ending or best.status == "optimal":
            return
        from dea._proof.formulation import Formulation
        from dea._proof.solver import Solver

        with self.team.clock:
            formulation = Formulation(self.whole, outcome_of(self.search).model, best.schedule)
            formulation.confine(best.lower_bound, value_of(best))
            if (seconds := self.time_limit - self.team.clock()) > 0:
                log.debug("CP-SAT sets out from %s", value_of(best))
                self.solver = Solver(formulation, best.seed, self.workers)
                self.solver.run(seconds, callback and watch)
        is_done = self.solver and self.solver.is_done
        if is_done and self._result().status not in ("optimal", "infeasible") and self.solver:
            self._explain(self.whole, self.solver.bound)
            self.ending = self.ending or "work"
        self.ending = self.ending or ("time" if self.time_limit < math.inf else best.stopped_by)

    def _explain(self, whole: WholeProblem, least: float) -> None:
        """Why CP-SAT has solved its model, and yet there is no proof."""
        if least == math.inf or least * whole.point > whole.least_beyond:
            why = f"the model ends at time {whole.end:.15g}, and the shifts go on"
        else:
            why = "a schedule may gain by starting a task ever nearer to a pause"
        log.warning("there is no proof, since %s", why)

    def result(self) -> Result:
        best = self._result()
        if self.whole is None:
            return best
        is_proved = best.status in ("optimal", "infeasible")
        return replace(best, stopped_by="proof" if is_proved else self.ending)

    def _result(self) -> Result:
        solver, whole = self.solver, self.whole
        try:
            if solver is not None and whole is not None:
                return self._evaluated(self._with_schedule_of(solver), solver, whole)
        except InvalidSchedule as fault:
            log.warning("CP-SAT's answer is left out, since the checker disagrees: %s", fault)
            self.solver = None
        best = self.search.result()
        return replace(best, cause=best.cause and best.cause.removesuffix(proof_advice()))

    def _with_schedule_of(self, solver: "Solver") -> Result:
        """The search takes it over, which starts its tasks early and gets it into checkpoints."""
        if (best := solver.best) is not None and best is not self.taken:
            outcome, found = outcome_of(self.search), best[1]
            schedule = complete(outcome.problem, found.start, found.mode, found.machine, found.node)
            value = check(outcome.problem, schedule, dict(outcome.goal.terms))
            old = value_of(self.search.result())
            if old is None or value < old - abs(old) * outcome.tolerance:
                engine = self.team.islands[0].engine
                lists, starts = WarmStart([schedule], value, 0).lists(outcome.model)
                engine.adopt(lists[0], starts=starts[0])
                rows, start = np.asarray(engine.best_list), np.asarray(engine.best_start)
                # Under some set-ups and loose links, no list gives it back.
                if engine.best_fitness <= value + abs(value) * outcome.tolerance:
                    self.found = outcome.of_list(rows, start)
                else:
                    self.found = outcome.of_schedule(
                        Placement(found.start, found.mode, found.machine, found.node)
                    )
                self.found |= {"found_by": "CP-SAT", "cause": None, "late": (), "over_budget": ()}
            self.taken = best
        return replace(self.search.result(), **self.found)

    def _evaluated(self, best: Result, solver: "Solver", whole: WholeProblem) -> Result:
        value, least = value_of(best), whole.bound_from(solver.bound)
        if least == math.inf and value is None:
            fields: dict[str, Any] = {"lower_bound": None, "late": (), "over_budget": ()}
            return replace(
                best, status="infeasible", cause=NO_SCHEDULE, proved_by="CP-SAT", **fields
            )
        if value is None:
            best = replace(best, cause=(best.cause or "").removesuffix(proof_advice()))
        else:
            # The checker's times are rounded too, but by far less than a point.
            points = whole.points(value)
            rounding = max(min(Fraction(1, 4), whole.most / 10**12), whole.rounding(points))
            if least > points + rounding:
                raise InvalidSchedule(f"a schedule of {value:.15g} beats its bound")
            if least >= points - rounding and best.status != "optimal":
                return replace(best, status="optimal", lower_bound=value, proved_by="CP-SAT")
        if best.status == "optimal" or least == -math.inf:
            return best
        bound = float(Fraction(least) * whole.point)
        if not bound.is_integer():
            bound -= float(whole.rounding(Fraction(least)) * whole.point) / 10
        if best.lower_bound is not None and bound <= best.lower_bound:
            return best
        return replace(best, lower_bound=bound, proved_by="CP-SAT")
