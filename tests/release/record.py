"""Stores what a release promises: `python tests/release/record.py NUMBER`, with it installed."""

import json
import pickle
import sys
from functools import partial
from pathlib import Path

import numpy as np
from surface import flags, signatures

import dea
import dea.plot

TESTS = Path(__file__).parent.parent


def objects():
    machines = dea.generate(12, 3, 6, seed=1)
    project = dea.read(
        TESTS.parent / "examples" / "workshop.csv",
        capacity={"crew": 6, "crane": 1},
        budget={"cost": 150},
    )
    result = dea.solve(machines, seed=1, max_evaluations=3000)
    tuned = dea.Config.load(TESTS / "fixtures" / "policy-1.json")
    stored = {
        "problem": machines,
        "project": project,
        "config": dea.Config(population={0: 8, 500: 12}, scale=1.25, clone_test="exact"),
        "tuned-config": tuned,
        "decoder": dea.Decoder(project),
        "decoded": dea.Decoder(machines)(np.arange(12), np.ones(12, int)),
        "history": result.history,
        "interrupted": dea.Interrupted(result),
        "invalid-schedule": dea.InvalidSchedule("too early", "dig", 1.5, "crew"),
        "plan": dea.Plan(20, 40, 1000, restart=True),
        "result": result,
        "schedule": result.schedule,
        "statistics": dea.Statistics(tasks=12, evaluations=300, best=7.5),
        "functions": [partial(dea.solve, seed=1)]
        + [getattr(dea, name) for name in dea.__all__ if name.islower()],
    }
    searches = {
        f"search-{kind}-{preset}": {"problem": problem, "config": dea.Config(preset=preset)}
        for kind, problem in (("machines", machines), ("project", project))
        for preset in ("default", "paper")
    }
    searches["search-warm"] = {"problem": machines, "config": tuned, "initial": result}
    for name, arguments in searches.items():
        stored[name] = dea.Search(**arguments, seed=2, max_evaluations=20_000, workers=2)
        stored[name].run(evaluations=5000)
        assert not stored[name].done, name
    return stored | {"population": stored["search-machines-default"].population}


if __name__ == "__main__":
    folder = TESTS / "fixtures" / f"release-{sys.argv[1]}"
    folder.mkdir()
    for name, item in objects().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item, protocol=4))
    for name, facts in (("signatures", signatures(dea.plot)), ("flags", flags())):
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(own)}" for key, own in facts.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")
