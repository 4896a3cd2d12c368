"""The one door to compiled code: picks the build of the kernels for this CPU."""

import os
from importlib import import_module


cdef extern from "cpu.h":
    bint cpu_has_avx2()


def vector_path():
    """Return the code path in use: "avx2" or "portable".

    Set the environment variable DEA_VECTOR_PATH to choose one. Both give
    identical results.
    """
    available = ("avx2", "portable") if cpu_has_avx2() else ("portable",)
    path = os.environ.get("DEA_VECTOR_PATH") or available[0]
    if path not in available:
        raise ValueError(
            f"DEA_VECTOR_PATH is {path!r}, but this CPU runs {' or '.join(available)}"
        )
    return path


def kernels():
    """Return the module of kernels for the path in use."""
    return import_module(f"dea._kernels.{vector_path()}")
