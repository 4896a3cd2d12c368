"""Real projects without their crews: how many starts and dates are those of their planner.

And how many floats are those of the critical path method.
"""

import argparse
import csv
from collections import Counter
from math import isclose

from inputs import datasets

import dea


def total_floats(problem: dea.Problem, start: list[float]) -> list[float]:
    """By the textbook's backward pass, from the planner's own starts."""
    length = [float(modes[0]) for modes in problem.durations]
    end = max(map(sum, zip(start, length, strict=True)))
    lags = {(one, task, "FS"): 0.0 for task, after in enumerate(problem.after) for one in after}
    lags |= {(*link, "FS")[:3]: lag for link, lag in problem.lag.items()}
    latest = [end - duration for duration in length]
    for _ in length:
        for (earlier, later, kind), lag in lags.items():
            limit = latest[later] + length[later] * (kind[1] == "F") - lag
            latest[earlier] = min(latest[earlier], limit - length[earlier] * (kind[0] == "F"))
    return [late - early for late, early in zip(latest, start, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    options = parser.parse_args()
    counts = Counter[str]()
    for instance in datasets.load(options.data, "plans"):
        result = dea.solve(instance.problem, objective=instance.objective, seed=1)
        rows = result.explain(time_limit=0).to_dict()["schedule"]
        ours = {row["task"]: row for row in rows}
        path = options.data / "plans" / f"{instance.name}.starts.csv"
        with path.open(newline="", encoding="utf-8") as file:
            pairs = [(ours[row["task"]], row) for row in csv.DictReader(file)]
        starts = [one["start"] == float(other["start"]) for one, other in pairs]
        lasting = [(one, other) for one, other in pairs if one["finish"] > one["start"]]
        dates = [one["start_date"] == other["start_date"] for one, other in lasting]
        theirs = {other["task"]: float(other["start"]) for _, other in pairs}
        spare = total_floats(instance.problem, [*map(theirs.get, instance.problem.names)])
        floats = [isclose(row["float"], time) for row, time in zip(rows, spare, strict=True)]
        for name, equal in {
            "plans": [all(starts + dates + floats)],
            "starts": starts,
            "dates": dates,
            "floats": floats,
        }.items():
            counts[name] += len(equal)
            counts[f"{name} equal"] += sum(equal)
    print(", ".join(f"{count:,} {name}" for name, count in counts.items()))


if __name__ == "__main__":
    main()
