"""Benchmark problems, generated or from the data folder that docs/benchmarks.md describes."""

import argparse
import csv
import os
import shlex
import sys
from contextlib import chdir
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean

import dea
from dea._cli.options import read_problem
from dea._cli.terminal import notes_to
from dea._formats.flags import add_problem_options, objective_by
from inputs import families

PROJECT_SETS = [
    *("j10", "j20", "j30", "n0", "r5", "m5"),
    *("mmlib50", "mmlib100", "mmlib-plus", "j30-single", "j120-single"),
]
HARD_SETS = ["hard-j120", "hard-mmlib"]
SHOP_SETS = ["job-shop", "flexible", "changeovers", "one-line"]
LARGE_SHAPES = (50, 4, 20), (100, 8, 32), (300, 12, 48), (1000, 16, 64)


@dataclass(frozen=True)
class Instance:
    name: str
    problem: dea.Problem
    lower: float | None = None
    best: float | None = None
    objective: dict[str, float] | None = None
    plain: float | None = None  # what a simple search reaches

    @property
    def reference(self) -> float:
        return self.best or self.lower or 0.0


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("DEA_DATA"),
        help="the folder with index.csv (default: $DEA_DATA)",
    )


@cache
def load(folder: Path | None, name: str) -> list[Instance]:
    """A set's instances. The list is empty if it is missing and cannot be generated."""
    rows = []
    for path in sorted(folder.glob("index*.csv")) if folder else ():
        with path.open(newline="", encoding="utf-8") as index:
            rows += [row for row in csv.DictReader(index) if row["set"] == name]
    if rows and all((folder / row["file"]).exists() for row in rows):
        # The paths in an index, those among its flags too, start from its folder.
        with chdir(folder), notes_to(lambda note: None):
            return [_instance(row) for row in rows]
    if problems := _generated(name):
        print(f"Generating {name}: any gaps are above its lower bounds", file=sys.stderr)
    else:
        where = f"is not in {folder}, or not all of it" if folder else "needs --data or DEA_DATA"
        print(f"Skipping {name}, which {where}: see docs/benchmarks.md", file=sys.stderr)
    return [bounded(label, problem) for label, problem in problems.items()]


def bounded(name: str, problem: dea.Problem) -> Instance:
    return Instance(name, problem, dea.solve(problem, max_evaluations=1).lower_bound)


def _generated(name: str) -> dict[str, dea.Problem]:
    if name == "large":
        return {
            f"{kind}-{'x'.join(map(str, shape))}": families.speedup(kind, *shape, seed=1)
            for shape in LARGE_SHAPES
            for kind in ("power", "amdahl")
        }
    return dea.paper_instances() if name == "paper54" else {}


def _instance(row: dict[str, str]) -> Instance:
    flags = [f"--{name}={row[name]}" for name in ("machines", "capacity") if row.get(name)]
    parser = argparse.ArgumentParser(row["file"])
    add_problem_options(parser)
    options = parser.parse_args(flags + shlex.split(row.get("flags", "")))
    path = Path(row["file"])
    lower, best, plain = (float(row[k]) if row.get(k) else None for k in ("lower", "best", "plain"))
    problem = read_problem(path, options)
    return Instance(path.stem, problem, lower, best, objective_by(options), plain)


def gap(instances: list[Instance], makespans: list[float]) -> float:
    """Percent by which the makespans, summed, exceed the best known or else the bounds."""
    return 100 * (sum(makespans) / sum(instance.reference for instance in instances) - 1)


def mean_gap(instances: list[Instance], makespans: list[float]) -> float:
    """The mean of each file's gap, as is usual for projects."""
    return fmean(gap([i], [makespan]) for i, makespan in zip(instances, makespans, strict=True))
