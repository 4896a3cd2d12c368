"""The paper's size policy (§5.4)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from dea._policy.limits import Limits
from dea._policy.plan import Plan, Statistics, scheduled_size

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


@dataclass(frozen=True)
class PaperPolicy:
    """Table 2 picks the size for the budget and Table 1 the period, unless they are given."""

    sizes: tuple[tuple[int, int], ...] | None
    declone_every: int | None

    def plan(self, statistics: Statistics) -> Plan:
        limits = Limits(statistics.max_evaluations, statistics.time_limit)
        expected = limits.evaluations_at(PLACEMENTS_PER_SECOND / statistics.tasks)
        budget = nearest(BEST_PERIOD, expected)
        excess = PERCENT_ABOVE_BEST[budget]
        sizes = self.sizes or ((0, min(excess, key=excess.__getitem__)),)
        size, lasts = scheduled_size(sizes, statistics.evaluations)
        period = self.declone_every
        if period is None:
            tabled_size = nearest(BEST_PERIOD[budget], size)
            period = BEST_PERIOD[budget][tabled_size] // tabled_size * size
        return Plan(size, period, lasts)


def nearest(choices: Iterable[int], value: float) -> int:
    """The choice nearest to `value` by ratio."""
    return min(choices, key=lambda choice: abs(math.log(choice / value)))
