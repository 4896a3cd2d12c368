"""Schedules that the user brings to a search."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dea._arrays import Genes
from dea._check import InvalidSchedule, check
from dea._lists import to_lists
from dea._model import Model
from dea._objective import Objective, scores_by
from dea._problem import Problem
from dea._result import Result
from dea._schedule import Schedule, complete

Initial: TypeAlias = Schedule | Result | Iterable[Schedule | Result] | None


@dataclass(frozen=True)
class WarmStart:
    """Valid schedules, best first. The best is kept as given, since decoding may move its tasks."""

    schedules: list[Schedule]
    best_score: float
    evaluations: int  # that the user's objective took

    def lists(self, problem: Problem, model: Model) -> Genes:
        order = [np.lexsort((np.asarray(own.finish), own.start)) for own in self.schedules]
        mode = [own.mode for own in self.schedules]
        return to_lists(problem, model, np.array(order), np.array(mode))


def warm_start(problem: Problem, initial: Initial, objective: Objective | None) -> WarmStart | None:
    if initial is None:
        return None
    schedules, scores = [], []
    for index, given in enumerate(initial if isinstance(initial, Iterable) else [initial]):
        schedule = given.schedule if isinstance(given, Result) else given
        if isinstance(given, Result) and schedule is None:
            raise ValueError(f"initial result {index} has no schedule: it is {given.status}")
        if not isinstance(schedule, Schedule):
            raise TypeError(
                f"initial takes schedules such as dea.Schedule(start, mode), "
                f"not {type(schedule).__name__}"
            )
        try:
            scores.append(check(problem, schedule))
        except InvalidSchedule as fault:
            message = f"initial schedule {index}: {fault}"
            raise InvalidSchedule(message, fault.task, fault.time, fault.resource) from None
        schedules.append(complete(problem, schedule.start, schedule.mode))
    if not schedules:
        return None
    if objective is not None:
        start, finish, mode = (
            np.array([getattr(own, name) for own in schedules])
            for name in ("start", "finish", "mode")
        )
        scores = scores_by(objective, start, finish, mode).tolist()
    ranked = [schedules[index] for index in np.argsort(scores, kind="stable")]
    return WarmStart(ranked, min(scores), 0 if objective is None else len(scores))
