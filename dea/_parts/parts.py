"""Assembles an engine from the compiled parts that suit a problem and a config."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod

from dea import _core
from dea._model import compiled
from dea._model.bounds import TOLERANCE
from dea._model.causes import Cause
from dea._model.model import Model
from dea._policy.adaptive import AdaptivePolicy
from dea._policy.config import Config
from dea._problem.spec import Spec


class Parts(ABC):
    """What all engines for one model share. None of it changes during a search."""

    policy: type[AdaptivePolicy] = AdaptivePolicy
    tolerance = TOLERANCE  # within which a value counts as meeting the bound

    def __init__(self, model: Model) -> None:
        self.model, self.kernels = model, compiled.kernels()
        self.modes = self.kernels.Modes(model)
        self.has_modes = len(model.duration) > model.tasks
        # As many candidates at a time as the cache holds.
        self.width = 32 if model.tasks <= 256 else 8

    def obstacle(self, spec: Spec) -> Cause | None:
        """A proof that there is no schedule."""
        return None

    def policy_under(self, config: Config) -> type[AdaptivePolicy]:
        return self.policy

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
        policy = self.policy_under(config)
        rates = policy.crossover_rates(config, self.model.tasks)
        narrow = kernels.suits_narrow_genes(self.modes, config.scale, *rates)
        variation = kernels.NarrowVariation if narrow else kernels.Variation
        if policy.splices:
            variation = kernels.SplicingVariation
        engine = kernels.Engine(
            variation(self.modes, self.width, config.scale, *rates),
            decoder,
            kernels.Random(_stream(seed, island)),
            meter,
            config.clone_test == "exact",
        )
        if config.preset != "paper":
            engine.good_enough = self.bound * (1 + self.tolerance)
            engine.population.trials_win_ties = policy.trials_win_ties
        if config.local_improvement:
            improver = self.improver(decoder)
            engine.improver = kernels.Race(improver) if policy.splices else improver
            engine.improver.good_enough = engine.good_enough
        return engine


def _stream(seed: int, island: int) -> int:
    """Unrelated 64 bits for each seed and island, however large or near another."""
    return int.from_bytes(hashlib.blake2b(f"{seed:x}/{island}".encode(), digest_size=8).digest())
