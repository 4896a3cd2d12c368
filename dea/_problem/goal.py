"""Named objectives, and their weighted sums."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dea._base.advice import option
from dea._base.arrays import Integers, Reals
from dea._base.validate import LARGEST_WEIGHT, real
from dea._problem.dates import is_after
from dea._problem.kinds import NO_MACHINE
from dea._problem.prices import Series
from dea._problem.setups import FIRST
from dea._problem.spec import ModeTable, Spec

Terms: TypeAlias = str | Mapping[str, float]

OF_TIME = ("makespan", "flow", "tardiness", "late")
# A demand of one of these names stays a demand.
ADDED_LATER = ("earliness", "deviation", "max-tardiness", "total-setup")
ON_DUE_DATES = ("tardiness", "late", "earliness", "max-tardiness")


@dataclass(frozen=True)
class Goal:
    """Each term's name and its weight, which is above 0."""

    terms: tuple[tuple[str, float], ...]
    demands: frozenset[str] = frozenset()  # the terms that sum a demand

    def __getitem__(self, name: str) -> float:
        """The weight of a term that is no demand."""
        return 0.0 if name in self.demands else dict(self.terms).get(name, 0.0)

    @property
    def is_makespan(self) -> bool:
        """Whether nothing else counts, whatever its weight."""
        return all(name == "makespan" for name, _ in self.terms)

    def charges(self, table: ModeTable) -> Reals:
        """What each mode adds, whenever it runs."""
        columns = (weight * table.demand[n] for n, weight in self.terms if n in self.demands)
        return sum(columns, np.zeros(len(table.duration)))

    def series(self, spec: Spec) -> list[tuple[Series, float]]:
        """Those that count, with their weights."""
        all_series = spec.prices.series if spec.prices else ()
        return [(series, self[series.name]) for series in all_series if self[series.name]]

    def may_wait(self, spec: Spec) -> bool:
        """Whether starting a task later can lower the objective."""
        # Under shifts, a task that waits may be spared a pause, through which it would pay.
        varies = any(len(one.steps.times) > 1 or spec.shifts for one, _ in self.series(spec))
        return varies or any(self[name] and not _why_idle(spec, name) for name in ADDED_LATER[:2])

    def value(
        self, spec: Spec, start: Reals, mode: Integers, machine: Integers | None = None
    ) -> Reals:
        """For one schedule, or without "total-setup" for arrays of schedules × tasks."""
        rows = spec.table.first[:-1] + mode
        total = (self.by_task(spec, rows, start) + self.charges(spec.table)[rows]).sum(axis=-1)
        finish, due = spec.finish_of(rows, start), spec.dates["due"]
        total += self["makespan"] * finish.max(axis=-1, initial=0)
        if self["max-tardiness"]:
            tardiness = spec.dates["weight"] * np.where(is_after(finish, due), finish - due, 0)
            total += self["max-tardiness"] * tardiness.max(axis=-1, initial=0)
        if self["total-setup"]:
            total += self["total-setup"] * total_setup(spec, start, mode, machine)
        return np.asarray(total)

    def by_task(
        self, spec: Spec, rows: Integers, start: Reals, tasks: Integers | slice = slice(None)
    ) -> Reals:
        """What each of these tasks adds, as far as that depends on its own start alone."""
        dates, due = spec.dates, spec.dates["due"][tasks]
        duration, finish = spec.spans_of(rows, start), spec.finish_of(rows, start)
        late = is_after(finish, due)
        cost: Reals = dates["weight"][tasks] * (
            self["flow"] * (start - dates["release"][tasks] + duration)
            + self["tardiness"] * np.where(late, finish - due, 0)
            + self["late"] * late
        )
        for series, weight in self.series(spec):
            cost += weight * spec.amounts_of(series.resource)[rows] * series.paid(start, duration)
        if self["earliness"]:
            is_early = is_after(due, start + duration) & (due < np.inf)
            early = np.where(is_early, due - (start + duration), 0)
            cost += self["earliness"] * dates.early_weight[tasks] * early
        if self["deviation"] and spec.baseline:
            old = spec.baseline.start[tasks]
            has_moved = is_after(start, old) | is_after(old, start)
            cost += self["deviation"] * np.where(has_moved, abs(start - old), 0)
        return cost

    def by_term(
        self, spec: Spec, start: Reals, mode: Integers, machine: Integers | None
    ) -> dict[str, float]:
        """The value of each, without its weight."""
        alone = {name: Goal(((name, 1.0),), self.demands & {name}) for name, _ in self.terms}
        return {name: float(one.value(spec, start, mode, machine)) for name, one in alone.items()}


