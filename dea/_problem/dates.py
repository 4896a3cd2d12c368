"""When tasks may, must and should run, and what each weighs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dea._base.arrays import Reals, Times, numbers, read_only
from dea._base.validate import LARGEST_VALUE, LARGEST_WEIGHT

PerTask: TypeAlias = ArrayLike | Sequence[float | None] | Mapping[str, float | None] | None
Unit: TypeAlias = Literal["s", "min", "h", "d"]

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
# Times this close, relatively, are the same moment: 0.1 + 0.2 is not after 0.3.
TIME_TOLERANCE = 1e-13
# What holds for a task that states nothing.
DEFAULTS = {"release": 0.0, "deadline": math.inf, "due": math.inf, "weight": 1.0}


@dataclass(frozen=True)
class Dates:
    """The columns of `DEFAULTS` in which some task departs from the default."""

    tasks: int
    stated: dict[str, Reals]

    def __getitem__(self, name: str) -> Reals:
        return self.stated[name] if name in self.stated else np.full(self.tasks, DEFAULTS[name])


def is_after(time: Reals, limit: Reals | float) -> Any:
    return time * (1 - TIME_TOLERANCE) > limit


def start_of(start: object, unit: object) -> datetime | None:
    """Check the unit, and return the moment that is time 0."""
    if unit not in (None, *SECONDS):
        raise ValueError(f"unit must be one of {', '.join(map(repr, SECONDS))}, not {unit!r}")
    if start is None:
        return None
    if unit is None:
        raise ValueError('start needs the unit in which times count from it, such as unit="h"')
    try:
        # Through text, a zone becomes a fixed offset, so that adding hours adds elapsed time.
        if isinstance(start, str | date | np.datetime64):
            return datetime.fromisoformat(str(start).strip())
    except ValueError:
        pass
    raise ValueError(f"start must be a date, or text such as '2027-03-01 08:00', not {start!r}")


def dates_of(names: tuple[str, ...], times: Times, **given: PerTask) -> Dates:
    columns = {
        key: _column(key, own, names, times) for key, own in given.items() if own is not None
    }
    return Dates(len(names), {k: own for k, own in columns.items() if (own != DEFAULTS[k]).any()})


def _column(what: str, given: Any, names: tuple[str, ...], times: Times) -> Reals:
    if isinstance(given, Mapping):
        known = set(names)
        for name in given:
            if name not in known:
                raise ValueError(f"{what} has the key {name!r}, which is no task's name")
        given = [given.get(name) for name in names]
    values = numbers(what, given, None if what == "weight" else times).astype(np.float64)
    if values.shape not in ((), (len(names),)):
        raise ValueError(f"{what} must have a value for each of the {len(names)} tasks")
    # None has become NaN, which is also how a data frame leaves a cell empty.
    values = np.where(np.isnan(values), DEFAULTS[what], values) + np.zeros(len(names))
    most = LARGEST_WEIGHT if what == "weight" else LARGEST_VALUE
    for task in np.flatnonzero(~((values >= 0) & (values <= most) | (values == DEFAULTS[what]))):
        raise ValueError(
            f"task {names[task]!r}: the {what} is {values[task]:.15g}, "
            f"but must be from 0 to {most:g}"
        )
    return read_only(values)
