"""Taillard's job shops: a matrix of times and one of machines from 1, each jobs × steps."""

import re
from collections.abc import Iterator

from dea._formats.shops.jobs import Jobs
from dea._formats.shops.lines import ShopLines

HEADING = re.compile(r"(nb|number) of jobs\s*,\s*(nb|number) of machines", re.IGNORECASE)
TIMES = re.compile(r"(processing )?times\s*:?", re.IGNORECASE)
_MACHINES = re.compile(r"machines\s*:?", re.IGNORECASE)
_NUMBERS_UNDER_HEADING = 6  # the size, two seeds and two bounds


def taillard_instances(lines: ShopLines) -> Iterator[tuple[str, Jobs]]:
    """None has a name."""
    while True:
        count, machines = _size(lines)
        _skip(lines, TIMES)
        names = [f"job {job + 1} of {count}" for job in range(count)]
        times = [lines.numbers(f"the times of {name}", machines) for name in names]
        _skip(lines, _MACHINES)
        routes = [_route(lines, name, machines) for name in names]
        jobs = [
            [{machine: time} for machine, time in zip(route, row, strict=True)]
            for route, row in zip(routes, times, strict=True)
        ]
        if lines.ahead and not HEADING.match(lines.ahead):
            raise lines.unexpected(f"the end of the instance after {count} jobs")
        yield "", jobs
        if not lines.ahead:
            return


def _size(lines: ShopLines) -> tuple[int, int]:
    if HEADING.match(lines.ahead):
        lines.take("the heading")
    is_bare = len(lines.ahead.split(maxsplit=2)) == 2
    try:
        return lines.job_shop_size(2 if is_bare else _NUMBERS_UNDER_HEADING)
    finally:
        # Also in place of the error that a flow shop gets for having only one seed.
        _refuse_other_shops(lines)


def _refuse_other_shops(lines: ShopLines) -> None:
    """An open shop has the very matrices of a job shop, so only this title tells them apart."""
    if lines.ahead.casefold().startswith("processing"):
        lines.take("the title")
        raise lines.error(
            "'processing times' marks a flow shop or an open shop of Taillard's, "
            "and dea reads only his job shops"
        ) from None


def _skip(lines: ShopLines, title: re.Pattern[str]) -> None:
    if title.fullmatch(lines.ahead):
        lines.take("a title")


def _route(lines: ShopLines, name: str, machines: int) -> list[int]:
    route = lines.numbers(f"the machines of {name}", machines)
    if missing := {*range(1, machines + 1)} - {*route}:
        raise lines.error(
            f"{name} must visit each machine from 1 to {machines} once, but lacks {min(missing)}"
        )
    return route
