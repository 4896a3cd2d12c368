"""A problem with one more unit of something, and its schedules."""

from typing import Any

import numpy as np

from dea._base.arrays import Integers
from dea._base.notes import without_notes
from dea._explain.usage import Stock
from dea._problem.nodes import NO_NODE
from dea._problem.problem import Problem, spec_of, stated_spec_of
from dea._problem.schedule import Schedule


def with_one_more(problem: Problem, stock: Stock) -> Problem | None:
    """The new unit has the hours of the others. None where the nodes, not a pool, are the limit."""
    (keyword, name), state = stock, problem.__getstate__()
    nodes = stated_spec_of(problem).nodes
    if keyword == "capacity" and nodes and problem.capacity[name] >= nodes.totals.get(name, np.inf):
        return None
    limits: Any = state[keyword]
    changes: dict[str, Any] = {}
    if keyword == "nodes":
        changes[keyword] = limits | {name: limits[name] | {"count": limits[name]["count"] + 1}}
    elif keyword != "budget" and name in state.get("calendar", ()):
        rows = [(since, amount and amount + 1) for since, amount in state["calendar"][name]]
        changes["calendar"] = state["calendar"] | {name: rows}
    else:
        changes[keyword] = (
            limits | {name: limits[name] + 1} if isinstance(limits, dict) else limits + 1
        )
    with without_notes():
        return problem.replace(**changes)


def renumbered(schedule: Schedule, old: Problem, new: Problem) -> Schedule:
    """Machines and nodes are numbered kind by kind, so one more moves those behind it."""
    before, after, machine, node = spec_of(old), spec_of(new), schedule.machine, schedule.node
    if machine is not None and old.kinds:
        machine = _moved(machine, before.machine_counts, after.machine_counts)
    if node is not None and before.nodes and after.nodes:
        number_of = after.nodes.number_of  # the first has a number only among several
        spellings = ((name, f"{name} 1", name.removesuffix(" 1")) for name in before.nodes.names)
        numbers = [
            next((number_of[n] for n in own if n in number_of), NO_NODE) for own in spellings
        ]
        node = np.array([*numbers, NO_NODE])[node]
    return Schedule(schedule.start, schedule.mode, machine=machine, node=node)


def _moved(numbers: Integers, old: dict[str, int], new: dict[str, int]) -> Integers:
    old_ends, new_ends = (np.cumsum([0, *counts.values()]) for counts in (old, new))
    kind = old_ends.searchsorted(numbers, "right") - 1
    return np.where(numbers < 0, numbers, numbers + (new_ends - old_ends)[kind])
