"""What it costs to bring one's own trials, processes and a slow objective."""

import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import numpy as np
from inputs import families

import dea

SIZE, TASKS, GENERATIONS, ROUNDS = 1000, 20, 2000, 9


def own_trials() -> None:
    """The trials are those that a search held along its course, so selection has work to do."""
    problem, config = dea.generate(TASKS, 3, 20, seed=1), dea.Config.paper(population=SIZE)
    search, ready = dea.Search(problem, seed=2, config=config), []
    for _ in range(50):
        search.run(evaluations=GENERATIONS // 50 * SIZE)
        ready.append((search.population.order, search.population.mode))

    def rate(*, is_own: bool) -> float:
        search = dea.Search(problem, seed=1, config=config, max_evaluations=GENERATIONS * SIZE)
        began = time.perf_counter()
        for generation in range(GENERATIONS * is_own):
            assert len(search.population) in (0, SIZE)
            search.step(trials=ready[generation * len(ready) // GENERATIONS])
        search.run()
        return search.result().evaluations / (time.perf_counter() - began)

    own, paper = np.transpose([(rate(is_own=True), rate(is_own=False)) for _ in range(ROUNDS)])
    print(
        f"Own trials: {median(own) / 1e6:.1f} million a second, "
        f"{median(own / paper):.2f} of the paper's preset"
    )


def processes() -> None:
    """Each run has a new pool, whose start counts."""
    rng = np.random.default_rng(1)
    tables = rng.integers(1, 99, (300, 4)), rng.integers(1, 9, (300, 4))
    dated = dea.Problem(*tables, capacity=20, release=rng.integers(300, size=300))
    for name, problem, options in (
        ("the paper's preset", dea.generate(TASKS, 3, 20, seed=1), {"config": paper_on_two()}),
        ("100 tasks", families.speedup("power", 100, 16, 64, 1), {}),
        ("300 tasks by flow", dated, {"objective": "flow"}),
    ):
        ratios = []
        for seed in range(3):
            options |= {"seed": seed, "time_limit": 5, "workers": 2}
            with ProcessPoolExecutor(2) as pool:
                remote = dea.solve(problem, executor=pool, **options)
            ratios.append(remote.evaluations / dea.solve(problem, **options).evaluations)
        shown = ", ".join(f"{ratio:.2f}" for ratio in sorted(ratios))
        print(f"Two processes, {name}: {shown} of two threads' evaluations, {remote.seconds:.2f} s")


def paper_on_two() -> dea.Config:
    return dea.Config.paper(islands=2)


def slow_objective() -> None:
    def slow(start: np.ndarray, finish: np.ndarray, mode: np.ndarray) -> np.ndarray:
        time.sleep(0.005 * len(start))
        return finish.max(axis=1)

    for config in dea.Config.paper(), dea.Config():
        problem = dea.generate(TASKS, 3, 20, seed=1)
        result = dea.solve(problem, objective=slow, time_limit=0.3, config=config)
        print(f"5 ms a schedule, {config.preset}: a limit of 0.3 s takes {result.seconds:.3f}")


if __name__ == "__main__":
    own_trials()
    slow_objective()
    processes()
