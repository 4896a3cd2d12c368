"""Islands that advance in rounds, on one thread or several."""

import math
import os
import time
import weakref
from collections.abc import Callable
from functools import partial

from dea._base.validate import MAX_EVALUATIONS
from dea._policy.config import Config
from dea._search.island import Island
from dea._search.result import Ending
from dea._search.rounds import Round

# Islands meet after each round, to see whether one has met the bound. Rounds are
# measured in work, so that a run repeats, unless the clock limits it anyway.
FIRST_ROUND_WORK = 2**15
LONGEST_ROUND_WORK = 2**24
LONGEST_ROUND_SECONDS = 0.25
# Where someone watches, each round adds this part to the run so far.
WATCHED_GROWTH = 1 / 8
# After this, a long generation waits for a callback or ends a step.
STINT_SECONDS = 0.05


class Stopwatch:
    """Seconds that pass only inside the search's own calls, which enter it."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._seconds, self._since, self._depth = seconds, math.inf, 0

    def __call__(self) -> float:
        return self._seconds + max(0.0, time.perf_counter() - self._since)

    def __enter__(self) -> None:
        if not self._depth:
            self._since = time.perf_counter()
        self._depth += 1

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._seconds, self._since = self(), math.inf


class Team:
    def __init__(
        self,
        islands: list[Island],
        config: Config,
        workers: int,
        time_limit: float | None,
        clock: Stopwatch,
    ) -> None:
        self.islands, self.workers = islands, min(workers, len(islands))
        self.config, self.time_limit, self.clock = config, time_limit, clock
        self._last_round: Round | None = None

    @property
    def _round(self) -> Round | None:
        """A forked child has none of its threads. It gives up their generations, and goes on."""
        if self._last_round is not None and self._last_round.process != os.getpid():
            self._forget_round()
            for island in self.islands:
                island.meter.wait_after(None, self.clock(), math.inf)
                island.meter.rehearsing, island.meter.turn_limit = False, MAX_EVALUATIONS
        return self._last_round

    @property
    def has_long_generations(self) -> bool:
        """A user's own policy is not moved to another thread for them."""
        first = self.islands[0] if self.islands else None
        return bool(first and self.config.policy is None and first.prepared.has_long_generations)

    def rest(self, *, open_ended: bool = False) -> None:
        """Tell each meter the time, and clear its halts and pauses."""
        for island in self.islands:
            island.meter.open_ended = open_ended
            if self._round is None:
                island.meter.start(self.clock(), math.inf, MAX_EVALUATIONS)
                island.meter.on_worker = False

    def shorten(self, part: float) -> None:
        if self.time_limit is not None:
            self.time_limit *= part
            for island in self.islands:
                island.shorten(part)

    def progress(self) -> float:
        return min((island.meter.progress() for island in self.islands), default=1.0)

    def solved(self) -> bool:
        if any(island.meter.solved for island in self.islands):
            return True
        # Only the first island raises the bound.
        return len(self.islands) > 1 and any(
            island.engine.best_fitness <= self.islands[0].engine.good_enough
            for island in self.islands
        )

    @property
    def is_in_a_generation(self) -> bool:
        return self._round is not None

    def advance(
        self, seconds: float, watcher: Callable[[], object] | None, open_ended: bool, is_step: bool
    ) -> None:
        """Go on until each island arrives, `seconds` pass, or the watcher returns true.

        A long generation waits after each stint. That ends a step, and the others may end there.
        """
        began, stint = self.clock(), math.inf
        deadline = began + seconds
        if (is_step or watcher is not None or seconds < math.inf) and self.has_long_generations:
            stint = STINT_SECONDS
        self.rest(open_ended=open_ended)
        while self.is_in_a_generation or not self.has_arrived():
            if self._round is None:
                length, work = self._next_round(watcher is not None)
                length = min(length, deadline - self.clock()) * self.workers / len(self.islands)
                self._begin_round(max(length, 1e-6), work, stint)
            self._go_on(max(stint - is_step * (self.clock() - began), 1e-5))
            if (watcher is not None and watcher()) or self.clock() >= deadline:
                break
            if is_step and self.is_in_a_generation:
                break
            self.rest(open_ended=open_ended)

    def end_generation(self) -> None:
        """Only then can the islands be saved."""
        if self._round is not None:
            self._round.skip_the_rest()
            with self.clock:
                self._go_on(math.inf)

    def abandon_generation(self) -> None:
        if self._round is not None:
            self._round.end()
            self._forget_round()

    def has_arrived(self) -> bool:
        return all(map(Island.arrived, self.islands)) or self.solved()

    def _next_round(self, watched: bool) -> tuple[float, int]:
        """Its length in seconds, and the work at which it ends."""
        if self.time_limit is not None:
            seconds = math.inf
            if watched:
                seconds = min(self.clock() * WATCHED_GROWTH, STINT_SECONDS)
            elif self.workers < len(self.islands):
                seconds = min(self.time_limit / 4, LONGEST_ROUND_SECONDS)
            return seconds, MAX_EVALUATIONS
        if len(self.islands) == 1 and not watched:
            return math.inf, MAX_EVALUATIONS
        if len(self.islands) > 1:
            return math.inf, self.end_of_round()
        work = self.islands[0].meter.work
        return math.inf, work + min(int(work * WATCHED_GROWTH) + 1, LONGEST_ROUND_WORK)

    def end_of_round(self) -> int:
        """The work at which the islands next meet."""
        work = min(island.meter.work for island in self.islands if not island.arrived())
        length = min(max(1 << work.bit_length(), FIRST_ROUND_WORK), LONGEST_ROUND_WORK)
        return (work // length + 1) * length

    def limit_reached(self) -> Ending | None:
        """The one that all islands have come to."""
        meters = [island.meter for island in self.islands]
        if all(meter.used >= meter.limit for meter in meters):
            return "evaluations"
        if all(meter.used >= meter.limit or meter.work >= meter.work_limit for meter in meters):
            return "work"
        has_begun = any(meter.used for meter in meters)
        return "time" if has_begun and self.clock() >= meters[0].time_limit else None

    def _begin_round(self, seconds: float, work: int, stint: float) -> None:
        has_threads = self.workers > 1 or stint < math.inf
        to_halt = self.islands if self.time_limit else []
        advance = partial(advance_island, self.clock, seconds, work, has_threads, to_halt)
        if has_threads:
            self._last_round = Round(self.islands, advance, self.workers, self.clock)
            # Threads that wait would else outlive a search that is dropped.
            self._on_drop = weakref.finalize(self, self._last_round.halt)
            self._on_drop.atexit = False
        else:
            for island in self.islands:
                advance(island)

    def _go_on(self, stint: float) -> None:
        try:
            if self._round is not None and self._round.go_on(stint):
                self._forget_round()
        except BaseException:
            self.abandon_generation()
            raise

    def _forget_round(self) -> None:
        self._on_drop.detach()
        self._last_round = None


def advance_island(
    clock: Stopwatch,
    seconds: float,
    work: int,
    on_worker: bool,
    to_halt: list[Island],
    island: Island,
) -> None:
    now = clock()
    island.meter.start(now, now + seconds, work)
    island.meter.on_worker = on_worker
    if not island.meter.pause_due():
        island.advance()
    for other in to_halt if island.meter.solved else ():
        other.meter.halted = True
