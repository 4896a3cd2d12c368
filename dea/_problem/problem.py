"""The problem: tasks, their modes, and what they share."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from datetime import date, datetime, tzinfo
from typing import Any, Self, SupportsIndex, cast

import numpy as np

from dea._base.arrays import Reals, Table, narrowed, read_only
from dea._base.doubts import Doubt, copied
from dea._base.public import public
from dea._problem.again.old_plan import as_third_version_kept
from dea._problem.again.removed import CUTOFF_KEYS
from dea._problem.again.settling import around_the_past
from dea._problem.assembly import Assembly
from dea._problem.calendar import CalendarRows
from dea._problem.carried import Carried, carried_over
from dea._problem.clocks.clock import Holidays, Length, Moment, clock_of
from dea._problem.clocks.week import Hours
from dea._problem.dates import PerTask, Unit
from dea._problem.goal import ADDED_LATER, named_terms
from dea._problem.kinds import ALL_MACHINES, Machines, MachineTable
from dea._problem.limits import Limit, as_names, names_in
from dea._problem.links.given import After, Lags
from dea._problem.named import Mode, tables_of
from dea._problem.nodes.given import NodeTable
from dea._problem.prices.given import PriceRows
from dea._problem.setups.build import Families
from dea._problem.setups.given import SetupTimes
from dea._problem.shifts.given import ShiftTable
from dea._problem.spec import Spec

_MOMENTS = "release", "deadline", "due", "fixed", "calendar", "prices", "keep", "now"


@public
class Problem:
    """Tasks that share machines and divisible resources. It cannot be changed.

    Args:
        durations: Each task's duration in each of its modes: an array of
            tasks × modes, or lists of different lengths.
        demands: The amount of the resource that each mode takes, in the same
            shape. A mapping such as `{"watts": table}` names any number of them.
        machines: How many tasks may run at once. By default, any number. A
            mapping such as `{"a100": 4}` counts the machines of each kind, and
            may hold that limit under "machines". A kind that it leaves out has one.
        capacity: How much there is of each shared resource, which a task holds
            while it runs. Modes above it go unused.
        budget: How much there is of each resource that is used up.
        after: The tasks that must finish before each may start, by name or
            index: a list for each task, or a mapping such as `{"b": ["a"]}`.
            "a+2" adds a lag and "a-1" a lead. "aSS+2" links the two starts, and
            FF and SF the other ends. "a+2..5" also has a maximum. A task of that very name wins.
        lag: The least time from one task's finish to another's start, as in
            `{("a", "b"): 2}`, or between other ends, as in `{("a", "b", "SS"): 2}`.
            It implies the link, and may be below 0. A pair such as `(2, 5)` is the least and the
            most, and `(None, 5)` is a maximum without a link.
        names: A name for each task. By default "1", "2" and so on.
        labels: A label for each mode of each task, shown beside the schedule.
        release: The time before which each task may not start, perhaps below 0. This and the
            next five take a value for each task, a mapping by name, or one
            value for all. None states nothing.
        deadline: The time by which each task must finish.
        due: The time by which each should finish, for "tardiness" and "late".
            It may lie before time 0.
        weight: Each task's weight in the objective. By default 1.
        fixed: The time at which each task must start.
        progress: The part of each task that is done, from 0 to 1. Only the rest is planned.
            With `keep`, 0 says that the task has not started.
        machine: The kind of machine that each mode runs on, or None: tasks × modes.
        setups: The time that a machine needs between two families, as in
            `{("white", "black"): 1}`, with None before a first task, and perhaps the kind
            as a third part. Or a matrix, from × to, perhaps after a row for a first task:
            in the families' order of first appearance, as `(families, matrix)`, or as a
            labelled frame. Or a mapping from kinds to these. A missing pair takes 0.
        family: Each task's family, in order or by name. By default, its own name.
        setup: In place of `setups`, the time that a task needs as a machine's first or
            after another family: one for all, for each task, by name, or tasks × modes.
        calendar: For a shared resource, a kind or "machines", rows of (from,
            amount). A row holds until the next, and the last for ever. Rows that
            are dates or times of day, such as "08:00", follow the local clock.
        calendar_every: The period with which the calendar repeats.
        unlimited: The demands that have no limit, since only an objective counts them.
        unit: The unit of all times: "s", "min", "h" or "d".
        start: The moment that is time 0, as a date or ISO text. It needs `unit`.
        hours: The working week, as in "Mon-Fri 08:00-12:00,13:00-17:00", or a list of
            such. All times are then working time, and "d" is the usual working day.
        holidays: The dates on which no shift begins.
        timezone: The zone of clock times, as in "Europe/Berlin". By default, that of `start`.
        keep: An earlier plan: a `Result`, a `Schedule` of the same tasks, or by task name
            (start, mode), perhaps with a machine and then a node, each by name or number from 1.
            What started before `now` keeps them all, whatever rule that now breaks.
        now: The present, before which no other task starts.
        freeze: A length of time. What `keep` starts within it stays too, if it still can.
        early_weight: Each task's weight in "earliness". By default, its `weight`.
        prices: For a resource, a kind or "machines", series of rows of (from, price), as in
            `{"power": {"bill": [(0, 12), (6, 31)]}}`, or a table with a "from" column. Each series
            is an objective: price × amount × time, summed. In the place of its rows, it may have
            `{"rows": ..., "factor": 0.001, "unit": "EUR/MWh"}`, whose factor multiplies that sum.
        prices_every: The period with which the prices repeat.
        nodes: The capacities of nodes, as in `{"big": {"count": 4, "gpus": 8}}`, or a table with a
            "node" column. All that a task holds of those resources comes from one node.
        shifts: Hours of their own for resources and kinds, as in `{"ann": ["Mon-Thu 09:00-17:00",
            "2027-03-09 off"]}`, or a table of (resource, days, hours). A task pauses while anything
            that it holds is closed. Times are then elapsed ones, and `hours` closes all the rest.
        pause: For each task, whether it may. One that may not must fit one opening.
        max_wait: For each task, the maximum lag of all links that lead to it. 0 means no wait.

    Raises:
        InvalidTasks: Where certain tasks are at fault. Like other refusals, it is a `ValueError`.
    """

    _doubts: Sequence[Doubt] = ()
    _carried: Carried = ()

    def __init__(
        self,
        durations: Table,
        demands: Table | Mapping[str, Table] | None = None,
        *,
        machines: Machines = None,
        capacity: Limit = None,
        budget: Limit = None,
        after: After | None = None,
        lag: Lags | None = None,
        names: Iterable[str] | None = None,
        labels: Sequence[Sequence[str]] | None = None,
        release: PerTask = None,
        deadline: PerTask = None,
        due: PerTask = None,
        weight: PerTask = None,
        fixed: PerTask = None,
        progress: PerTask = None,
        machine: MachineTable | None = None,
        setups: SetupTimes = None,
        family: Families = None,
        setup: PerTask | Table = None,
        calendar: CalendarRows = None,
        calendar_every: float | None = None,
        unlimited: Iterable[str] = (),
        unit: Unit | None = None,
        start: datetime | date | str | None = None,
        hours: Hours = None,
        holidays: Holidays = None,
        timezone: str | tzinfo | None = None,
        keep: Any = None,
        now: Moment | None = None,
        freeze: Length | None = None,
        early_weight: PerTask = None,
        prices: PriceRows = None,
        prices_every: Length | None = None,
        nodes: NodeTable = None,
        shifts: ShiftTable = None,
        pause: PerTask = None,
        max_wait: PerTask = None,
    ) -> None:
        spec = Assembly(dict(locals())).spec()
        self._was_given_lag = lag is not None
        self._stated, self._spec = around_the_past(spec, keep)

    @classmethod
    def from_tasks(
        cls,
        tasks: Mapping[str, Mode | Sequence[Mode]],
        *,
        machines: Machines = None,
        capacity: Limit = None,
        budget: Limit = None,
        after: After | None = None,
        lag: Lags | None = None,
        labels: Sequence[Sequence[str]] | None = None,
        release: PerTask = None,
        deadline: PerTask = None,
        due: PerTask = None,
        weight: PerTask = None,
        fixed: PerTask = None,
        progress: PerTask = None,
        machine: MachineTable | None = None,
        setups: SetupTimes = None,
        family: Families = None,
        setup: PerTask | Table = None,
        calendar: CalendarRows = None,
        calendar_every: float | None = None,
        unlimited: Iterable[str] = (),
        unit: Unit | None = None,
        start: datetime | date | str | None = None,
        hours: Hours = None,
        holidays: Holidays = None,
        timezone: str | tzinfo | None = None,
        keep: Any = None,
        now: Moment | None = None,
        freeze: Length | None = None,
        early_weight: PerTask = None,
        prices: PriceRows = None,
        prices_every: Length | None = None,
        nodes: NodeTable = None,
        shifts: ShiftTable = None,
        pause: PerTask = None,
        max_wait: PerTask = None,
        **more: None,
    ) -> Self:
        """Build a problem from each task's name and its mode, or list of modes.

        A mode is a mapping such as `{"duration": 3, "crew": 2}`. A resource that
        it leaves out is 0, a "mode" entry is its label, "machine" its kind, and "setup"
        its set-up. "release", "deadline", "due", "weight", "early_weight", "fixed", "progress",
        "pause", "max_wait" and "family" may stand in any of a task's modes. The keywords are those
        of `Problem`, which this lists but for `durations`, `demands` and `names`.
        """
        keywords: dict[str, Any] = dict(locals()) | more
        del keywords["cls"], keywords["tasks"], keywords["more"]
        keywords["unlimited"] = as_names(unlimited)
        exempt = [*names_in(calendar, prices), *keywords["unlimited"]]
        clock = clock_of(unit, start, hours, holidays, timezone)
        clocks = clock, clock if shifts is None else clock.under_shifts()
        for name, table in tables_of(tasks, (capacity, budget), exempt, *clocks).items():
            if table is not None:
                if keywords.get(name) is not None:
                    raise ValueError(f"{name} is given both by the tasks and as a keyword")
                keywords[name] = table
        return cls(**keywords)

    def replace(self, **changes: Any) -> Self:
        """A new problem with these keywords of `Problem` changed.

        One that is left out stays as it is, so other tasks need all their keywords anew.
        """
        state = self.__getstate__()
        if not any(self.after):
            del state["after"]
        if self.names == tuple(map(str, range(1, len(self.names) + 1))):
            del state["names"]
        if "after" in changes and not self._was_given_lag:  # it was written in the old `after`
            state.pop("lag", None)
        _refuse_moved_dates(state, changes)
        with_doubts(changed := type(self)(**state | changes), self._doubts)
        carried = self._carried
        if carried and "durations" in changes:  # only these can bring other tasks or modes
            carried = carried_over(carried, self._stated, stated_spec_of(changed))
        with_carried(changed, carried)
        return changed

    @property
    def doubts(self) -> list[Doubt]:
        """What `dea.read` left open that would change the plan: each a `text` and `choices`."""
        return copied(self._doubts)

    @property
    def names(self) -> tuple[str, ...]:
        """Each task's name."""
        return self._stated.names

    @property
    def labels(self) -> tuple[tuple[str, ...], ...] | None:
        """For each task, the label of each mode, if they have any."""
        return self._stated.labels

    @property
    def machines(self) -> int | None:
        """The most tasks at once. Like `kinds` and `capacity`, it gives a calendar's peak."""
        return self._stated.machines

    @property
    def kinds(self) -> dict[str, int]:
        """How many machines each kind has."""
        return dict(self._spec.kinds.counts) if self._spec.kinds else {}

    @property
    def machine(self) -> tuple[tuple[str | None, ...], ...] | None:
        """For each task, the kind of machine of each mode."""
        if (kinds := self._stated.kinds) is None:
            return None
        by_row = np.array([*kinds.counts, None], object)[kinds.of_row]
        return tuple(map(tuple, np.split(by_row, self._stated.table.first[1:])[:-1]))

    @property
    def family(self) -> tuple[str, ...] | None:
        """Each task's family, if there are set-ups."""
        return self._stated.setups.family if self._stated.setups else None

    @property
    def setup(self) -> tuple[Reals, ...] | None:
        """For each task, the set-up of each mode, if they were given in this form."""
        entry = self._stated.setups.entry if self._stated.setups else None
        return None if entry is None else self._stated.table.by_task(entry)

    @property
    def setups(self) -> dict[str | None, tuple[tuple[str, ...], Reals]] | None:
        """Families and their matrix, whose first row is for a first task, by kind or for None."""
        setups = self._stated.setups
        return setups.matrices(self.kinds, read_only) or None if setups else None

    @property
    def calendar(self) -> dict[str, list[tuple[float, float]]]:
        """For each limit that changes, its rows of (from, amount)."""
        return {name: steps.rows() for name, steps in self._stated.calendar.items()}

    @property
    def calendar_every(self) -> float | None:
        """The period with which the calendar repeats."""
        return self._stated.period

    @property
    def unit(self) -> Unit | None:
        """The unit of all times, if one was stated."""
        return self._stated.unit

    @property
    def start(self) -> datetime | None:
        """The moment that is time 0. A time zone is held as its offset at that moment."""
        return self._stated.start

    @property
    def hours(self) -> tuple[str, ...] | None:
        """The working week, if work pauses outside it."""
        week = self._stated.clock.week or self._stated.clock.usual_week
        return week.texts if week else None

    @property
    def holidays(self) -> tuple[date, ...]:
        """The dates on which no shift begins."""
        return tuple(self._stated.stated.get("holidays", self._stated.clock.holidays))

    @property
    def shifts(self) -> dict[str, list[tuple[str, str]]] | None:
        """By resource or kind, its rows of (days, hours)."""
        return deepcopy(self._stated.stated.get("shifts"))

    @property
    def timezone(self) -> str | None:
        """The name of the zone of clock times."""
        return self._stated.clock.zone

    @property
    def now(self) -> float | None:
        """The present, if this is a problem of planning again."""
        return self._stated.baseline.now if self._stated.baseline else None

    @property
    def freeze(self) -> float | None:
        """For how long from `now` the kept plan stays as it is."""
        return self._stated.baseline.freeze if self._stated.baseline else None

    @property
    def capacity(self) -> dict[str, float]:
        """The capacity of each shared resource, by name."""
        return dict(self._stated.capacity)

    @property
    def budget(self) -> dict[str, float]:
        """The amount of each resource that is used up, by name."""
        return dict(self._stated.budget)

    @property
    def after(self) -> tuple[tuple[int, ...], ...]:
        """For each task, the indices of those that must finish first."""
        links = self._stated.links
        return links.only(lambda by_type: "FS" in by_type) if links.typed else links.predecessors

    @property
    def lag(self) -> dict[tuple[Any, ...], Any]:
        """The lags other than 0 of `after`, by the indices of the earlier and the later task.

        Each link of another type is here too, with that type behind the indices.
        One that has a maximum is a pair.
        """
        links = self._stated.links
        found: dict[Any, Any] = dict(links.lags)
        for pair, by_type in links.typed.items():
            found |= {(*pair, kind): lag for kind, lag in by_type.items() if kind != "FS"}
            found |= {pair: by_type["FS"]} if by_type.get("FS") else {}
        for (one, other, kind), most in links.most.items():
            least = (
                links.between(one, other).get(kind) if one in links.predecessors[other] else None
            )
            found[(one, other) if kind == "FS" else (one, other, kind)] = least, most
        return found

    @property
    def release(self) -> Reals:
        """The time before which each task may not start."""
        return self._stated.dates["release"]

    @property
    def deadline(self) -> Reals:
        """The time by which each task must finish. Infinite if it has none, as is `due`."""
        return self._stated.dates["deadline"]

    @property
    def due(self) -> Reals:
        """The time by which each task should finish."""
        return self._stated.dates["due"]

    @property
    def weight(self) -> Reals:
        """Each task's weight in the objective."""
        return self._stated.dates["weight"]

    @property
    def early_weight(self) -> Reals:
        """Each task's weight in "earliness"."""
        return self._stated.dates.early_weight

    @property
    def prices(self) -> dict[str, dict[str, Any]]:
        """By resource and series, as `Problem` takes them."""
        return dict(deepcopy(self._stated.stated.get("prices", {})))

    @property
    def prices_every(self) -> float | None:
        """The period with which the prices repeat."""
        return self._stated.stated.get("prices_every")

    @property
    def nodes(self) -> dict[str, dict[str, float]]:
        """Each shape of node, with its "count" and capacities. `capacity` has their sums."""
        return dict(deepcopy(self._stated.stated.get("nodes", {})))

    @property
    def fixed(self) -> Reals:
        """The time at which each task must start. Infinite if it is free to move."""
        return self._stated.dates["fixed"]

    @property
    def progress(self) -> Reals:
        """The part of each task that is done."""
        return self._stated.dates.done

    @property
    def durations(self) -> tuple[Reals, ...]:
        """For each task, the duration of each mode, less its progress."""
        return self._stated.table.by_task(self._stated.table.duration)

    @property
    def demands(self) -> dict[str, tuple[Reals, ...]]:
        """For each resource and task, the amount of each mode."""
        return {
            name: self._stated.table.by_task(column)
            for name, column in self._stated.table.demand.items()
        }

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self._stated.names)} tasks, {len(self._stated.table.duration)} modes, "
            f"machines={self.machines}, capacity={self.capacity}, budget={self.budget}>"
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Problem)
            and self.timezone == other.timezone
            and self._stated.fingerprint == other._stated.fingerprint
        )

    def __hash__(self) -> int:
        return hash(self._stated.fingerprint)

    def __getstate__(self) -> dict[str, Any]:
        # The public arguments, so that a pickle outlives changes to what is private.
        names = "durations", "demands", "machines", "capacity", "budget", "after", "names", "labels"
        state = {name: getattr(self, name) for name in names} | self._stated.dates.stated
        if kinds := self._stated.kinds:
            state["machines"] = kinds.counts | (
                {ALL_MACHINES: self.machines} if self.machines else {}
            )
        more = {
            name: getattr(self, name) for name in ("lag", "machine", "calendar", "calendar_every")
        }
        for (task, end), time in self._stated.links.cutoffs.items():
            more["lag"][None, task, CUTOFF_KEYS[end]] = time
        more |= {"unlimited": self._stated.unlimited, "unit": self.unit, "start": self.start}
        more |= {name: getattr(self, name) for name in ("hours", "holidays", "timezone")}
        more |= {name: getattr(self, name) for name in ("family", "setup")}
        if setups := self._stated.setups:
            more["setups"] = setups.matrices(self.kinds, narrowed)
        if baseline := self._stated.baseline:
            state |= {"keep": baseline.by_name(self.names), "now": baseline.now}
            state |= (
                {"freeze": baseline.freeze}
                if baseline.machines_bind or baseline.freeze is not None
                else {}
            )
        return state | {name: value for name, value in more.items() if value} | self._stated.stated

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        make, arguments, state, *_ = cast(tuple[Any, ...], super().__reduce_ex__(protocol))
        riding = {"doubts": self._doubts, "carried": self._carried}
        return make, arguments, state | {name: value for name, value in riding.items() if value}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        with_doubts(self, state.pop("doubts", ()))
        with_carried(self, state.pop("carried", ()))
        if state.get("keep") and "freeze" not in state:  # which came with version 4
            state = state | {"keep": as_third_version_kept(state["keep"])}
        Problem.__init__(self, **state)


