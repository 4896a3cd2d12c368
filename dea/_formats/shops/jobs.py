"""A shop's jobs, as the same problem that a table of job, step, machine and duration gives."""

from typing import Any, TypeAlias

# The time on each machine that can run it, by the file's own number.
Operation: TypeAlias = dict[int, int]
Jobs: TypeAlias = list[list[Operation]]


def shop_arguments(jobs: Jobs) -> dict[str, Any]:
    """Return the arguments of `Problem`."""
    operations = [operation for job in jobs for operation in job]
    places = [(job, step) for job, steps in enumerate(jobs) for step in range(len(steps))]
    kinds = {number: f"M{number}" for number in set().union(*operations)}
    return {
        "names": [f"J{job + 1}/{step + 1}" for job, step in places],
        "durations": [[*operation.values()] for operation in operations],
        "machine": [[kinds[number] for number in operation] for operation in operations],
        "after": tuple([task - 1] if step else [] for task, (_, step) in enumerate(places)),
        # A job counts once in a sum, by its last step.
        "weight": [float(step == len(jobs[job]) - 1) for job, step in places],
        "demands": {},
        "capacity": {},
    }
