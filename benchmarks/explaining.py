"""How long it takes to explain a plan of 10,000 tasks, and to move it late."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np
from inputs import planted, trades
from rules import cluster, office
from thousands import dated_case, head, row

import dea

TASKS = 10_000


def cases() -> Iterator[tuple[str, dea.Problem, str]]:
    rng = np.random.default_rng(1)
    yield "Cores and memory under a calendar", *dated_case("tardiness", TASKS)[:2]
    yield "A building site", *trades.building_site(TASKS, rng)
    yield "1,000 nodes", *cluster(rng)
    yield "200 people in shifts", *office(rng, 52)
    mixed = planted.planted(TASKS, {"pools", "chains", "crew", "set-ups", "shifts"}, "flow", rng)
    yield "A shop with crews, set-ups and nights", mixed.problem, "makespan"
    prices = {"power": {"bill": [*enumerate(rng.integers(1, 50, 2000).tolist())]}}
    hours, power = rng.integers(1, 9, (2, TASKS, 1))
    priced = dea.Problem(hours, {"power": power}, capacity=200, deadline=2000, prices=prices)
    yield "2,000 hours of prices", priced, "bill"


def main() -> None:
    head("Problem", "Without gains, s", "With 2 s for them", "`latest`")
    for name, problem, objective in cases():
        result = dea.solve(problem, objective=objective, time_limit=1, seed=1)
        moments = [perf_counter()]
        for seconds in (0, 2):
            result.explain(time_limit=seconds)
            moments.append(perf_counter())
        result.latest()
        row(name, *(f"{seconds:.1f}" for seconds in np.diff([*moments, perf_counter()])))


if __name__ == "__main__":
    main()
