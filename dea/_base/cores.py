"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dea._base.validate import MAX_ISLANDS, whole

ALL_CORES = -1
GROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def checked_workers(workers: object) -> int:
    if (count := whole("workers", workers, ALL_CORES, MAX_ISLANDS)) == 0:
        raise ValueError(f"workers must be from 1 to {MAX_ISLANDS:,}, or -1 for all cores, not 0")
    return min(available_cores(), MAX_ISLANDS) if count == ALL_CORES else count


def available_cores() -> int:
    """A container's quota counts, rounded up."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min([cores, *map(math.ceil, _quotas())])


def _quotas() -> Iterator[float]:
    """Of this process's control groups and all above them, in both of Linux's layouts."""
    for folder in _groups():
        for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
            # Without a quota, they say "max" or -1.
            with suppress(OSError, ValueError):
                words = b" ".join((folder / name).read_bytes() for name in names).split()
                quota, period = map(int, words)
                yield from [quota / period] if quota > 0 < period else []


def _groups() -> set[Path]:
    folders = {GROUPS, GROUPS / "cpu"}
    with suppress(OSError, ValueError):
        for line in OWN_GROUPS.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(path.lstrip("/"))
                folders |= {GROUPS / controllers / group for group in (own, *own.parents)}
    return folders
