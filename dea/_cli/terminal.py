"""Text, numbers and tables for a terminal."""

import logging
import sys
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from dea._base.text import printable


def complain(error: Exception | str) -> None:
    print(f"dea: {printable(message_of(error))}", file=sys.stderr)


@contextmanager
def notes_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass on what the library logs, such as its guesses about a file."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            listener(record.getMessage())

    log, handler = logging.getLogger("dea"), Handler(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def message_of(error: Exception | str) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def number(value: float | None) -> str:
    return "-" if value is None else f"{value + 0.0:.10g}"  # the sum has no negative zero


def formula(terms: Mapping[str, float]) -> str:
    weighted = sorted(terms.items())
    parts = (
        name if weight == 1 else f"{number(weight)} * {name}" for name, weight in weighted if weight
    )
    return printable(" + ".join(parts))


def table(
    columns: Sequence[tuple[str, Sequence[str]]], left: int, also_left: Collection[str] = ()
) -> str:
    """Align cells under their headers: `left` columns and `also_left` to the left, others right."""
    aligned = []
    for index, (header, cells) in enumerate(columns):
        texts = [header, *cells]
        if not (whole := "".join(texts)).isprintable():
            texts = [*map(printable, texts)]
        pad = str.ljust if index < left or header in also_left else str.rjust
        widths = [*map(len if whole.isascii() else _width, texts)]
        widest, pairs = max(widths), zip(texts, widths, strict=True)
        aligned.append([pad(text, len(text) + widest - width) for text, width in pairs])
    return "\n".join("  ".join(row).rstrip() for row in zip(*aligned, strict=True))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
