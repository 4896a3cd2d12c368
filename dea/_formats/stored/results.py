"""Writing problems and results, and reading results back."""

import json
import logging
import math
import os
from pathlib import Path
from typing import Any, get_args

import numpy as np

from dea._base.atomic import write_text
from dea._base.documents import content_of, of_kind, parse_json
from dea._base.public import public
from dea._base.validate import MAX_FILE_BYTES, one_of, real, whole
from dea._formats.stored.explanations import explanation_from
from dea._formats.stored.plan_tables import (
    doubts_sheet,
    schedule_sheet,
    schedule_table,
    schedule_to_csv,
    table_to_csv,
    write_schedule_workbook,
)
from dea._formats.stored.problem_json import parse_problem, problem_to_dict
from dea._formats.stored.schedules import from_rows
from dea._formats.stored.workbook_writer import write_workbook
from dea._problem.carried import carried_from_rows
from dea._problem.check import check
from dea._problem.goal import terms_of
from dea._problem.problem import Problem, carried_by, spec_of, with_carried, with_doubts
from dea._problem.schedule import complete
from dea._search.history import History
from dea._search.result import ORIGIN, Effort, Ending, Finder, Result, Status

RESULT_SUFFIXES = (".csv", ".json", ".xlsx")
_HISTORY = {
    "evaluations": np.int64,
    "best": float,
    "mean": float,
    "size": np.int64,
    "clones": np.int64,
}

log = logging.getLogger("dea")


@public
def write(item: Problem | Result, path: str | os.PathLike[str]) -> None:
    """Write a problem as .json, or a result as .json, .csv or .xlsx, atomically.

    The last two hold only the schedule, beside the unused columns of the table that was read.
    """
    path = Path(path)
    if isinstance(item, Problem):
        one_of(f"{path}: the suffix", path.suffix.lower(), (".json",))
        _write_json(path, problem_to_dict(item), item)
    elif isinstance(item, Result):
        one_of(f"{path}: the suffix", path.suffix.lower(), RESULT_SUFFIXES)
        if path.suffix.lower() == ".csv":
            write_text(path, schedule_to_csv(item))
        elif path.suffix.lower() == ".xlsx":
            write_schedule_workbook(path, item)
        else:
            _write_json(path, _with_history_and_problem(item), item.problem)
    else:
        raise TypeError(f"write takes a dea.Problem or a dea.Result, not {type(item).__name__}")


def write_front(
    problem: Problem, front: list[Result], document: dict[str, Any], path: Path
) -> None:
    """A table has all schedules, one below another, after their point's number and values."""
    if path.suffix.lower() == ".json":
        write_text(path, _laid_out(document) + "\n")
        return
    is_csv = path.suffix.lower() == ".csv"
    table_of = schedule_table if is_csv else schedule_sheet
    values = [one.values for one in front]
    names = [name for terms in document["objectives"] for name in terms]
    points: dict[str, list[Any]] = {"point": [*range(1, len(front) + 1)]}
    points |= {
        name if name == "makespan" else f"total {name}": [one[name] for one in values]
        for name in names
    }
    rows = {name: [cell for cell in cells for _ in problem.names] for name, cells in points.items()}
    plans = [table_of(problem, one.schedule, points) for one in front]
    for name in table_of(problem, None, points):
        rows[name + " used" * (name in points)] = [cell for plan in plans for cell in plan[name]]
    if is_csv:
        write_text(path, table_to_csv(rows))
    else:
        sheets = {"front": points, "schedules": rows}
        write_workbook(path, sheets | doubts_sheet(problem, "feasible"))


def _write_json(path: Path, document: dict[str, Any], problem: Problem) -> None:
    text = _laid_out(document) + "\n"
    if len(text) > MAX_FILE_BYTES and carried_by(problem) and document.get("schedule"):
        log.warning("%s: the unused columns are left out, or it would be too large to open", path)
        for row in document["schedule"]:
            del row["columns"]
        text = _laid_out(document) + "\n"
    if spec_of(problem).setups and len(text) > MAX_FILE_BYTES:
        raise ValueError(
            f"{path}: a file of more than {MAX_FILE_BYTES:,} bytes would not open again; "
            "round the set-up times, so that fewer differ, or pickle the problem"
        )
    write_text(path, text)


def _with_history_and_problem(result: Result) -> dict[str, Any]:
    # JSON has no infinity, which stands where nothing was within budget yet, and no NaN.
    history = {
        name: [value if math.isfinite(value) else None for value in column.tolist()]
        for name, column in vars(result.history).items()
    }
    return result.to_dict() | {"history": history, "problem": problem_to_dict(result.problem)}


