"""Digests of whole searches. Run as a script, it prints them for a comparison across machines."""

import hashlib
import logging
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from oracle import problem_or_none
from random_cases import FAMILIES, random_case
from support import random_problem, random_project

import dea


def searches():
    for tasks in (2, 5, 9, 10, 13, 16, 17, 20, 33, 52, 300):
        problem = random_problem(tasks, tasks, machines=1 + tasks % 5)
        for size in (5, 20, 33, 100):
            yield problem, {"config": dea.Config.paper(population=size, declone_every=size)}
        yield problem, {}
        yield problem, {"objective": lambda start, finish, mode: finish[:, 0] + finish.max(axis=1)}
    for tasks in (12, 60):
        for config in (dea.Config(), dea.Config.paper(population=21)):
            yield random_project(tasks, tasks), {"config": config}
    for seed in range(4):
        for case in (random_case(seed, family, most_tasks=14) for family in FAMILIES):
            if problem := problem_or_none(case):
                yield problem, {"objective": case.objective}


def digest_of(result):
    course = [column for name, column in vars(result.history).items() if name != "seconds"]
    arrays = [*course, *(vars(result.schedule).values() if result.schedule else course)]
    content = b"".join(array.tobytes() for array in arrays if array is not None)
    return hashlib.sha256(content).hexdigest()[:12]


def digests():
    return [
        digest_of(dea.solve(problem, seed=1, max_evaluations=8000, **options))
        for problem, options in searches()
    ]


if __name__ == "__main__":
    logging.disable()
    print(dea.vector_path(), file=sys.stderr)
    print(*digests(), sep="\n")
