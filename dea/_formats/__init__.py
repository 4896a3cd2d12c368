"""Problems and schedules in files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dea._formats.problem_table import parse_table
from dea._formats.psplib import parse_psplib
from dea._formats.sheet import read_sheet
from dea._named import Limit
from dea._problem import Problem


def read(
    path: str | os.PathLike[str],
    *,
    machines: int | None = None,
    capacity: Limit = None,
    budget: Limit = None,
) -> Problem:
    """Read a problem from a table with a row for each mode, or from a PSPLIB or MMLIB file.

    Args:
        path: The file. Its suffix says which kind it is.
        machines: How many tasks may run at once. By default, any number.
        capacity: The capacity of each shared resource, by its column's name.
            The name may be left out where only one column can be meant.
        budget: Likewise, the amount of each resource that is used up.

    Where the file states a limit itself, the one given here replaces it.
    """
    path = Path(path)
    if path.suffix.lower() in (".mm", ".sm"):
        arguments = parse_psplib(path, path.read_text("latin-1"))
    else:
        arguments = parse_table(read_sheet(path, ("task", "duration")), capacity, budget)
        capacity = budget = None
    try:
        return Problem(**_overridden(arguments, machines, capacity=capacity, budget=budget))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _overridden(arguments: dict[str, Any], machines: int | None, **limits: Limit) -> dict[str, Any]:
    for kind, limit in limits.items():
        stated = arguments[kind]
        if isinstance(limit, Mapping):
            stated.update(limit)
        elif limit is not None:
            if len(stated) != 1:
                raise ValueError(f"name the resource whose {kind} this is, one of {list(stated)}")
            arguments[kind] = dict.fromkeys(stated, limit)
    return arguments if machines is None else arguments | {"machines": machines}
