"""Writing files so that a kill at any moment leaves the old one or the new one."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# Windows cannot replace a file that is open elsewhere. A virus scanner soon lets go.
RETRY_SECONDS = (0.01, 0.03, 0.1, 0.2, 0.4)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    if _is_stream(path):
        try:
            with path.open("wb") as stream:
                yield stream
        except OSError as error:
            error.filename = error.filename or str(path)
            raise
        return
    target = path.resolve()
    with _draft_for(path, target) as (draft, file):
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        if target.exists():
            shutil.copymode(target, draft)
        _replace(draft, target)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def check_writable(path: Path) -> None:
    """Fail now, and not after a long search. It leaves nothing behind."""
    if not _is_stream(path):
        target = path.resolve()
        with _draft_for(path, target):
            if target.exists():
                # This changes nothing, but Windows refuses it if the file is held.
                _replace(target, target)


def _replace(source: Path, target: Path) -> None:
    for pause in RETRY_SECONDS:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    try:
        os.replace(source, target)
    except PermissionError as error:
        raise OSError(error.errno, f"{error.strerror}; is it open in another program?") from None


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
        with draft.open("xb") as file:
            yield draft, file
    except OSError as error:
        if error.filename not in (None, str(draft), draft):
            raise
        # The draft's name means nothing to the user, and is about to go.
        reason = f"cannot be written: {error.strerror or error}"
        raise OSError(error.errno, reason, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
