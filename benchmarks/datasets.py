"""Benchmark problems, from a data folder with an index.csv."""

import argparse
import csv
import os
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import dea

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
    with (folder / "index.csv").open(newline="", encoding="utf-8") as index:
        instances = [_instance(folder, row) for row in csv.DictReader(index) if row["set"] == name]
    if not instances:
        raise SystemExit(f"{folder / 'index.csv'} has no set {name!r}")
    return instances


def _instance(folder: Path, row: dict[str, str]) -> Instance:
    def number(column: str) -> float | None:
        return float(row[column]) if row[column] else None

    machines = int(row["machines"]) if row["machines"] else None
    problem = dea.read(folder / row["file"], machines=machines, capacity=number("capacity"))
    return Instance(Path(row["file"]).stem, problem, number("lower"), number("best"))


def gap(instances: list[Instance], makespans: list[float]) -> float:
    """Percent by which the makespans, summed, exceed the best known or else the bounds."""
    return 100 * (sum(makespans) / sum(instance.reference for instance in instances) - 1)


def mean_gap(instances: list[Instance], makespans: list[float]) -> float:
    """The mean of each file's gap, as is usual for projects."""
    return fmean(gap([i], [makespan]) for i, makespan in zip(instances, makespans, strict=True))
