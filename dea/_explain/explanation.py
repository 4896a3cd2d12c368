"""Why a plan is as it is."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

from dea._base.arrays import Reals
from dea._base.public import public
from dea._base.text import printable

Kind: TypeAlias = Literal["task", "resource", "date", "time off", "price"]


class HeldBy(TypedDict):
    kind: Kind
    text: str
    task: str | None
    resource: str | None
    before: NotRequired["HeldBy"]


class Worth(TypedDict):
    used: float
    gain: float | None


@public
@dataclass(frozen=True, kw_only=True, eq=False)
class Explanation:
    """What `Result.explain` finds. Printed, it is a few sentences.

    Attributes:
        float: For each task, how much later it could start, with what follows it pushed along,
            before the last finish moves or a deadline breaks.
        held_by: For each task, what keeps it from starting sooner, or None. That is a dict of its
            `kind` ("task", "resource", "date", "time off" or "price"), a `text`, and the names of
            a `task` and a `resource`, or None. A time off may have another such dict as `before`.
        critical: Chains of names, from first to last: the one that decides the end, or where
            lateness counts one for each late job.
        resources: By name, a dict of `used`, the part of its open time that is in use, and `gain`:
            one more unit lowers the objective by at least that. None means not searched.
        sentences: What decides the end, which jobs are late and why, and what is worth adding.
    """

    float: Reals
    held_by: tuple[HeldBy | None, ...]
    critical: tuple[tuple[str, ...], ...]
    resources: dict[str, Worth]
    sentences: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(map(printable, self.sentences))

    def __repr__(self) -> str:
        return f"<Explanation: {printable(' '.join(self.sentences))}>"


def critical_names(explanation: Explanation) -> set[str]:
    return {name for chain in explanation.critical for name in chain}


def add_to_rows(explanation: Explanation, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Add to the tasks' rows of a result's JSON, and return the keys that stand beside them."""
    for row, time, hold in zip(rows, explanation.float.tolist(), explanation.held_by, strict=True):
        row |= {"float": time, "held_by": deepcopy(hold)}
    return {
        "explanation": list(explanation.sentences),
        "critical": [*map(list, explanation.critical)],
        "resources": deepcopy(explanation.resources),
    }


def columns_of(explanation: Explanation, names: Sequence[str]) -> dict[str, list[Any]]:
    """For a table of the tasks."""
    critical = critical_names(explanation)
    return {
        "float": explanation.float.tolist(),
        "held_by": [hold and hold["text"] for hold in explanation.held_by],
        "critical": ["yes" if name in critical else None for name in names],
    }
