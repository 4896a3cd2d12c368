"""Reading a problem from any kind of file."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Literal

from dea._base.advice import option
from dea._base.documents import content_of, parse_json
from dea._base.public import public
from dea._base.validate import LARGEST_VALUE, one_of, real
from dea._formats.cells.durations import SECONDS_IN, Span, span_in
from dea._formats.cells.moments import moment_in
from dea._formats.cells.numerals import IN_FLAGS
from dea._formats.cells.values import fold
from dea._formats.doubts.survey import survey
from dea._formats.doubts.trials import Reading, examined
from dea._formats.flags import keywords_in, merged
from dea._formats.moment_flags import deadline_of, with_deadline
from dea._formats.observations import observations
from dea._formats.old_plan import OldPlanFile
from dea._formats.overrides import (
    with_calendar,
    with_limits,
    with_nodes,
    with_objective,
    with_setups,
    with_shifts,
)
from dea._formats.priced import GivenPrices
from dea._formats.shops.reading import read_shop
from dea._formats.stored.patterson import parse_patterson
from dea._formats.stored.problem_json import parse_problem
from dea._formats.stored.progen_max import parse_progen_max
from dea._formats.stored.psplib import parse_psplib
from dea._formats.tables.calendars import CalendarHeaders, CalendarTable
from dea._formats.tables.columns import TaskHeaders, unlimited_amounts
from dea._formats.tables.holidays import holidays_in
from dea._formats.tables.layout import Request, TableLayout, WrittenLimit
from dea._formats.tables.nodes import opened_nodes
from dea._formats.tables.resources import LimitUnits
from dea._formats.tables.roles import Chosen, checked_choice
from dea._formats.tables.rows import ROWS
from dea._formats.tables.scale import Scale
from dea._formats.tables.setups.table import SetupTable, opened_setups
from dea._formats.tables.shifts import GivenShifts
from dea._formats.tables.sources.encoding import text_of
from dea._formats.tables.sources.frames import cell_of, is_frame
from dea._formats.tables.sources.opening import Hints, read_sheet
from dea._formats.tables.tasks import TaskTable
from dea._formats.tables.timeline import Timeline, Times
from dea._problem.calendar import CalendarRows
from dea._problem.carried import Carried
from dea._problem.clocks.calendar import clock_calendar_of
from dea._problem.clocks.clock import Length, Moment, checked_holidays, clock_of
from dea._problem.clocks.week import Hours, week_of
from dea._problem.clocks.zones import zone_for
from dea._problem.dates import SECONDS
from dea._problem.goal import Terms, goal_of, terms_of
from dea._problem.kinds import ALL_MACHINES, Machines
from dea._problem.limits import names_in
from dea._problem.nodes.given import NodeTable
from dea._problem.problem import Problem, spec_of, with_carried
from dea._problem.refusal import InvalidTasks
from dea._problem.setups.given import SetupTimes
from dea._problem.shifts.given import ShiftTable


@public
def read(
    path: str | os.PathLike[str] | Any,
    *,
    machines: Machines = None,
    capacity: WrittenLimit = None,
    budget: WrittenLimit = None,
    calendar: CalendarRows | str | os.PathLike[str] = None,
    calendar_every: float | str | None = None,
    setups: SetupTimes | str | os.PathLike[str] = None,
    prices: Mapping[str, Any] | None = None,
    prices_every: Length | str | None = None,
    nodes: NodeTable | str | os.PathLike[str] = None,
    shifts: ShiftTable | str | os.PathLike[str] = None,
    deadline: Moment | None = None,
    objective: Terms | Callable[..., object] | None = None,
    columns: Chosen | None = None,
    rows: Literal["steps", "modes", "tasks"] | None = None,
    unit: str | None = None,
    start: datetime | str | None = None,
    hours: Hours = None,
    holidays: Any = None,
    timezone: str | tzinfo | None = None,
    keep: Any = None,
    now: Moment | None = None,
    freeze: Length | str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    means: Mapping[str, str] | None = None,
    flags: str | os.PathLike[str] | Sequence[str] | None = None,
    strict: bool = False,
) -> Problem:
    """Read a problem from a table or data frame, from .json, or from a benchmark's file.

    Those are .mm, .sm, .rcp, .sch and .fjs, and job shops as OR-Library and Taillard write them.

    Args:
        path: The file, or a pandas, Polars or Arrow table.
        machines: How many tasks may run at once. By default, any number. A
            mapping such as `{"a100": 4}` counts the machines of each kind, and
            may hold that limit under "machines".
        capacity: The capacity of each shared resource, by its column's name.
            The name may be left out where only one column can be meant. An
            amount may be text, such as "16G".
        budget: Likewise, the amount of each resource that is used up.
        calendar: The limits that change over time: as `Problem` takes them, or
            a table with a `from` column, and perhaps `to`.
        calendar_every: The period with which the calendar repeats, as in 24 or "7d".
        setups: Set-up times: as `Problem` takes them, or a table with a `from` column,
            and either `to` and `setup` or a column for each family.
        prices: For a resource, a kind or "machines", its prices over time: as `Problem`
            takes them, or a table with a `from` column and one for each series, or a list of
            such tables. Each series becomes an objective.
        prices_every: The period with which the prices repeat, as in 24 or "7d".
        nodes: The nodes, from one of which a task takes all that it holds of their resources: as
            `Problem` takes them, or a table with `node`, perhaps `count`, and those resources.
        shifts: Hours of their own for resources, kinds and people: as `Problem` takes them,
            or a table of `resource`, `days` and `hours`. All times are then elapsed ones.
        deadline: The moment by which every task must finish, beside any earlier one of its own.
        objective: What `solve` will be given, so that the columns it sums are read.
        columns: The header for each role that is not found by its name, as in
            `{"task": "Job"}`. "ignore", "after", "before" and "needs" take lists too.
        rows: What rows of one name are: the "steps" of a job, the "modes" of a
            task, or "tasks" of their own. By default, as the table shows.
        unit: "s", "min", "h" or "d": the unit of bare numbers, and of the problem.
        start: The moment that is time 0. By default, the earliest date.
        hours: The working week, as in "Mon-Fri 08:00-12:00,13:00-17:00", or a list of such.
        holidays: A date, a table with a `date` column, or a list of either.
        timezone: The zone of clock times, as in "Europe/Berlin".
        keep: The plan to plan again from: a file that dea wrote, or as `Problem` takes it.
        now: The present. What that plan started before it is kept.
        freeze: A length, as in "30min". What that plan starts within it stays too, if it can.
        encoding: The text's encoding, if the one detected is wrong.
        decimal: "point" or "comma", where a number such as 1,200 is in doubt.
        sheet: The sheet to read, if several in a workbook hold tasks. In a file of
            several job shops, the name of one or its number from 1.
        means: What a word or sign of the table means, where a doubt asks, as in `{"|": "or"}`.
        flags: More of these settings as the command takes them: one of a doubt's
            `choices`, or a file with a flag on each line.
        strict: Refuse a table that leaves any doubt. Otherwise they are in `Problem.doubts`.

    Raises:
        InDoubt: Where `strict` refuses it, or where flags would make it read. Like other
            refusals, it is a `ValueError`.

    Where the file states a limit itself, the one given here replaces it.
    """
    keywords = dict(locals())
    del keywords["path"], keywords["flags"]
    reading = reading_of(path, keywords if flags is None else merged(keywords, keywords_in(flags)))
    if reading.refusal is not None:
        raise reading.refusal
    assert reading.problem is not None
    return reading.problem


def reading_of(path: Any, keywords: Mapping[str, Any]) -> Reading:
    """`keywords` are those of `read`."""
    source = path if is_frame(path) else Path(path)
    with _uncollected():
        return examined(lambda given: _problem(source, SimpleNamespace(**given)), keywords)


def _problem(source: Any, given: SimpleNamespace) -> Problem:
    if given.rows is not None:
        one_of("rows", given.rows, ROWS)
    hints = Hints(given.encoding, given.decimal, given.sheet, given.means)
    timeline = _timeline(given.unit, given.start)
    timeline.holidays = checked_holidays(holidays_in(given.holidays, hints))
    timeline.week = week_of(given.hours)
    timeline.zone = zone_for(given.start, given.timezone)
    old = OldPlanFile(given.keep, given.now, given.freeze, hints)
    terms = terms_of(None if callable(given.objective) else given.objective)
    scales, unlimited = dict[str, Scale](), list[str]()
    carried: Carried = ()
    nodes = opened_nodes(given.nodes, hints)
    shifts = None if given.shifts is None else GivenShifts(given.shifts, hints)
    timeline.has_shifts = shifts is not None
    limits = given.capacity, given.budget
    if isinstance(source, Path) and (stored := _unless_table(source, hints, given.columns)):
        where, arguments = source, stored
        with _blamed_on(where):
            timeline = _as_stored(timeline, arguments)
        old.add_to(timeline)
        changes = _opened(given.calendar, hints, timeline)
        setups = opened_setups(given.setups, hints, timeline)
        prices = GivenPrices(given.prices, hints, timeline, terms)
        deadline = deadline_of(given.deadline, timeline)
    else:
        changes = _opened(given.calendar, hints, timeline)
        setups = opened_setups(given.setups, hints, timeline)
        old.add_to(timeline)
        prices = GivenPrices(given.prices, hints, timeline, terms)
        deadline = deadline_of(given.deadline, timeline)
        names = changes.names if isinstance(changes, CalendarTable) else changes
        changing = [*map(str, names or ())]
        request = Request(
            chosen=checked_choice(given.columns),
            rows=given.rows,
            capacity=given.capacity,
            budget=given.budget,
            machines=names_in(given.machines),
            changing=changing,
            terms=terms,
            has_unit=given.unit is not None,
            has_machines=bool(given.machines) or ALL_MACHINES in map(fold, changing),
            has_setups=setups is not None,
            has_now=given.now is not None,
            old_tasks=old.names,
            priced=prices.resources,
            series=prices.series,
            on_nodes=[*nodes.resources.values()] if nodes else (),
            with_shifts=[*shifts.stated] if shifts else None,
        )
        units = {"the calendar's": changes.units} if isinstance(changes, CalendarTable) else {}
        units |= {"the nodes'": nodes.units} if nodes else {}
        where, arguments, scales, unlimited, carried = _from_table(
            source, request, hints, timeline, units
        )
        others = (
            table for table in (changes, setups) if isinstance(table, CalendarTable | SetupTable)
        )
        timeline.free_cells([times for table in others for times in table.times] + prices.times)
        limits = None, None
    every = _period("calendar_every", given, timeline, lambda: _follows_clock(changes, timeline))
    arguments = with_nodes(arguments, nodes, scales, unlimited)
    with _blamed_on(where):
        arguments = with_limits(arguments, given.machines, *limits)
    arguments = with_setups(with_calendar(arguments, changes, every, scales), setups)
    arguments = with_shifts(arguments, shifts, unlimited, has_week=timeline.week is not None)
    arguments |= old.arguments(arguments, timeline)
    if deadline is not None:
        arguments = with_deadline(arguments, deadline, timeline)
    every = _period("prices_every", given, timeline, lambda: prices.follow_clock(arguments))
    arguments |= prices.arguments(arguments, scales, every)
    with _blamed_on(where):
        clock = timeline.working_clock
        arguments |= {"unit": clock.unit, "start": clock.start, "timezone": clock.zone}
        arguments |= {"hours": clock.week and clock.week.texts, "holidays": clock.holidays}
        if clock.week or timeline.has_shifts:
            timeline.report_offset("the working hours")
        problem = Problem(**with_objective(arguments, terms))
        goal_of(spec_of(problem), terms)
    return with_carried(problem, carried)


_REPEATING = {"calendar_every": "the calendar repeats", "prices_every": "the prices repeat"}
_PARSERS: dict[str, Callable[[Path, str], dict[str, Any]]] = {
    ".mm": parse_psplib,
    ".sm": parse_psplib,
    ".rcp": parse_patterson,
    ".sch": parse_progen_max,
    ".json": lambda path, text: parse_problem(path, parse_json(path, text)),
}


def _unless_table(path: Path, hints: Hints, columns: Chosen | None) -> dict[str, Any] | None:
    """The arguments of `Problem`, from any file that is no table."""
    if parse := _PARSERS.get(path.suffix.lower()):
        return parse(path, text_of(path, content_of(path), hints.encoding))
    return None if columns else read_shop(path, hints)


def _from_table(
    source: Any, request: Request, hints: Hints, timeline: Timeline, units: LimitUnits
) -> tuple[Path, dict[str, Any], dict[str, Scale], list[str], Carried]:
    """On return, only the timeline still holds cells of the columns that are used."""
    layout, found = TableLayout(request), observations()
    try:
        # Where the header stands depends on nothing else.
        key = repr([hints, *map(request.chosen.get, ("task", "job", "id", "duration", "end"))])
        sheet = found.opened.get(key) or read_sheet(source, TaskHeaders(layout), hints)
        found.opened |= {key: sheet} if found.is_trial else {}
        found.rows += len(sheet)
        found.columns = dict.fromkeys(filter(None, sheet.headers))
        table = TaskTable(sheet, layout, timeline, units)
        arguments, layout.start = table.arguments(), timeline.start
    except ValueError:
        survey(layout, found)
        raise
    survey(layout, found)
    carried = () if found.is_trial else table.carried()
    return sheet.path, arguments, table.resources.scales, unlimited_amounts(layout), carried


def _timeline(unit: str | None, start: datetime | str | None) -> Timeline:
    if unit is not None:
        one_of("unit", unit, tuple(SECONDS))
    if not isinstance(start, date | str | None):
        raise ValueError(f"start must be a date, not {start!r}")
    return Timeline(unit, None if start is None else moment_in(str(start)))


def _as_stored(given: Timeline, arguments: dict[str, Any]) -> Timeline:
    """A file that is no table has only numbers, so its own unit and start cannot be changed."""
    stored = _timeline(arguments.get("unit"), arguments.get("start"))
    clock = clock_of(*map(arguments.get, ("unit", "start", "hours", "holidays", "timezone")))
    has_shifts = arguments.get("shifts") is not None
    if given.has_shifts and clock.has_time_off and not has_shifts:
        raise ValueError("its times count only working hours, so it cannot take shifts")
    settings: dict[str, Any] = {"has_shifts": has_shifts or given.has_shifts}
    for name, keyword in {"week": "hours", "holidays": "holidays", "zone": "timezone"}.items():
        stored_value, other = getattr(clock, name), getattr(given, name)
        if stored_value and other and stored_value != other:
            raise ValueError(f"it has its own {keyword}; leave out {option(keyword)}")
        settings[name] = stored_value or other
    for name in ("unit", "start"):
        values = {getattr(source, f"stated_{name}") for source in (stored, given)} - {None}
        if len(values) > 1:
            raise ValueError(f"it has the {name} {arguments[name]}; leave out {option(name)}")
    timeline = Timeline(
        stored.stated_unit or given.stated_unit,
        stored.stated_start or given.stated_start,
        **settings,
    )
    timeline.add(Times(["1"], {"1": Span(1)}, lambda _, what: ValueError(what)))
    return timeline


def _period(
    keyword: str, given: SimpleNamespace, timeline: Timeline, by_clock: Callable[[], bool]
) -> float | None:
    if (every := getattr(given, keyword)) is None:
        return None
    what, name = f"{_REPEATING[keyword]} every {every}", option(keyword).removesuffix("=")
    is_written = isinstance(every, str | timedelta)
    with _blamed_on(name):
        span = span_in(cell_of(every), IN_FLAGS, "h") if is_written else Span(every)
    if span.units and timeline.unit is None:
        raise ValueError(
            f"{what}, but other times have no unit; name theirs, as in {option('unit', 'h')}"
        )
    seconds_in = SECONDS_IN if by_clock() else timeline.seconds_in
    period = span.counted_in(timeline.unit, seconds_in) if span.units else span.number
    period = real(name, period, LARGEST_VALUE, positive=True)
    if not span.units and timeline.mixes_units and period < SECONDS["d"]:
        raise ValueError(
            f"{what}, which has no unit, but other times have several; "
            f"add one, as in {option(keyword, '24h')}"
        )
    return period


def _follows_clock(calendar: CalendarRows | CalendarTable, timeline: Timeline) -> bool:
    if isinstance(calendar, CalendarTable):
        return calendar.follows_clock
    return clock_calendar_of(calendar, None, timeline.clock) is not None


def _opened(calendar: Any, hints: Hints, timeline: Timeline) -> CalendarRows | CalendarTable:
    if isinstance(calendar, str | os.PathLike) or is_frame(calendar):
        source = calendar if is_frame(calendar) else Path(calendar)
        return CalendarTable(read_sheet(source, CalendarHeaders("from"), hints), timeline)
    if not isinstance(calendar, Mapping | None):
        raise ValueError("calendar must be a table, or map names to rows of (from, amount)")
    return calendar


@contextmanager
def _uncollected() -> Iterator[None]:
    """Rows and links form no cycles, and searching them for some takes longer than reading them."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextmanager
def _blamed_on(path: Path | str) -> Iterator[None]:
    try:
        yield
    except InvalidTasks as error:
        raise InvalidTasks(f"{path}: {error}", error.tasks) from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
