"""Assembles an engine from the compiled parts that suit a model."""

from __future__ import annotations

import hashlib

from dea import _core
from dea._config import Config
from dea._model import Model

# The vector decoder's work grows with the machines, the heap's with their logarithm.
MOST_VECTOR_MACHINES = 48


def build_engine(model: Model, config: Config, seed: int, max_evaluations: int) -> _core.Engine:
    kernels = _core.kernels()
    modes = kernels.Modes(model)
    variation = kernels.Variation(
        modes, batch_width(model), config.scale, config.position_crossover, config.mode_crossover
    )
    return kernels.Engine(
        variation,
        build_decoder(modes),
        kernels.Random(_stream(seed)),
        kernels.Meter(max_evaluations),
        config.clone_test == "exact",
    )


def batch_width(model: Model) -> int:
    """As many candidates at a time as the cache holds."""
    return 32 if model.tasks <= 256 else 8


def build_decoder(modes: _core.Modes) -> _core.Decoder:
    kernels = _core.kernels()
    if modes.machines <= MOST_VECTOR_MACHINES:
        return kernels.VectorDecoder(modes)
    return kernels.HeapDecoder(modes)


def _stream(seed: int) -> int:
    """Unrelated 64 bits for each seed, however large or near another."""
    return int.from_bytes(hashlib.blake2b(f"{seed:x}".encode(), digest_size=8).digest())
