"""A Dask cluster as an executor. Problems travel with their runs, so no disk is shared."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from dea._base.extras import require


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    distributed = require("distributed", "--scheduler")
    with distributed.Client(address, set_as_default=False) as client:
        # The scheduler gives a dead worker's runs to another.
        yield client.get_executor(pure=False)
