"""Find a schedule."""

import argparse
import json
from pathlib import Path

from dea._cli.options import add_problem_options, read_problem
from dea._cli.report import Summary, describe
from dea._cli.searching import search_by
from dea._cli.terminal import complain
from dea._result import Result
from dea._solve import Interrupted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="one problem or many")
    add_problem_options(parser)
    add = parser.add_argument_group("the search").add_argument
    add("--evaluations", type=int, metavar="N", help="stop after N evaluations")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--seed", type=int, metavar="K", help="repeat a run (default: draw a seed and report it)")
    add("--workers", type=int, metavar="W", help="threads to use (default: all available cores)")
    add("--islands", type=int, metavar="N", help="populations (default: one for each worker)")
    add("--preset", choices=["paper"], help="run the paper's algorithm with nothing added")
    add("--policy", type=Path, metavar="FILE", help="follow a policy from dea tune")
    add("--population", type=int, metavar="N", help="fix the population size")
    add("--declone-every", type=int, metavar="N", help="declone every N evaluations; 0 for never")
    add("--checkpoint", type=Path, metavar="FILE", help="save the search here, and resume from it")
    add = parser.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print the result as JSON")


def run(options: argparse.Namespace) -> int:
    if len(options.files) > 1:
        if options.checkpoint:
            raise ValueError("--checkpoint takes one problem at a time")
        return _solve_many(options)
    try:
        result = _solve(options.files[0], options)
        status = int(result.schedule is None)
    except Interrupted as interruption:
        result, status = interruption.result, 130
        complain("interrupted; this is the best so far")
    timed = options.time_limit is not None
    print(json.dumps(result.to_dict()) if options.json else describe(result, timed))
    return status


def _solve_many(options: argparse.Namespace) -> int:
    summary, status = Summary(options.files), 0
    if not options.json:
        print(summary.header())
    for path in options.files:
        try:
            result = _solve(path, options)
            facts, status = result.to_dict(), max(status, int(result.schedule is None))
        except Interrupted as interruption:
            result, facts, status = interruption.result, interruption.result.to_dict(), 130
        except (ValueError, OSError) as error:
            complain(error)
            result, facts, status = None, {"status": "error", "error": str(error)}, 2
        line = (
            json.dumps({"file": str(path)} | facts) if options.json else summary.row(path, result)
        )
        print(line, flush=True)
        if status == 130:
            break
    return status


def _solve(path: Path, options: argparse.Namespace) -> Result:
    return search_by(options, read_problem(path, options))
