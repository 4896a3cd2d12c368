"""Held files, closed pipes and patterns, as Windows has them."""

import errno
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from support import EXAMPLE, EXAMPLE_FLAGS

import dea
from dea._base import atomic

QUICK = (*EXAMPLE_FLAGS, "--seed", 1, "--evaluations", 5000, "--preset", "paper", "--json")


@pytest.fixture(autouse=True)
def _windows(monkeypatch):
    monkeypatch.setattr("dea._cli.windows.WINDOWS", True)


@pytest.fixture
def hold(monkeypatch):
    """Makes a path refuse to be replaced, so many times."""
    refusals, replace = {}, os.replace

    def refusing(source, target):
        if refusals.get(Path(target), 0) > 0:
            refusals[Path(target)] -= 1
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=lambda _: None))
    return lambda path, times=10**9: refusals.update({path.resolve(): times})


def test_a_write_outlasts_a_scanner_and_else_names_the_real_file(hold, tmp_path):
    path = tmp_path / "p.json"
    hold(path, len(atomic.RETRY_SECONDS))
    dea.write(dea.Problem([1]), path)
    hold(path)
    with pytest.raises(PermissionError, match="another program") as caught:
        dea.write(dea.Problem([2]), path)
    assert caught.value.filename == str(path)
    assert dea.read(path) == dea.Problem([1])
    assert [*tmp_path.iterdir()] == [path]


def test_a_draft_that_is_held_too_does_not_hide_the_cause(hold, tmp_path, monkeypatch):
    hold(tmp_path / "a")
    monkeypatch.setattr(Path, "unlink", Mock(side_effect=PermissionError))
    with pytest.raises(PermissionError, match="another program"):
        atomic.write_text(tmp_path / "a", "")


@pytest.mark.parametrize("flag", ["--output", "--plot", "--checkpoint"])
def test_a_held_file_is_refused_before_the_search(cli, hold, tmp_path, flag):
    path = tmp_path / "plan.csv"
    path.write_bytes(b"old")
    atomic.check_writable(path)
    hold(path)
    status, output, errors = cli("solve", EXAMPLE, *QUICK, flag, path)
    assert (status, output, path.read_bytes()) == (2, "", b"old")
    assert errors.startswith(f"dea: {path}: cannot be written")


@pytest.mark.parametrize(("saves", "status", "lines"), [(2, 0, 1), (10**6, 2, 2)])
def test_failed_saves_warn_once_and_lose_no_result(
    cli, hold, tmp_path, monkeypatch, saves, status, lines
):
    monkeypatch.setattr("dea._cli.searching.SAVE_SECONDS", 0)
    monkeypatch.setattr("dea._cli.searching.SAVING_SHARE", float("inf"))
    path, plan = tmp_path / "run.ckpt", tmp_path / "plan.json"
    hold(path, saves * (len(atomic.RETRY_SECONDS) + 1))
    ended, output, errors = cli("solve", EXAMPLE, *QUICK, "--checkpoint", path, "--output", plan)
    assert (ended, path.exists()) == (status, status == 0)
    assert json.loads(output)["evaluations"] == dea.read_result(plan).evaluations == 5000
    assert errors.count(f"dea: {path}: cannot be written") == len(errors.splitlines()) - 1 == lines


def test_a_failed_output_loses_neither_the_result_nor_the_plot(cli, hold, tmp_path):
    pytest.importorskip("matplotlib")
    plan, plot = tmp_path / "plan.csv", tmp_path / "plan.svg"
    hold(plan)
    status, output, errors = cli("solve", EXAMPLE, *QUICK, "--output", plan, "--plot", plot)
    assert (status, plot.exists()) == (2, True)
    assert json.loads(output)["schedule"]
    assert errors.startswith(f"dea: {plan}: cannot be written")


@pytest.mark.parametrize("method", ["write", "flush"])
def test_a_closed_pipe_ends_quietly(cli, tmp_path, monkeypatch, method):
    with (tmp_path / "out").open("wb") as file, monkeypatch.context() as patch:
        pipe = Mock(fileno=file.fileno)
        getattr(pipe, method).side_effect = OSError(errno.EINVAL, "Invalid argument")
        patch.setattr(sys, "stdout", pipe)
        assert cli("solve", EXAMPLE, *QUICK) == (0, "", "")


def test_the_same_error_from_elsewhere_is_a_fault(cli, monkeypatch):
    fault = OSError(errno.EINVAL, "Invalid argument")
    monkeypatch.setattr("dea._cli.solve.read_problem", Mock(side_effect=fault))
    assert cli("solve", EXAMPLE, *QUICK) == (2, "", f"dea: {fault}\n")


@pytest.mark.parametrize("command", ["solve", "tune"])
def test_patterns_are_expanded(cli, tmp_path, monkeypatch, command):
    folder = tmp_path / "j[30]"
    folder.mkdir()
    for name in ("b.mm", "a.mm", "c.sm"):
        (folder / name).touch()
    run = Mock(return_value=0)
    monkeypatch.setattr(f"dea._cli.{command}.run", run)
    cli(command, folder / "?.sm", folder / "*.mm", "absent.mm")
    assert [path.name for path in run.call_args[0][0].files] == [
        "c.sm",
        "a.mm",
        "b.mm",
        "absent.mm",
    ]
    assert cli(command, folder / "*.x") == (2, "", f"dea: {folder / '*.x'}: no file matches\n")
    monkeypatch.setattr("dea._cli.windows.WINDOWS", False)
    cli(command, folder / "*.mm")
    assert run.call_args[0][0].files == [folder / "*.mm"]
