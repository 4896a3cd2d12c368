"""Array types, and tables with a row for each task and any number of modes."""

from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dea._base.validate import MAX_MODES, MAX_TASKS

Reals: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Genes: TypeAlias = NDArray[np.int32]
Table: TypeAlias = ArrayLike | Sequence[ArrayLike]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def numbers(name: str, values: object) -> NDArray[Any]:
    """View `values` as an array of real numbers. Text is not taken for numbers."""
    try:
        array = np.asarray(values)
        if array.dtype == object and not any(isinstance(v, str | bytes) for v in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers in rows of equal length") from error
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be real numbers, not {array.dtype.name}")
    if hasattr(values, "filled") and np.ma.is_masked(values):
        raise ValueError(f"{name} must have no masked entries")
    return array


def flatten(name: str, table: Any) -> tuple[Reals, Integers]:
    """Return a copy of all of a table's values, and how many each task has."""
    is_array = hasattr(table, "__array__")
    if isinstance(table, str | bytes) or not (
        np.ndim(table) if is_array else isinstance(table, Sequence)
    ):
        raise ValueError(f"{name} must be a table of tasks × modes, not {table!r}")
    if not 1 <= len(table) <= MAX_TASKS:
        raise ValueError(f"{name} must have from 1 to {MAX_TASKS:,} tasks, not {len(table):,}")
    if is_array and np.ndim(table) == 2:
        rows = [numbers(name, table)]
        counts = np.full(len(table), rows[0].shape[1], np.int64)
    else:
        rows = [numbers(f"{name}[{task}]", row) for task, row in enumerate(table)]
        if any(row.ndim > 1 for row in rows):
            raise ValueError(f"{name} must be a table of tasks × modes, but has more dimensions")
        counts = np.array([row.size for row in rows], np.int64)
    if counts.sum() > MAX_MODES:
        raise ValueError(f"{name} has {counts.sum():,} modes in all; the limit is {MAX_MODES:,}")
    # Adding zero turns -0.0 into 0.0.
    return np.concatenate(rows, axis=None, dtype=np.float64) + 0.0, counts


def offsets(counts: NDArray[Any]) -> Integers:
    """Where each task's values begin in a flat array, and then where the last one's end."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def distinct(values: Reals) -> Reals:
    # np.unique would import numpy.ma, which takes longer than a small solve.
    values = np.sort(values)
    return np.asarray(values[np.append(True, values[1:] > values[:-1])])
