"""Find a schedule."""

import argparse
import json
from pathlib import Path

from dea._cli.options import add_problem_options, read_problem
from dea._cli.report import describe
from dea._config import Config
from dea._limits import available_cores
from dea._search import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the problem")
    add_problem_options(parser)
    add = parser.add_argument_group("the search").add_argument
    add("--evaluations", type=int, metavar="N", help="stop after N evaluations")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--seed", type=int, metavar="K", help="repeat a run (default: draw a seed and report it)")
    add("--workers", type=int, metavar="W", help="threads to use (default: all available cores)")
    add("--islands", type=int, metavar="N", help="populations (default: one for each worker)")
    add("--preset", choices=["paper"], help="run the paper's algorithm with nothing added")
    add("--population", type=int, metavar="N", help="fix the population size")
    add("--declone-every", type=int, metavar="N", help="declone every N evaluations; 0 for never")
    add = parser.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print the result as JSON")


def run(options: argparse.Namespace) -> int:
    given = {name: getattr(options, name) for name in ("population", "declone_every", "islands")}
    make_config = Config.paper if options.preset == "paper" else Config
    config = make_config(**{name: value for name, value in given.items() if value is not None})
    result = solve(
        read_problem(options.file, options),
        seed=options.seed,
        max_evaluations=options.evaluations,
        time_limit=options.time_limit,
        workers=available_cores() if options.workers is None else options.workers,
        config=config,
    )
    print(
        json.dumps(result.to_dict())
        if options.json
        else describe(result, options.time_limit is not None)
    )
    return 0
