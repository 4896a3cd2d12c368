"""Amounts as whole numbers, so that the decoders add and compare them exactly."""

import math

import numpy as np

from dea._arrays import Integers, Reals

# Doubles add and subtract whole numbers of this size without rounding.
EXACT_BITS = 52


def decimal_grid(values: Reals) -> tuple[Integers, int] | None:
    """Return whole numbers and the power of ten that divides them into `values`, if any."""
    largest = values.max(initial=0.0)
    for digits in range(16):
        scale = 10**digits
        if largest * scale >= 2 ** (EXACT_BITS - 2 * bool(digits)):
            break
        # A short sample rejects most scales without a pass over everything.
        if all((np.rint(part * scale) / scale == part).all() for part in (values[:64], values)):
            return np.rint(values * scale).astype(np.int64), scale
    return None


def to_units(amounts: Reals, limit: float) -> tuple[Reals, float]:
    """Rescale amounts that are at most `limit`, and the limit itself.

    Short decimals such as 0.1 are taken as written. Others, such as 1/6, were
    rounded on their way in, so their sums may pass the limit in the last bits.
    """
    if grid := decimal_grid(np.append(limit, amounts)):
        whole = grid[0]
        unit = int(np.gcd.reduce(whole[1:])) or 1
        return (whole[1:] // unit).astype(np.float64), float(whole[0] // unit)
    shift = EXACT_BITS - math.frexp(limit)[1]
    return np.floor(np.ldexp(amounts, shift)), math.floor(math.ldexp(limit, shift)) + 1.0
