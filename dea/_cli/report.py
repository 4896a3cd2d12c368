"""A result as people read it."""

from pathlib import Path

from dea._base.doubts import counted, status_with, told
from dea._base.text import printable
from dea._cli.plan_table import plan_table, resource_table
from dea._cli.terminal import formula, number, table
from dea._cli.understood import understood
from dea._core import vector_path
from dea._problem.clocks.date_texts import ends_in_utc, shown_moments
from dea._problem.goal import MAKESPAN
from dea._problem.problem import spec_of
from dea._search.gap import gap_of
from dea._search.result import Result
from dea._search.saving import saving_in_words, sum_of, unit_of_sum, values_in_words

MOST_MOVED = 20  # by name; the table shows all
WIDE_GAP = 0.1


def _search(result: Result, timed: bool) -> list[str]:
    return [
        f"search       {result.evaluations:,} evaluations in {result.seconds:.2f} s "
        f"on the {vector_path()} path",
        f"to repeat    add --seed {result.seed} --islands {result.islands}"
        + (" (under --time-limit, only roughly)" if timed else ""),
    ]


def describe(result: Result, timed: bool) -> str:
    spec, read = spec_of(result.problem), f"read         {understood(result.problem)}"
    search = _search(result, timed)
    if result.makespan is None or result.schedule is None:
        cause = printable(result.cause or "")
        lines = [*_status(result), f"cause        {cause}", *_credits(result), read]
        return "\n".join(lines + search * (result.status == "unknown"))
    lines = [f"makespan     {number(result.makespan)}"]
    if spec.unit:
        lines.append(f"unit         {spec.unit}")
    if spec.start and spec.names and result.schedule.finish is not None:
        last = ends_in_utc(spec, result.schedule.start, result.schedule.finish)[1].max(
            keepdims=True
        )
        lines.append(f"end          {shown_moments(spec.clock, last)[0] or 'after 9999'}")
    if result.terms and result.objective is not None:
        lines.append(f"objective    {number(result.objective)} ({formula(result.terms)})")
    gap = gap_of(result)
    lines += [
        f"lower bound  {number(result.lower_bound)}",
        f"gap          {gap.in_words(number, with_origin=True) if gap else '-'}",
        *_status(result),
        *_credits(result),
    ]
    if gap is None or gap.share is None or gap.share > WIDE_GAP:
        lines.append("note         the bound may be the weak side of this gap, and not the plan")
    if values := values_in_words(result.problem, result.values):
        lines.append(f"values       {printable(values)}")
    if (saved := result.saved) is not None:
        saving = saving_in_words(result.problem, result.values, saved)
        lines.append(f"saved        {printable(saving)}")
    if spec.baseline:
        moved = result.moved
        names, count = map(printable, moved[:MOST_MOVED]), len(moved)
        more = f" and {count - MOST_MOVED:,} more" * (count > MOST_MOVED)
        lines.append(f"moved        {', '.join(names) or 'none'}{more}")
    lines.append(read)
    explanation = result.explanation
    parts = ["\n".join([*lines, *search]), plan_table(result.problem, result.schedule, explanation)]
    parts += [resource_table(explanation), str(explanation)] if explanation else []
    return "\n\n".join(filter(None, parts))


def describe_front(front: list[Result], objectives: list[dict[str, float]], timed: bool) -> str:
    problem = front[0].problem
    columns = [("point", [str(point + 1) for point in range(len(front))])]
    for terms in objectives:
        unit = unit_of_sum(problem, terms)
        values = [number(sum_of(result.values, terms)) for result in front]
        columns.append((formula(terms) + f" ({unit})" * bool(unit), values))
    if all(formula(terms) != "makespan" for terms in objectives):
        columns.append(("makespan", [number(result.makespan) for result in front]))
    lines = [f"points       {len(front):,}", *_status(front[0], "feasible")]
    lines += [f"unit         {problem.unit}"] * bool(problem.unit)
    lines += [f"read         {understood(problem)}", *_search(front[0], timed)]
    return "\n".join([*lines, "", table(columns, left=0)])


def _status(result: Result, status: str | None = None) -> list[str]:
    doubts = result.problem.doubts
    status = status_with(status or result.status, doubts)
    return [f"status       {status}", *(f"doubt        {printable(told(one))}" for one in doubts)]


def _credits(result: Result) -> list[str]:
    if "CP-SAT" not in (result.found_by, result.proved_by):
        return []
    claim = "there is no schedule" if result.status == "infeasible" else "the bound"
    found = f"{result.found_by} found the schedule, and " * (result.schedule is not None)
    return [f"proof        {found}{result.proved_by} proved {claim}"]


class Summary:
    """A row for each of many files, which can be printed as soon as the file is done."""

    def __init__(self, paths: list[Path], terms: dict[str, float] | None) -> None:
        self.width = max(len(printable(str(path))) for path in ["file", *paths])
        weighted = tuple(term for term in (terms or {}).items() if term[1])
        self.values = ["makespan"] + ["objective"] * (weighted not in ((), MAKESPAN.terms))

    def header(self) -> str:
        return self._line(
            "file", "status", *self.values, "bound", "leaves", "gap", "seconds", "seed"
        )

    def row(self, path: Path, result: Result | None) -> str:
        if result is None:
            return self._line(str(path), "error")
        doubts = f"  with {counted(result.problem.doubts)}" * bool(result.problem.doubts)
        if result.makespan is None:
            cause = printable(result.cause or "") + doubts
            return f"{self._line(str(path), result.status):{self.width + 12}}  {cause}"
        figures = [number(getattr(result, name)) for name in (*self.values, "lower_bound")]
        figures += [gap.leaves(number), gap.percent] if (gap := gap_of(result)) else ["-", "-"]
        run = f"{result.seconds:.2f}", str(result.seed)
        return self._line(str(path), result.status, *figures, *run) + doubts

    def _line(self, file: str, status: str, *figures: str) -> str:
        cells = [f"{printable(file):{self.width}}", f"{status:10}", *(f"{f:>11}" for f in figures)]
        return "  ".join(cells).rstrip()
