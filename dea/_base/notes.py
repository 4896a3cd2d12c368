"""Keeps the notes on a problem from being logged again for each variant of it."""

import logging
from contextlib import AbstractContextManager
from contextvars import ContextVar

from dea._base.advice import holding

_IS_MUTED = ContextVar("is_muted", default=False)


def without_notes(*, is_muted: bool = True) -> AbstractContextManager[None]:
    return holding(_IS_MUTED, is_muted)


logging.getLogger("dea").addFilter(lambda _: not _IS_MUTED.get())
