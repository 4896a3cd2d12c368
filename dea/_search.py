"""The search: islands that advance in rounds, on one thread or several."""

import math
import time
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext

import numpy as np

from dea._config import Config
from dea._history import merged_history
from dea._island import Island
from dea._limits import checked_limits, checked_seed
from dea._paper_policy import PAPER_BUDGET
from dea._prepare import parts_of
from dea._problem import Problem
from dea._result import Result, no_schedule, outcome
from dea._validate import MAX_EVALUATIONS, MAX_ISLANDS, instance_of, whole

# Islands meet after each round, to see whether one has met the bound. Rounds are
# measured in work, so that a run repeats, unless the clock limits it anyway.
FIRST_ROUND_WORK = 250_000
LONGEST_ROUND_WORK = 16_000_000
ROUND_SECONDS = 0.5


class Search:
    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        max_evaluations: int | None = None,
        time_limit: float | None = None,
        workers: int = 1,
        config: Config | None = None,
    ) -> None:
        self._origin = time.monotonic()
        config = Config() if config is None else config
        instance_of("problem", problem, Problem)
        instance_of("config", config, Config)
        self._problem, self._seed = problem, checked_seed(seed)
        self._workers = whole("workers", workers, 1, MAX_ISLANDS)
        default_budget = PAPER_BUDGET if config.preset == "paper" else None
        self._limits = checked_limits(max_evaluations, time_limit, default_budget)
        self._parts = parts_of(problem, reduced=config._adds_to_paper())
        self._islands = [
            Island(self._parts, config, limits, self._seed, index)
            for index, limits in enumerate(self._limits.shared_by(config.islands or self._workers))
        ]
        self._round_ends = 0

    def run(self) -> None:
        workers = min(self._workers, len(self._islands))
        with ThreadPoolExecutor(workers) if workers > 1 else nullcontext() as pool:
            while not self._done():
                self._run_round(pool, workers)

    def _done(self) -> bool:
        if self._parts.too_small:
            return True
        meters = [island.meter for island in self._islands]
        return any(meter.solved for meter in meters) or all(meter.spent() for meter in meters)

    def _run_round(self, pool: ThreadPoolExecutor | None, workers: int) -> None:
        seconds, work = math.inf, MAX_EVALUATIONS
        if len(self._islands) > 1 and self._limits.time_limit:
            if workers < len(self._islands):
                turns = len(self._islands) / workers
                seconds = min(ROUND_SECONDS, self._limits.time_limit / 4) / turns
        elif len(self._islands) > 1:
            self._round_ends += min(max(self._round_ends, FIRST_ROUND_WORK), LONGEST_ROUND_WORK)
            work = self._round_ends
        if pool is None:
            for island in self._islands:
                self._advance(island, seconds, work)
            return
        futures = [pool.submit(self._advance, island, seconds, work) for island in self._islands]
        try:
            # Waiting in short spells lets Ctrl-C through on every platform.
            while wait(futures, 0.05, FIRST_EXCEPTION).not_done:
                for future in filter(Future.done, futures):
                    future.result()
            for future in futures:
                future.result()
        finally:
            for future in futures:
                future.cancel()
            while wait(futures, 0).not_done:
                self._halt()
                wait(futures, 0.001)

    def _advance(self, island: Island, seconds: float, work: int) -> None:
        now = time.monotonic() - self._origin
        island.meter.start(now, now + seconds, work)
        if not island.meter.pause_due():
            island.advance()
        if island.meter.solved and self._limits.time_limit:
            self._halt()

    def _halt(self) -> None:
        for island in self._islands:
            island.meter.halted = True

    def result(self) -> Result:
        islands = [island for island in self._islands if island.meter.used]
        parts = self._parts
        if parts.too_small:
            found = no_schedule(self._problem, "infeasible", parts.bound, parts.too_small)
        else:
            best = min((i.engine for i in islands), key=lambda engine: engine.best_fitness)
            rows, starts = np.asarray(best.best_list), np.asarray(best.best_start)
            found = outcome(self._problem, parts.model, parts.bound, rows, starts)
        return Result(
            **found,
            evaluations=sum(island.meter.used for island in islands),
            seed=self._seed,
            islands=len(self._islands),
            history=merged_history([island.history() for island in islands]),
            seconds=time.monotonic() - self._origin,
        )


def solve(
    problem: Problem,
    *,
    seed: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    config: Config | None = None,
) -> Result:
    """Search for the schedule that ends earliest.

    Without a limit, the search stops by itself after an effort that suits the
    problem's size. It also stops when it meets the lower bound.

    Args:
        problem: What to schedule.
        seed: Makes the run repeatable. Without one, one is drawn and reported.
        max_evaluations: The most candidates whose fitness is computed.
        time_limit: The most seconds to take, set-up included.
        workers: The threads to use. Each runs an island unless `config` fixes their number.
        config: How to search.
    """
    search = Search(
        problem,
        seed=seed,
        max_evaluations=max_evaluations,
        time_limit=time_limit,
        workers=workers,
        config=config,
    )
    search.run()
    return search.result()
