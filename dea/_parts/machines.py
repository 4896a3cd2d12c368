"""The parts of an engine for independent tasks on machines."""

from __future__ import annotations

from functools import cached_property

from dea import _core
from dea._model.bounds import lower_bound
from dea._parts.parts import Parts
from dea._parts.starts import Starts
from dea._policy.config import Config

# The vector decoders' work grows with the machines, the heap's with their logarithm.
MOST_VECTOR_MACHINES = 48
# Under this many evaluations, constructing a start for a small problem takes longer than it saves.
FEWEST_EVALUATIONS_FOR_STARTS = 5000
FEW_TASKS = 20


class MachineParts(Parts):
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
        # Where no task has a choice of modes, fitting finds the same schedules with more work.
        if not config.share_fitting or len(self.model.duration) == self.model.tasks:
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
