"""A Dask cluster as an executor. Problems travel with their runs, so no disk is shared."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, InvalidStateError
from contextlib import ExitStack, contextmanager
from typing import Any

from dea._base.extras import require

# The client logs a traceback for each call that a lost scheduler or a cancelled run cuts short.
_LOGGERS = "distributed.batched", "distributed.client", "tornado.application"


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    client = require("distributed", "--scheduler").Client(address, set_as_default=False)
    import asyncio  # slow to load, and only Dask needs it

    endings = OSError, CancelledError, asyncio.CancelledError, InvalidStateError

    def is_news(record: logging.LogRecord) -> bool:
        # Warnings are of what Dask then tries again, such as results that left with their worker.
        # A scheduler that shuts down causes them too, while the client still takes it for alive.
        is_fault = record.levelno >= logging.ERROR
        cut_short = record.exc_info and isinstance(record.exc_info[1], endings)
        return is_fault and not cut_short and client.status == "running"

    with ExitStack() as stack:
        for logger in map(logging.getLogger, _LOGGERS):
            logger.addFilter(is_news)
            stack.callback(logger.removeFilter, is_news)
        stack.callback(_close, client)
        # The scheduler gives a dead worker's runs to another.
        yield client.get_executor(pure=False)


def _close(client: Any) -> None:
    try:
        client.close()
    except Exception:
        # A client that broke with its scheduler raises that fault at each attempt to close it.
        client.status = "closed"
