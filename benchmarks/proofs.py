"""How many files end with a proof: with `prove`, and by CP-SAT alone."""

import argparse
import copy

from inputs import datasets
from rivals import cpsat

import dea

WORKERS = 2


def is_proved(instance: datasets.Instance, seconds: float, how: str) -> bool:
    problem = copy.copy(instance.problem)
    if how == "CP-SAT alone":
        schedule, proved = cpsat.run(problem, seconds, 1, WORKERS)
    else:
        result = dea.solve(problem, seed=1, time_limit=seconds, workers=WORKERS, prove=True)
        schedule, proved = result.schedule, result.status in ("optimal", "infeasible")
    if proved and instance.best and (not schedule or dea.check(problem, schedule) > instance.best):
        raise SystemExit(f"{instance.name}: {how} gave a false proof")
    return proved


def main() -> None:
    ways = ["--prove", "CP-SAT alone"]
    parser = argparse.ArgumentParser(description=__doc__)
    datasets.add_data_option(parser)
    parser.add_argument("--sets", nargs="+", choices=datasets.PROJECT_SETS, default=["j20", "j30"])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file")
    options = parser.parse_args()
    print("| Set | Files |", " | ".join(ways), "|\n" + "| --- " * (2 + len(ways)) + "|")
    for name in options.sets:
        if instances := datasets.load(options.data, name)[:: options.every]:
            counts = [sum(is_proved(i, options.seconds, how) for i in instances) for how in ways]
            print(f"| {name} | {len(instances)} |", " | ".join(map(str, counts)), "|", flush=True)


if __name__ == "__main__":
    main()
