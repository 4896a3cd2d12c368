"""A problem with precedence, budgets or several resources, prepared for search."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals
from dea._model.model import Model, bare_model, ranked
from dea._model.units import EXACT_BITS, to_ticks, to_units
from dea._problem.kinds import ALL_MACHINES
from dea._problem.links import Links
from dea._problem.spec import Spec

# Where tasks have very many modes, each is compared only with its neighbours in rank.
MOST_COMPARISONS = 20_000_000


@dataclass(frozen=True)
class Project(Model):
    """A model whose `amount` is a mode's parts of all capacities and budgets, summed.

    `need` and `cost` have a column for each shared resource and budget, in exact
    units. The machines, and each kind of them, are more shared resources.
    """

    links: Links
    need: Reals
    capacities: Reals
    cost: Reals
    budgets: Reals
    budget_names: tuple[str, ...]

    @property
    def segment_bits(self) -> int:
        return self.tasks.bit_length()

    @cached_property
    def ticks(self) -> tuple[Integers, float, bool]:
        horizon = float(self.most(self.duration).sum())
        return to_ticks(self.duration, horizon, min(EXACT_BITS, 60 - self.segment_bits))

    @property
    def has_small_amounts(self) -> bool:
        """Whether a byte holds each capacity, and each need is within it."""
        return bool(self.capacities.max(initial=0) < 256 and (self.need <= self.capacities).all())

    @cached_property
    def loads(self) -> Reals:
        """For how long each mode would keep the whole of each shared resource busy."""
        return self.duration[:, None] * self.need / np.maximum(self.capacities, 1)

    def most(self, table: Reals) -> Reals:
        return np.maximum.reduceat(table, self.first[:-1])

    @cached_property
    def extra_cost(self) -> Reals:
        """What each mode costs beyond its task's least."""
        return self.cost - self.least(self.cost)[self.task_of]

    @cached_property
    def spare(self) -> Reals:
        """What each budget has left once every task has spent its least."""
        return np.asarray(self.budgets - self.least(self.cost).sum(axis=0))

    def only(self, rows: Integers) -> Self:
        return replace(super().only(rows), need=self.need[rows], cost=self.cost[rows])

    @property
    def takes(self) -> Reals:
        """All that each mode takes, of which less is never worse: quantities × rows."""
        return np.vstack((self.duration, self.need.T, self.cost.T))

    @property
    def least_capacities(self) -> Reals:
        return self.capacities

    def with_resources(self, kept: NDArray[np.bool_]) -> Self:
        return replace(self, need=self.need[:, kept], capacities=self.capacities[kept])

    def with_budgets(self, kept: NDArray[np.bool_]) -> Self:
        names = tuple(name for name, keep in zip(self.budget_names, kept, strict=True) if keep)
        return replace(
            self, cost=self.cost[:, kept], budgets=self.budgets[kept], budget_names=names
        )


_Project = TypeVar("_Project", bound=Project)


def is_project(spec: Spec) -> bool:
    return any(spec.links.predecessors) or bool(spec.budget) or len(spec.capacity) > 1


def project_of(spec: Spec) -> Project:
    return project_over(spec, np.zeros(1))[0]


def project_over(spec: Spec, steps: Reals) -> tuple[Project, Reals]:
    """The project, and its limits from each of the times at which the calendar has a step."""
    bare, rows = bare_model(spec)
    table, duration = spec.table, bare.duration
    shared = [(name, table.demand[name][rows], limit) for name, limit in spec.capacity.items()]
    if spec.machines is not None:
        shared.append((ALL_MACHINES, np.ones(len(rows)), bare.machine_limit))
    if spec.kinds is not None:
        kind_of, counts = spec.kinds.of_row[rows], spec.kinds.counts.items()
        shared += [(name, kind_of == kind, count) for kind, (name, count) in enumerate(counts)]

    def limit_of(name: str, use: Any, peak: float) -> Reals:
        if name not in spec.calendar:
            return np.full(len(steps), float(peak))
        # A peak far beyond all use would make the units too coarse for the other steps.
        return np.minimum(spec.calendar[name].at(steps), min(peak, 2.0 * use.max() * bare.tasks))

    held = [(use * (duration > 0), limit_of(name, use, peak)) for name, use, peak in shared]
    need, limits = _in_units(held, len(rows), len(steps))
    spent = [(table.demand[name][rows], np.array([limit])) for name, limit in spec.budget.items()]
    cost, [budgets] = _in_units(spent, len(rows), 1)
    capacities = limits.max(axis=0)
    parts = np.hstack((need / np.maximum(capacities, 1), cost / np.maximum(budgets, 1)))
    amount = parts.sum(axis=1)
    unranked = Project(
        **vars(replace(bare, amount=amount, capacity=np.inf)),
        links=spec.links,
        need=need,
        capacities=capacities,
        cost=cost,
        budgets=budgets,
        budget_names=tuple(spec.budget),
    )
    return ranked(unranked, *parts.T), limits


def _in_units(columns: list[tuple[Any, Reals]], rows: int, steps: int) -> tuple[Reals, Reals]:
    table, limits = np.empty((rows, len(columns))), np.empty((steps, len(columns)))
    for index, (amounts, limit) in enumerate(columns):
        fits = amounts <= limit.max()
        table[:, index], limits[:, index] = to_units(np.where(fits, amounts, 0.0), limit)
        table[~fits, index] = limits[:, index].max() + 1
    return table, limits


def reduced_project(project: _Project) -> _Project:
    """Drop what no best schedule needs, until nothing more can go (Sprecher et al., 1997)."""
    while True:
        project = _without_idle_resources(project)
        kept = _affordable(project) & ~_dominated(project)
        # A task without an affordable mode is for the proof of infeasibility to report.
        if kept.all() or not np.logical_or.reduceat(kept, project.first[:-1]).all():
            return project
        project = project.only(np.flatnonzero(kept))


def _without_idle_resources(project: _Project) -> _Project:
    busy = project.most(project.need).sum(axis=0) > project.least_capacities
    project = project.with_resources(busy)
    return project.with_budgets(project.most(project.cost).sum(axis=0) > project.budgets)


def _affordable(project: Project) -> NDArray[np.bool_]:
    return np.asarray((project.extra_cost <= project.spare).all(axis=1))


def _dominated(project: Project) -> NDArray[np.bool_]:
    """Which modes take no less of anything than another. Of equal ones, the first stays."""
    table = project.takes
    dominated = np.zeros(len(project.duration), bool)
    for apart in range(1, min(np.diff(project.first).max(), 2 + MOST_COMPARISONS // table.size)):
        same_task = project.task_of[apart:] == project.task_of[:-apart]
        later = same_task & (table[:, :-apart] <= table[:, apart:]).all(axis=0)
        dominated[apart:] |= later
        dominated[:-apart] |= same_task & ~later & (table[:, apart:] <= table[:, :-apart]).all(0)
    return dominated
