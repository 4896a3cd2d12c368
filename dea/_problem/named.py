"""Resources and tasks as users give them by name."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from dea._base.validate import LARGEST_VALUE, real

Limit: TypeAlias = float | Mapping[str, float] | None
Mode: TypeAlias = Mapping[str, float | str]


def limits_by_name(
    capacity: Limit, budget: Limit, resources: list[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """Match capacities and budgets to resources, each of which needs one or both."""
    unnamed = [name for name in resources if name not in names_in(capacity, budget)] or resources
    capacities = _by_name("capacity", capacity, resources, unnamed)
    budgets = _by_name("budget", budget, resources, unnamed)
    for name in resources:
        if name not in capacities and name not in budgets:
            raise ValueError(f"{name!r} needs a capacity or a budget")
    return capacities, budgets


def names_in(*limits: Limit) -> list[str]:
    return [name for limit in limits if isinstance(limit, Mapping) for name in limit]


def _by_name(what: str, limit: Limit, resources: list[str], unnamed: list[str]) -> dict[str, float]:
    if limit is None:
        return {}
    if not isinstance(limit, Mapping):
        if len(unnamed) != 1:
            raise ValueError(
                f"{what} must name its resource, since the demands are for {resources}"
            )
        return {unnamed[0]: real(what, limit, LARGEST_VALUE)}
    for name in limit:
        if name not in resources:
            raise ValueError(f"{what} names {name!r}, but the demands are for {resources}")
    return {
        name: real(f"the {what} of {name!r}", limit[name], LARGEST_VALUE)
        for name in resources
        if name in limit
    }


def tables_of(tasks: Mapping[str, Mode | Sequence[Mode]], *limits: Limit) -> dict[str, Any]:
    """The arguments of `Problem` for tasks that are given by name."""
    if not isinstance(tasks, Mapping):
        raise ValueError(f"tasks must map names to modes, not be a {type(tasks).__name__}")
    table = [_modes(name, modes) for name, modes in tasks.items()]
    keys = dict.fromkeys(key for modes in table for mode in modes for key in mode)
    resources = [key for key in [*keys, *names_in(*limits)] if key not in ("duration", "mode")]

    def column(key: str) -> list[list[float]]:
        return [
            [real(f"task {name!r}: {key!r}", mode.get(key, 0)) for mode in modes]
            for name, modes in zip(tasks, table, strict=True)
        ]

    labels = [[mode.get("mode", "") for mode in modes] for modes in table]
    return {
        "durations": column("duration"),
        "demands": {name: column(name) for name in resources},
        "names": list(tasks),
        "labels": labels if "mode" in keys else None,
    }


def _modes(task: str, given: Mode | Sequence[Mode]) -> Sequence[Mode]:
    modes = given if isinstance(given, Sequence) else [given]
    for mode in modes:
        if not isinstance(mode, Mapping) or "duration" not in mode:
            raise ValueError(
                f"task {task!r}: a mode must be a mapping with a duration, not {mode!r}"
            )
    return modes
