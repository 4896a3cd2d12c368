"""Reading a problem from any kind of file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dea._base.documents import content_of, parse_json
from dea._formats.encoding import text_of
from dea._formats.problem_json import parse_problem
from dea._formats.problem_table import parse_table
from dea._formats.psplib import parse_psplib
from dea._formats.tables import Hints, read_sheet
from dea._problem.limits import Limit
from dea._problem.problem import Problem


def read(
    path: str | os.PathLike[str],
    *,
    machines: int | None = None,
    capacity: Limit = None,
    budget: Limit = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem:
    """Read a problem from CSV, .xlsx or .json, or from PSPLIB's or MMLIB's .mm or .sm.

    Args:
        path: The file.
        machines: How many tasks may run at once. By default, any number.
        capacity: The capacity of each shared resource, by its column's name.
            The name may be left out where only one column can be meant.
        budget: Likewise, the amount of each resource that is used up.
        encoding: The text's encoding, if the one detected is wrong.
        decimal: "point" or "comma", where a number such as 1,200 is in doubt.
        sheet: The sheet to read, if several in a workbook hold tasks.

    Where the file states a limit itself, the one given here replaces it.
    """
    path = Path(path)
    content, suffix = content_of(path), path.suffix.lower()
    if suffix in (".mm", ".sm"):
        arguments = parse_psplib(path, text_of(path, content, encoding))
    elif suffix == ".json":
        arguments = parse_problem(path, parse_json(path, text_of(path, content, encoding)))
    else:
        table = read_sheet(path, content, ("task", "duration"), Hints(encoding, decimal, sheet))
        arguments = parse_table(table, capacity, budget)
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
