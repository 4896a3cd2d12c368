"""How much of each thing that could be added to is in use."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from dea._base.arrays import Reals
from dea._explain.booked import BEGIN, FINISH, BookedPlan, first_moment
from dea._explain.hours import steps_between
from dea._explain.pools import Pool
from dea._problem.kinds import ALL_MACHINES
from dea._problem.shifts.openings import ALWAYS_OPEN


class Stock(NamedTuple):
    keyword: Literal["capacity", "machines", "nodes", "budget"]  # of `Problem`
    name: str


def usage_of(plan: BookedPlan) -> dict[str, tuple[Stock, float]]:
    """By a name that tells each from the others."""
    found: dict[str, tuple[Stock, float]] = {}
    for stock, used in _Usage(plan).all():
        name = stock.name
        while name in found:
            name += f" ({stock.keyword})"
        found[name] = stock, min(used, 1.0)
    return found


class _Usage:
    """From the plan's first start, or from now, until its end."""

    def __init__(self, plan: BookedPlan) -> None:
        self.plan, self.spec = plan, plan.spec
        now = self.spec.baseline.now if self.spec.baseline else 0.0
        self.since = min(max(float(plan.columns[BEGIN].min()), now), plan.until)

    def all(self) -> Iterator[tuple[Stock, float]]:
        spec, plan = self.spec, self.plan
        machines = [*[ALL_MACHINES] * bool(spec.kinds and spec.machines), *spec.machine_counts]
        pools = [pool for pool in plan.pools if pool.place is None]
        shared = {pool.resource: pool for pool in pools[::-1] if pool.role == "resource"}
        kinds = shared | {pool.resource: pool for pool in pools if pool.role == "kind"}
        for name in spec.capacity:
            yield Stock("capacity", name), self._used(shared.get(name))
        for name in machines:
            yield Stock("machines", name), self._used(kinds.get(name))
        if nodes := spec.nodes:
            parts = {name: dict.fromkeys(nodes.resources, 0.0) for name in nodes.counts}
            for pool in (pool for pool in plan.pools if pool.role == "node" and pool.place):
                shape = [*parts][nodes.shape_of[nodes.number_of[pool.place or ""]]]
                parts[shape][pool.resource] += self._used(pool) / nodes.counts[shape]
            # The others are gone, but for the tasks that had started on them.
            for name in spec.stated["nodes"]:
                yield Stock("nodes", name), max(parts[name].values())
        for name, budget in spec.budget.items():
            spent = float(spec.table.demand[name][plan.rows].sum())
            yield Stock("budget", name), spent / budget if budget else 0.0

    def _used(self, pool: Pool | None) -> float:
        if pool is None:
            return 0.0
        columns, until = self.plan.columns, self.plan.until
        held = columns[first_moment(pool)][pool.tasks], columns[FINISH][pool.tasks]
        times, limits = steps_between(pool.steps, self.since, until)
        offered = float(limits @ self._open_time(pool, times, np.append(times[1:], until)))
        return float(pool.amounts @ self._open_time(pool, *held)) / offered if offered else 0.0

    def _open_time(self, pool: Pool, begins: Reals, ends: Reals) -> Reals:
        begins, ends = begins.clip(self.since), ends.clip(self.since)
        if (shifts := self.spec.shifts) is None:
            return ends - begins
        rota = shifts.of_limit.get(pool.resource, ALWAYS_OPEN)
        return shifts.openings.work_between(rota, begins, ends)
