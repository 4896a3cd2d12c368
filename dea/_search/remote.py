"""The islands' rounds on an executor. Each travels as a snapshot, so no worker holds any state."""

import math
import pickle
import time
import traceback
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from dea._base.executors import in_brief, scheduler_lost
from dea._base.validate import MAX_EVALUATIONS
from dea._policy.config import Config
from dea._policy.limits import Limits
from dea._problem.problem import Problem
from dea._search.recipe import Recipe
from dea._search.result import ExecutorLost
from dea._search.snapshot import Snapshot, capture, restore
from dea._search.team import Stopwatch, Team, advance_island

# Under a time limit, a round takes as long as the run so far, within these. Longer ones lose less
# to sending, and shorter ones less to a worker that dies or an island that has met the bound.
SHORTEST_ROUND_SECONDS, LONGEST_ROUND_SECONDS, LONGEST_ROUND_PART = 0.05, 10, 1 / 5
# After the time limit, rounds that are out have so long to come back.
GRACE_SECONDS, GRACE_PART = 0.1, 0.05
LOOK_SECONDS = 0.05


@dataclass(frozen=True)
class _Errand:
    problem: bytes  # pickled once, and opened once by each worker
    config: Config
    objective: Any
    seed: int
    time_limit: float | None
    limits: Limits
    index: int
    snapshot: Snapshot
    now: float  # by the search's clock
    sent_at: float | None  # by the calendar's, which shows how long it has waited for a worker
    seconds: float
    work: int


class _Reply(NamedTuple):
    snapshot: Snapshot
    config: Config  # whose policy may have changed its state
    waited: float
    error: Exception | None = None  # the user's function's or policy's, and not the executor's


@lru_cache(maxsize=2)
def _opened(problem: bytes) -> Problem:
    """What has been prepared for a problem lives as long as that does."""
    opened: Problem = pickle.loads(problem)
    return opened


def _run(errand: _Errand) -> _Reply:
    waited = 0.0 if errand.sent_at is None else time.time() - errand.sent_at
    try:
        with (clock := Stopwatch(errand.now + max(waited, 0))):
            settings = errand.config, errand.objective, errand.seed, errand.time_limit
            island = Recipe(_opened(errand.problem), *settings).island(errand.limits, errand.index)
            restore(island, errand.snapshot)
            advance_island(clock, errand.seconds, errand.work, False, [], island)
        return _Reply(capture(island), errand.config, waited)
    except Exception as error:
        sent = _fit_to_send(error)
        sent.add_note(f"On the executor:\n{traceback.format_exc()}")
        return _Reply({}, errand.config, waited, sent)


def _fit_to_send(error: Exception) -> Exception:
    """An error that does not unpickle would break a process pool."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(in_brief(error))
    return error


class RemoteRounds:
    """They end where local ones would, so a run that no clock limits takes the same course."""

    def __init__(self, team: Team, recipe: Recipe, executor: Executor) -> None:
        self.team, self.recipe, self.executor = team, recipe, executor
        self.problem = pickle.dumps(recipe.problem)
        self.configs = [recipe.config] * len(team.islands)
        self.snapshots = [*map(capture, team.islands)]
        self.out: dict[Future[_Reply], tuple[int, float]] = {}  # each one's island, and since when
        self.clocks_agree = True

    def run(self, watcher: Callable[[], object] | None) -> None:
        team = self.team
        try:
            while self.out or not team.has_arrived():
                self._send_rounds()
                has_news = self._take_replies()
                team.rest()
                if (has_news and watcher is not None and watcher()) or self._is_over():
                    break
        finally:
            for future in () if scheduler_lost(self.executor) else self.out:
                future.cancel()
        if team.time_limit is not None and not any(island.meter.used for island in team.islands):
            # No worker was free in time. A local search, too, makes one schedule however late.
            team.advance(math.inf, None, open_ended=False, is_step=False)

    def _is_over(self) -> bool:
        """Without a time limit, every round that is out belongs to the run."""
        team = self.team
        if team.time_limit is None:
            return False
        return team.solved() or team.clock() > (1 + GRACE_PART) * team.time_limit + GRACE_SECONDS

    def _send_rounds(self) -> None:
        """Under a time limit, no island waits for another."""
        team, seconds, work = self.team, math.inf, MAX_EVALUATIONS
        if team.time_limit is not None:
            longest = min(LONGEST_ROUND_PART * team.time_limit, LONGEST_ROUND_SECONDS)
            seconds = max(min(team.clock(), longest), SHORTEST_ROUND_SECONDS)
        elif self.out:
            return
        else:
            work = team.end_of_round()
        away = {index for index, _ in self.out.values()}
        for index, island in enumerate(team.islands):
            if index not in away and not island.arrived() and island.meter.work < work:
                self._send(index, seconds, work)

    def _send(self, index: int, seconds: float, work: int) -> None:
        recipe, now = self.recipe, self.team.clock()
        errand = _Errand(
            problem=self.problem,
            config=self.configs[index],
            objective=recipe.objective,
            seed=recipe.seed,
            time_limit=recipe.time_limit,
            limits=self.team.islands[index].limits,
            index=index,
            snapshot=self.snapshots[index],
            now=now,
            sent_at=time.time() if self.clocks_agree else None,
            seconds=seconds,
            work=work,
        )
        try:
            self.out[self.executor.submit(_run, errand)] = index, now
        except Exception as error:
            raise ExecutorLost(f"the executor takes no more rounds ({in_brief(error)})") from error

    def _take_replies(self) -> bool:
        if scheduler_lost(self.executor):
            raise ExecutorLost("the connection to the executor's scheduler is lost")
        # `wait` overlooks a future that is cancelled while no executor looks after it.
        wait(self.out, LOOK_SECONDS, FIRST_COMPLETED)
        back = [future for future in self.out if future.done()]
        for future in sorted(back, key=lambda one: one.cancelled() or bool(one.exception())):
            index, since = self.out.pop(future)
            if future.cancelled() or future.exception():
                cause = "it was cancelled" if future.cancelled() else in_brief(future.exception())
                raise ExecutorLost(f"the executor could not run a round ({cause})")
            reply = future.result()
            if reply.error is not None:
                raise reply.error
            self.clocks_agree &= 0 <= reply.waited <= self.team.clock() - since
            self.snapshots[index], self.configs[index] = reply.snapshot, reply.config
            island = self.recipe.island(self.team.islands[index].limits, index)
            restore(island, reply.snapshot)
            self.team.islands[index] = island
        return bool(back)
