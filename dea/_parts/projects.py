"""The parts of an engine for projects."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dea import _core
from dea._base.arrays import Reals
from dea._model.bounds import plain_bound, round_up
from dea._model.budgets import judge_budgets, spare_parts
from dea._model.causes import Cause, budgets_at_fault
from dea._model.coarse import Coarse, coarse_of, suits_squeeze
from dea._model.dated import undated
from dea._model.project import Project
from dea._model.stages import stage_bound
from dea._parts.greedy import FEWEST_TASKS, Greedy
from dea._parts.parts import Parts
from dea._policy.adaptive import AdaptivePolicy, ProjectPolicy, SplicingPolicy, SqueezePolicy
from dea._policy.config import Config
from dea._problem.spec import Spec

MOST_ROUNDS = 400
GREEDY_SHARE = 0.9  # of a run, at most
MOST_IDLE_PASSES = 200
# Longer lists get few generations, and keep to long walks.
MOST_SPLICED_TASKS = 255
RELAXATION_WORK, HASTY_RELAXATION_WORK = 5_000_000, 600_000


class ProjectParts(Parts):
    model: Project

    def __init__(self, project: Project, *, hasty: bool) -> None:
        super().__init__(project)
        self.hasty = hasty
        self.project = self.kernels.Project(self.modes, project)
        self.width = max(1, min(self.width, 8192 // project.tasks))
        self.verdict = judge_budgets(project)
        if self.has_modes:
            self.policy = SqueezePolicy if suits_squeeze(project) else ProjectPolicy
        else:
            self.policy = SplicingPolicy if project.tasks <= MOST_SPLICED_TASKS else ProjectPolicy

    def policy_under(self, config: Config) -> type[AdaptivePolicy]:
        """Splicing needs the default's walks, which sort the lists by start."""
        walks = config.preset != "paper" and config.local_improvement
        return ProjectPolicy if self.policy.splices and not walks else self.policy

    def obstacle(self, spec: Spec) -> Cause | None:
        names = self.verdict.too_small
        return budgets_at_fault(spec, names, proved=True) if names else None

    @cached_property
    def plain_bound(self) -> float:
        return plain_bound(self.model)

    @cached_property
    def relaxed(self) -> tuple[float, Reals]:
        """A bound that weighs paths, work and budgets together, and what each mode adds to it."""
        project = self.model
        first, linked = project.links.before
        relaxation = self.kernels.Relaxation(
            self.project,
            np.array(project.links.order, np.int32),
            np.flatnonzero(np.diff(first) == 0).astype(np.int32),
            np.ascontiguousarray(project.loads),
            np.ascontiguousarray(spare_parts(project)),
            self.plain_bound or float(project.duration.max()),
        )
        size = project.duration.size + project.need.size + project.cost.size + len(linked)
        work = HASTY_RELAXATION_WORK if self.hasty else RELAXATION_WORK
        fines = relaxation.play(min(max(work // size, 8), MOST_ROUNDS))
        price = np.asarray(relaxation.price)
        least = project.least(price)
        # The margin covers the rounding of a difference between large sums.
        return float(least.sum()) - fines * (1 + 1e-11), price - least[project.task_of]

    @cached_property
    def least_makespan(self) -> float:
        large = self.model.tasks >= FEWEST_TASKS
        if large and self.hasty:
            return self.relaxed[0]
        # The relaxation gets few rounds on a large project, too few to weigh the resources well.
        work = self.greedy.least_work() if large else 0.0
        return max(self.relaxed[0], stage_bound(self.model), work)

    @cached_property
    def bound(self) -> float:
        if self.verdict.too_small:
            return self.plain_bound
        return round_up(max(self.plain_bound, self.least_makespan), self.model.duration)

    def plain_decoder(self, *, repairing: bool) -> _core.Decoder:
        repair = self.repair(np.zeros(len(self.model.duration)), 1) if repairing else None
        return self.kernels.SerialDecoder(self.project, repair)

    def decoder(self, config: Config, meter: _core.Meter) -> _core.Decoder:
        repair = None if config.preset == "paper" else self.repair(self.relaxed[1], self.bound)
        return self.kernels.SerialDecoder(self.project, repair)

    def repair(self, price: Reals, scale: float) -> _core.Repair:
        fallback = np.array(() if self.verdict.rows is None else self.verdict.rows, np.int32)
        return self.kernels.Repair(self.modes, price, fallback, scale)

    @cached_property
    def coarse(self) -> Coarse:
        return coarse_of(self.model, self.model.cheapest(self.relaxed[1]))

    def improver(self, decoder: _core.Decoder) -> _core.Improver:
        walk = self.kernels.ProjectWalk(decoder, self.relaxed[1])
        return self.kernels.Squeeze(walk, self.coarse) if self.policy is SqueezePolicy else walk

    def wants_starts(self, max_evaluations: int) -> bool:
        return True

    @cached_property
    def greedy(self) -> Greedy:
        model = undated(self.model)
        price = self.relaxed[1] if len(model.budgets) else None
        return Greedy(model, self.kernels.Dates(self.project, model), price)

    def add_start(self, engine: _core.Engine, scores: list[list[float]]) -> bool:
        """Add the modes of least price, listed by longest chain. Greedy passes follow if many."""
        if not engine.population.size and engine.meter.grant(1, engine.decoder.work):
            rows = self.model.cheapest(self.relaxed[1])
            chains = self.model.links.chains(self.model.duration[rows])
            engine.adopt(rows[np.argsort(-chains, kind="stable")].astype(np.int32))
        return self.add_greedy_start(engine, scores, min(self.model.tasks / 2000, GREEDY_SHARE))

    def add_greedy_start(
        self, engine: _core.Engine, scores: list[list[float]], share: float
    ) -> bool:
        passes, settings = scores
        stalled = passes and len(passes) - passes.index(min(passes)) > MOST_IDLE_PASSES
        if (
            self.model.tasks < FEWEST_TASKS
            or stalled
            or (passes and engine.meter.progress() > share)
        ):
            return False
        return not engine.meter.spent() and self.greedy.add_next(engine, passes, settings)
