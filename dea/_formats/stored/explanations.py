"""An explanation in a workbook, and back from a result's JSON."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np

from dea._base.arrays import read_only
from dea._base.validate import one_of, real
from dea._explain.explanation import Explanation, HeldBy, Kind, Worth
from dea._formats.stored.workbook_writer import cut_to_fit


def sheets_of(explanation: Explanation) -> dict[str, dict[str, list[Any]]]:
    """By title."""
    chains, uses = explanation.critical, explanation.resources.values()
    return {
        "explanation": {"explanation": [*map(cut_to_fit, explanation.sentences)]},
        "critical": {
            "chain to": [chain[-1] for chain in chains for _ in chain],
            "task": [name for chain in chains for name in chain],
        },
        "resources": {
            "resource": [*explanation.resources],
            "used": [use["used"] for use in uses],
            "gain, at least": [use["gain"] for use in uses],
        },
    }


def explanation_from(stored: dict[str, Any], names: Sequence[str]) -> Explanation:
    """Its schedule's rows have been checked to name each task once."""
    by_name = {str(row["task"]): row for row in stored["schedule"]}
    rows = [by_name[name] for name in names]
    critical = tuple(tuple(map(str, chain)) for chain in stored["critical"])
    for name in {name for chain in critical for name in chain} - by_name.keys():
        raise ValueError(f"critical names {name!r}, which is no task")
    return Explanation(
        float=read_only(np.array([real("a float", row["float"]) for row in rows], np.float64)),
        held_by=tuple(row["held_by"] and _hold_from(row["held_by"]) for row in rows),
        critical=critical,
        resources={name: _use_from(use) for name, use in dict(stored["resources"]).items()},
        sentences=tuple(map(str, stored["explanation"])),
    )


def _hold_from(stored: dict[str, Any]) -> HeldBy:
    one_of("the kind of held_by", stored["kind"], get_args(Kind))
    task, resource = (stored[key] and str(stored[key]) for key in ("task", "resource"))
    found = HeldBy(kind=stored["kind"], text=str(stored["text"]), task=task, resource=resource)
    if "before" in stored:
        found["before"] = _hold_from(stored["before"])
    return found


def _use_from(stored: dict[str, Any]) -> Worth:
    gain = None if stored["gain"] is None else real("a gain", stored["gain"])
    return Worth(used=real("used", stored["used"], 1), gain=gain)
