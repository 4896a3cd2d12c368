"""Assembles an engine from the compiled parts that suit a problem and a config."""

from __future__ import annotations

import hashlib
from functools import cached_property

from dea import _core
from dea._adaptive import crossover_rates
from dea._bounds import TOLERANCE, lower_bound
from dea._config import Config
from dea._model import Model, model_of
from dea._problem import Problem
from dea._starts import Starts

# The vector decoders' work grows with the machines, the heap's with their logarithm.
MOST_VECTOR_MACHINES = 48


class Parts:
    """What all engines for one model share. None of it changes during a search."""

    def __init__(self, model: Model) -> None:
        self.model, self.kernels = model, _core.kernels()
        self.modes = self.kernels.Modes(model)
        self.bound = lower_bound(model)
        # As many candidates at a time as the cache holds.
        self.width = 32 if model.tasks <= 256 else 8

    @cached_property
    def shares(self) -> _core.ShareTable:
        return self.kernels.ShareTable(self.modes)

    @cached_property
    def starts(self) -> Starts:
        return Starts(self.model, self.shares)

    def decoder(self, *, fitting: bool) -> _core.Decoder:
        kernels = self.kernels
        if self.model.machines <= MOST_VECTOR_MACHINES:
            if fitting:
                return kernels.FittingDecoder(self.shares, self.width)
            return kernels.VectorDecoder(self.modes)
        return (
            kernels.HeapFittingDecoder(self.shares) if fitting else kernels.HeapDecoder(self.modes)
        )

    def engine(self, config: Config, seed: int, island: int, meter: _core.Meter) -> _core.Engine:
        kernels, decoder = self.kernels, self.decoder(fitting=config.share_fitting)
        rates = crossover_rates(config, self.model.tasks)
        engine = kernels.Engine(
            kernels.Variation(self.modes, self.width, config.scale, *rates),
            decoder,
            kernels.Random(_stream(seed, island)),
            meter,
            config.clone_test == "exact",
        )
        if config.local_improvement:
            engine.improver = kernels.Walk(decoder, self.shares, self.width)
        if config.preset != "paper":
            engine.good_enough = self.bound * (1 + TOLERANCE)
        return engine


def parts_of(problem: Problem, *, reduced: bool) -> Parts:
    key = Parts, reduced, _core.vector_path()
    return problem._derive(key, lambda: Parts(model_of(problem, reduced=reduced)))


def _stream(seed: int, island: int) -> int:
    """Unrelated 64 bits for each seed and island, however large or near another."""
    return int.from_bytes(hashlib.blake2b(f"{seed:x}/{island}".encode(), digest_size=8).digest())
