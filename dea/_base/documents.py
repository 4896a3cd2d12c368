"""Reading files, and JSON documents that say what they hold and in which version."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from dea._base.advice import holding
from dea._base.validate import MAX_FILE_BYTES

# The newest version of each format. A reader must go on opening every older one.
VERSIONS = {"problem": 4, "result": 4, "checkpoint": 4, "policy": 1, "study": 3}

_PIPES: ContextVar[dict[Path, bytes] | None] = ContextVar("pipes", default=None)


def stamp(kind: str, version: int = 1) -> dict[str, Any]:
    """A file states the oldest version that can hold it, so that older releases open it."""
    return {"format": f"dea-{kind}", "version": version}


def check_file_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"{path}: the file holds more than the limit of {MAX_FILE_BYTES:,} bytes")


@contextmanager
def rereading() -> Iterator[None]:
    """Within this, a pipe gives its content again."""
    with holding(_PIPES, {}):
        yield


def content_of(path: Path) -> bytes:
    if (pipes := _PIPES.get()) is None or path.is_file():
        return _content_of(path)
    if path not in pipes:
        pipes[path] = _content_of(path)
    return pipes[path]


def _content_of(path: Path) -> bytes:
    check_file_size(path, path.stat().st_size)
    content = bytearray()
    with path.open("rb") as file:
        # A pipe has no size until it has been read.
        while block := file.read(2**20):
            content += block
            check_file_size(path, len(content))
    return bytes(content)


def parse_json(path: Path, content: bytes | str) -> Any:
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: not valid JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key!r} appears twice in one object")
    return found


def of_kind(path: Path, document: Any, kind: str) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format") != f"dea-{kind}":
        raise ValueError(f'{path}: not a {kind} file, which has "format": "dea-{kind}"')
    if not isinstance(version := document.get("version"), int) or version < 1:
        raise ValueError(f'{path}: "version" must be a number such as 1, not {version!r}')
    if version > VERSIONS[kind]:
        raise ValueError(
            f"{path}: the format has version {version!r}, but this release reads up to "
            f"{VERSIONS[kind]}; a newer dea may open it"
        )
    return document
