"""This interpreter's dea against another's, in turns: ratios of evaluations a second."""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from inputs import datasets, families

import dea
from dea._cli.rates import Spread

FIELDS = "durations", "demands", "machines", "capacity", "budget", "after"
# Every Nth file is taken, and gets this many evaluations.
PROJECTS = {"j30": (24, 20_000), "mmlib100": (24, 8000)}
WORKER_SHAPES = (20, 2, 50), (100, 8, 32), (1000, 16, 64)


def work(problems: list[dea.Problem], repeats: int = 1, **job: Any) -> str:
    """Problems go as plain data, since an older dea may not read this one's files or pickles."""
    fields = [{name: getattr(problem, name) for name in FIELDS} for problem in problems]
    job |= {"problems": fields, "repeats": repeats}
    return json.dumps(job, default=lambda array: array.tolist())


def rows(data: Path | None) -> Iterator[tuple[str, str]]:
    sample = [own.problem for own in datasets.load(data, "paper54")[::6]]
    for lists, repeats in (1, 1000), (50, 500), (1000, 50):
        yield f"`Decoder`, {lists:,} at a time", work(sample, repeats, lists=lists)
    large, small = {"population": 1000}, {"population": 20, "declone_every": 20}
    job = work(sample, paper=large, in_numpy=True, max_evaluations=200_000)
    yield "Size 1000, with a NumPy objective", job
    tiny = [dea.generate(10, 3, 10, seed=seed) for seed in range(20)]
    yield "A new 10-task problem, 1,000 evaluations", work(tiny, 10, max_evaluations=1000)
    for paper in large, small:
        yield f"Size {paper['population']}", work(sample, paper=paper, max_evaluations=720_000)
    for name, (step, budget) in PROJECTS.items():
        if sample := [own.problem for own in datasets.load(data, name)[::step]]:
            job = work(sample, paper={"population": 100}, max_evaluations=budget)
            yield f"`{name}`, size 100", job


def answer(side: subprocess.Popen[str]) -> str:
    return side.stdout.readline().strip() or sys.exit(f"{side.args[0]} has stopped")


def in_turns(turns: list[tuple[subprocess.Popen[str], str]], rounds: int) -> list[list[float]]:
    """The rates of each turn. The order alternates, so that a drift in speed favours none."""
    rates: list[list[float]] = [[] for _ in turns]
    for number in range(rounds):
        for (side, job), own in [*zip(turns, rates, strict=True)][:: -1 if number % 2 else 1]:
            print(job, file=side.stdin, flush=True)
            own.append(float(answer(side)))
    return rates


def ratio(ones: list[float], others: list[float]) -> str:
    spread = Spread.of([one / other for one, other in zip(ones, others, strict=True)])
    return f"{spread.median:.2f} ({spread.lowest:.2f} to {spread.highest:.2f})"


def compare(sides: list[subprocess.Popen[str]], options: argparse.Namespace) -> None:
    print(f"This: {answer(sides[0])}\nOther: {answer(sides[1])}\n")
    print("| Evaluations a second | This | Other | Ratio (range) |\n" + "| --- " * 4 + "|")
    for title, job in rows(options.data):
        if not re.search(options.only, title):
            continue
        this, other = in_turns([(side, job) for side in sides], options.rounds)
        rates = " | ".join(f"{Spread.of(own).median:,.0f}" for own in (this, other))
        print(f"| {title} | {rates} | {ratio(this, other)} |", flush=True)
    if options.only:
        return
    print("\n| Two workers over one | This | Other |\n" + "| --- " * 3 + "|")
    for shape in WORKER_SHAPES:
        problem = families.speedup("power", *shape, seed=1)
        jobs = [work([problem], time_limit=0.3, workers=workers) for workers in (2, 1)]
        rates = in_turns([(side, job) for side in sides for job in jobs], options.rounds)
        print(f"| {shape[0]:,} tasks | {ratio(*rates[:2])} | {ratio(*rates[2:])} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", metavar="PYTHON", help="an interpreter with another dea")
    datasets.add_data_option(parser)
    parser.add_argument("--rounds", type=int, default=5, help="of about 12 s each (default: 5)")
    parser.add_argument("--only", default="", metavar="PATTERN", help="of the rows to measure")
    options = parser.parse_args()
    script, pipes = Path(__file__).with_name("timed_work.py"), subprocess.PIPE
    # -E, or else PYTHONPATH could give the other interpreter this one's dea.
    commands = [sys.executable, script], [options.python, "-E", script]
    with ExitStack() as stack:
        sides = [
            stack.enter_context(subprocess.Popen(own, stdin=pipes, stdout=pipes, encoding="utf-8"))
            for own in commands
        ]
        compare(sides, options)


if __name__ == "__main__":
    main()
