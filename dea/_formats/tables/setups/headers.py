"""Which column of a table of set-up times holds what."""

from collections.abc import Sequence

from dea._formats.tables.roles import candidates, key_of
from dea._formats.tables.sheet import Headers, Sheet

_NOUNS = ("", "family", "task", "job", "product")
_KEYS = {
    "from": {
        *(word + noun for word in ("from", "previous") for noun in _NOUNS),
        *(f"from{mark}to" for mark in ("", "/", "\\")),
    },
    "to": {word + noun for word in ("to", "next") for noun in _NOUNS},
}


def roles_in(headers: Sequence[str]) -> dict[str, int]:
    """A matrix has no "to" and no "setup": its other headers are families."""
    keys = [*map(key_of, headers)]
    found = {
        role: [c for c, key in enumerate(keys) if key in role_keys]
        for role, role_keys in _KEYS.items()
    }
    found["machine"] = candidates("machine", headers)
    if found["to"]:
        found["setup"] = candidates("setup", headers) or candidates("duration", headers)
    return {role: columns[0] for role, columns in found.items() if columns}


class SetupHeaders(Headers):
    has_own_sheet = False

    def __init__(self) -> None:
        super().__init__("from")

    def fit(self, cells: list[str]) -> bool:
        # Under the wrong separator, a whole header is one cell.
        return sum(map(bool, cells)) > 1 and "from" in roles_in(cells)

    def is_sure(self, cells: list[str]) -> bool:
        """A calendar has a "from" too."""
        return bool(roles_in(cells).keys() & {"setup", "machine"})

    def advice(self, top: Sheet) -> str:
        return "set-ups take the headers from, to and setup, or from and then the families"