def _laid_out(value: Any, indent: str = "") -> str:
    """JSON with a line for each key and each task."""
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(item, list) for item in value.values()):
        lines = [
            f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


@public
def read_result(path: str | os.PathLike[str], problem: Problem | None = None) -> Result:
    """Read a result's JSON, and check its schedule.

    What `dea solve --json` prints holds no problem, so that needs `problem`.
    """
    path = Path(path)
    document = of_kind(path, parse_json(path, content_of(path)), "result")
    if problem is None and "problem" not in document:
        raise ValueError(f"{path}: this result does not hold its problem; pass it as problem=")
    arguments = parse_problem(path, document) if problem is None else {}
    try:
        if problem is None:
            problem = with_doubts(Problem(**arguments), document.get("doubts", ()))
            with_carried(problem, carried_from_rows(document.get("schedule"), spec_of(problem)))
        return _result_from_dict(document, problem)
    except KeyError as error:
        raise ValueError(f"{path}: the key {error} is missing") from None
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{path}: {error}") from None


def _effort_from_dict(stored: dict[str, Any]) -> Effort:
    return Effort(
        part=str(stored["part"]),
        evaluations=whole("evaluations", stored["evaluations"], 0),
        work=whole("work", stored["work"], 0),
        gain=float(stored["gain"]),
    )


def _bound_from(stored: object) -> float:
    if isinstance(stored, bool) or not isinstance(stored, int | float) or not math.isfinite(stored):
        raise ValueError(f"lower_bound must be a finite number, not {stored!r}")
    return float(stored)


def _result_from_dict(stored: dict[str, Any], problem: Problem) -> Result:
    one_of("status", stored["status"], get_args(Status))
    for key in ("found_by", "proved_by"):
        one_of(key, stored.get(key, "dea"), get_args(Finder))
    schedule = makespan = None
    bound, objective, cause = stored["lower_bound"], stored["objective"], stored.get("cause")
    terms = None if stored.get("terms") is None else terms_of(stored["terms"])
    if stored["status"] in ("optimal", "feasible"):
        schedule = from_rows(problem, stored["schedule"])
        makespan = check(problem, schedule)
        if not math.isclose(makespan, stored["makespan"]):
            raise ValueError(f"the schedule ends at {makespan}, not at {stored['makespan']}")
        if terms is not None:
            value = check(problem, schedule, terms)
            if objective is None or not math.isclose(value, objective, abs_tol=1e-12):
                raise ValueError(f"the schedule's objective is {value}, not {objective}")
        wanted = (
            (True, schedule.finish),
            (problem.kinds, schedule.machine),
            (problem.nodes, schedule.node),
        )
        if any(needed and column is None for needed, column in wanted):
            schedule = complete(
                problem, schedule.start, schedule.mode, schedule.machine, schedule.node
            )
    history = stored.get("history") or dict.fromkeys(_HISTORY, ())
    columns = {
        name: np.array([math.inf if value is None else value for value in history[name]], dtype)
        for name, dtype in _HISTORY.items()
    }
    columns["seconds"] = np.array(history.get("seconds", ()), float)
    if len(columns["seconds"]) not in (0, len(columns["best"])):
        raise ValueError("the history's seconds are not one for each entry")
    one_of("stopped_by", stored.get("stopped_by") or "time", get_args(Ending))
    return Result(
        stopped_by=stored.get("stopped_by"),
        _origin={key: stored.get(key) for key in ORIGIN},
        status=stored["status"],
        makespan=makespan,
        lower_bound=None if bound is None else _bound_from(bound),
        objective=None if objective is None else float(objective),
        terms=terms,
        evaluations=whole("evaluations", stored["evaluations"], 0),
        seconds=real("seconds", stored["seconds"]),
        seed=whole("seed", stored["seed"], 0),
        islands=whole("islands", stored["islands"], 1),
        parts=tuple(map(str, stored.get("parts", ()))),
        effort=tuple(map(_effort_from_dict, stored.get("effort", ()))),
        found_by=stored.get("found_by", "dea"),
        proved_by=stored.get("proved_by", "dea"),
        over_budget=tuple(stored["over_budget"]),
        late=tuple(stored.get("late", ())),
        cause=None if cause is None else str(cause),
        explanation=explanation_from(stored, problem.names) if "critical" in stored else None,
        schedule=schedule,
        history=History(**columns),
        problem=problem,
    )
