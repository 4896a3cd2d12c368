"""An explanation in the terminal, in files and in frames."""

import csv
import json
import pickle

import pytest

import dea

TABLE = """task,duration,machine,after,due,Customer
=cut,4,saw,,,Acme
glue,2,bench,=cut,5,Acme
trim,1,saw,,20,Bolt
"""
HELD_BY = ["the start of the plan", "=cut", "saw (=cut)"]
FLAGS = "--seed", 1, "--evaluations", 200, "--objective", "tardiness"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE, "utf-8")
    return tmp_path / "t.csv"


@pytest.fixture
def explained(table):
    return dea.solve(dea.read(table), seed=1, objective="tardiness").explain(time_limit=0)


def test_json_has_the_keys_only_on_request(cli, table):
    plain = json.loads(cli("solve", table, *FLAGS, "--json")[1])
    found = json.loads(cli("solve", table, *FLAGS, "--json", "--explain")[1])
    assert found.keys() - plain.keys() == {"explanation", "critical", "resources"}
    assert found["critical"] == [["=cut", "glue"]]
    assert found["resources"]["saw"]["used"] == 5 / 6
    assert [(row["float"], row["held_by"]["text"]) for row in found["schedule"]] == [
        *zip([0, 0, 1], HELD_BY, strict=True)
    ]


def test_the_printed_plan(cli, table):
    status, output, _ = cli("solve", table, *FLAGS, "--explain-time", 0)
    header, *rows = output.split("\n\n")[1].splitlines()
    assert status == 0
    assert header.split()[-4:] == ["float", "critical", "held", "by"]
    assert rows[2].split()[-3:] == ["1", "saw", "(=cut)"]
    assert output.split("\n\n")[2:] == [
        "resource   used\nsaw       83.3%\nbench     33.3%",
        "The end at 6 is decided by =cut, then glue. That chain spends 6 in work.\n"
        "glue is late by 1, for the reasons that decide the end.\n",
    ]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_an_explained_late_plan_reads_back(cli, table, tmp_path, name):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    plan = tmp_path / name
    assert cli("solve", table, *FLAGS, "--latest", "--explain-time", 0, "--output", plan)[0] == 0
    assert cli("check", table, plan)[1].startswith("valid: makespan 20")
    again = json.loads(cli("solve", table, *FLAGS, "--keep", plan, "--now", 1, "--json")[1])
    assert (again["objective"], again["moved"]) == (1, [])


def test_csv_keeps_names_as_text(explained, tmp_path):
    dea.write(explained, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[-4:] == ["float", "held_by", "critical", "Customer"]
    assert rows[1][-4:] == ["0", "'=cut", "yes", "Acme"]
    assert rows[2][-4:] == ["1", "saw (=cut)", "", "Bolt"]


def test_the_workbook_has_a_sheet_for_each_part(explained, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    dea.write(explained, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["schedule", "explanation", "critical", "resources"]
    assert [*book["critical"].values][1:] == [("glue", "=cut"), ("glue", "glue")]
    assert book["critical"]["B2"].data_type == "s"
    assert next(book["resources"].values) == ("resource", "used", "gain, at least")


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames(explained, library):
    pytest.importorskip(library)
    frame = explained.to_frame(library)
    assert ([*frame["float"]], [*frame["held_by"]]) == ([0, 0, 1], HELD_BY)


def test_it_survives_json_and_a_pickle(explained, tmp_path):
    dea.write(explained, tmp_path / "result.json")
    for again in dea.read_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(explained)):
        assert isinstance(again.explanation, dea.Explanation)
        assert again.to_dict() == explained.to_dict()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda stored: stored["schedule"][0].update(float=-1),
        lambda stored: stored["schedule"][0].update(held_by="x"),
        lambda stored: stored["schedule"][0].pop("float"),
        lambda stored: stored.update(critical=[["nobody"]]),
        lambda stored: stored.update(resources={"saw": {"used": 2, "gain": None}}),
    ],
)
def test_a_spoilt_one_is_refused(explained, tmp_path, spoil):
    dea.write(explained, path := tmp_path / "result.json")
    spoil(stored := json.loads(path.read_text("utf-8")))
    path.write_text(json.dumps(stored), "utf-8")
    with pytest.raises(ValueError, match=r"result\.json"):
        dea.read_result(path)


def test_without_a_schedule_or_without_tasks(cli, table):
    status, output, _ = cli("solve", table, "--deadline", 3, "--explain", "--latest")
    assert (status, "infeasible" in output) == (1, True)
    none = dea.solve(dea.read(table, deadline=3))
    for method in none.explain, none.latest:
        with pytest.raises(ValueError, match="no schedule"):
            method()
    empty = dea.solve(dea.Problem([])).latest().explain()
    assert (empty.to_dict()["critical"], str(empty.explanation)) == ([], "")


def test_bad_flags_are_refused_before_the_search(cli, table):
    assert "--explain-time must be" in cli("solve", table, "--explain-time", "-1")[2]
    assert "use --json" in cli("solve", table, table, "--explain")[2]


def test_ctrl_c_while_explaining_keeps_the_plan(cli, table, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(dea.Result, "explain", interrupted)
    status, output, _ = cli("solve", table, *FLAGS, "--explain")
    assert (status, "trim" in output) == (130, True)


def test_names_cannot_steer_a_terminal():
    found = dea.solve(dea.Problem([[1]], names=["a\x1b[2J"])).explain(time_limit=0).explanation
    assert "a\\x1b[2J" in str(found)
    assert "\x1b" not in repr(found)


def test_a_plan_that_is_too_long_to_explain_is_still_given(cli, tmp_path):
    pytest.importorskip("plotly")
    calendar = {"calendar": {"ann": [(0, 1), (8, 0)]}, "calendar_every": 24}
    problem = dea.Problem([[2], [2]], {"ann": [[1], [1]]}, release=[0, 1e12], **calendar)
    dea.write(problem, path := tmp_path / "far.json")
    flags = "--evaluations", 10, "--explain", "--plot", tmp_path / "plan.html"
    status, output, errors = cli("solve", path, *flags)
    assert (status, "makespan" in output, "too often to explain" in errors) == (2, True, True)
    assert (tmp_path / "plan.html").exists()
