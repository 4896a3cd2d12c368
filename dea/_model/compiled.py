"""The kernels, without asking the CPU and the import system anew for each small problem."""

from __future__ import annotations

import os
from functools import cache

from dea import _core


def kernels() -> _core.Kernels:
    """The build that DEA_VECTOR_PATH chooses now."""
    return _kernels_under(os.environ.get("DEA_VECTOR_PATH"))


@cache
def _kernels_under(setting: str | None) -> _core.Kernels:
    return _core.kernels()


@cache
def scans() -> _core.Kernels:
    """For _kernels/common/scans.pxi, which uses no vectors, so that any build will do."""
    return kernels()
