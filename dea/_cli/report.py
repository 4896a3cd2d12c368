"""A result as people read it."""

import numpy as np

from dea._arrays import Reals
from dea._cli.terminal import number, table
from dea._core import vector_path
from dea._problem import Problem
from dea._result import Result
from dea._schedule import Schedule


def describe(result: Result, timed: bool) -> str:
    assert result.makespan is not None
    assert result.schedule is not None
    lines = [
        f"makespan     {number(result.makespan)}",
        f"lower bound  {number(result.lower_bound)}",
        f"gap          {result.gap:.2%}",
        f"status       {result.status}",
        f"search       {result.evaluations:,} evaluations in {result.seconds:.2f} s "
        f"on the {vector_path()} path",
        f"to repeat    add --seed {result.seed} --islands {result.islands}"
        + (" (under --time-limit, only roughly)" if timed else ""),
    ]
    return "\n".join([*lines, "", _schedule_table(result.problem, result.schedule)])


def _schedule_table(problem: Problem, schedule: Schedule) -> str:
    assert schedule.finish is not None
    order = np.argsort(schedule.start, kind="stable")
    chosen = list(zip(order.tolist(), schedule.mode[order].tolist(), strict=True))
    labels = problem.labels
    columns = [
        ("task", [problem.names[task] for task in order]),
        ("mode", [(labels and labels[task][mode]) or str(mode + 1) for task, mode in chosen]),
    ]
    if schedule.machine is not None:
        columns.append(("machine", [str(machine + 1) for machine in schedule.machine[order]]))
    starts, finishes = _times(schedule.start[order], schedule.finish[order])
    columns += [("start", starts), ("finish", finishes)]
    for resource, amounts in problem.demands.items():
        columns.append((resource, [number(amounts[task][mode]) for task, mode in chosen]))
    return table(columns, left=2)


def _times(*columns: Reals) -> list[list[str]]:
    """Format times with one number of decimals: what they need, within eight digits."""
    times = np.concatenate(columns)
    most = max(0, 7 - int(np.floor(np.log10(times.max() or 1))))
    needed = (d for d in range(most) if np.allclose(times.round(d), times, rtol=1e-12, atol=0))
    decimals = next(needed, most)
    return [[f"{time:.{decimals}f}" for time in column] for column in columns]
