import runpy

import pytest
from support import ROOT

import dea


def run(name):
    return runpy.run_path(str(ROOT / "examples" / name))


def test_tardiness():
    found = run("tardiness.py")
    assert found["punctual"].objective < found["late"]
    assert found["punctual"].makespan >= found["shortest"].lower_bound


def test_scipy_over_the_decoder():
    pytest.importorskip("scipy")
    found = run("scipy_search.py")
    assert dea.check(found["problem"], found["schedule"]) == found["found"].fun
    assert found["polished"].makespan <= found["found"].fun


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_hint_for_cpsat():
    pytest.importorskip("ortools")
    found = run("cpsat_hint.py")
    assert found["status"] == "OPTIMAL"
    assert dea.check(found["problem"], found["theirs"]) <= found["ours"].makespan
