"""OR-Library's job shops: a line for each job, with a machine from 0 and a time for each step."""

import logging
import re
from collections.abc import Iterator

from dea._formats.shops.jobs import Jobs, Operation
from dea._formats.shops.lines import INSTANCE, ShopLines, is_whole

log = logging.getLogger("dea")


def or_library_instances(lines: ShopLines) -> Iterator[tuple[str, Jobs]]:
    """Each with its name, if it has one."""
    while True:
        heading = INSTANCE.fullmatch(lines.ahead)
        if heading:
            lines.take("an instance")
        if is_description(lines.ahead):
            lines.take("a description")
        count, machines = lines.job_shop_size(2)
        jobs = [_job(lines, f"job {job + 1} of {count}", machines) for job in range(count)]
        if lines.ahead and not INSTANCE.fullmatch(lines.ahead):
            raise lines.unexpected(f"the end of the instance after {count} jobs")
        lines.note_last_time()
        yield heading[1] if heading else "", jobs
        if not lines.ahead:
            return


def is_description(line: str) -> bool:
    """A line of counts with a slip in it is none."""
    words = line.split(maxsplit=3)
    has_letters = re.search(r"[^\W\d]", line) is not None
    return has_letters and (len(words) > 3 or not is_whole(words[0]))


def _job(lines: ShopLines, name: str, machines: int) -> list[Operation]:
    numbers = lines.numbers(f"the machines and times of {name}", 2 * machines)
    route, times = numbers[::2], numbers[1::2]
    if max(route) >= machines:
        raise lines.error(f"a machine of {name} must be from 0 to {machines - 1}, not {max(route)}")
    if len({*route}) < machines:
        log.warning("%s", lines.placed(f"{name} visits a machine twice, and another never"))
    return [{machine: time} for machine, time in zip(route, times, strict=True)]
