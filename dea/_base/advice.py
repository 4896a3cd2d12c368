"""Names a setting as its user would write it: as a keyword, or on the command line as a flag."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

# Keywords to add to a call.
Choice: TypeAlias = dict[str, Any]

_IN_SHELL = ContextVar("in_shell", default=False)
_GIVEN: ContextVar[dict[str, Choice] | None] = ContextVar("given", default=None)
_FLAGS = {"columns": "--column"}
_Value = TypeVar("_Value")


@contextmanager
def holding(variable: ContextVar[_Value], value: _Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def naming_flags() -> Iterator[None]:
    with holding(_IN_SHELL, True):
        yield


@contextmanager
def advice_given() -> Iterator[dict[str, Choice]]:
    """Collect each setting that `option` names, by its text, so that it can be tried."""
    given: dict[str, Choice] = {}
    with holding(_GIVEN, given):
        yield given


def option(keyword: str, value: object = None) -> str:
    """Such as `capacity={'a b': 4}` or `--capacity 'a b=4'`, ready to be pasted."""
    if value is None:
        return _flag(keyword) if _IN_SHELL.get() else f"{keyword}="
    text = pasted({keyword: value})
    if (given := _GIVEN.get()) is not None:
        given[text] = {keyword: value}
    return text


def pasted(choice: Choice) -> str:
    if _IN_SHELL.get():
        return command_line(words_of(choice))
    return ", ".join(f"{keyword}={value!r}" for keyword, value in choice.items())


def words_of(choice: Choice) -> list[str]:
    words = []
    for keyword, value in choice.items():
        if value is True:
            words.append(_flag(keyword))
            continue
        settings = [str(value)]
        if isinstance(value, Mapping):
            lists = {key: one if isinstance(one, list) else [one] for key, one in value.items()}
            settings = [f"{key}={one}" for key, several in lists.items() for one in several]
        for setting in settings:
            # Only after an equals sign is a word that begins with a dash no flag.
            flag = _flag(keyword)
            words += [f"{flag}={setting}"] if setting[:1] == "-" else [flag, setting]
    return words


def command_line(words: Iterable[str]) -> str:
    def shown(word: str) -> str:
        flag, equals, value = word.partition("=")
        return flag + equals + _quoted(value) if word[:2] == "--" and equals else _quoted(word)

    return " ".join(map(shown, words))


def _flag(keyword: str) -> str:
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w=.:/-]+", word) else '"{}"'.format(word.replace('"', '""'))
