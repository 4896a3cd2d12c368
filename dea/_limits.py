"""When a run ends, and the seed from which it starts."""

import os
from dataclasses import dataclass

from dea._validate import MAX_EVALUATIONS, MAX_GENES, real, whole


@dataclass(frozen=True)
class Limits:
    max_evaluations: int | None
    time_limit: float | None


def checked_limits(max_evaluations: object, time_limit: object, default_budget: int) -> Limits:
    if max_evaluations is None and time_limit is None:
        return Limits(default_budget, None)
    return Limits(
        None
        if max_evaluations is None
        else whole("max_evaluations", max_evaluations, 1, MAX_EVALUATIONS),
        None if time_limit is None else real("time_limit", time_limit, positive=True),
    )


def checked_seed(seed: object) -> int:
    return int.from_bytes(os.urandom(4)) if seed is None else whole("seed", seed, 0)


def check_memory(size: int, tasks: int) -> None:
    if size * tasks > MAX_GENES:
        raise ValueError(
            f"a population of {size:,} × {tasks:,} tasks is over the limit of {MAX_GENES:,}"
        )
