"""The course of a run."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from dea._base.arrays import Integers, Reals
from dea._base.public import public


@public
@dataclass(frozen=True, eq=False)
class History:
    """The course of a run, as arrays of at most about a thousand entries.

    Attributes:
        evaluations: When each entry was taken.
        best: The best fitness so far.
        mean: The mean fitness of the population.
        size: The size of the population, over all islands.
        clones: The clones replaced so far.
        seconds: The search's time at each entry, or NaN where an older release did not note it.
            Two histories are equal without it.
    """

    evaluations: Integers
    best: Reals
    mean: Reals
    size: Integers
    clones: Integers
    seconds: Reals = field(default_factory=lambda: np.zeros(0), compare=False)

    def __post_init__(self) -> None:
        if not len(vars(self).get("seconds", ())):
            vars(self)["seconds"] = np.full(len(self.evaluations), np.nan)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.evaluations)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and all(
            np.array_equal(getattr(self, column.name), getattr(other, column.name))
            for column in fields(self)
            if column.compare
        )


def merged_history(islands: list[Reals]) -> History:
    """Combine the islands' rows, each as it stood at the same fraction of its own run."""
    rows = max(islands, key=len) if islands else np.empty((0, 6))
    if len(islands) > 1:
        fractions = rows[:, 0] / rows[-1, 0]
        at = [np.searchsorted(rows[:, 0] / rows[-1, 0], fractions, "right") for rows in islands]
        stack = np.array([rows[np.maximum(i - 1, 0)] for rows, i in zip(islands, at, strict=True)])
        rows = stack.sum(axis=0)
        rows[:, 1] = stack[:, :, 1].min(axis=0)
        rows[:, 2] = stack[:, :, 2].mean(axis=0)
        rows[:, 5] = stack[:, :, 5].max(axis=0)
    return History(
        evaluations=rows[:, 0].astype(np.int64),
        best=rows[:, 1].copy(),
        mean=rows[:, 2].copy(),
        size=rows[:, 3].astype(np.int64),
        clones=rows[:, 4].astype(np.int64),
        # A worker on another machine may have misjudged the time.
        seconds=np.minimum.accumulate(rows[::-1, 5])[::-1],
    )
