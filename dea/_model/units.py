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


def to_units(amounts: Reals, limit: float) -> tuple[Reals, float]:
    """Rescale amounts that are at most `limit`, and the limit itself.

    Short decimals such as 0.1 are taken as written. Others, such as 1/6, were
    rounded on their way in, so their sums may pass the limit in the last bits.
    """
    if grid := decimal_grid(np.concatenate(([limit], amounts))):
        whole = grid[0]
        unit = int(np.gcd.reduce(whole[1:])) or 1
        return (whole[1:] // unit).astype(np.float64), float(whole[0] // unit)
    shift = EXACT_BITS - math.frexp(limit)[1]
    return np.floor(np.ldexp(amounts, shift)), math.floor(math.ldexp(limit, shift)) + 1.0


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
