"""Reading a problem from any kind of file."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from dea._base.documents import content_of, parse_json
from dea._base.validate import LARGEST_VALUE, real
from dea._formats.calendars import limit_names, read_calendar
from dea._formats.columns import columns_of
from dea._formats.encoding import text_of
from dea._formats.overrides import with_calendar, with_limits, with_objective
from dea._formats.problem_json import parse_problem
from dea._formats.problem_table import parse_table
from dea._formats.psplib import parse_psplib
from dea._formats.sheet import Sheet
from dea._formats.tables import Hints, read_sheet
from dea._problem.calendar import CalendarRows
from dea._problem.goal import Terms, goal_of, terms_of
from dea._problem.kinds import Machines
from dea._problem.limits import Limit
from dea._problem.problem import Problem, spec_of


def read(
    path: str | os.PathLike[str],
    *,
    machines: Machines = None,
    capacity: Limit = None,
    budget: Limit = None,
    calendar: CalendarRows | str | os.PathLike[str] = None,
    calendar_every: float | None = None,
    objective: Terms | Callable[..., object] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem:
    """Read a problem from CSV, .xlsx or .json, or from PSPLIB's or MMLIB's .mm or .sm.

    Args:
        path: The file.
        machines: How many tasks may run at once. By default, any number. A
            mapping such as `{"a100": 4}` counts the machines of each kind, and
            may hold that limit under "machines".
        capacity: The capacity of each shared resource, by its column's name.
            The name may be left out where only one column can be meant.
        budget: Likewise, the amount of each resource that is used up.
        calendar: The limits that change over time: as `Problem` takes them, or
            the path of a table with a `from` column.
        calendar_every: The period with which the calendar repeats.
        objective: What `solve` will be given, so that the columns it sums are read.
        encoding: The text's encoding, if the one detected is wrong.
        decimal: "point" or "comma", where a number such as 1,200 is in doubt.
        sheet: The sheet to read, if several in a workbook hold tasks.

    Where the file states a limit itself, the one given here replaces it.
    """
    path, hints = Path(path), Hints(encoding, decimal, sheet)
    terms = terms_of(None if callable(objective) else objective)
    content, suffix = content_of(path), path.suffix.lower()
    changes, changing = _opened(calendar, hints)
    if calendar_every is not None:
        calendar_every = real("calendar_every", calendar_every, LARGEST_VALUE, positive=True)
    if suffix in (".mm", ".sm"):
        arguments = parse_psplib(path, text_of(path, content, encoding))
    elif suffix == ".json":
        arguments = parse_problem(path, parse_json(path, text_of(path, content, encoding)))
    else:
        table = read_sheet(path, content, ("task", "duration"), hints)
        arguments = parse_table(table, columns_of(table, capacity, budget, changing, terms))
        capacity = budget = None
    with _blamed_on(path):
        arguments = with_limits(arguments, machines, capacity, budget)
    arguments = with_calendar(arguments, changes, calendar_every)
    with _blamed_on(path):
        problem = Problem(**with_objective(arguments, terms))
        goal_of(spec_of(problem), terms)
    return problem


def _opened(
    calendar: CalendarRows | str | os.PathLike[str], hints: Hints
) -> tuple[CalendarRows | Sheet, list[str]]:
    """The calendar, and the names in it, which tell what the problem's columns are."""
    if isinstance(calendar, str | os.PathLike):
        sheet = read_calendar(Path(calendar), hints)
        return sheet, limit_names(sheet)
    if not isinstance(calendar, Mapping | None):
        raise ValueError("calendar must be a path, or map names to rows of (from, amount)")
    return calendar, [*map(str, calendar or ())]


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
