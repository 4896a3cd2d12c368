"""Amounts and times as whole numbers, so that the decoders add and compare them exactly."""

import math

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals
from dea._model.compiled import scans

# Doubles add and subtract whole numbers of this size without rounding.
EXACT_BITS = 52


def to_units(amounts: Reals, limits: Reals) -> tuple[Reals, Reals]:
    """Rescale amounts that are at most the highest of `limits`, and the limits themselves.

    Short decimals such as 0.1 are taken as written. Others, such as 1/6, were
    rounded on their way in, so their sums may pass a limit in the last bits.
    """
    if scale := scans().decimal_scale(np.concatenate((limits, amounts))):
        unit = scans().common_divisor(amounts, scale) or 1
        if scale == unit == 1:
            return amounts, limits
        return np.rint(amounts * scale) // unit, np.rint(limits * scale) // unit
    shift = EXACT_BITS - math.frexp(limits.max())[1]
    return np.floor(np.ldexp(amounts, shift)), np.floor(np.ldexp(limits, shift)) + (limits > 0)


def common_unit(durations: Reals) -> float | None:
    """The longest time of which all durations are multiples, but for rounding, if there is one."""
    if scale := scans().decimal_scale(durations):
        return scans().common_divisor(durations, scale) / scale or 1.0
    return scans().common_fraction(durations)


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
    return float(scans().decimal_scale(times)) or 1 / (common_unit(times) or 1)


def scaled(times: Reals, scale: float) -> Reals:
    """Multiply, and make whole what only rounding keeps from being so."""
    product = times * scale
    with np.errstate(invalid="ignore"):
        return np.where(_are_whole(product), np.rint(product), product)
