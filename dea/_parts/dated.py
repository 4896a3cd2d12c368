"""The parts of an engine for dated projects."""

from __future__ import annotations

from functools import cached_property
from typing import cast

import numpy as np

from dea import _core
from dea._base.arrays import Genes, Integers, Reals
from dea._model.causes import Cause, ruled_out
from dea._model.dated import Dated
from dea._model.dated_bounds import dated_bound
from dea._parts.greedy import Greedy
from dea._parts.projects import GREEDY_SHARE, ProjectParts
from dea._parts.queues import Queues, queues_of
from dea._policy.adaptive import DatedPolicy
from dea._policy.config import Config
from dea._problem.spec import Spec

# Dispatching rules get up to this part of the run, and long anneals up to the next.
RULES_SHARE, STARTS_SHARE = 0.12, 0.92
# How much of the time that a task may take is added to its priority.
PATIENCE = (0.0, 1.0, 0.2, 4.0)
# By how many tasks a mode's area counts, as a power of their number.
THRIFT = (0.4, 0.7, 0.15, 1.0, 0.55, -0.2)
MOST_ANNEALS = 4
FEWEST_FOR_ONE_PASS, FEWEST_FOR_GREEDY = 100, 500
MOVES_PER_TASK = 6000
# An anneal cannot pause for a callback, so it stays within a few seconds' work.
MOST_ANNEALING_WORK = 400_000_000
PRICE_WEIGHT = 0.4


def dates_of(model: Dated) -> _core.Dates:
    kernels = _core.kernels()
    return kernels.Dates(kernels.Project(kernels.Modes(model), model), model)


def finish_alone(model: Dated, dates: _core.Dates) -> Reals:
    """Each mode's earliest finish, if only links, releases and the calendar held it up."""
    return np.asarray(_core.kernels().Agenda(dates).alone(np.array(model.links.order, np.int32)))


