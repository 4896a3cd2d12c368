"""What several commands do with their options."""

import argparse
from pathlib import Path

from dea._formats.flags import keywords_by
from dea._formats.problems import read
from dea._formats.tables.sources.opening import Hints
from dea._problem.problem import Problem


def hints_by(options: argparse.Namespace) -> Hints:
    return Hints(options.encoding, options.decimal, options.sheet)


def read_problem(path: Path, options: argparse.Namespace) -> Problem:
    return read(path, **keywords_by(options))


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))
