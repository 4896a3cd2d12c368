"""What a search returns."""

import math
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, Literal, TypedDict

import dea
from dea._base.documents import stamp
from dea._base.public import public
from dea._explain.explanation import Explanation, add_to_rows, columns_of
from dea._policy.config import Config
from dea._policy.plain import config_to_dict
from dea._problem.carried import add_carried
from dea._problem.problem import Problem, carried_by, spec_of, version_for
from dea._problem.schedule import Schedule, to_rows
from dea._problem.to_frame import frame_of
from dea._search.history import History
from dea._search.saving import saved_by, values_of

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Ending = Literal["proof", "time", "evaluations", "work", "callback", "interrupt"]
Finder = Literal["dea", "CP-SAT"]
ORIGIN = "config", "dea_version"
EXPLAINING_SECONDS = 2.0


def origin_of(config: Config) -> dict[str, Any]:
    return dict(zip(ORIGIN, (config_to_dict(config), dea.__version__), strict=True))


class Effort(TypedDict):
    part: str
    evaluations: int
    work: int
    gain: float


@public
@dataclass(frozen=True, kw_only=True)
class Result:
    """The best schedule found, and how it was found.

    Attributes:
        status: "optimal" if the objective meets the lower bound, else "feasible".
            Without a schedule, "infeasible" if none can exist, else "unknown".
        makespan: When the last task ends.
        lower_bound: No schedule has a lower objective. None if no bound is known.
        objective: The value of any objective but the plain makespan.
        terms: The names and weights of such an objective, unless it is a function.
        evaluations: How many candidates had their fitness computed.
        seconds: The time taken, set-up included.
        seed: The seed that was given or drawn.
        islands: How many populations searched. With the seed, it repeats the run.
        parts: The names of the decoder, starts and improvers that ran.
        effort: For each start and improver, a dict of its `part`, its `evaluations`, its counted
            `work`, and its `gain`: by how much it lowered the objective. Islands are summed.
        found_by: Who found the schedule: "dea", or under `prove` perhaps "CP-SAT".
        proved_by: The same for the lower bound, and so for "optimal" or "infeasible".
        over_budget: Without a schedule, the names of the budgets at fault.
        late: Without a schedule, the tasks that miss a deadline or find no room in the calendar.
        cause: Why there is no schedule, in words.
        stopped_by: What ended the search: "proof" that it is optimal or infeasible, "time",
            "evaluations", "work" if it stopped by itself, "callback" or "interrupt".
            None while it goes on, and in results of older releases.
        explanation: Why the plan is as it is, in a result from `explain`.
    """

    status: Status
    makespan: float | None
    lower_bound: float | None
    objective: float | None = None
    terms: dict[str, float] | None = field(default=None, hash=False)
    evaluations: int
    seconds: float = field(compare=False)
    seed: int
    islands: int = 1
    parts: tuple[str, ...] = field(default=(), compare=False)
    effort: tuple[Effort, ...] = field(default=(), compare=False, repr=False)
    found_by: Finder = field(default="dea", compare=False)
    proved_by: Finder = field(default="dea", compare=False)
    over_budget: tuple[str, ...] = ()
    late: tuple[str, ...] = ()
    cause: str | None = field(default=None, compare=False)
    stopped_by: Ending | None = field(default=None, compare=False)
    explanation: Explanation | None = field(default=None, compare=False, repr=False)
    # The `Config` in plain types, which pickle whatever its policy, and dea's version.
    _origin: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    schedule: Schedule | None = field(repr=False)
    history: History = field(repr=False)
    problem: Problem = field(repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The objective's excess over the lower bound, as a part of the bound's size, if not 0."""
        if self.status == "optimal":
            return 0.0
        if (value := value_of(self)) is None or not self.lower_bound:
            return None
        return max(value / abs(self.lower_bound) - math.copysign(1, self.lower_bound), 0.0)

    @property
    def values(self) -> dict[str, float]:
        """Each term's value, without its weight. Without `terms`, that of the makespan."""
        if self.schedule is None:
            return {}
        return values_of(self.problem, self.schedule, self.terms or ["makespan"])

    @property
    def saved(self) -> dict[str, float] | None:
        """By term, how much less it is than if every task started as early as it can.

        That is in the same modes and order, and on the same machines. None unless waiting can pay.
        """
        if self.schedule is None or not self.terms:
            return None
        return saved_by(self.problem, self.schedule, self.values)

    @property
    def moved(self) -> tuple[str, ...]:
        """The tasks whose start or mode is not that of the plan that was kept."""
        if (baseline := spec_of(self.problem).baseline) is None or self.schedule is None:
            return ()
        return tuple(
            compress(self.problem.names, baseline.moved(self.schedule.start, self.schedule.mode))
        )

    @property
    def size(self) -> int:
        """The size of the population at the end, over all islands."""
        return int(self.history.size[-1]) if len(self.history) else 0

    def explain(self, *, time_limit: float = EXPLAINING_SECONDS, workers: int = 1) -> "Result":
        """This result with its `explanation`, which its files, frames and plots then show.

        The searches for each resource's `gain` share `time_limit`. With 0, there are none.
        """
        from dea._search.explaining.results import explained  # whose searches make results

        return explained(self, time_limit, workers)

    def latest(self) -> "Result":
        """This result with each task as late as it can go, and the objective no worse."""
        from dea._search.explaining.results import moved_late

        return moved_late(self)

    def to_frame(self, library: Literal["pandas", "polars"] | None = None) -> Any:
        """The schedule with a row for each task, in pandas if it is installed, else in Polars."""
        if self.schedule is None:
            raise ValueError(f"there is no schedule, since the status is {self.status!r}")
        more = columns_of(self.explanation, self.problem.names) if self.explanation else {}
        return frame_of(self.problem, self.schedule, library, more)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain types, as `dea solve --json` prints it."""
        rows, explained = None, {}
        if self.schedule is not None:
            rows = to_rows(self.problem, self.schedule)
            explained = add_to_rows(self.explanation, rows) if self.explanation else {}
            add_carried(rows, carried_by(self.problem), spec_of(self.problem), self.schedule.mode)
        return stamp("result", version_for(self.problem, self.terms)) | {
            "status": self.status,
            "doubts": self.problem.doubts,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "objective": self.objective,
            "terms": self.terms,
            **({"values": self.values} if self.terms else {}),
            **({} if (saved := self.saved) is None else {"saved": saved}),
            "unit": self.problem.unit,
            "start": self.problem.start and self.problem.start.isoformat(),
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "seed": self.seed,
            "islands": self.islands,
            "stopped_by": self.stopped_by,
            **(self._origin or dict.fromkeys(ORIGIN)),
            "parts": list(self.parts),
            "effort": [dict(effort) for effort in self.effort],
            "found_by": self.found_by,
            "proved_by": self.proved_by,
            "over_budget": list(self.over_budget),
            "late": list(self.late),
            "cause": self.cause,
            **({} if self.problem.now is None else {"moved": list(self.moved)}),
            **explained,
            "schedule": rows,
        }


def value_of(result: Result) -> float | None:
    """Of its objective, whichever that is."""
    return result.makespan if result.objective is None else result.objective


class ExecutorLost(RuntimeError):
    """`result` holds the best so far."""

    result: Result | None = None
