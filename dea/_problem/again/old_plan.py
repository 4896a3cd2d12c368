"""Matches an earlier plan to a problem whose tasks, modes, unit and time 0 may have changed."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, NamedTuple, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from dea._base.advice import option
from dea._base.arrays import Integers, Reals, is_missing, is_table, records_of, scalar
from dea._base.columns import LazyColumns
from dea._base.validate import LARGEST_VALUE, real, whole
from dea._problem.again.baseline import NO_MODE, Baseline
from dea._problem.again.lengths import SAME_SECONDS, OldLengths
from dea._problem.clocks.clock import Clock
from dea._problem.clocks.date_texts import ends_in_utc, iso_dates
from dea._problem.clocks.week import DAY
from dea._problem.clocks.zones import microseconds
from dea._problem.dates import SECONDS, Dates, is_after, iso_moment
from dea._problem.kinds import NO_MACHINE
from dea._problem.refusal import InvalidTasks
from dea._problem.shifts import Shifts
from dea._problem.spec import ModeTable, Spec

PLAN_COLUMNS = {"task", "mode", "machine", "start", "finish", "setup", "setup_start", "label"}
FEW_COLUMNS = 64  # of amounts, which are kept at hand

log = logging.getLogger("dea")


class Entry(NamedTuple):
    """A task in the old plan. From `label` on, these find its start and mode if numbers change."""

    start: Any
    mode: int = 0
    machine: str | None = None
    node: str | int | None = None
    label: str | None = None
    when: datetime | None = None
    length: float | None = None
    amounts: Mapping[str, float] | None = None
    lengths: Reals | None = None  # of all the modes that it had. With these, `length` is work.
    until: datetime | None = None


class KeptPlan(NamedTuple):
    entries: dict[str, Entry]
    seconds: float | None = None  # of its unit, if it states one
    machines_bind: bool = True


class StatedModes(NamedTuple):
    table: ModeTable
    labels: Sequence[Sequence[str]] | None
    kinds: Sequence[str]  # by row, if there are any
    shifts: Shifts | None


# By name, the start and finish of the tasks that had started, and are no longer in the problem.
Removed: TypeAlias = dict[str, tuple[float, float]]


def baseline_of(
    keep: Any, now: Any, names: Sequence[str], modes: StatedModes, dates: Dates, clock: Clock
) -> tuple[Baseline, Removed]:
    if now is None:
        raise ValueError(f"planning again needs the present moment; give it with {option('now')}")
    now = iso_moment(now.strip()) or now if isinstance(now, str) else now
    now = real("now", scalar("now", now, clock.moment), LARGEST_VALUE)
    plan, index_of = plan_of(keep, names), {name: task for task, name in enumerate(names)}
    entries, tasks = [*plan.entries.values()], [index_of.get(name, -1) for name in plan.entries]
    factor = plan.seconds / clock.seconds if plan.seconds and clock.unit else 1
    old, table = OldLengths(modes.table.duration, modes.shifts, clock), modes.table
    listed = np.flatnonzero(np.greater_equal(tasks, 0))
    places = np.array(tasks, np.int64)[listed]
    starts, lengths, finishes = _times(entries, factor, clock, modes.shifts)
    is_as_long = _as_long(old, table.counts, entries, tasks, (starts, lengths, finishes))
    chosen = _Modes(modes, names, factor, is_as_long).of(entries, tasks)
    rows = table.first[places] + chosen[listed].clip(0)
    has_unit = plan.seconds or (clock.start and all(entry.when for entry in entries))
    if not has_unit and (factor := old.change_of_unit(rows, starts[listed], lengths[listed])) != 1:
        starts, lengths, finishes = _times(entries, factor, clock, modes.shifts)
    start, mode = np.full(len(names), np.nan), np.full(len(names), NO_MODE)
    start[places], mode[places] = starts[listed], chosen[listed]
    times = zip(plan.entries, starts.tolist(), np.fmin(finishes, now).tolist(), strict=True)
    removed = {
        name: (began, ended)
        for name, began, ended in times
        if name not in index_of and is_after(now, began)
    }
    if names and not len(listed) and len(removed) < len(entries):
        what = "the plan to keep has none of these tasks, but such as %r, which had not started"
        log.warning(what, min(plan.entries.keys() - removed))
    # A fixed start that has passed needs no old plan to show it.
    passed = np.isnan(start) & is_after(now, dates["fixed"]) & (modes.table.counts == 1)
    start[passed], mode[passed] = dates["fixed"][passed], 0
    cure = f"leave it out, or name the old plan's time 0 with {option('start')}"
    _refuse(names, start < 0, f"started before time 0; {cure}")
    due, unstarted = is_after(now, start), dates["progress"] == 0
    for task in np.flatnonzero(due & unstarted)[:1].tolist():
        what = "tasks whose progress is 0, such as %r, have not started as planned, and so may move"
        log.warning(what, names[task])
    _refuse(
        names, due & ~unstarted & (mode == NO_MODE), "has started, in a mode that it no longer has"
    )
    machines = tuple(plan.entries[name].machine if name in plan.entries else None for name in names)
    overran = places[old.overruns(rows, starts[listed], lengths[listed], finishes[listed])].tolist()
    finish = np.full(len(names), np.nan)
    finish[places] = np.fmin(old.finish(rows, starts[listed]), finishes[listed])
    baseline = Baseline(start, mode, machines, now, due & ~unstarted, overran=frozenset(overran))
    nodes: Any = tuple(plan.entries[name].node if name in plan.entries else None for name in names)
    return replace(baseline, machines_bind=plan.machines_bind, node=nodes, finish=finish), removed


def with_machines_of(keep: Any, spec: Spec, baseline: Baseline) -> Baseline:
    """A `Schedule` numbers its machines across kinds, so only the finished spec can name them."""
    if not isinstance(machine := getattr(keep, "machine", None), np.ndarray):
        return baseline
    return replace(baseline, machine=tuple(_machine_names(spec, machine)))


def with_nodes_of(keep: Any, spec: Spec, baseline: Baseline) -> Baseline:
    """The same for nodes, which a mapping may number too, from 1."""
    if spec.nodes is None:
        return replace(baseline, node=())
    given, nodes = list[Any](baseline.node), spec.nodes
    if isinstance(numbers := getattr(keep, "node", None), np.ndarray):
        given = nodes.names_of(numbers)
        for task in np.flatnonzero(numbers >= len(nodes.names)).tolist():
            given[task] = numbers[task] + 1
    known = nodes.names if any(given) else ()
    spelt = {(*_as_read(n.casefold()),): n for n in known} | {(*_as_read(n),): n for n in known}

    def name_of(node: Any) -> str | None:
        if is_missing(node) or node == "":
            return None
        if isinstance(node, str):
            alike = spelt.get((*_as_read(node),)) or spelt.get((*_as_read(node.casefold()),), node)
            return node if node in nodes.number_of else alike
        number = whole("a node in the plan to keep", node, 1)
        is_listed = number <= len(nodes.names) and str(number) not in nodes.number_of
        return nodes.names[number - 1] if is_listed else str(number)

    names = tuple(map(name_of, given))
    return replace(baseline, node=names if any(names) else ())


def _machine_names(spec: Spec, machine: Integers) -> list[str | None]:
    if spec.kinds is None:
        return [str(number + 1) if number >= 0 else None for number in machine.tolist()]
    exists = (machine >= 0) & (machine < spec.kinds.first[-1])
    return spec.kinds.machine_names(np.where(exists, machine, NO_MACHINE))


def _refuse(names: Sequence[str], faulty: NDArray[np.bool_], what: str) -> None:
    if tasks := [*compress(names, faulty.tolist())]:
        raise InvalidTasks(f"task {tasks[0]!r} {what}", tasks)


def entries_of(rows: Iterable[Mapping[str, Any]]) -> dict[str, Entry]:
    """From the rows of a schedule, as files hold them."""
    entries = {}
    for given in rows:
        row = {key: value for key, value in given.items() if not is_missing(value)}
        name, start, when = str(row.get("task")), row.get("start"), row.get("start_date")
        if name in entries or not isinstance(start, int | float):
            raise ValueError(f"the plan to keep must give task {name!r} one start, as a number")
        if when is not None and not isinstance(when := iso_moment(str(when)), datetime):
            raise ValueError(f"the start_date of task {name!r} must be such as 2027-03-01T08:00")
        until = iso_moment(str(row.get("finish_date")))
        number = row.get("machine") and whole("machine", row["machine"], 1)
        entries[name] = Entry(
            start,
            whole(f"the mode of task {name!r}", row.get("mode", 1), 1) - 1,
            str(row.get("machine_name") or number or "") or None,
            _node_in(row),
            row.get("label"),
            when,
            real("finish", row["finish"]) - start if "finish" in row else None,
            row.get("amounts") or _amounts_in(row) or None,
            until=until if isinstance(until, datetime) else None,
        )
    return entries


def _node_in(row: Mapping[str, Any]) -> str | None:
    """A data frame may have taken names for numbers."""
    node = row.get("node_name", row.get("node", ""))
    return str(int(node) if isinstance(node, float) and node.is_integer() else node) or None


def _amounts_in(row: Mapping[str, Any]) -> dict[str, float]:
    others = ((name, cell) for name, cell in row.items() if name not in PLAN_COLUMNS)
    return {name: cell for name, cell in others if cell and isinstance(cell, int | float)}


def as_third_version_kept(keep: Mapping[str, Any]) -> KeptPlan:
    return plan_of(keep, ())._replace(machines_bind=False)


def plan_of(keep: Any, names: Sequence[str]) -> KeptPlan:
    if keep is None or isinstance(keep, KeptPlan):
        return keep or KeptPlan({})
    if is_table(keep):
        return KeptPlan(entries_of(records_of(keep)))
    if hasattr(keep, "to_dict") and hasattr(keep, "problem"):
        return _plan_of_result(keep)
    if isinstance(keep, Mapping) and keep.get("format") == "dea-result":
        if keep["schedule"] is None:
            raise ValueError(f"the result to keep has no schedule: it is {keep['status']}")
        return KeptPlan(entries_of(keep["schedule"]), SECONDS.get(keep.get("unit") or ""))
    if isinstance(keep, Mapping):
        places = {n: p if isinstance(p, tuple | list) else [p] for n, p in keep.items()}
        return KeptPlan(
            {str(n): Entry(*place[: len(Entry._fields)]) for n, place in places.items()}
        )
    if len(getattr(keep, "start", ())) == len(names) and hasattr(keep, "mode"):
        entries = map(Entry, keep.start.tolist(), keep.mode.tolist())
        return KeptPlan(dict(zip(names, entries, strict=True)))
    raise ValueError(
        "keep must be a Result, a Schedule of just these tasks, or (start, mode) by task name"
    )


def _plan_of_result(result: Any) -> KeptPlan:
    """Its problem says what each mode was."""
    if result.schedule is None:
        raise ValueError(f"the result to keep has no schedule: it is {result.status}")
    spec: Spec = result.problem._spec  # noqa: SLF001
    schedule, count = result.schedule, len(spec.names)
    rows, modes = spec.table.first[:-1] + schedule.mode, schedule.mode.tolist()
    nothing: list[Any] = [None] * count
    machines = nodes = labels = dates = ends = nothing
    if schedule.machine is not None:
        machines = _machine_names(spec, schedule.machine)
    if spec.nodes is not None and schedule.node is not None:
        nodes = spec.nodes.names_of(schedule.node)
    if spec.labels is not None:
        labels = [texts[mode] for texts, mode in zip(spec.labels, modes, strict=True)]
    if spec.start is not None:
        dates, ends = (
            [text and datetime.fromisoformat(text) for text in iso_dates(spec.clock, utc)]
            for utc in ends_in_utc(spec, schedule.start, schedule.finish)
        )
    stated = np.concatenate(spec.stated.get("durations", [spec.table.duration]))
    if spec.clock.usual_week and spec.unit == "d":  # which were stated as working days
        stated = stated * spec.clock.usual_week.usual_day / DAY
    amounts: list[dict[str, float]] = [{} for _ in rows]
    for name, column in spec.table.demand.items():
        for task in column[rows].nonzero()[0].tolist():
            amounts[task][name] = column[rows[task]]
    columns = schedule.start.tolist(), modes, machines, nodes, labels, dates, stated[rows].tolist()
    entries = dict(
        zip(
            spec.names, map(Entry, *columns, amounts, spec.table.by_task(stated), ends), strict=True
        )
    )
    return KeptPlan(entries, spec.clock.seconds if spec.unit else None)


def _times(
    entries: list[Entry], factor: float, clock: Clock, shifts: Shifts | None
) -> tuple[Reals, Reals, Reals]:
    """The starts, lengths and finishes, of which the last two may be NaN."""
    starts = _starts(entries, factor, clock)
    lengths = factor * np.array([entry.length for entry in entries], np.float64)
    finishes = starts + lengths
    return starts, lengths, _finishes(entries, finishes, clock) if shifts else finishes


def _as_long(
    old: OldLengths,
    counts: Integers,
    entries: list[Entry],
    tasks: list[int],
    times: Iterable[Reals],
) -> NDArray[np.bool_]:
    """By row, whether its task was so long in the old plan."""
    entry_of = np.full(len(counts) + 1, -1)  # the last takes the tasks that are gone
    entry_of[tasks] = np.arange(len(entries))
    entry_of = entry_of[:-1].repeat(counts)
    start, length, finish = (np.append(column, np.nan)[entry_of] for column in times)
    is_span = np.array([*(entry.lengths is None for entry in entries), False])[entry_of]
    rows = np.arange(len(entry_of))
    return np.where(is_span, old.pauses_until(rows, start, finish), False) | old.works_for(
        rows, length
    )


def _starts(entries: list[Entry], factor: float, clock: Clock) -> Reals:
    """Dates hold if time 0 or the hours have changed. But the numbers are more exact."""
    given = (entry.start for entry in entries)
    given = (iso_moment(start.strip()) or start if type(start) is str else start for start in given)
    starts = factor * np.array([scalar("keep", start, clock.moment) for start in given], np.float64)
    if not np.isfinite(starts).all():
        raise ValueError("each start in the plan to keep must be a finite number or a date")
    dates = [entry.when for entry in entries if entry.when]
    if clock.start is None or not entries or len(dates) < len(entries):
        return starts
    # A workbook holds no offsets, so in the hour that comes twice only the number can tell.
    local = np.array([*map(microseconds, dates)])
    ends = clock.utc_at(starts), clock.utc_at(starts, "left")
    apart = np.min([abs(clock.mapping.zone.to_local(utc) - local) for utc in ends], axis=0)
    if not any(moment.tzinfo for moment in dates) and apart.max() <= SAME_SECONDS * 1e6:
        return starts
    dated, slack = _times_of(dates, clock), SAME_SECONDS / clock.seconds
    for shift in 0, np.median(dated - starts):
        if np.abs(starts + shift - dated).max() <= slack:
            return np.asarray(np.where(dated == 0, 0, starts + shift))
    return dated


def _finishes(entries: list[Entry], finishes: Reals, clock: Clock) -> Reals:
    """Dates hold, since a plan's numbers may not have counted the time off."""
    dated = [index for index, entry in enumerate(entries) if entry.when and entry.until]
    if dated:
        found = _times_of([entries[index].until for index in dated], clock)  # type: ignore[misc]
        is_same = abs(found - finishes[dated]) <= SAME_SECONDS / clock.seconds
        finishes[dated] = np.where(is_same, finishes[dated], found)
    return finishes


