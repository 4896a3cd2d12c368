import os
import signal
from pathlib import Path

import pytest

import dea
from dea import _core
from dea._cli import main


@pytest.fixture(
    params=sorted({dea.vector_path(), dea.vector_path().replace("512", "2"), "portable"})
)
def kernels(request, monkeypatch):
    """Runs a test on each code path that this CPU has."""
    monkeypatch.setenv("DEA_VECTOR_PATH", request.param)
    return _core.kernels()


@pytest.fixture(autouse=True)
def _ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and a peer's CP-SAT takes it away."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def _quiet_children():
    """Children lack pytest's filters, and would add Dask's warnings to output that tests read."""
    os.environ.pop("PYTHONWARNDEFAULTENCODING", None)


@pytest.fixture(scope="session")
def data():
    if "DEA_DATA" not in os.environ:
        pytest.skip("set DEA_DATA to the folder of benchmark data")
    return Path(os.environ["DEA_DATA"])


@pytest.fixture
def read_table(tmp_path, caplog):
    """Reads a table, and perhaps a calendar, in which " / " ends a line."""

    def run(text, calendar=None, **options):
        (tmp_path / "t.csv").write_text(text.replace(" / ", "\n"), "utf-8")
        if calendar:
            (tmp_path / "c.csv").write_text(calendar.replace(" / ", "\n"), "utf-8")
            options["calendar"] = tmp_path / "c.csv"
        caplog.clear()
        return dea.read(tmp_path / "t.csv", **options)

    return run


@pytest.fixture
def cli(capsys):
    """Runs the command, and returns its exit status, output and error output."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
