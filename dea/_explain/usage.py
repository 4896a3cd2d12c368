"""How much of each thing that could be added to is in use."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from dea._base.arrays import Reals
from dea._explain.hours import steps_between
from dea._explain.pools import Pool
from dea._explain.timetable import BEGIN, FINISH, Timetable, first_moment
from dea._problem.kinds import ALL_MACHINES
from dea._problem.shifts.openings import ALWAYS_OPEN


class Supply(NamedTuple):
    keyword: Literal["capacity", "machines", "nodes", "budget"]  # of `Problem`
    name: str


def usage_of(table: Timetable) -> dict[str, tuple[Supply, float]]:
    """By a name that tells each from the others."""
    found: dict[str, tuple[Supply, float]] = {}
    for supply, used in _Usage(table).all():
        name = supply.name
        while name in found:
            name += f" ({supply.keyword})"
        found[name] = supply, min(used, 1.0)
    return found


class _Usage:
    """From the plan's first start, or from now, until its end."""

    def __init__(self, table: Timetable) -> None:
        self.table, self.spec = table, table.spec
        now = self.spec.baseline.now if self.spec.baseline else 0.0
        self.since = min(max(float(table.columns[BEGIN].min()), now), table.until)

    def all(self) -> Iterator[tuple[Supply, float]]:
        spec, table = self.spec, self.table
        machines = [*[ALL_MACHINES] * bool(spec.kinds and spec.machines), *spec.machine_counts]
        pools = [pool for pool in table.pools if pool.place is None]
        shared = {pool.resource: pool for pool in pools[::-1] if pool.role == "resource"}
        kinds = shared | {pool.resource: pool for pool in pools if pool.role == "kind"}
        for name in spec.capacity:
            yield Supply("capacity", name), self._used(shared.get(name))
        for name in machines:
            yield Supply("machines", name), self._used(kinds.get(name))
        if nodes := spec.nodes:
            parts = {name: dict.fromkeys(nodes.resources, 0.0) for name in nodes.counts}
            for pool in (pool for pool in table.pools if pool.role == "node" and pool.place):
                shape = [*parts][nodes.shape_of[nodes.number_of[pool.place or ""]]]
                parts[shape][pool.resource] += self._used(pool) / nodes.counts[shape]
            # The others are gone, but for the tasks that had started on them.
            for name in spec.stated["nodes"]:
                yield Supply("nodes", name), max(parts[name].values())
        for name, budget in spec.budget.items():
            spent = float(spec.table.demand[name][table.rows].sum())
            yield Supply("budget", name), spent / budget if budget else 0.0

    def _used(self, pool: Pool | None) -> float:
        if pool is None:
            return 0.0
        columns, until = self.table.columns, self.table.until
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
