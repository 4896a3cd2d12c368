"""Who takes over each part of a pool from whom, found from the last finish backwards.

A *strand* is an amount that tasks hold in turn. If they keep their turns, no delay can overbook the
pool: it is the resource flow of Artigues, Michelon and Reusser (2003). Where the calendar dips,
some strands close, and the tasks in those must keep out of such dips.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from itertools import count
from typing import NamedTuple

from dea._explain.hours import steps_between
from dea._explain.pools import Pool
from dea._problem.dates import TIME_TOLERANCE

NO_TASK = -1


class Strand(NamedTuple):
    free_until: float  # the latest moment at which the follower can take it over
    follower: int
    # It is open wherever the calendar offers this level, and in any case until it `closes`.
    level: float
    closes: float
    amount: float


class Strands:
    def __init__(self, pool: Pool, since: float, until: float) -> None:
        times, limits = steps_between(pool.steps, since, until)
        self.times: list[float] = times.tolist()
        self.limits: list[float] = [*limits.tolist(), pool.steps.peak]
        self.until, self.dust = until, pool.dust
        self.free = [Strand(math.inf, NO_TASK, 0.0, math.inf, pool.steps.peak)]
        self.closed: list[Strand] = []  # the last to close is the first to open
        self.taken: list[tuple[float, int, list[Strand]]] = []  # a heap, by the latest begin
        self.turns = count()
        self.next_dip = math.inf  # before which no free strand closes

    def go_back_to(self, time: float) -> None:
        """Free the strands that nothing holds or closes just before it."""
        time *= 1 - TIME_TOLERANCE
        while len(self.limits) > 1 and self.until >= time:
            self._release(self.until * (1 - TIME_TOLERANCE))
            after, since = self.limits.pop(), self.times.pop()
            if (change := self.limits[-1] - after) > 0:
                self._open(change)
            elif change < 0:
                self._close(-change, after)
            self.until = since
        self._release(time)

    def lowest_level(self, amount: float) -> float:
        """Up to which there are strands enough."""
        for strand in sorted(self.free, key=lambda strand: strand.level):
            if (amount := amount - strand.amount) <= self.dust:
                return strand.level
        return math.inf

    def free_until(self, amount: float, level: float = math.inf) -> float:
        """For how long the best strands for so much are, among those up to this level."""
        for strand in reversed(self.free):
            if strand.level <= level and (amount := amount - strand.amount) <= self.dust:
                return strand.free_until
        return self.free[0].free_until if self.free else math.inf

    def take(self, amount: float, finish: float, level: float = math.inf) -> list[Strand]:
        """The tightest that are free for long enough, which leaves the best to other tasks."""
        strands = (
            self.free if level == math.inf else [one for one in self.free if one.level <= level]
        )
        others = [] if strands is self.free else [one for one in self.free if one.level > level]
        place, found = bisect_left(strands, (finish * (1 - TIME_TOLERANCE),)), list[Strand]()
        while strands and (amount > self.dust or not found):
            place = min(place, len(strands) - 1)
            found.append(self._cut(strands, place, amount))
            amount -= found[-1].amount
        self.free = sorted(strands + others) if others else strands
        return found

    def hand_on(self, strands: list[Strand], task: int, begin: float, latest_begin: float) -> None:
        """They are free again before the task that took them begins."""
        by_level: dict[float, Strand] = {}
        for _, _, level, closes, amount in strands:
            if like := by_level.get(level):
                closes, amount = min(closes, like.closes), amount + like.amount
            by_level[level] = Strand(latest_begin, task, level, closes, amount)
        heapq.heappush(self.taken, (-begin, next(self.turns), [*by_level.values()]))

    def _release(self, time: float) -> None:
        while self.taken and -self.taken[0][0] >= time:
            for strand in heapq.heappop(self.taken)[2]:
                self._add(strand)

    def _close(self, amount: float, level: float) -> None:
        """Those first that close anyway, so that the others stay open throughout."""
        self.free.sort(key=lambda strand: (strand.level, -strand.free_until))
        while self.free and amount > self.dust:
            strand = self._cut(self.free, -1, amount)
            self.closed.append(strand._replace(level=max(strand.level, level)))
            amount -= strand.amount
        self.free.sort()

    def _open(self, amount: float) -> None:
        while self.closed and amount > self.dust:
            strand = self._cut(self.closed, -1, amount)
            self._add(strand._replace(closes=self.until))
            self.next_dip = self.until
            amount -= strand.amount

    def _add(self, strand: Strand) -> None:
        place = bisect_right(self.free, (*strand[:3], math.inf, math.inf))
        if place and (like := self.free[place - 1])[:3] == strand[:3]:
            closes, amount = min(like.closes, strand.closes), like.amount + strand.amount
            self.free[place - 1] = Strand(*strand[:3], closes, amount)
        else:
            self.free.insert(place, strand)

    def _cut(self, strands: list[Strand], place: int, amount: float) -> Strand:
        """Take out a strand, or as much of it as is wanted."""
        if (strand := strands[place]).amount <= amount + self.dust:
            return strands.pop(place)
        strands[place] = Strand(*strand[:4], strand.amount - amount)
        return Strand(*strand[:4], amount)
