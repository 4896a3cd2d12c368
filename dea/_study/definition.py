"""Whether a call goes on with the study that a folder holds, and what it adds to it."""

import logging
from collections.abc import Collection
from pathlib import Path
from typing import Any

# Of a grid, which a later call may extend.
_LISTS = "seeds", "max_evaluations", "time_limits"
_BY_NAME = "problems", "configs"

log = logging.getLogger("dea")


def extended(
    folder: Path, stored: dict[str, Any], given: dict[str, Any], has_rows: Collection[str]
) -> dict[str, Any]:
    """`has_rows` are the configs with finished runs."""

    def refuse(what: str, cure: str = "choose another folder") -> ValueError:
        return ValueError(f"{folder}: it holds a different study ({what} in study.json); {cure}")

    found, may_grow = dict(stored), given.get("kind") == stored.get("kind") == "grid"
    for key, value in given.items():
        old = stored.get(key)
        if may_grow and key in _LISTS:
            found[key] = sorted({*(old or ()), *value})
        elif may_grow and key in _BY_NAME and isinstance(old, dict):
            for name in sorted(name for name in value if old.get(name, value[name]) != value[name]):
                raise refuse(f"see {name!r} under {key!r}", "choose another name or folder")
            found[key] = old | value
        elif may_grow and key == "code":
            _compare_code(folder, old or {}, {n: d for n, d in value.items() if n in has_rows})
            found[key] = (old or {}) | value
        elif old != value:
            raise refuse(f"see {key!r}")
    return found


def _compare_code(folder: Path, stored: dict[str, str], digests: dict[str, str]) -> None:
    for name, digest in digests.items():
        if stored.get(name, "").partition(":")[0] != digest.partition(":")[0]:
            what = "%s: the rows of %r are from another Python or an older dea, "
            log.warning(what + "so whether its code has changed since is not known", folder, name)
        elif stored[name] != digest:
            raise ValueError(
                f"{folder}: the code of {name!r} has changed since its rows were made; "
                f"give it another name, choose another folder, or delete its rows from runs.csv"
            )
