"""Benchmark problems, from a data folder with an index.csv and perhaps an index-2.csv."""

import argparse
import csv
import os
import shlex
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import dea
from dea._cli.options import add_problem_options, objective_by, read_problem

PROJECT_SETS = [
    *("j10", "j20", "j30", "n0", "r5", "m5"),
    *("mmlib50", "mmlib100", "mmlib-plus", "j30-single", "j120-single"),
]


@dataclass(frozen=True)
class Instance:
    name: str
    problem: dea.Problem
    lower: float | None = None
    best: float | None = None
    objective: dict[str, float] | None = None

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


def load(folder: Path | None, name: str) -> list[Instance]:
    if folder is None:
        raise SystemExit(f"the set {name!r} needs --data or DEA_DATA")
    rows = []
    for path in sorted(folder.glob("index*.csv")):
        with path.open(newline="", encoding="utf-8") as index:
            rows += [row for row in csv.DictReader(index) if row["set"] == name]
    if not rows:
        raise SystemExit(f"no index in {folder} has the set {name!r}")
    # The paths in an index, those among its flags too, start from its folder.
    with chdir(folder):
        return [_instance(row) for row in rows]


def _instance(row: dict[str, str]) -> Instance:
    flags = [f"--{name}={row[name]}" for name in ("machines", "capacity") if row.get(name)]
    parser = argparse.ArgumentParser(row["file"])
    add_problem_options(parser)
    options = parser.parse_args(flags + shlex.split(row.get("flags", "")))
    path = Path(row["file"])
    lower, best = (float(row[name]) if row[name] else None for name in ("lower", "best"))
    return Instance(path.stem, read_problem(path, options), lower, best, objective_by(options))


def gap(instances: list[Instance], makespans: list[float]) -> float:
    """Percent by which the makespans, summed, exceed the best known or else the bounds."""
    return 100 * (sum(makespans) / sum(instance.reference for instance in instances) - 1)


def mean_gap(instances: list[Instance], makespans: list[float]) -> float:
    """The mean of each file's gap, as is usual for projects."""
    return fmean(gap([i], [makespan]) for i, makespan in zip(instances, makespans, strict=True))
