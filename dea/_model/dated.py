"""A project with dates, lags, kinds of machine, a calendar or an objective beyond the makespan."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dea._base.arrays import Integers, Reals, distinct
from dea._model.project import Project, project_over
from dea._model.units import scaled, time_scale
from dea._problem.goal import MAKESPAN, Goal
from dea._problem.spec import Spec

# Beyond this many times a step of the calendar or a typical task, rounding would blur its edges.
MOST_STEPS_APART = 1e12


@dataclass(frozen=True)
class Timing:
    """Times are the problem's, multiplied by `scale`. So is the cost of being `late`.

    A calendar that does not repeat reopens in full at the `horizon`, before which
    any task that has room at all finds it. A task that ends later has missed a deadline.
    """

    scale: float
    release: Reals
    deadline: Reals
    due: Reals
    lags: tuple[Reals, Reals]
    steps: Reals
    limits: Reals  # steps × resources
    period: float
    horizon: float
    # The objective: by task, and for the makespan.
    flow: Reals
    tardy: Reals
    late: Reals
    per_makespan: float


@dataclass(frozen=True)
class Dated(Project):
    timing: Timing
    charge: Reals  # what each mode adds to the objective, whenever it runs

    @cached_property
    def length(self) -> Reals:
        return scaled(self.duration, self.timing.scale)

    @cached_property
    def shortest(self) -> Reals:
        """Each task's least length."""
        return self.least(self.length)

    @property
    def takes(self) -> Reals:
        return np.vstack((super().takes, self.charge))

    @property
    def least_capacities(self) -> Reals:
        return np.asarray(self.timing.limits.min(axis=0))

    def only(self, rows: Integers) -> Self:
        return replace(super().only(rows), charge=self.charge[rows])

    def with_resources(self, kept: NDArray[np.bool_]) -> Self:
        timing = replace(self.timing, limits=self.timing.limits[:, kept])
        return replace(super().with_resources(kept), timing=timing)


def is_dated(spec: Spec, goal: Goal) -> bool:
    constrained = spec.kinds or spec.calendar or spec.links.lags
    return goal != MAKESPAN or bool(
        constrained or spec.dates.stated.keys() & {"release", "deadline"}
    )


def dated_of(spec: Spec, goal: Goal, *, reopening: bool = True) -> Dated:
    steps = distinct(np.concatenate([[0.0], *(own.times for own in spec.calendar.values())]))
    project, limits = project_over(spec, steps)
    release, weight, lags = spec.dates["release"], spec.dates["weight"], spec.links.lags_as_listed()
    period = np.array([spec.period or math.inf])
    scale = time_scale(
        np.concatenate((project.duration, release, lags[0], steps, [spec.period or 0]))
    )
    end = max(release.max(), steps[-1]) + project.most(project.duration).sum() + lags[0].sum()
    horizon = math.inf
    if spec.period is not None and len(steps) > 1:
        _check_resolution(np.diff(steps, append=period).min(), end)
    elif len(steps) > 1 and reopening:
        horizon = 2 * math.ceil(end * scale)
    _check_origin(project.duration, max(release.max(), steps[-1], lags[0].max(initial=0)))
    steps = scaled(steps, scale)
    if horizon < math.inf:
        steps, limits = np.append(steps, horizon), np.vstack((limits, project.capacities))
    timing = Timing(
        scale=scale,
        release=scaled(release, scale),
        deadline=scaled(spec.dates["deadline"], scale),
        due=scaled(spec.dates["due"], scale),
        lags=(scaled(lags[0], scale), scaled(lags[1], scale)),
        steps=steps,
        limits=limits,
        period=float(scaled(period, scale)[0]),
        horizon=horizon,
        flow=goal["flow"] * weight,
        tardy=goal["tardiness"] * weight * (spec.dates["due"] < math.inf),
        late=goal["late"] * weight * scale * (spec.dates["due"] < math.inf),
        per_makespan=goal["makespan"],
    )
    charge = goal.charges(spec.table)[spec.table.first[project.task_of] + project.source_mode]
    return Dated(**vars(project), timing=timing, charge=charge)


def _check_resolution(shortest: float, end: float) -> None:
    if end > MOST_STEPS_APART * shortest:
        raise ValueError(
            f"the calendar repeats with a step of {shortest:.6g}, which is too short "
            f"beside times of up to {end:.6g}; make it coarser"
        )


def _check_origin(durations: Reals, latest: float) -> None:
    lasting = np.sort(durations[durations > 0])
    if len(lasting) and latest > MOST_STEPS_APART * (typical := lasting[len(lasting) // 2]):
        raise ValueError(
            f"the time {latest:.6g} is too large beside durations such as {typical:.6g}; "
            f"count times from a nearer origin"
        )


def undated(project: Project) -> Dated:
    """A plain project in the form of a dated one."""
    none, never = np.zeros(project.tasks), np.full(project.tasks, math.inf)
    timing = Timing(
        scale=time_scale(project.duration),
        release=none,
        deadline=never,
        due=never,
        lags=project.links.lags_as_listed(),
        steps=np.zeros(1),
        limits=project.capacities[None],
        period=math.inf,
        horizon=math.inf,
        flow=none,
        tardy=none,
        late=none,
        per_makespan=1.0,
    )
    known = {own.name: getattr(project, own.name) for own in fields(project)}
    return Dated(**known, timing=timing, charge=np.zeros(len(project.duration)))
