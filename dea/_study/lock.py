"""Keeps a second study out of a folder, where it would replace the first one's table."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

log = logging.getLogger("dea")

# A POSIX lock belongs to the process: it keeps no thread out, and it ends when any descriptor of
# its file closes. So the file serves nothing else, and a process opens it only once at a time.
_holders: dict[Path, object] = {}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    busy = ValueError(f"{folder}: a study is already running there")
    place, holder = folder.resolve(), object()
    if _holders.setdefault(place, holder) is not holder:
        raise busy
    try:
        # NFS locks only what is open for writing. The file stays, or two could each lock their own.
        with (folder / "study.lock").open("ab") as file:
            try:
                _lock(file.fileno())
            except (BlockingIOError, PermissionError):
                raise busy from None
            except OSError as error:
                log.warning(
                    "%s: cannot be locked (%s); start no second study there while this one runs",
                    folder,
                    error.strerror,
                )
            yield
    finally:
        del _holders[place]


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        # Not flock, which the forked workers of a pool would inherit and hold after the study.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
