"""Assembles an engine from the compiled parts that suit a problem and a config."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from functools import cached_property

from dea import _core
from dea._adaptive import AdaptivePolicy
from dea._bounds import TOLERANCE, lower_bound
from dea._config import Config
from dea._model import Model
from dea._starts import Starts

# The vector decoders' work grows with the machines, the heap's with their logarithm.
MOST_VECTOR_MACHINES = 48
# Under this many evaluations, constructing a start for a small problem takes longer than it saves.
FEWEST_EVALUATIONS_FOR_STARTS = 5000
FEW_TASKS = 20


class Parts(ABC):
    """What all engines for one model share. None of it changes during a search."""

    policy = AdaptivePolicy
    too_small: tuple[str, ...] = ()  # budgets that no choice of modes keeps

    def __init__(self, model: Model) -> None:
        self.model, self.kernels = model, _core.kernels()
        self.modes = self.kernels.Modes(model)
        # As many candidates at a time as the cache holds.
        self.width = 32 if model.tasks <= 256 else 8

    @property
    @abstractmethod
    def bound(self) -> float: ...

    @abstractmethod
    def plain_decoder(self, *, repairing: bool) -> _core.Decoder:
        """A decoder that assumes nothing about the objective."""

    @abstractmethod
    def decoder(self, config: Config, meter: _core.Meter) -> _core.Decoder: ...

    @abstractmethod
    def improver(self, decoder: _core.Decoder) -> _core.Improver: ...

    @abstractmethod
    def wants_starts(self, max_evaluations: int) -> bool: ...

    @abstractmethod
    def add_start(self, engine: _core.Engine, scores: list[list[float]]) -> bool:
        """Add a constructed start if one is due, and say whether more may be."""

    def engine(self, config: Config, seed: int, island: int, meter: _core.Meter) -> _core.Engine:
        kernels, decoder = self.kernels, self.decoder(config, meter)
        rates = self.policy.crossover_rates(config, self.model.tasks)
        engine = kernels.Engine(
            kernels.Variation(self.modes, self.width, config.scale, *rates),
            decoder,
            kernels.Random(_stream(seed, island)),
            meter,
            config.clone_test == "exact",
        )
        if config.preset != "paper":
            engine.good_enough = self.bound * (1 + TOLERANCE)
            engine.population.trials_win_ties = self.policy.trials_win_ties
        if config.local_improvement:
            engine.improver = self.improver(decoder)
            engine.improver.good_enough = engine.good_enough
        return engine


class IndependentParts(Parts):
    """For tasks without precedence or budgets, on at most one resource."""

    @cached_property
    def bound(self) -> float:
        return lower_bound(self.model)

    @cached_property
    def shares(self) -> _core.ShareTable:
        return self.kernels.ShareTable(self.modes)

    @cached_property
    def starts(self) -> Starts:
        return Starts(self.model, self.shares)

    def plain_decoder(self, *, repairing: bool) -> _core.Decoder:
        few = self.model.machines <= MOST_VECTOR_MACHINES
        return (self.kernels.VectorDecoder if few else self.kernels.HeapDecoder)(self.modes)

    def decoder(self, config: Config, meter: _core.Meter) -> _core.Decoder:
        if not config.share_fitting:
            return self.plain_decoder(repairing=False)
        if self.model.machines <= MOST_VECTOR_MACHINES:
            return self.kernels.FittingDecoder(self.shares, self.width)
        return self.kernels.HeapFittingDecoder(self.shares)

    def improver(self, decoder: _core.Decoder) -> _core.Improver:
        return self.kernels.Walk(decoder, self.shares, self.width)

    def wants_starts(self, max_evaluations: int) -> bool:
        brief = max_evaluations < FEWEST_EVALUATIONS_FOR_STARTS and self.model.tasks <= FEW_TASKS
        return self.bound > 0 and not brief

    def add_start(self, engine: _core.Engine, scores: list[list[float]]) -> bool:
        return self.starts.add_next(engine, scores)


def _stream(seed: int, island: int) -> int:
    """Unrelated 64 bits for each seed and island, however large or near another."""
    return int.from_bytes(hashlib.blake2b(f"{seed:x}/{island}".encode(), digest_size=8).digest())
