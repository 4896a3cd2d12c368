"""What a POSIX shell and its pipes do for a command, and those of Windows do not."""

import errno
import glob
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

WINDOWS = sys.platform == "win32"


def expanded(paths: list[Path]) -> list[Path]:
    """Replace each pattern with its files. On Windows no name can hold `*` or `?`."""
    return [match for path in paths for match in _matches(path)] if WINDOWS else paths


def _matches(path: Path) -> list[Path]:
    # The prefix of a long path is no pattern, and neither are brackets.
    if {*"*?"}.isdisjoint(str(path).removeprefix("\\\\?\\")):
        return [path]
    if matches := glob.glob(str(path).replace("[", "[[]")):
        return sorted(map(Path, matches))
    raise ValueError(f"{path}: no file matches")


@contextmanager
def posix_pipes() -> Iterator[None]:
    """Make the standard streams raise BrokenPipeError once their reader has gone."""
    streams = sys.stdout, sys.stderr
    if WINDOWS:
        sys.stdout, sys.stderr = (stream and _Pipe(stream) for stream in streams)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams


class _Pipe:
    """Windows says EINVAL, which from anywhere but these writes is a real fault."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> Any:
        return self._call(self.stream.write, text)

    def flush(self) -> None:
        self._call(self.stream.flush)

    def _call(self, method: Callable[..., Any], *arguments: str) -> Any:
        try:
            return method(*arguments)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError from error
            raise
