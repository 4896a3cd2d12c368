"""Confidence intervals over the randomness of the search, for a fixed set of problems."""

from dataclasses import dataclass

import numpy as np

from dea._base.arrays import Reals

# Student's t for a 95% interval, by degrees of freedom. Interpolating errs on the wide side.
T_95 = {1: 12.71, 2: 4.31, 3: 3.19, 4: 2.78, 5: 2.58, 7: 2.37, 10: 2.23, 15: 2.14, 30: 2.05, 60: 2}


@dataclass(frozen=True)
class Estimate:
    value: float
    margin: float

    @property
    def low(self) -> float:
        return self.value - self.margin

    @property
    def high(self) -> float:
        return self.value + self.margin

    def __neg__(self) -> "Estimate":
        return Estimate(0.0 - self.value, self.margin)

    def __str__(self) -> str:
        return f"{self.value:.2f}% ± {self.margin:.2f}"


def mean_sum(values: Reals) -> Estimate:
    """The expected sum over problems, from an array of seeds × problems."""
    seeds = len(values)
    variances = values.var(axis=0, ddof=1) / seeds
    variance = float(variances.sum())
    # Welch and Satterthwaite: the more problems vary alike, the better the variance is known.
    freedom = (seeds - 1) / float(((variances / variance) ** 2).sum()) if variance else 1
    t = float(np.interp(freedom, list(T_95), list(T_95.values())))
    return Estimate(float(values.mean(axis=0).sum()), t * variance**0.5)


def percent_above(values: Reals, base: Reals) -> Estimate:
    """By how much one sum exceeds another. Runs of one seed and problem are paired."""
    ratio, scale = values.sum() / base.sum(), base.mean(axis=0).sum()
    margin = mean_sum(values - ratio * base).margin / scale
    return Estimate(100 * float(ratio - 1), 100 * float(margin))


def gain(values: Reals, base: Reals) -> Estimate:
    return -percent_above(values, base)
