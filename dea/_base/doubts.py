"""What the reader leaves open about an input, as data."""

from collections.abc import Iterable
from typing import Any, TypedDict

from dea._base.advice import command_line
from dea._base.public import public


class Doubt(TypedDict):
    """Something unused or guessed that would change the plan."""

    text: str
    choices: list[list[str]]  # each a list of words to add to the command; the likeliest first


@public
class InDoubt(ValueError):
    """An input is refused, and `doubts` says why and with which flags it reads."""

    def __init__(self, message: str, doubts: Iterable[Doubt] = ()) -> None:
        super().__init__(message)
        self.doubts = copied(doubts)


def copied(doubts: Iterable[Any]) -> list[Doubt]:
    return [
        Doubt(text=str(doubt["text"]), choices=[[*map(str, words)] for words in doubt["choices"]])
        for doubt in doubts
    ]


def counted(doubts: list[Doubt]) -> str:
    """To stand beside a status."""
    return f"{len(doubts)} doubt{'s' * (len(doubts) > 1)} about the input"


def status_with(status: str, doubts: list[Doubt]) -> str:
    return f"{status}, with {counted(doubts)}" if doubts else status


def choices_of(doubt: Doubt) -> str:
    return " or ".join(map(command_line, doubt["choices"]))


def told(doubt: Doubt) -> str:
    choices = choices_of(doubt)
    return doubt["text"] + f"; say {choices}" * bool(choices)