def total_setup(spec: Spec, start: Reals, mode: Integers, machine: Integers | None) -> float:
    """That of a task that has started is past, and counts 0."""
    if (setups := spec.setups) is None:
        return 0.0
    rows = spec.table.rows_of(mode)
    kind = setups.kind_of[rows]
    machine = kind if machine is None else machine
    tasks = np.flatnonzero(kind != NO_MACHINE)
    tasks = tasks[np.lexsort((start[tasks], machine[tasks]))]
    follows = np.diff(machine[tasks], prepend=NO_MACHINE) == 0
    lengths = setups.between(np.where(follows, rows[np.roll(tasks, 1)], FIRST), rows[tasks])
    return float((lengths[~spec.baseline.kept[tasks]] if spec.baseline else lengths).sum())


MAKESPAN = Goal((("makespan", 1.0),))


def terms_of(objective: object) -> dict[str, float]:
    """Check the form of an objective, whatever the problem."""
    if objective is None or isinstance(objective, str):
        return {"makespan" if objective is None else objective: 1.0}
    if not isinstance(objective, Mapping):
        raise TypeError(
            f"objective must be a function, a name, or names with weights, "
            f"not {type(objective).__name__}"
        )
    terms = {
        n: real(f"the weight of {n!r}", weight, LARGEST_WEIGHT) for n, weight in objective.items()
    }
    if not any(terms.values()):
        raise ValueError("the objective needs a term with a weight above 0")
    return terms


def named_terms(spec: Spec, names: Iterable[str]) -> set[str]:
    """Those that sum no demand."""
    return {name for name in names if name in OF_TIME or name not in spec.table.demand}


def check_series_names(spec: Spec, names: Iterable[str]) -> None:
    for name in names:
        if name in (*OF_TIME, *ADDED_LATER, *spec.table.demand):
            other = "a demand" if name in spec.table.demand else "another objective"
            raise ValueError(f"{name!r} names both a series of prices and {other}; rename one")


def _why_idle(spec: Spec, name: str) -> str | None:
    """What a term needs and the problem lacks."""
    if name in ON_DUE_DATES and "due" not in spec.dates.stated:
        return "needs due dates, but no task has a 'due'"
    if name == "deviation" and (not spec.baseline or np.isnan(spec.baseline.start).all()):
        return f"needs an earlier plan of these tasks, as in {option('keep')}"
    if name == "total-setup" and spec.setups is None:
        return "needs set-up times, but there are none"
    return None


def idle_terms(spec: Spec, terms: Iterable[str]) -> dict[str, str]:
    """Those that count 0 in any schedule of some tasks, and why."""
    causes = {name: _why_idle(spec, name) for name in terms if named_terms(spec, [name])}
    return {name: cause for name, cause in causes.items() if cause and spec.names}


def goal_of(spec: Spec, objective: Terms | None) -> Goal:
    if objective is None:
        return MAKESPAN
    terms = terms_of(objective)
    known = [
        *OF_TIME,
        *ADDED_LATER,
        *spec.table.demand,
        *(spec.prices.names if spec.prices else ()),
    ]
    for name in terms:
        if name not in known and spec.names:
            raise ValueError(f"the objective {name!r} is none of {known}")
    terms, idle = (
        {name: weight for name, weight in terms.items() if weight},
        idle_terms(spec, terms),
    )
    if terms.keys() <= idle.keys():
        name = next(iter(terms))
        raise ValueError(f"the objective {name!r} {idle[name]}")
    return Goal(tuple(sorted(terms.items())), frozenset(terms.keys() - named_terms(spec, terms)))


def check_waiting_ends(spec: Spec, goal: Goal) -> None:
    """Under prices that repeat, a task that nothing hurries can always wait for another night."""
    varying = [series for series, _ in goal.series(spec) if len(series.steps.times) > 1]
    if not (varying and spec.prices and spec.prices.repeat and spec.names) or goal["makespan"]:
        return
    dates, weighs = spec.dates, spec.dates["weight"] > 0
    is_hurried = (np.minimum(dates["deadline"], spec.pinned) < np.inf) | (weighs * goal["flow"] > 0)
    is_hurried |= (
        weighs & (dates["due"] < np.inf) & bool(goal["tardiness"] or goal["max-tardiness"])
    )
    if goal["deviation"] and spec.baseline:
        is_hurried |= ~np.isnan(spec.baseline.start)
    # It is enough that one which waits for it is.
    is_hurried = (
        spec.links.chains(np.zeros(len(weighs)), np.where(is_hurried, 0, -np.inf)) > -np.inf
    )
    pays = sum(spec.amounts_of(series.resource) for series in varying) * spec.table.duration
    for task in np.flatnonzero(
        ~is_hurried & (np.maximum.reduceat(pays, spec.table.first[:-1]) > 0)
    ):
        raise ValueError(
            f"the prices repeat, so task {spec.names[task]!r} could wait for ever; give it a "
            f"deadline, as with {option('deadline')}, or add the makespan or flow to the objective"
        )
