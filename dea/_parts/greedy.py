"""Constructed starts for large projects: greedy passes, whose manner is tuned as they go."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dea import _core
from dea._base.arrays import Genes, Reals
from dea._model.dated import Dated

FEWEST_TASKS = 250
WEIGHING_ROUNDS = 60
WEIGHED_TASKS = 2500
# Where the tuning sets out. The kernel's `Manner` explains all but the last five.
FOR_MAKESPAN = {
    "stranding": 0.3,
    "filling": 0.03,
    "balance": 1.0,
    "urgency": 0.1,
    "haste": 0.3,
    "foresight": 0.01,
    "patience": 2.5,
    "horizon": 2.0,
    "window": 160.0,
    "bulk": 0.15,  # the urgency of a task that is wide even at its narrowest, and so hard to fit
    "shuffle": 0.15,  # the part of the whole time by which priorities are blurred
    "evenness": 0.1,  # the part of the worth that all resources share alike
    "backwards": 0.5,  # from 1 on, the pass runs from the end
}
FOR_SUMS = FOR_MAKESPAN | {
    "stranding": 0.5,
    "balance": 0.1,
    "urgency": 1.5,
    "haste": 0.12,
    "window": 64.0,
}
MOST_WINDOW = 512
# The first passes multiply the settings that matter most by these. Later ones vary them by chance.
PROBES: tuple[dict[str, float], ...] = (
    {},
    {"shuffle": 0.1, "backwards": 4},
    {"window": 2.5},
    {"haste": 5},
    {"patience": 0.25},
    {"stranding": 4, "filling": 4},
)
# Each factor by which the tuning varies a setting is up to e to this power.
BOLDNESS = 1.6


@dataclass(frozen=True)
class Prices:
    """Work is in the time for which it would keep the whole system busy."""

    worth: Reals  # of a unit of each resource
    waste: Reals  # by row: its work beyond the task's least
    work: Reals  # by task: that least
    usual_load: Reals  # tasks × resources, in the mode of least work
    length: Reals  # by task, in that mode
    typical: float  # the mean of that


class Greedy:
    def __init__(self, model: Dated, dates: _core.Dates, budget_price: Reals | None) -> None:
        self.model, self.dates, self.budget_price = model, dates, budget_price
        timing = model.timing
        self.pace = timing.flow + timing.tardy + timing.late / (model.length.mean() or 1)
        self.loads = model.loads * timing.scale
        undated = not timing.release.any() and timing.deadline.min() == np.inf
        self.may_reverse = undated and len(timing.steps) == 1 and not self.pace.any()

    def add_next(self, engine: _core.Engine, scores: list[float], settings: list[float]) -> bool:
        """Add a start, and its fitness to `scores`. `settings` holds the best manner so far."""
        defaults = FOR_SUMS if self.pace.any() else FOR_MAKESPAN
        trial = np.array(settings if len(settings) == len(defaults) else [*defaults.values()])
        if len(scores) < len(PROBES):
            trial *= [PROBES[len(scores)].get(name, 1) for name in defaults]
        else:
            chance, size = np.asarray(engine.random.uniform(2 * len(trial))).reshape(2, -1)
            varied = (chance < 0.3) | (chance == chance.min())
            trial = np.clip(trial * np.exp(BOLDNESS * (2 * size - 1) * varied), 1e-4, 1e3)
        rows = self._list(dict(zip(defaults, trial.tolist(), strict=True)), engine)
        if rows is None or not engine.meter.grant(1, engine.decoder.work):
            return False
        scores.append(engine.adopt(rows))
        if scores[-1] == min(scores):
            settings[:] = trial.tolist()
        return True

    def least_work(self) -> float:
        """A lower bound on the makespan, with a margin for rounding."""
        price = (self.model.loads * self._weights).sum(axis=1)
        return float(self.model.least(price).sum()) * (1 - 1e-12)

    def _list(self, manner: dict[str, float], engine: _core.Engine) -> Genes | None:
        model, prices = self.model, self._prices(min(manner.pop("evenness"), 1))
        window = int(min(max(manner.pop("window"), 4), MOST_WINDOW))
        backwards = manner.pop("backwards") >= 1 and self.may_reverse
        chain = self._chains[backwards]
        # Tasks of like length have like needs, and the window must hold a mix.
        blur = manner.pop("shuffle") * np.asarray(engine.random.uniform(model.tasks))
        rush = -manner.pop("bulk") * self._bulk
        priority = (rush / 100 - blur) * prices.work.sum() - chain
        if self.pace.any():
            light = np.maximum(self.pace, 1e-6 * self.pace.max())
            priority = rush = np.log((prices.work + 1e-6 * prices.work.mean() + 1e-300) / light)
            chain = model.shortest if any(model.links.predecessors) else prices.length
        if (deadline := model.timing.deadline).min() < np.inf:
            first = priority.min() - 1 - (deadline[deadline < np.inf].max() - deadline + chain)
            priority = np.where(deadline < np.inf, first, priority)
        greedy = _core.kernels().GreedyPass(self.dates, prices, manner, backwards, window)
        if (found := greedy.run(priority, chain, rush, engine.meter)) is None:
            return None
        rows, start = found
        return rows[(-start - model.length[rows] if backwards else start).argsort(kind="stable")]

    @cached_property
    def _bulk(self) -> Reals:
        model = self.model
        width = model.least((model.need / np.maximum(model.capacities, 1)).max(axis=1, initial=0))
        return width / (width.mean() or 1)

    @cached_property
    def _chains(self) -> tuple[Reals, Reals]:
        """The time from each task's start to the end, and from the beginning to its finish."""
        links, length = self.model.links, self._prices(FOR_MAKESPAN["evenness"]).length
        if not any(links.predecessors):
            return length, length
        heads = length.tolist()
        for task in links.order if self.may_reverse else ():
            heads[task] += max(map(heads.__getitem__, links.predecessors[task]), default=0)
        return links.chains(length), np.array(heads)

    def _prices(self, evenness: float) -> Prices:
        model, count = self.model, max(len(self.model.capacities), 1)
        weights = (1 - evenness) * self._weights + evenness / count
        price = (self.loads * weights).sum(axis=1) + 1e-9 * model.length
        work = model.least(price)
        waste = price - work[model.task_of]
        if self.budget_price is not None:
            waste = self.budget_price * model.timing.scale
        rows = model.cheapest(waste)
        worth, length = weights / np.maximum(model.capacities, 1), model.length[rows]
        return Prices(worth, waste, work, self.loads[rows], length, float(length.mean()) or 1.0)

    @cached_property
    def _weights(self) -> Reals:
        """The mix of resources under which the tasks' least work is most, as in the area bound."""
        model, count = self.model, len(self.model.capacities)
        rows = np.flatnonzero(model.task_of % -(-model.tasks // WEIGHED_TASKS) == 0)
        task = np.append(0, np.diff(model.task_of[rows]) > 0).cumsum()
        first, loads = np.flatnonzero(np.diff(task, prepend=-1)), self.loads[rows].T.copy()
        weights = mean = np.ones(count) / max(count, 1)
        for turn in range(WEIGHING_ROUNDS * (count > 1)):
            mean = mean + (weights - mean) * 4 / (turn + 4)
            price = (loads * weights[:, None]).sum(axis=0)
            used = loads.compress(price == np.minimum.reduceat(price, first)[task], 1).sum(axis=1)
            weights = weights * np.maximum(used / (used.max() or 1), 0.3) ** 2
            weights /= weights.sum()
        return mean
