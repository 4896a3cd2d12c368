"""FJSPLIB's flexible job shops: for each job its operations, and for each of those its machines."""

import re
from collections.abc import Iterator

from dea._base.validate import MAX_KINDS, MAX_MODES, MAX_TASKS
from dea._formats.shops.jobs import Jobs, Operation
from dea._formats.shops.lines import ShopLines

_AVERAGE = re.compile(r"[0-9]+([.,][0-9]*)?")


def fjsplib_instances(lines: ShopLines) -> Iterator[tuple[str, Jobs]]:
    """There is but one, without a name."""
    count, machines = _size(lines)
    reader = _FlexibleJobs(lines, machines)
    jobs = [reader.job(job) for job in range(1, count + 1)]
    if lines.ahead:
        raise lines.unexpected(f"the end of the file after {count} jobs")
    lines.note_last_time()
    yield "", jobs


def _size(lines: ShopLines) -> tuple[int, int]:
    what = "the counts of jobs and machines, and perhaps an average"
    words = lines.ahead.split(maxsplit=3)
    # Published averages are rounded in many ways, so only the form is checked.
    if len(words) not in (2, 3) or not all(map(_AVERAGE.fullmatch, words[2:])):
        raise lines.unexpected(what)
    lines.take(what)
    return (
        lines.whole(words[0], "the count of jobs", 1, MAX_TASKS),
        lines.whole(words[1], "the count of machines", 1, MAX_KINDS),
    )


class _FlexibleJobs:
    """A job may wrap over lines. It ends with one, so that a lost number shows."""

    def __init__(self, lines: ShopLines, machines: int) -> None:
        self.lines, self.machines, self.tasks, self.modes = lines, machines, 0, 0
        self.words: Iterator[re.Match[str]] = iter(())

    def take(self, what: str, least: int = 0, most: int = 10**15) -> int:
        while (word := next(self.words, None)) is None:
            self.words = re.finditer(r"\S+", self.lines.take(what))
        return self.lines.whole(word[0], what, least, most)

    def job(self, job: int) -> list[Operation]:
        count = self.take(f"job {job}'s count of operations", 1, MAX_TASKS)
        first_line = self.lines.number
        self.tasks += count
        if self.tasks > MAX_TASKS:
            raise self.lines.error(f"there are more than the limit of {MAX_TASKS:,} tasks")
        try:
            operations = [self.operation(f"operation {n + 1} of job {job}") for n in range(count)]
            if word := next(self.words, None):
                raise self.lines.error(f"{word[0][:30]!r} follows job {job}'s {count} operations")
        except ValueError as error:
            if self.lines.number == first_line:
                raise
            # A line that is short of a number runs into the next job's.
            raise ValueError(f"{error}; that job begins on line {first_line}") from None
        return operations

    def operation(self, name: str) -> Operation:
        count = self.take(f"the count of machines for {name}", 1, self.machines)
        self.modes += count
        if self.modes > MAX_MODES:
            raise self.lines.error(f"there are more than the limit of {MAX_MODES:,} modes")
        times: Operation = {}
        for _ in range(count):
            machine = self.take(f"a machine for {name}", 1, self.machines)
            time = self.take(f"a time for {name}")
            if times.setdefault(machine, time) != time:
                raise self.lines.error(f"{name} has two times on machine {machine}")
        return times
