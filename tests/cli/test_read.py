"""`dea read`, `--strict` and `--flags`, and how a doubt shows beside a plan."""

import csv
import json
import os
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT
from test_docs import PAGES, commands

import dea

CHOICES = [["--column", "after=waits <on>"], ["--column", "ignore=waits <on>"]]


@pytest.fixture(autouse=True)
def _a_table_in_doubt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("key,task,duration,cores,waits <on>\nk,a,2,1,\nl,b,3,1,k\n", "utf-8")


def test_read_shows_each_column_and_doubt(cli):
    status, output, _ = cli("read", "t.csv", "--capacity", 4, "--json")
    found = json.loads(output)
    uses = {"key": "id", "task": "task", "duration": "duration", "cores": "capacity"}
    assert (status, found["columns"]) == (0, uses | {"waits <on>": None})
    assert [doubt["choices"] for doubt in found["doubts"]] == [CHOICES]
    assert found["doubts"] == dea.read("t.csv", capacity=4).doubts
    output = cli("read", "t.csv", "--capacity", 4)[1]
    assert "waits <on>  not used" in output
    assert "say --column 'after=waits <on>' or" in output


def test_a_refusal_is_a_doubt_whose_first_choice_reads(cli):
    status, output, errors = cli("read", "t.csv", "--json")
    [doubt] = json.loads(output)["doubts"]
    assert status == 2
    assert doubt["choices"][0] == ["--capacity", "cores=1", *CHOICES[0]]
    assert "'cores'" in errors
    with pytest.raises(dea.InDoubt) as refusal:
        dea.read("t.csv")
    assert pickle.loads(pickle.dumps(refusal.value)).doubts == [doubt]


def test_strict_refuses_a_doubt(cli):
    assert cli("solve", "t.csv", "--capacity", 4, "--strict")[:2] == (2, "")
    assert cli("solve", "t.csv", "--capacity", 4, "--strict", *CHOICES[1])[0] == 0
    with pytest.raises(dea.InDoubt, match=r"columns=\{'after': 'waits <on>'\}") as refusal:
        dea.read("t.csv", capacity=4, strict=True)
    choice = refusal.value.doubts[0]["choices"][0]
    assert dea.read("t.csv", capacity=4, strict=True, flags=choice).after == ((), (0,))


def test_every_output_shows_the_doubt_beside_the_status(cli):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("plotly")
    flags, status = ["t.csv", "--capacity", 4], "optimal, with 1 doubt about the input"
    lines = cli("solve", *flags, "--output", "p.xlsx", "--plot", "p.html")[1].splitlines()
    assert lines[lines.index(f"status       {status}") + 1].startswith("doubt ")
    assert [*openpyxl.load_workbook("p.xlsx")["doubts"].values][1][0] == status
    page = Path("p.html").read_text("utf-8")
    assert f"Status: {status}" in page
    assert "waits <on>" not in page
    assert "with 1 doubt" in cli("solve", "t.csv", *flags)[1]
    printed = json.loads(cli("solve", *flags, "--json", "--output", "p.json")[1])
    assert [doubt["choices"] for doubt in printed["doubts"]] == [CHOICES]
    assert any("not used" in note for note in printed["notes"])
    problem = dea.read_result("p.json").problem
    for same in problem, pickle.loads(pickle.dumps(problem)), problem.replace(machines=1):
        assert same.doubts == printed["doubts"]
    assert cli("solve", *flags, "--keep", "p.xlsx", "--now", 1)[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "--capacity 4\n--column after=waits <on>",
        "\ufeff# ours\r\n\r\n--capacity=4\r\n--column 'after=waits <on>'\r\n--strict\r\n",
        "--capacity\n4\n--column\nafter=waits <on>\n",
        '--capacity 4 --column after="waits <on>"',
    ],
)
def test_a_file_stands_for_its_flags(cli, text):
    Path("f").write_bytes(text.encode())
    assert json.loads(cli("solve", "t.csv", "--flags", "f", "--json")[1])["makespan"] == 5
    assert dea.read("t.csv", flags="f").after == ((), (0,))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"--flags f", "cannot name another"), (b"\xff", "UTF-8"), (b"--unit h\n--unit d", "twice")],
)
def test_a_bad_file_of_flags_is_refused(cli, content, cause):
    Path("f").write_bytes(content)
    status, _, errors = cli("solve", "t.csv", "--flags", "f")
    assert status == 2
    assert cause in errors
    with pytest.raises(ValueError, match=cause):
        dea.read("t.csv", flags="f")


@pytest.mark.skipif(os.name == "nt", reason="has no /dev/stdin")
def test_choices_are_tried_on_a_pipe_too():
    command = [sys.executable, "-m", "dea", "read", "/dev/stdin", "--capacity", "4", "--json"]
    done = subprocess.run(
        command, input=Path("t.csv").read_bytes(), capture_output=True, check=True
    )
    assert json.loads(done.stdout)["doubts"][0]["choices"] == CHOICES


def test_the_examples_have_no_doubt(cli):
    Path("examples").symlink_to(ROOT / "examples")
    runs = [words for page in PAGES for words in commands(page) if words[0] == "solve"]
    runs = [words for words in runs if words[1].startswith("examples/") and "--policy" not in words]
    assert len(runs) > 8
    for words in runs:
        drawn = words.index("--plot") if "--plot" in words else len(words)
        flags = [*words[:drawn], *words[drawn + 2 :]]
        flags = [word for word in flags if word != "--prove"]
        limit = [] if "--evaluations" in flags else ["--evaluations", 200]
        status, _, errors = cli(*flags, *limit, "--strict")
        assert status in (0, 1), errors


def test_tables_as_they_are_exported(cli, data, monkeypatch):
    monkeypatch.chdir(data / "tables-3")
    with Path("expected.csv").open(encoding="utf-8") as file:
        cases = [*csv.reader(file)][1:]
    for path, flags, right, how in cases:
        words = shlex.split(flags)
        for _ in range({"at once": 0, "by advice": 2}.get(how, 0)):
            doubts = json.loads(cli("read", path, *words, "--json")[1])["doubts"]
            words += doubts[0]["choices"][0] if doubts else []
        status, output, _ = cli("solve", path, *words, "--strict", "--json", "--evaluations", 999)
        if how == "doubt or refusal":
            assert status == 2, path
        else:
            assert json.loads(output)["makespan"] == float(right), path
