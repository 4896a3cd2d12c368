"""Policies: what size the population has, and when it is decloned."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from dea._validate import MAX_EVALUATIONS

# The paper's Table 1: the best decloning period, in evaluations, by budget and size.
BEST_PERIOD = {
    37_800: {20: 20, 50: 50, 100: 100, 200: 17_400, 1000: 19_000},
    450_000: {20: 420, 50: 50, 100: 100, 200: 200, 1000: 21_000},
    720_000: {20: 440, 50: 3200, 100: 1000, 200: 2400, 1000: 51_000},
}
# Its Table 2: percent above the best result, by budget and size.
PERCENT_ABOVE_BEST = {
    37_800: {20: 3.77, 50: 2.62, 100: 1.91, 200: 2.83, 1000: 8.98},
    450_000: {20: 2.39, 50: 1.69, 100: 1.02, 200: 0.48, 1000: 0.50},
    720_000: {20: 2.12, 50: 1.91, 100: 1.32, 200: 0.83, 1000: 0.00},
}
PAPER_BUDGET = 720_000
# A round figure for one core, which turns a time limit into a row of the tables.
PLACEMENTS_PER_SECOND = 1e8


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """What a policy may decide from."""

    tasks: int
    evaluations: int
    max_evaluations: int | None
    time_limit: float | None

    def expected_evaluations(self) -> float:
        """Roughly how many evaluations the whole run will make."""
        by_time = (self.time_limit or math.inf) * PLACEMENTS_PER_SECOND / self.tasks
        return max(1, min(self.max_evaluations or MAX_EVALUATIONS, by_time))


@dataclass(frozen=True)
class Plan:
    """A size and a decloning period, which hold for the next `lasts` evaluations."""

    size: int
    declone_every: int
    lasts: int


class Policy(Protocol):
    def plan(self, statistics: Statistics) -> Plan: ...


@dataclass(frozen=True)
class PaperPolicy:
    """Table 2 picks the size for the budget and Table 1 the period, unless they are given."""

    sizes: tuple[tuple[int, int], ...] | None
    declone_every: int | None

    def plan(self, statistics: Statistics) -> Plan:
        budget = nearest(BEST_PERIOD, statistics.expected_evaluations())
        excess = PERCENT_ABOVE_BEST[budget]
        sizes = self.sizes or ((0, min(excess, key=excess.__getitem__)),)
        size, lasts = scheduled_size(sizes, statistics.evaluations)
        period = self.declone_every
        if period is None:
            tabled_size = nearest(BEST_PERIOD[budget], size)
            period = BEST_PERIOD[budget][tabled_size] // tabled_size * size
        return Plan(size, period, lasts)


def scheduled_size(sizes: tuple[tuple[int, int], ...], evaluations: int) -> tuple[int, int]:
    """Return the size now in force, and the evaluations left until the next."""
    size = [size for since, size in sizes if since <= evaluations][-1]
    change = min((since for since, _ in sizes if since > evaluations), default=MAX_EVALUATIONS)
    return size, change - evaluations


def nearest(choices: Iterable[int], value: float) -> int:
    """The choice nearest to `value` by ratio."""
    return min(choices, key=lambda choice: abs(math.log(choice / value)))
