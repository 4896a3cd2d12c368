import csv
from collections import defaultdict

import pytest

import dea
from dea._cli import study
from dea._reproduction import claims
from dea._reproduction.experiment import Design, Growth
from dea._study.intervals import Estimate

TINY = Design(2, 27, period_ratio=36, budgets=(2100, 4000, 6000), growth_budget=5000)


def test_the_study_writes_everything_and_its_figures_follow_from_the_runs(
    cli, tmp_path, monkeypatch
):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(study, "QUICK", TINY)
    assert cli("study", "paper", "--quick", "--out", tmp_path)[0] == 0
    assert [path.read_bytes()[1:4] for path in tmp_path.glob("figure-*.png")] == [b"PNG"] * 12

    def rows(name):
        return list(csv.DictReader((tmp_path / name).read_text("utf-8").splitlines()))

    sums = defaultdict(float)
    for row in rows("runs.csv"):
        if (row["population"], row["max_evaluations"]) == ("20", "6000"):
            sums[int(row["seed"]) in TINY.seeds, row["declone_every"]] += float(row["makespan"])
    _, period = min((key for key in sums if not key[0]), key=sums.get)
    assert rows("table-1.csv")[10]["period"] == period
    gain = 100 * (1 - sums[True, period] / sums[True, "0"])
    assert f"size 20 and 6,000 evaluations | {gain:.2f}% ± " in (tmp_path / "report.md").read_text(
        "utf-8"
    )
    assert min(float(row["percent_above_best"]) for row in rows("table-2.csv")) == 0
    for row in rows("clone-test.csv"):
        found, exact, missed, false = (
            float(row[n]) for n in ("found", "exact", "missed", "false_hits")
        )
        assert found == pytest.approx(exact - missed + false)
    assert cli("study", "paper", "--quick", "--repeats", 3, "--out", tmp_path)[0] == 2


def test_growth_is_the_size_schedule_and_a_fresh_population_is_all_new():
    def solve(**settings):
        config = dea.Config.paper(**settings)
        return dea.solve(dea.generate(9, 2, 9, seed=1), seed=1, max_evaluations=6000, config=config)

    kept, fresh = (solve(policy=Growth(3000, 0, 0, fresh)) for fresh in (False, True))
    assert kept == solve(population={0: 100, 3000: 1000}, declone_every=0)
    assert kept.history.evaluations[kept.history.size == 1000][0] == 3900
    assert fresh.history.evaluations[fresh.history.size == 1000][0] == 4000


@pytest.mark.parametrize(
    ("rule", "ours", "verdict"),
    [
        (claims.about, (5.5, 1), claims.HOLDS),
        (claims.about, (8, 1), claims.DIRECTION_ONLY),
        (claims.about, (0, 1), claims.FAILS),
        (claims.about, (3, 4), claims.UNDECIDED),
        (claims.over, (7, 1), claims.HOLDS),
        (claims.over, (3, 1), claims.DIRECTION_ONLY),
        (claims.over, (5, 1), claims.UNDECIDED),
        (claims.at_most, (3, 1), claims.HOLDS),
        (claims.at_most, (7, 1), claims.FAILS),
    ],
)
def test_verdicts(rule, ours, verdict):
    assert rule(5, Estimate(*ours)) == verdict
