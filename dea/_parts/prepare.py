"""Picks the model and the parts for a problem, and keeps them for later solves."""

from collections.abc import Callable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from dea._model.compiled import kernels
from dea._model.dated import Dated, dated_of, is_dated
from dea._model.model import model_of, without_dominated
from dea._model.project import is_project, project_of, reduced_project
from dea._parts.dated import DatedParts, dates_of, finish_alone
from dea._parts.machines import MachineParts
from dea._parts.parts import Parts
from dea._parts.projects import ProjectParts
from dea._parts.thrift import Thrift
from dea._problem.goal import MAKESPAN, Goal
from dea._problem.problem import Problem, spec_of
from dea._problem.spec import Spec

# Under a shorter time limit than these add up to, a project's bound and prices get less work.
THOROUGH_SECONDS, THOROUGH_SECONDS_PER_TASK = 0.2, 3e-5

# What is prepared does not refer back to its spec, so it goes when the problem does.
_PREPARED: WeakKeyDictionary[Spec, dict[object, Any]] = WeakKeyDictionary()

_Made = TypeVar("_Made")


def parts_of(
    problem: Problem, goal: Goal = MAKESPAN, *, reduced: bool, time_limit: float | None = None
) -> Parts:
    """A reduced model lacks the modes and resources that no best schedule needs."""
    spec = spec_of(problem)
    thorough = THOROUGH_SECONDS + THOROUGH_SECONDS_PER_TASK * len(spec.names)
    return _once(spec, _prepare, goal, reduced, time_limit is not None and time_limit < thorough)


def thrift_of(problem: Problem, goal: Goal) -> Thrift:
    return _once(spec_of(problem), Thrift, goal)


def _once(spec: Spec, make: Callable[..., _Made], *arguments: object) -> _Made:
    prepared, key = _PREPARED.setdefault(spec, {}), (make, *arguments, kernels())
    if (made := prepared.get(key)) is None:
        made = prepared[key] = make(spec, *arguments)
    return cast(_Made, made)


def _prepare(spec: Spec, goal: Goal, reduced: bool, hasty: bool) -> Parts:
    if is_dated(spec, goal):
        dated = dated_of(spec, goal)
        if spec.calendar:
            dated = _without_homeless_modes(dated)
        return DatedParts(reduced_project(dated) if reduced else dated, hasty=hasty)
    if is_project(spec):
        project = project_of(spec)
        return ProjectParts(reduced_project(project) if reduced else project, hasty=hasty)
    model = model_of(spec)
    return MachineParts(without_dominated(model) if reduced else model)


def _without_homeless_modes(model: Dated) -> Dated:
    """A decoder could never place them. A task that has no other is for the proof to report."""
    fits = finish_alone(model, dates_of(model)) < np.inf
    return model.only(np.flatnonzero(fits)) if model.most(fits.astype(np.float64)).all() else model
