"""Keeps the notes on a problem from being logged again for each variant of it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_MUTED = ContextVar("is_muted", default=False)


@contextmanager
def without_notes() -> Iterator[None]:
    token = _IS_MUTED.set(True)
    try:
        yield
    finally:
        _IS_MUTED.reset(token)


logging.getLogger("dea").addFilter(lambda _: not _IS_MUTED.get())
