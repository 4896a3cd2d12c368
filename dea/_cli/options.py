"""Options that several commands share."""

import argparse
from pathlib import Path

from dea._formats import read
from dea._problem import Problem


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the problem")
    group.add_argument(
        "--machines", type=int, metavar="M", help="most tasks at once (default: any number)"
    )
    for flag, text in (
        ("--capacity", "make a column a shared resource, which tasks hold while they run"),
        ("--budget", "make a column a resource that is used up"),
    ):
        group.add_argument(
            flag,
            type=_named_amount,
            action="append",
            default=[],
            metavar="[NAME=]AMOUNT",
            help=text,
        )


def read_problem(path: Path, options: argparse.Namespace) -> Problem:
    return read(
        path,
        machines=options.machines,
        capacity=_limits("--capacity", options.capacity),
        budget=_limits("--budget", options.budget),
    )


def _named_amount(text: str) -> tuple[str, float]:
    name, _, amount = text.rpartition("=")
    try:
        return name, float(amount)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{amount!r} is not a number") from None


def _limits(flag: str, given: list[tuple[str, float]]) -> float | dict[str, float] | None:
    limits = dict(given)
    if len(limits) < len(given) or ("" in limits and len(limits) > 1):
        raise ValueError(f"each {flag} must name a different column")
    return limits.get("", limits or None)
