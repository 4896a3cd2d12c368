"""Problems and schedules in files."""

import os
from collections.abc import Mapping
from pathlib import Path

from dea._formats.problem_table import problem_from_sheet
from dea._formats.sheet import read_sheet
from dea._problem import Problem


def read(
    path: str | os.PathLike[str],
    *,
    machines: int | None = None,
    capacity: float | Mapping[str, float] | None = None,
) -> Problem:
    """Read a problem from a CSV file with a row for each mode of each task.

    Args:
        path: The file.
        machines: How many tasks may run at once. By default, any number.
        capacity: The capacity of the resource, by its column's name. The name
            may be left out where only one column can be meant.
    """
    return problem_from_sheet(read_sheet(Path(path), ("task", "duration")), machines, capacity)
