"""Does the work that against.py sends, a line of JSON at a time, and answers with its rate.

It may run under an older dea, so it keeps to the API of the first release.
"""

import json
import sys
import time
from typing import Any

import numpy as np

import dea


def rate(
    problems: list[dict[str, Any]], paper: dict[str, int] | None, repeats: int, **limits: Any
) -> float:
    """Evaluations a second, as if each problem got the same number. Set-up is included."""
    config, seconds = None if paper is None else dea.Config.paper(**paper), 0.0
    for fields in problems:
        fields["durations"] = [*map(np.array, fields["durations"])]
        fields["demands"] = {own: [*map(np.array, rows)] for own, rows in fields["demands"].items()}
        began, evaluations = time.perf_counter(), 0
        for seed in range(repeats):
            result = dea.solve(dea.Problem(**fields), seed=seed, config=config, **limits)
            evaluations += result.evaluations
        seconds += (time.perf_counter() - began) / evaluations
    return len(problems) / seconds


if __name__ == "__main__":
    print(f"dea {dea.__version__} in {dea.__path__[0]}, {dea.vector_path()} path", flush=True)
    for line in sys.stdin:
        print(rate(**json.loads(line)), flush=True)
