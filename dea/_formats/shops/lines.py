"""The lines of a shop's file, and the whole numbers on them."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

from dea._base.validate import MAX_KINDS, MAX_TASKS

# JSPLIB puts this line of OR-Library's in a comment.
INSTANCE = re.compile(r"(?:#\s*)?instance\s+(\S+)", re.IGNORECASE)
_LINE = re.compile(r"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_FILLER = re.compile(r"#|\+\+\+|END OF DATA\Z|\Z")

log = logging.getLogger("dea")


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each with its number, but for comments and rules."""
    for number, found in enumerate(_LINE.finditer(text), 1):
        line = found[1].strip()
        if not _FILLER.match(line) or INSTANCE.fullmatch(line):
            yield number, line


def is_whole(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 16


class ShopLines:
    """One at a time. `ahead` is the next, or empty at the end, and errors name the last taken."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.number, self._ends_in_number = path, 1, text[-1:].isdigit()
        self._left = filled_lines(text)
        self._number_ahead, self.ahead = next(self._left, (1, ""))

    def placed(self, what: str) -> str:
        return f"{self.path}, line {self.number}: {what}"

    def error(self, what: str) -> ValueError:
        return ValueError(self.placed(what))

    def take(self, what: str) -> str:
        if not (line := self.ahead):
            raise self.error(f"the file ends before {what}")
        self.number = self._number_ahead
        self._number_ahead, self.ahead = next(self._left, (self.number, ""))
        return line

    def unexpected(self, what: str) -> ValueError:
        """For the line ahead."""
        return self.error(f"expected {what}, not {self.take(what)[:60]!r}")

    def whole(self, word: str, what: str, least: int = 0, most: int = 10**15) -> int:
        if not is_whole(word):
            raise self.error(f"expected {what}, but {word[:30]!r} is no whole number")
        if not least <= int(word) <= most:
            raise self.error(f"{what} must be from {least} to {most:,}, not {word}")
        return int(word)

    def numbers(self, what: str, count: int) -> list[int]:
        words = self.take(what).split(maxsplit=count)
        numbers = [self.whole(word, what) for word in words[:count]]
        if len(words) != count:
            found = len(words) if len(words) < count else "more"
            raise self.error(f"expected {count} numbers for {what}, not {found}")
        return numbers

    def job_shop_size(self, count: int) -> tuple[int, int]:
        """The jobs and machines, from a line that has `count` numbers in all."""
        jobs, machines, *_ = self.numbers("the size of the shop", count)
        if not 1 <= machines <= MAX_KINDS:
            raise self.error(f"there must be from 1 to {MAX_KINDS:,} machines, not {machines:,}")
        if not 1 <= jobs * machines <= MAX_TASKS:
            raise self.error(
                f"there must be from 1 to {MAX_TASKS:,} tasks, not {jobs * machines:,}"
            )
        return jobs, machines

    def note_last_time(self) -> None:
        """No count shows that a time has lost digits, but sound files end like this too."""
        if self._ends_in_number and not self.ahead:
            log.warning("%s", self.placed("the file stops at a time, which may be cut"))