def _refuse_moved_dates(state: dict[str, Any], changes: dict[str, Any]) -> None:
    """Dates are kept as numbers, and shifts change what those count."""
    had, has = (keywords.get("shifts") is not None for keywords in (state, state | changes))
    stale = [name for name in _MOMENTS if name in state and name not in changes]
    if stale and had != has and (state.get("hours") or state.get("holidays")):
        raise ValueError(
            "under shifts times are elapsed ones, and without them they leave out the time off; "
            f"so give {', '.join(stale)} anew"
        )


def version_for(problem: Problem, terms: object = None) -> int:
    """The version of any file that holds this problem, or a search under this objective."""
    settled = spec_of(problem).settled
    has_later_terms = named_terms(spec_of(problem), names_in(terms)) & {*ADDED_LATER}
    if (
        stated_spec_of(problem).needs_fourth_version
        or (settled and settled.departs)
        or has_later_terms
    ):
        return 4
    if spec_of(problem).is_planned:
        return 3
    return 2 if terms or spec_of(problem).additions else 1


def planned_again(
    problem: Problem, keep: Any, now: Moment | None, freeze: Length | None
) -> Problem:
    """What is not given stays as the problem has it."""
    given = {"keep": keep, "now": now, "freeze": freeze}
    changes = {name: value for name, value in given.items() if value is not None}
    return problem.replace(**changes) if changes else problem


def with_doubts(problem: Problem, doubts: Iterable[Doubt]) -> Problem:
    """For one that has just been made."""
    problem._doubts = copied(doubts)  # noqa: SLF001
    return problem


def with_carried(problem: Problem, carried: Carried) -> Problem:
    """For one that has just been made."""
    problem._carried = carried  # noqa: SLF001
    return problem


def carried_by(problem: Problem) -> Carried:
    return problem._carried  # noqa: SLF001


def with_spec(spec: Spec) -> Problem:
    """Unchecked."""
    problem = Problem.__new__(Problem)
    problem._spec = problem._stated = spec  # noqa: SLF001
    return problem


def stated_spec_of(problem: Problem) -> Spec:
    """With all the rules that the past has broken."""
    return problem._stated  # noqa: SLF001


def spec_of(problem: Problem) -> Spec:
    """A function, so that it is no part of the public class."""
    return problem._spec  # noqa: SLF001
