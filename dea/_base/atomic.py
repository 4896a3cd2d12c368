"""Writing files so that a kill at any moment leaves the old one or the new one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    if _is_stream(path):
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    with _draft_for(path, target) as (draft, file):
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def check_writable(path: Path) -> None:
    """Fail now, and not after a long search. It leaves nothing behind."""
    if not _is_stream(path):
        with _draft_for(path, path.resolve()):
            pass


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


@contextmanager
def _draft_for(path: Path, target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    if target.is_dir():
        raise OSError(f"{path}: cannot be written, since it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(f"{path}: cannot be written, since it is read-only")
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.part")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        with file:
            yield draft, file
    finally:
        draft.unlink(missing_ok=True)
