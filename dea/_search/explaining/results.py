"""A result with its explanation, or with its tasks as late as they can be."""

import logging
from dataclasses import replace

import numpy as np

from dea._base.cores import checked_workers
from dea._base.validate import real
from dea._explain.booked import BookedPlan
from dea._explain.explanation import Explanation, Worth, critical_names
from dea._explain.findings import explanation_of
from dea._explain.latest import as_late_as_possible
from dea._explain.usage import Stock, usage_of
from dea._problem.check import check
from dea._problem.dates import is_after
from dea._problem.goal import Goal, goal_of, named_terms
from dea._problem.problem import spec_of
from dea._problem.schedule import Schedule, complete
from dea._search.explaining.gain_words import gains_in_words
from dea._search.explaining.gains import Gains
from dea._search.result import Result

log = logging.getLogger("dea")


def explained(result: Result, time_limit: float, workers: int) -> Result:
    time_limit, workers = real("time_limit", time_limit), checked_workers(workers)
    spec = spec_of(result.problem)
    plan = BookedPlan(spec, _schedule_of(result))
    explanation = explanation_of(plan, goal_of(spec, result.terms))
    if time_limit and spec.names and not (_has_own_function(result) or _other_goals(result)):
        stocks, gains = scarcest_first(plan, explanation), Gains(result, time_limit, workers)
        gains.search(stocks)
        found = gains.by_name()
        resources = {
            name: Worth(used=use["used"], gain=found.get(name))
            for name, use in explanation.resources.items()
        }
        sentences = *explanation.sentences, *gains_in_words(gains, stocks)
        explanation = replace(explanation, resources=resources, sentences=sentences)
    return replace(result, explanation=explanation)


def scarcest_first(plan: BookedPlan, explanation: Explanation) -> dict[str, Stock]:
    """Those for which a critical task waits, and then the others, each from the most used."""
    critical = critical_names(explanation)
    pairs = zip(plan.spec.names, explanation.held_by, strict=True)
    holds = [hold.get("before", hold) for name, hold in pairs if hold and name in critical]
    awaited = {hold["resource"] for hold in holds if hold["kind"] == "resource"}
    usage = usage_of(plan)
    order = sorted(usage, key=lambda name: (usage[name][0].name not in awaited, -usage[name][1]))
    return {name: usage[name][0] for name in order}


def moved_late(result: Result) -> Result:
    problem, schedule = result.problem, _schedule_of(result)
    if _has_own_function(result):
        raise ValueError("a result does not hold its objective's function, so no task can be moved")
    spec, before = spec_of(problem), schedule
    goals = [goal_of(spec, result.terms), *_other_goals(result)]
    schedule = as_late_as_possible(problem, before, goals)
    was_late, is_late = (
        is_after(np.asarray(one.finish), problem.due) for one in (before, schedule)
    )
    if count := np.count_nonzero(is_late & ~was_late):
        log.warning("the objective lets %d more of the tasks end after their due dates", count)
    value = makespan = check(problem, schedule)
    if result.terms:
        value = check(problem, schedule, result.terms)
    return replace(
        result,
        schedule=schedule,
        makespan=makespan,
        objective=value if result.terms else None,
        lower_bound=value if result.status == "optimal" else result.lower_bound,
        explanation=None,
    )


def _other_goals(result: Result) -> list[Goal]:
    """A point of a front has the terms of its other objective with the weight 0."""
    spec = spec_of(result.problem)
    names = [name for name, weight in (result.terms or {}).items() if not weight]
    return [Goal(((name, 1.0),), frozenset({name} - named_terms(spec, [name]))) for name in names]


def _has_own_function(result: Result) -> bool:
    return result.terms is None and result.objective is not None


def _schedule_of(result: Result) -> Schedule:
    if (schedule := result.schedule) is None:
        raise ValueError(f"there is no schedule, since the status is {result.status!r}")
    if schedule.machine is None:  # as one from a file may
        return complete(result.problem, schedule.start, schedule.mode, None, schedule.node)
    return schedule
