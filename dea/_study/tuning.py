"""Finds the best size and period for each budget, and tests them on other seeds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dea._base.arrays import Reals
from dea._policy.config import Config
from dea._policy.plan import Preset
from dea._policy.tuned import TunedPolicy
from dea._problem.problem import Problem
from dea._study.intervals import Estimate, gain
from dea._study.runner import Runner, fingerprints
from dea._study.runs import Setting, grid

# A member of the default's population takes a walk in each generation, so fewer are needed.
SIZES = {"default": (4, 8, 16, 32, 64), "paper": (20, 50, 100, 200, 1000)}
# Testing takes only two settings for each budget, so it can afford more seeds.
TESTS_PER_REPEAT = 4


def fixed(preset: Preset, size: int, period: int, budget: int) -> Setting:
    name = f"size {size}, " + (f"period {period}" if period else "no decloning")
    return Setting(name, Config(preset=preset, population=size, declone_every=period), budget)


@dataclass(frozen=True)
class Tuning:
    problems: dict[str, Problem]
    budgets: list[int]
    sizes: list[int]
    preset: Preset
    repeats: int

    def definition(self) -> dict[str, Any]:
        return {"kind": "tune", **vars(self), "problems": fingerprints(self.problems)}

    @property
    def test_seeds(self) -> range:
        return range(self.repeats, self.repeats * (1 + TESTS_PER_REPEAT))

    def candidates(self, budget: int) -> list[tuple[int, int]]:
        return [
            (size, period)
            for size in self.sizes
            for period in sorted({0, size, max(size, budget // 100), max(size, budget // 10)})
        ]

    def run(self, runner: Runner) -> tuple[TunedPolicy, list[Estimate]]:
        """Return the policy, and for each budget its gain over the preset's own."""
        defaults = [Setting("default", Config(preset=self.preset), b) for b in self.budgets]
        tried = {
            budget: {pair: fixed(self.preset, *pair, budget) for pair in self.candidates(budget)}
            for budget in self.budgets
        }
        ahead = 2 * sum(run.weight for run in grid(defaults, self.problems, self.test_seeds))
        settings = [setting for own in tried.values() for setting in own.values()]
        scores = _relative(runner.makespans(settings, self.problems, range(self.repeats), ahead))
        rows = []
        for budget, own in tried.items():
            means = [scores[setting.name, budget].mean() for setting in own.values()]
            rows.append((budget, *list(own)[int(np.argmin(means))]))
        policy = TunedPolicy(tuple(rows))
        config = Config(preset=self.preset, policy=policy)
        tuned = [Setting("tuned", config, budget) for budget in self.budgets]
        tests = _relative(runner.makespans(defaults + tuned, self.problems, self.test_seeds))
        return policy, [gain(tests["tuned", b], tests["default", b]) for b in self.budgets]


def _relative(makespans: dict[tuple[str, int], Reals]) -> dict[tuple[str, int], Reals]:
    """Divide by each problem's best, so that all weigh alike. No schedule is twice the worst."""
    table = np.array(list(makespans.values()))
    if np.isnan(table).all():
        raise ValueError("no run found a schedule within the budgets, so there is nothing to tune")
    best = np.fmin.reduce(table, axis=(0, 1))
    table = np.where(best > 0, table / np.where(best > 0, best, 1), 1)
    table = np.where(np.isnan(table), 2 * np.fmax.reduce(table, axis=(0, 1)), table)
    return dict(zip(makespans, table, strict=True))
