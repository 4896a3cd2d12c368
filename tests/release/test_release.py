"""What was stored with a release, or written against it, goes on working."""

import json
import pickle
import pickletools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import FIXTURES
from surface import flags, signatures

import dea

RELEASE = FIXTURES / "release-1"
PICKLES = sorted(path.stem for path in RELEASE.glob("*.pickle"))


def stored(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_bytes())


def test_every_public_class_has_a_pickle():
    classes = {name for name in recorded("signatures") if name.count(".") == 1 and name[4] < "a"}
    found = {f"dea.{type(stored(name)).__name__}" for name in PICKLES}
    assert classes - found == {"dea.Policy"}  # a protocol


def test_pickles_open_before_dea_is_imported():
    code = "import pickle, sys; print(type(pickle.load(open(sys.argv[1], 'rb'))).__name__)"
    command = [sys.executable, "-c", code, RELEASE / "tuned-config.pickle"]
    assert subprocess.check_output(command).strip() == b"Config"


def test_problems_and_results():
    problem, result = stored("problem"), stored("result")
    assert problem == result.problem == dea.generate(12, 3, 6, seed=1)
    assert stored("project").budget == {"cost": 150}
    assert dea.check(problem, stored("schedule")) == result.makespan == result.history.best[-1]
    assert result.history == stored("history")
    assert result == stored("interrupted").result == replace(result)
    assert result.gap == result.makespan / result.lower_bound - 1
    assert result.to_dict()["evaluations"] == 3000


def test_settings():
    assert stored("config") == dea.Config(
        population={0: 8, 500: 12}, scale=1.25, clone_test="exact"
    )
    assert stored("tuned-config") == dea.Config.load(FIXTURES / "policy-1.json")
    assert stored("plan") == dea.Plan(20, 40, 1000, restart=True)
    assert stored("statistics") == dea.Statistics(tasks=12, evaluations=300, best=7.5)


def test_decoders_populations_and_errors():
    problem, decoded, population = stored("problem"), stored("decoded"), stored("population")
    assert dea.check(problem, decoded.schedule()) == decoded.makespan[0]
    again = dea.Decoder(problem)(population.order, population.mode)
    assert again.makespan.tolist() == population.fitness.tolist()
    first_modes = np.zeros(len(stored("project").names), int)
    arguments = np.arange(len(first_modes)), first_modes
    expected = dea.Decoder(stored("project"))(*arguments)
    assert stored("decoder")(*arguments).start.tolist() == expected.start.tolist()
    fault = stored("invalid-schedule")
    assert (str(fault), fault.task, fault.time, fault.resource) == ("too early", "dig", 1.5, "crew")


def test_functions():
    seeded, *functions = stored("functions")
    assert seeded.func is dea.solve
    assert all(own is getattr(dea, own.__name__) for own in functions)


@pytest.mark.parametrize("name", [name for name in PICKLES if name.startswith("search")])
def test_a_search_goes_on(name):
    search = stored(name)
    before = search.result()
    assert 5000 <= before.evaluations < 20_000
    search.run()
    after = search.result()
    assert search.done
    assert after.evaluations == 20_000
    assert dea.check(after.problem, after.schedule) == after.makespan <= before.makespan


@pytest.mark.parametrize("name", PICKLES)
def test_new_pickles_name_only_modules_that_stay(name):
    texts = [text for _, text, _ in pickletools.genops(pickle.dumps(stored(name)))]
    modules = {text for text in texts if isinstance(text, str) and text.startswith("dea.")}
    assert modules <= {"dea._tuned_policy", "dea._core"}


def accepts(old, new):
    """Whether each call that fitted the old parameters means the same under the new."""
    if old is None or new is None:
        return old is None
    by_name = {name: (kind, default) for name, kind, default in new}
    positional = [name for name, kind, _ in old if kind.startswith("POSITIONAL")]
    known = {name for name, _, _ in old}
    return (
        positional == [name for name, kind, _ in new if kind.startswith("POS")][: len(positional)]
        and all(
            name in by_name
            and by_name[name][0] in (kind, "POSITIONAL_OR_KEYWORD")
            and default in (None, by_name[name][1])
            for name, kind, default in old
        )
        and all(name in known or default or "VAR" in kind for name, kind, default in new)
    )


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ([["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", "2"]], True),
        ([["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", None]], False),
        ([["a", "POSITIONAL_OR_KEYWORD", "2"]], False),
        ([["a", "KEYWORD_ONLY", "1"]], False),
        ([], False),
    ],
)
def test_the_comparison_sees_a_break(new, verdict):
    assert accepts([["a", "POSITIONAL_OR_KEYWORD", "1"]], new) == verdict


def test_signatures_accept_what_they_did():
    pytest.importorskip("matplotlib")
    from dea import plot

    now = signatures(plot)
    for name, parameters in recorded("signatures").items():
        assert accepts(parameters, now[name]), name


def test_flags_accept_what_they_did():
    now = flags()
    for command, arguments in recorded("flags").items():
        for name, old in arguments.items():
            new = now[command][name]
            assert new["values"] == old["values"], name
            assert new["repeats"] >= old["repeats"], name
            assert new["choices"] is None or {*new["choices"]} >= {*old["choices"]}, name
        for name, new in now[command].items():
            assert not new["required"] or arguments[name]["required"], name
