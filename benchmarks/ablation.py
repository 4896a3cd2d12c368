"""What each part of the default is worth: the gap in percent with that part off."""

import argparse

import datasets
import families

import dea

VARIANTS = {
    "nothing": {},
    "decloning": {"declone_every": 0},
    "size changes and restarts (size 8)": {"population": 8},
    "DE variation": {"position_crossover": 0, "mode_crossover": 0},
    "share fitting": {"share_fitting": False},
    "constructed starts": {"constructed_starts": False},
    "local improvement": {"local_improvement": False},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    irregular = [families.irregular(100, 5, 3, 11), families.irregular(300, None, 1, 11)]
    columns = {
        "paper54, 0.05 s": (datasets.load(options.data, "paper54"), 0.05),
        "gpu-power, 0.5 s": (datasets.load(options.data, "gpu-power"), 0.5),
        "large, 0.5 s": (datasets.load(options.data, "large"), 0.5),
        "mmlib100, 0.2 s": (datasets.load(options.data, "mmlib100")[1::6], 0.2),
        "irregular, 0.5 s": ([datasets.bounded("", problem) for problem in irregular], 0.5),
    }
    columns = {title: column for title, column in columns.items() if column[0]}
    print("| Switched off |", " | ".join(columns), "|\n" + "| --- " * (1 + len(columns)) + "|")
    for variant, settings in VARIANTS.items():
        config, cells = dea.Config(**settings), []
        for instances, seconds in columns.values():
            makespans = [
                dea.solve(instance.problem, seed=seed, time_limit=seconds, config=config).makespan
                for seed in range(options.seeds)
                for instance in instances
            ]
            cells.append(f"{datasets.gap(instances * options.seeds, makespans):.2f}")
        print(f"| {variant} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
