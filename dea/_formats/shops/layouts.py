"""Tells a shop's layout from the first lines of its file, since no suffix does."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from dea._base.documents import content_of
from dea._formats.shops.fjsplib import fjsplib_instances
from dea._formats.shops.jobs import Jobs
from dea._formats.shops.lines import INSTANCE, ShopLines, filled_lines, is_whole
from dea._formats.shops.or_library import is_description, or_library_instances
from dea._formats.shops.taillard import HEADING, TIMES, taillard_instances
from dea._formats.tables.sheet import MOST_TITLE_ROWS

HEAD_BYTES = 2**16  # room for OR-Library's preface, or for a job on the most machines
_NUMBERS = re.compile(r"[0-9\s]+")


class FileLayout(NamedTuple):
    instances: Callable[[ShopLines], Iterator[tuple[str, Jobs]]]
    preface: int = 0  # the filled lines before the first instance


def shop_layout(path: Path) -> FileLayout | None:
    """What it looks like, which a table's title may do too."""
    suffix = path.suffix.lower()
    if suffix == ".fjs":
        return FileLayout(fjsplib_instances)
    # Shops are ASCII, so this serves for any encoding that can be detected.
    text = _head(path).replace(b"\0", b"").decode("ascii", "ignore")
    layout = _layout_of([line for _, line in islice(filled_lines(text), MOST_TITLE_ROWS)])
    if layout is None and suffix in (".jsp", ".jss"):
        return FileLayout(or_library_instances)
    return layout


def _head(path: Path) -> bytes:
    if not path.is_file():  # a pipe, whose content is kept for the reader that follows
        return content_of(path)[:HEAD_BYTES]
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _layout_of(lines: list[str]) -> FileLayout | None:
    first, second, third, *_ = *lines, "", "", ""
    if HEADING.match(first) and "," not in second:
        return FileLayout(taillard_instances)
    if _NUMBERS.fullmatch(first) and TIMES.fullmatch(second):
        return FileLayout(taillard_instances)
    if layout := _bare_layout(first.split(), second.split()):
        return layout
    for index, line in enumerate(lines):
        if INSTANCE.fullmatch(line) and any(map(_NUMBERS.fullmatch, lines[index + 1 : index + 4])):
            # Numbers above it are an instance that has lost its name, and no preface.
            is_preface = not any(map(_NUMBERS.fullmatch, lines[:index]))
            return FileLayout(or_library_instances, index if is_preface else 0)
    if is_description(first) and len(second.split()) == 2 < len(third.split()):
        return _bare_layout(second.split(), third.split()) and FileLayout(or_library_instances)
    return None


def _bare_layout(size: list[str], row: list[str]) -> FileLayout | None:
    """By the words of a line of counts, and of the next. One of them may be damaged."""
    if len(size) not in (2, 3) or not is_whole(size[0]) or sum(map(is_whole, size + row)) < 2:
        return None
    if len(size) == 3:
        return FileLayout(fjsplib_instances) if len(row) > 3 and is_whole(row[0]) else None
    if size[1] == str(len(row)):
        return FileLayout(taillard_instances)
    # Rows of one width are more likely a table that lacks its header.
    return FileLayout(or_library_instances) if len(row) != 2 or size[1] == "1" else None
