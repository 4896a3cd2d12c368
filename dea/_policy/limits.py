"""When a run ends, and the seed from which it starts."""

import math
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, cast

from dea._base.validate import MAX_EVALUATIONS, MAX_GENES, real, whole

if TYPE_CHECKING:
    from numpy.random import Generator, SeedSequence

Seed: TypeAlias = "int | Generator | SeedSequence | None"


@dataclass(frozen=True)
class Limits:
    max_evaluations: int | None
    time_limit: float | None

    @property
    def unset(self) -> bool:
        return self.max_evaluations is None and self.time_limit is None

    def or_budget(self, evaluations: int) -> "Limits":
        return Limits(evaluations, None) if self.unset else self

    def evaluations_at(self, per_second: float) -> float:
        """How many evaluations the limits hold at this pace."""
        by_time = (self.time_limit or math.inf) * per_second
        return max(1, min(self.max_evaluations or MAX_EVALUATIONS, by_time))

    def less(self, evaluations: int) -> "Limits":
        """What is left after initial schedules have taken their evaluations."""
        if self.max_evaluations is None or not evaluations:
            return self
        if evaluations > self.max_evaluations:
            raise ValueError(f"max_evaluations must cover the {evaluations} initial schedules")
        return Limits(self.max_evaluations - evaluations, self.time_limit)

    def shared_by(self, islands: int) -> list["Limits"]:
        """Each island's limits. A budget under the number of islands makes fewer."""
        if self.max_evaluations is None or (self.max_evaluations and islands == 1):
            return [self] * islands
        each, extra = divmod(self.max_evaluations, islands)
        budgets = [each + (island < extra) for island in range(islands)]
        return [Limits(budget, self.time_limit) for budget in budgets if budget]


def checked_limits(max_evaluations: object, time_limit: object) -> Limits:
    return Limits(
        None
        if max_evaluations is None
        else whole("max_evaluations", max_evaluations, 1, MAX_EVALUATIONS),
        None if time_limit is None else real("time_limit", time_limit, positive=True),
    )


def checked_seed(seed: object) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    # A Generator is known by its attribute, since importing numpy.random is slow.
    if hasattr(seed, "bit_generator"):
        return int(cast("Generator", seed).integers(2**53))
    if hasattr(seed, "spawn_key"):
        high, low = cast("SeedSequence", seed).generate_state(2).tolist()
        return int(high << 21 | low >> 11)  # 53 bits, which any reader of JSON keeps
    return whole("seed", seed, 0)


def check_memory(size: int, tasks: int) -> None:
    if size * tasks > MAX_GENES:
        raise ValueError(
            f"a population of {size:,} × {tasks:,} tasks is over the limit of {MAX_GENES:,}"
        )
