"""Hands runs to an executor, and logs each as it ends."""

import logging
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dea._base.arrays import Reals
from dea._base.progress import Progress
from dea._base.validate import MAX_ISLANDS, whole
from dea._policy.limits import available_cores
from dea._problem.problem import Problem, spec_of
from dea._study.folder import Logbook, open_folder
from dea._study.runs import FAILED, Row, Run, Setting, execute, grid

# Enough runs in flight for a large cluster, unless their problems would fill the memory.
MOST_IN_FLIGHT = 1024
MOST_MODES_IN_FLIGHT = 20_000_000

log = logging.getLogger("dea")


class RunsFailed(RuntimeError):
    pass


class Runner:
    def __init__(
        self, logbook: Logbook, submit: Callable[[Run], Future[Row]], progress: Progress
    ) -> None:
        self.logbook, self.submit, self.progress = logbook, submit, progress
        self.weight_behind = 0

    def run(self, runs: list[Run], weight_ahead: int = 0) -> list[Row]:
        """Make the runs that are not logged. `weight_ahead` is that of the stages to follow."""
        waiting = deque(run for run in runs if run.key not in self.logbook.rows)
        self.weight_behind += sum(run.weight for run in runs)
        total, count = self.weight_behind + weight_ahead, len(runs) - len(waiting)
        left = at_first = weight_ahead + sum(run.weight for run in waiting)
        began = time.monotonic()
        for ended in self._ended(waiting):
            if ended is not None:
                left, count = left - ended.weight, count + 1
            pace = (time.monotonic() - began) / (at_first - left) if left < at_first else math.inf
            self.progress.show(1 - left / total, left * pace, f"run {count:,} of {len(runs):,}")
        return [self.logbook.rows[run.key] for run in runs]

    def makespans(
        self,
        settings: list[Setting],
        problems: Mapping[str, Problem],
        seeds: range,
        weight_ahead: int = 0,
    ) -> dict[tuple[str, int], Reals]:
        """By name and budget, an array of seeds × problems. It is NaN without a schedule."""
        rows = self.run(grid(settings, problems, seeds), weight_ahead)
        if failed := sum(row["status"] == FAILED for row in rows):
            raise RunsFailed(f"{failed:,} runs failed; the same command tries those again")
        table = np.array([row["makespan"] for row in rows], np.float64)
        table = table.reshape(len(seeds), len(problems), len(settings))
        return {(own.name, own.budget): table[:, :, index] for index, own in enumerate(settings)}

    def _ended(self, waiting: deque[Run]) -> Iterator[Run | None]:
        """Yield each run once it is logged, and None now and then while nothing ends."""
        modes = max((len(spec_of(run.problem).table.duration) for run in waiting), default=1)
        most = max(min(MOST_IN_FLIGHT, MOST_MODES_IN_FLIGHT // modes), 2 * available_cores())
        ended: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()
        in_flight: dict[Future[Row], Run] = {}
        try:
            while waiting or in_flight:
                if waiting and len(in_flight) < most and ended.empty():
                    future = self._submit(waiting[0])
                    in_flight[future] = waiting.popleft()
                    future.add_done_callback(ended.put)
                    continue
                run = None
                with suppress(queue.Empty):
                    future = ended.get(timeout=0.1)
                    self._log(run := in_flight.pop(future), future)
                yield run
        finally:
            for future, run in in_flight.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    self._log(run, future)

    def _submit(self, run: Run) -> Future[Row]:
        try:
            return self.submit(run)
        except Exception as error:
            message = f"the executor takes no more runs ({error!r}); those that ended are kept"
            raise RunsFailed(message) from error

    def _log(self, run: Run, future: Future[Row]) -> None:
        try:
            row = future.result()
        except Exception as error:
            row = run.row(status=FAILED, error=" ".join(repr(error).split())[:500])
            self.progress.clear()
            log.warning("%r on %r, seed %d, %d evaluations, failed: %r", *run.key, error)
        self.logbook.add(row)


@contextmanager
def running(
    folder: Path,
    definition: dict[str, Any],
    executor: Executor | None,
    workers: int | None,
    progress: bool,
) -> Iterator[Runner]:
    """Without an executor, threads serve: the search holds no GIL, and a kill leaves no orphans."""
    workers = available_cores() if workers is None else whole("workers", workers, 1, MAX_ISLANDS)
    with ExitStack() as stack:
        logbook = stack.enter_context(open_folder(folder, definition))
        bar = stack.enter_context(Progress(logs=True))
        bar.visible &= progress
        job: Callable[[Run], Row] = execute
        if executor is None:
            executor, stop = stack.enter_context(ThreadPoolExecutor(workers)), threading.Event()
            stack.callback(stop.set)
            job = partial(execute, stop=stop)
        yield Runner(logbook, lambda run: executor.submit(job, run), bar)


def fingerprints(problems: Mapping[str, Problem]) -> dict[str, str]:
    return {name: spec_of(problem).fingerprint for name, problem in problems.items()}
