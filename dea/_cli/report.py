"""A result as people read it."""

from pathlib import Path

import numpy as np

from dea._base.arrays import Reals
from dea._base.text import printable
from dea._cli.terminal import number, percent, table
from dea._core import vector_path
from dea._problem.problem import Problem
from dea._problem.schedule import Schedule
from dea._search.result import Result


def describe(result: Result, timed: bool) -> str:
    search = [
        f"search       {result.evaluations:,} evaluations in {result.seconds:.2f} s "
        f"on the {vector_path()} path",
        f"to repeat    add --seed {result.seed} --islands {result.islands}"
        + (" (under --time-limit, only roughly)" if timed else ""),
    ]
    if result.makespan is None or result.schedule is None:
        lines = [f"status       {result.status}", f"cause        {_cause(result)}"]
        return "\n".join(lines + search * (result.status == "unknown"))
    lines = [
        f"makespan     {number(result.makespan)}",
        f"lower bound  {number(result.lower_bound or 0)}",
        f"gap          {percent(result.gap)}",
        f"status       {result.status}",
    ]
    return "\n".join([*lines, *search, "", _schedule_table(result.problem, result.schedule)])


def _cause(result: Result) -> str:
    if not result.over_budget:
        return "the search stopped before its first schedule"
    budgets = [f"{name!r} ({number(result.problem.budget[name])})" for name in result.over_budget]
    named = f"the budget{'s' * (len(budgets) > 1)} of {' and '.join(budgets)}"
    if result.status == "infeasible":
        return printable(f"no choice of modes keeps {named}")
    return printable(f"the search found no choice of modes that keeps {named}")


class Summary:
    """A row for each of many files, which can be printed as soon as the file is done."""

    def __init__(self, paths: list[Path]) -> None:
        self.width = max(len(printable(str(path))) for path in ["file", *paths])

    def header(self) -> str:
        return self._line("file", "status", "makespan", "bound", "gap", "seconds", "seed")

    def row(self, path: Path, result: Result | None) -> str:
        if result is None:
            return self._line(str(path), "error")
        if result.makespan is None:
            return f"{self._line(str(path), result.status):{self.width + 12}}  {_cause(result)}"
        figures = number(result.makespan), number(result.lower_bound or 0), percent(result.gap)
        run = f"{result.seconds:.2f}", str(result.seed)
        return self._line(str(path), result.status, *figures, *run)

    def _line(self, file: str, status: str, *figures: str) -> str:
        cells = [f"{printable(file):{self.width}}", f"{status:10}", *(f"{f:>11}" for f in figures)]
        return "  ".join(cells).rstrip()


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
