"""Find a schedule."""

import argparse
import json
from pathlib import Path
from typing import Any

from dea._base.doubts import InDoubt
from dea._base.extras import MissingExtra
from dea._base.validate import real
from dea._cli.options import read_problem
from dea._cli.outputs import check_outputs, check_page_size, write_outputs
from dea._cli.report import Summary, describe
from dea._cli.searching import (
    INTERRUPTED,
    NOT_WRITTEN,
    add_search_options,
    adopt_saved_objective,
    search_by,
    workers_by,
)
from dea._cli.terminal import complain, notes_to
from dea._cli.understood import understood
from dea._formats.flags import add_problem_options, objective_by
from dea._problem.problem import Problem
from dea._search.proving import require_cpsat
from dea._search.result import EXPLAINING_SECONDS, Result

EXAMPLES = (
    "dea solve jobs.csv --machines 4 --capacity 600",
    "dea solve jobs.csv --capacity watts=600 --time-limit 10 --output plan.csv --plot plan.png",
    "dea solve site.xlsx --capacity crew=6 --budget cost=150 --checkpoint site.ckpt",
    "dea solve jobs.csv --machines a100=4 --calendar power.csv --objective tardiness",
    "dea solve j30/*.mm --time-limit 1",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="one problem or many")
    add_problem_options(parser)
    add = add_search_options(parser)
    add("--prove", action="store_true", help="then let CP-SAT prove or better the result")
    add("--checkpoint", type=Path, metavar="FILE", help="save the search here, and resume from it")
    add = parser.add_argument_group("the output").add_argument
    add("--latest", action="store_true", help="move each task as late as the objective allows")
    add("--explain", action="store_true", help="say what holds each task, and what is worth adding")
    add(
        "--explain-time",
        type=float,
        metavar="S",
        help=f"explain, with S seconds for all the gains (default: {EXPLAINING_SECONDS:g})",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--output", type=Path, metavar="FILE", help="write the plan as .csv or .xlsx, all as .json")
    add("--plot", type=Path, metavar="FILE", help="draw it as .png, .svg, .pdf or an .html page")


def run(options: argparse.Namespace) -> int:
    check_outputs(options)
    if options.explain_time is not None:
        options.explain_time = real("--explain-time", options.explain_time)
    elif options.explain:
        options.explain_time = EXPLAINING_SECONDS
    if len(options.files) > 1 and options.explain_time is not None and not options.json:
        raise ValueError("--explain takes one problem at a time; for many, use --json")
    if options.prove:
        require_cpsat()
    if len(options.files) > 1:
        return _solve_many(options)
    adopt_saved_objective(options)
    notes: list[str] = []
    with notes_to(notes.append):
        problem = read_problem(options.files[0], options)
        check_page_size(options, problem)
        result, status = _solve(options, problem)
    if status == INTERRUPTED:
        complain("interrupted; this is the best so far")
    timed = options.time_limit is not None
    try:
        if not write_outputs(options, result):
            status = max(status, NOT_WRITTEN)
    finally:
        print(
            _json(result.to_dict(), notes) if options.json else describe(result, timed), flush=True
        )
    # The report has this line, and JSON must stay pure.
    if options.json:
        complain(f"read {understood(result.problem)}")
    return status


def _solve(options: argparse.Namespace, problem: Problem) -> tuple[Result, int]:
    """Ctrl-C or a refusal ends the step at hand, and keeps what there is."""
    result, status = search_by(options, problem)
    if result.schedule is None:
        return result, status
    try:
        result = result.latest() if options.latest else result
        if options.explain_time is not None:
            seconds = 0 if status == INTERRUPTED else options.explain_time
            result = result.explain(time_limit=seconds, workers=workers_by(options))
    except KeyboardInterrupt:
        status = INTERRUPTED
    except ValueError as error:
        complain(error)
        status = max(status, NOT_WRITTEN)
    return result, status


def _solve_many(options: argparse.Namespace) -> int:
    summary, worst = Summary(options.files, objective_by(options)), 0
    if not options.json:
        print(summary.header())
    for path in options.files:
        notes: list[str] = []
        facts: dict[str, Any] = {"file": str(path)}
        try:
            with notes_to(notes.append):
                result, status = _solve(options, read_problem(path, options))
            facts |= result.to_dict() if options.json else {}
        except (ValueError, OSError, MissingExtra) as error:
            complain(error)
            facts |= {"status": "error", "error": str(error)}
            facts["doubts"] = error.doubts if isinstance(error, InDoubt) else []
            result, status = None, 2
        line = _json(facts, notes) if options.json else summary.row(path, result)
        print(line, flush=True)
        if options.json and result:
            complain(f"{path}: read {understood(result.problem)}")
        if status == INTERRUPTED:
            return status
        worst = max(worst, status)
    return worst


def _json(facts: dict[str, Any], notes: list[str]) -> str:
    return json.dumps(facts | {"notes": notes})
