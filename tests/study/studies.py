"""What the tests of studies share."""

import csv
import subprocess
import sys
import time
from concurrent.futures import (
    ThreadPoolExecutor,
)

from support import EXAMPLE, EXAMPLE_FLAGS

import dea

PROBLEMS = {"=a": dea.generate(8, 2, 5, seed=1), "b, é": dea.generate(9, 3, 5, seed=2)}
CONFIGS = {"default": dea.Config(), "paper": dea.Config.paper(population=20, declone_every=20)}
GRID = {"seeds": range(3), "max_evaluations": [300, 900], "progress": False}
TUNE = ("tune", EXAMPLE, *EXAMPLE_FLAGS, "--preset", "paper")
LONG_TUNE = (*TUNE, "--evaluations", 150_000, "--repeats", 3)


def timeless(rows):
    return sorted(str(row | {"seconds": 0}) for row in rows)


def on_disk(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def command(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)


def wait_for_rows(folder, count, process):
    table = folder / "runs.csv"
    while not table.exists() or table.read_bytes().count(b"\n") <= count:
        assert process.poll() is None
        time.sleep(0.005)