def _times_of(dates: list[datetime], clock: Clock) -> Reals:
    assert clock.start is not None
    if not clock.zone:
        zone = clock.start.tzinfo
        dates = [
            moment if moment.tzinfo and zone else moment.replace(tzinfo=zone) for moment in dates
        ]
    return clock.times_at(clock.in_utc(dates))


class _Modes:
    """Finds the old plan's modes among those that tasks have now."""

    def __init__(
        self, modes: StatedModes, names: Sequence[str], factor: float, is_as_long: NDArray[np.bool_]
    ) -> None:
        self.modes, self.names, self.factor = modes, names, factor
        self.is_as_long: list[bool] = is_as_long.tolist()  # by row
        self.first: list[int] = modes.table.first.tolist()
        self.guessed: str | None = None

    def of(self, entries: list[Entry], tasks: list[int]) -> Integers:
        pairs = zip(entries, tasks, strict=True)
        found = [NO_MODE if task < 0 else self._mode(entry, task) for entry, task in pairs]
        if self.guessed is not None:
            what = "tasks such as %r are taken to have reordered modes, as their lengths show"
            log.warning(what, self.guessed)
        return np.array(found, np.int64)

    def _mode(self, entry: Entry, task: int) -> int:
        """By its number, unless its label, machine, amounts or length show that this is wrong."""
        number, first = whole("a mode in the plan to keep", entry.mode, NO_MODE), self.first[task]
        count = self.first[task + 1] - first
        if number == NO_MODE or (
            number < count
            and self._fits(entry, task, number)
            and (count == 1 or self._is_like(entry, first + number))
        ):
            return number
        fitting = [mode for mode in range(count) if self._fits(entry, task, mode)]
        # Amounts say most, and among like ones the length.
        rows = [first + mode for mode in fitting if self._holds_as(entry, first + mode)]
        tells = entry.length is not None and not self._has_other_lengths(entry, task)
        same = [row for row in rows if tells and self._is_like(entry, row)]
        if len(same) == 1 and entry.lengths is None and len(rows) > 1:
            self.guessed = self.guessed or self.names[task]
        # A plan's other numbers, such as an order's, say nothing of its modes.
        has_amounts = any(name in self.demand for name in entry.amounts or ())
        if len(same) == 1 or (has_amounts and rows and first + number not in rows):
            return (same or rows)[0] - first
        if number in fitting:
            return number
        is_marked = entry.label or (entry.machine and self.modes.kinds)
        return fitting[0] if len(fitting) == 1 and is_marked else NO_MODE

    def _has_other_lengths(self, entry: Entry, task: int) -> bool:
        """Then its estimate has changed, and a mode is as long as the old one only by chance."""
        if entry.lengths is None:
            return False
        lengths = self.modes.table.duration[self.first[task] : self.first[task + 1]]
        # Single precision forgives a change of unit its rounding.
        now, was = (
            {*one.clip(0, 1e38).astype(np.float32).tolist()}
            for one in (lengths, self.factor * entry.lengths)
        )
        return not (now <= was or was <= now)

    def _fits(self, entry: Entry, task: int, mode: int) -> bool:
        label = self.modes.labels and self.modes.labels[task][mode]
        kind = self.modes.kinds and self.modes.kinds[self.first[task] + mode]
        machine = str(entry.machine or "")
        if (
            kind
            and machine
            and not machine.isdecimal()
            and kind not in (machine, machine.rpartition(" ")[0])
        ):
            return False
        return not label or not entry.label or _as_read(label) == _as_read(entry.label)

    @cached_property
    def demand(self) -> Mapping[str, Reals]:
        names = self.modes.table.demand
        return LazyColumns(names, lru_cache(FEW_COLUMNS)(names.__getitem__))

    def _holds_as(self, entry: Entry, row: int) -> bool:
        amounts = (entry.amounts or {}).items()
        return all(name not in self.demand or self.demand[name][row] == a for name, a in amounts)

    def _is_like(self, entry: Entry, row: int) -> bool:
        return (entry.length is None or self.is_as_long[row]) and self._holds_as(entry, row)


def _as_read(label: object) -> list[str]:
    """A table's reader tidies spaces and accents."""
    return normalize("NFC", str(label)).split()
