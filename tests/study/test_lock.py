import errno
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import pytest
from studies import CONFIGS, GRID, PROBLEMS, Counting, on_disk, timeless
from support import FIXTURES

import dea

SMALL = {"problems": PROBLEMS, "configs": CONFIGS} | GRID


@pytest.mark.parametrize("release", ["this", "first"])
def test_a_second_study_is_refused_in_this_process_and_in_others(tmp_path, release):
    folder = tmp_path / "study"
    if release == "first":
        shutil.copytree(FIXTURES / "study-1", folder)
        (folder / "runs.csv").unlink()
    problems = {"small": dea.read(FIXTURES / "small.mm")}
    study = partial(dea.study, problems, CONFIGS, seeds=[1], max_evaluations=99, out=folder)

    class Meddling(Counting):
        def submit(self, *arguments):
            with pytest.raises(ValueError, match="already running"):
                study(out=folder / ".." / "study")
            # Neither that attempt nor a reader may end the lock.
            (folder / "study.json").read_bytes()
            with pytest.raises(ValueError, match="already running"):
                other.submit(study).result()
            return super().submit(*arguments)

    with ProcessPoolExecutor(1, get_context("spawn")) as other, Meddling() as pool:
        rows = study(executor=pool)
        assert pool.submitted == len(on_disk(folder)) == 2
        assert timeless(other.submit(study).result()) == timeless(study()) == timeless(rows)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_do_not_keep_the_lock(tmp_path):
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        rows = dea.study(**SMALL, out=tmp_path, executor=pool)
        assert dea.study(**SMALL, out=tmp_path, executor=pool) == rows


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks")
def test_a_disk_without_locks_gets_a_warning(tmp_path, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.lockf", refuse)
    assert len(dea.study(**SMALL, out=tmp_path)) == 24
    assert caplog.text.count("cannot be locked") == 1


def test_a_folder_of_other_results_is_left_as_it_is(tmp_path):
    (tmp_path / "runs.csv").touch()
    with pytest.raises(ValueError, match="other results"):
        dea.study(**SMALL, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["runs.csv"]
