"""What one reading of an input notices on its way, whether or not it ends in a problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from dea._base.advice import Choice, holding
from dea._base.notes import without_notes


@dataclass(frozen=True)
class Suspicion:
    """A doubt before its choices have been tried. It stands if one of them changes the plan."""

    text: str
    choices: tuple[Choice, ...] = ()  # the likeliest first
    confirming: Choice | None = None  # the one among them that says "read it as now"
    is_sure: bool = False  # whether it also stands if no other choice reads
    is_guess: bool = True  # then it is a note, even if it does not stand


@dataclass
class Observations:
    is_trial: bool = False  # which reports nothing
    suspicions: list[Suspicion] = field(default_factory=list)
    cures: list[Suspicion] = field(default_factory=list)  # only for a refusal
    # What became of each, by its header or title. None is unused.
    columns: dict[str, str | None] = field(default_factory=dict)
    sheets: dict[str, str | None] = field(default_factory=dict)
    rows: int = 0
    opened: dict[Any, Any] = field(default_factory=dict)  # tables, which trials share


_CURRENT: ContextVar[Observations | None] = ContextVar("observations", default=None)


@contextmanager
def collecting(found: Observations) -> Iterator[None]:
    with holding(_CURRENT, found), without_notes(is_muted=found.is_trial):
        yield


def observations() -> Observations:
    return _CURRENT.get() or Observations()


def doubt(
    text: str, *choices: Choice, confirming: Choice | None = None, is_sure: bool = False
) -> None:
    """Report a guess. `confirming` comes last, unless it is among the `choices`."""
    last = [confirming] if confirming and confirming not in choices else []
    observations().suspicions.append(Suspicion(text, (*choices, *last), confirming, is_sure))
