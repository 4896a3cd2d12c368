"""What waiting saved, and a schedule's values in words."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from dea._model.lists import machines_of_rows, to_lists
from dea._parts.prepare import prepared_without_deadlines
from dea._problem.check import is_valid
from dea._problem.goal import MAKESPAN, goal_of
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule, complete

# Values this close, relatively, differ only by the rounding of their sums.
ROUNDING = 1e-11


def values_of(problem: Problem, schedule: Schedule, names: Iterable[str]) -> dict[str, float]:
    spec, terms = spec_of(problem), dict.fromkeys(names, 1.0)
    values = goal_of(spec, terms).by_term(spec, schedule.start, schedule.mode, schedule.machine)
    return {name: values[name] for name in terms}


def sum_of(values: Mapping[str, float], terms: Mapping[str, float]) -> float:
    return sum(weight * values[name] for name, weight in terms.items())


def may_wait(problem: Problem, names: Iterable[str]) -> bool:
    spec = spec_of(problem)
    return bool(spec.names) and goal_of(spec, dict.fromkeys(names, 1.0)).may_wait(spec)


def started_early(problem: Problem, schedule: Schedule) -> Schedule | None:
    """The same modes, machines and order, without waiting. None if the decoder finds no room."""
    prepared = prepared_without_deadlines(problem, MAKESPAN)
    model, batch = prepared.model, prepared.kernels.Batch(prepared.modes, prepared.width)
    order = np.lexsort((np.asarray(schedule.finish), schedule.start))
    machine = None if schedule.machine is None else schedule.machine[None]
    batch.load(to_lists(model, order[None], schedule.mode[None], machine))
    prepared.plain_decoder(repairing=False)(batch)
    rows, start = np.asarray(batch.lists)[:, 0], np.asarray(batch.start)[:, 0]
    by_task = rows.argsort()  # rows rise with their tasks
    machine, node = machines_of_rows(model, rows[by_task]), prepared.nodes_of(rows, start[by_task])
    early = complete(problem, start[by_task], schedule.mode, machine, node)
    return early if is_valid(problem, early) else None


def saved_by(
    problem: Problem, schedule: Schedule, values: Mapping[str, float]
) -> dict[str, float] | None:
    if not may_wait(problem, values) or (early := started_early(problem, schedule)) is None:
        return None
    return {
        name: before - values[name] if abs(before - values[name]) > ROUNDING * abs(before) else 0.0
        for name, before in values_of(problem, early, values).items()
    }


def unit_of(problem: Problem, name: str) -> str | None:
    """Of a term whose series agree on one: EUR for prices in EUR/MWh."""
    series = prices.series if (prices := spec_of(problem).prices) else ()
    units = {re.split("/| per ", one.unit or "")[0].strip() for one in series if one.name == name}
    return (units.pop() or None) if len(units) == 1 else None


def unit_of_sum(problem: Problem, terms: Mapping[str, float]) -> str | None:
    """Only a series on its own has one."""
    [(name, weight), *others] = [term for term in terms.items() if term[1]]
    return unit_of(problem, name) if weight == 1 and not others else None


def _with_unit(problem: Problem, name: str, value: float) -> str:
    return f"{value + 0.0:.10g} {unit_of(problem, name) or ''}".rstrip()


def values_in_words(problem: Problem, values: Mapping[str, float]) -> str | None:
    """None where the objective's one number says it all."""
    if len(values) < 2 and not any(unit_of(problem, name) for name in values):
        return None
    return ", ".join(f"{name} {_with_unit(problem, name, value)}" for name, value in values.items())


def saving_in_words(
    problem: Problem, values: Mapping[str, float], saved: Mapping[str, float]
) -> str:
    gains, losses = [], []
    for name, change in saved.items():
        amount = _with_unit(problem, name, float(f"{abs(change):.6g}"))
        if change > 0:
            # A part of a sum that changes its sign would mean nothing.
            part = f" ({change / (values[name] + change):.1%})" if values[name] >= 0 else ""
            gains.append(f"{amount} of {name}{part}")
        elif change < 0:
            losses.append(f"{amount} to {name}")
    adds = f", and adds {' and '.join(losses)}" * bool(losses)
    saves = " and ".join(gains) or "nothing"
    return f"Against starting every task as early as it can, waiting saves {saves}{adds}."
