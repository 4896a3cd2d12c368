"""Real projects without their crews: how many starts and dates are those of their planner."""

import argparse
import csv

from inputs import datasets

import dea


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    options = parser.parse_args()
    counts = dict.fromkeys(
        ("plans", "plans equal", "starts", "starts equal", "dates", "dates equal"), 0
    )
    for instance in datasets.load(options.data, "plans"):
        result = dea.solve(instance.problem, objective=instance.objective, seed=1)
        ours = {row["task"]: row for row in result.to_dict()["schedule"]}
        path = options.data / "plans" / f"{instance.name}.starts.csv"
        with path.open(newline="", encoding="utf-8") as file:
            pairs = [(ours[row["task"]], row) for row in csv.DictReader(file)]
        starts = [one["start"] == float(other["start"]) for one, other in pairs]
        lasting = [(one, other) for one, other in pairs if one["finish"] > one["start"]]
        dates = [one["start_date"] == other["start_date"] for one, other in lasting]
        for name, equal in {
            "plans": [all(starts + dates)],
            "starts": starts,
            "dates": dates,
        }.items():
            counts[name] += len(equal)
            counts[f"{name} equal"] += sum(equal)
    print(", ".join(f"{count:,} {name}" for name, count in counts.items()))


if __name__ == "__main__":
    main()