class DatedParts(ProjectParts):
    model: Dated
    # Dates may be large beside their differences.
    tolerance = 2e-13

    def __init__(self, model: Dated, *, hasty: bool) -> None:
        super().__init__(model, hasty=hasty)
        self.policy = DatedPolicy
        self.dates = self.kernels.Dates(self.project, model)
        self.finish_alone = finish_alone(model, self.dates)

    def obstacle(self, spec: Spec) -> Cause | None:
        return ruled_out(spec, self.model, self.finish_alone) or super().obstacle(spec)

    @cached_property
    def bound(self) -> float:
        if self.finish_alone.max() == np.inf:
            return 0.0
        counts = self.model.timing.per_makespan and not self.verdict.too_small
        return dated_bound(self.model, self.finish_alone, self.least_makespan if counts else 0)

    @cached_property
    def makespan_price(self) -> Reals:
        weight = self.model.timing.per_makespan
        return weight * self.relaxed[1] if weight else np.zeros(len(self.model.duration))

    @cached_property
    def queues(self) -> Queues | None:
        return queues_of(self.model)

    @cached_property
    def greedy(self) -> Greedy:
        return Greedy(self.model, self.dates, self.relaxed[1] if len(self.model.budgets) else None)

    def plain_decoder(self, *, repairing: bool) -> _core.Decoder:
        model, repair = self.model, None
        if repairing and len(model.budgets):
            pace = (model.timing.flow + model.timing.tardy)[model.task_of]
            price = self.makespan_price + model.charge + pace * model.duration
            repair = self.repair(price, float(model.most(price).sum()))
        return self.kernels.DatedDecoder(self.dates, repair)

    def decoder(self, config: Config, meter: _core.Meter) -> _core.Decoder:
        return self.plain_decoder(repairing=config.preset != "paper")

    def improver(self, decoder: _core.Decoder) -> _core.Annealer:
        if self.queues is not None:
            return self.kernels.QueueAnnealer(decoder, self.queues)
        scale = self.model.timing.scale
        price = PRICE_WEIGHT * scale * self.makespan_price * bool(len(self.model.budgets))
        return self.kernels.SweepAnnealer(decoder, self.model.loads * scale, price)

    def add_start(self, engine: _core.Engine, scores: list[list[float]]) -> bool:
        """Try dispatching rules, and then anneal the best few of their schedules."""
        if self.model.tasks >= FEWEST_FOR_GREEDY and self.queues is None:
            return self._add_for_many(engine, scores)
        dispatched, annealed = scores
        meter, rules = engine.meter, len(PATIENCE) * (len(THRIFT) if self.has_modes else 1)
        if (
            not annealed
            and len(dispatched) < rules
            and (not dispatched or meter.progress() < RULES_SHARE)
        ):
            if (
                len(dispatched) == 1
                and self.model.tasks >= FEWEST_FOR_ONE_PASS
                and self.queues is None
            ):
                found: list[float] = []
                self.greedy.add_next(engine, found, [])
                dispatched += found or [np.inf]
            elif meter.grant(1, 2 * engine.decoder.work):
                dispatched.append(engine.adopt(self._dispatched(len(dispatched))))
            return not meter.spent()
        share = STARTS_SHARE - meter.progress()
        if engine.improver is None or len(annealed) >= MOST_ANNEALS or share < 0.05:
            return False
        if not meter.grant(1, engine.decoder.work):
            return False
        lists, _, fitness = engine.population.members()
        rows = lists[fitness.argsort(kind="stable")[min(2 * len(annealed), len(lists) - 1)]]
        moves = min(MOVES_PER_TASK * self.model.tasks, MOST_ANNEALING_WORK // engine.improver.work)
        annealer = cast("_core.Annealer", engine.improver)
        annealed.append(engine.adopt(annealer.anneal(rows, moves, share, engine.random, meter)))
        return True

    def _add_for_many(self, engine: _core.Engine, scores: list[list[float]]) -> bool:
        """Greedy passes take the place of both, after one start that is quick to make."""
        model = self.model
        if not engine.population.size and engine.meter.grant(1, 2 * engine.decoder.work):
            if model.timing.deadline.min() < np.inf:
                engine.adopt(self._dispatched(1))
            else:
                rows = model.cheapest(model.loads.sum(axis=1))
                engine.adopt(rows[model.timing.release.argsort(kind="stable")].astype(np.int32))
        return self.add_greedy_start(engine, scores, min(self.model.tasks / 3000, GREEDY_SHARE))

    def _dispatched(self, turn: int) -> Genes:
        model, timing = self.model, self.model.timing
        # Strides without a common factor vary both settings from the first turns on.
        patience = PATIENCE[turn % len(PATIENCE)]
        thrift = THRIFT[(turn + turn // 12) % len(THRIFT)]
        length = model.shortest.mean() or 1
        pace = (timing.flow + timing.tardy + timing.late / length).mean()
        area = model.loads.sum(axis=1) * timing.scale
        price = (
            pace * area + self.makespan_price * timing.scale / model.tasks
        ) * model.tasks**thrift
        haste = 0.1 * pace + timing.per_makespan / model.tasks
        priority = self._priority(model.cheapest(price + haste * model.length), area, patience)
        return np.asarray(self.kernels.Dispatcher(self.dates).dispatch(priority, price, haste))

    def _priority(self, rows: Integers, area: Reals, patience: float) -> Reals:
        """Lower goes first: when a task is wanted, and what it takes for its weight."""
        model, timing = self.model, self.model.timing
        length, weight = model.length[rows], timing.flow + timing.tardy + timing.late
        takes = (area[rows] + 1e-3 * length) / np.maximum(weight / (weight.mean() or 1), 1e-6)
        takes *= length.mean() / (takes.mean() or 1)
        end = timing.release.max() + length.sum() + timing.lags[0].sum()
        wish = np.where(timing.tardy + timing.late > 0, timing.due, end)
        wish = np.where(timing.flow > 0, timing.release if patience < 1 else 0, wish)
        if timing.per_makespan >= timing.flow.sum() / 2 and not (timing.tardy + timing.late).any():
            wish, takes = np.full(model.tasks, end), takes * 0
        if patience != PATIENCE[-1] or not weight.any():
            # Deadlines go before all else, or take their place among the due dates.
            wish = np.minimum(wish, timing.deadline - end * (patience == PATIENCE[1]))
        else:
            wish = np.where(timing.deadline < np.inf, timing.deadline - end, 0)
        starts_count = bool(timing.per_makespan)
        finish = wish + patience * takes
        return length * (not starts_count) - model.links.chains(length, -finish)
