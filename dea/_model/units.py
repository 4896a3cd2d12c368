"""Amounts and times as whole numbers, so that the decoders add and compare them exactly."""

import math

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals

# Doubles add and subtract whole numbers of this size without rounding.
EXACT_BITS = 52
# A common unit is looked for down to this part of the shortest duration.
MOST_DIVISOR = 1000


def decimal_grid(values: Reals) -> tuple[Integers, int] | None:
    """Return whole numbers and the power of ten that divides them into `values`, if any."""
    largest, witness = float(values.max(initial=0.0)), 0.0
    for digits in range(16):
        scale = 10**digits
        if largest * scale >= 2 ** (EXACT_BITS - 2 * bool(digits)):
            break
        # A value that spoiled one scale rejects most others without a pass over everything.
        if round(witness * scale) / scale == witness:
            whole = np.rint(values * scale)
            off = whole / scale != values
            if not off[first := off.argmax()]:
                return whole.astype(np.int64), scale
            witness = float(values[first])
    return None


def to_units(amounts: Reals, limits: Reals) -> tuple[Reals, Reals]:
    """Rescale amounts that are at most the highest of `limits`, and the limits themselves.

    Short decimals such as 0.1 are taken as written. Others, such as 1/6, were
    rounded on their way in, so their sums may pass a limit in the last bits.
    """
    count = len(limits)
    if grid := decimal_grid(np.concatenate((limits, amounts))):
        whole = grid[0]
        units = (whole // (int(np.gcd.reduce(whole[count:])) or 1)).astype(np.float64)
        return units[count:], units[:count]
    shift = EXACT_BITS - math.frexp(limits.max())[1]
    return np.floor(np.ldexp(amounts, shift)), np.floor(np.ldexp(limits, shift)) + (limits > 0)


def common_unit(durations: Reals) -> float | None:
    """The longest time of which all durations are multiples, but for rounding, if there is one."""
    positive = durations[durations > 0]
    if not len(positive):
        return 1.0
    if grid := decimal_grid(positive):
        return int(np.gcd.reduce(grid[0])) / grid[1]
    shortest = float(positive.min())
    if positive.max() > 1e6 * shortest:
        return None
    ratios, divisors = positive / shortest, np.arange(1.0, MOST_DIVISOR + 1)
    while len(divisors):
        fitting = _are_whole(divisors[0] * ratios)
        if fitting[worst := fitting.argmin()]:
            return shortest / float(divisors[0])
        divisors = divisors[_are_whole(divisors * ratios[worst])]
    return None


def _are_whole(values: Reals) -> NDArray[np.bool_]:
    return np.abs(values - np.rint(values)) <= 1e-14 * values


def to_ticks(durations: Reals, horizon: float, bits: int) -> tuple[Integers, float, bool]:
    """Return whole durations that keep `horizon` within `bits`, their unit, and if that is exact.

    With whole times, tasks that should end together do, and a gap of just the
    right length is never missed by rounding.
    """
    tick = common_unit(durations)
    if tick is None or horizon >= tick * 2**bits:
        tick = max(math.ldexp(1, math.frexp(horizon)[1] - bits), math.ulp(0))
    ticks = np.maximum(np.rint(durations / tick), durations > 0)
    exact = tick.is_integer() and horizon < 2**EXACT_BITS and (ticks * tick == durations).all()
    return ticks.astype(np.int64), tick, bool(exact)


def time_scale(times: Reals) -> float:
    """A factor that makes all of `times` whole, or else 1."""
    if grid := decimal_grid(times):
        return float(grid[1])
    return 1 / (common_unit(times) or 1)


def scaled(times: Reals, scale: float) -> Reals:
    """Multiply, and make whole what only rounding keeps from being so."""
    product = times * scale
    with np.errstate(invalid="ignore"):
        return np.where(_are_whole(product), np.rint(product), product)
