"""Islands on an executor take the course of local ones."""

import multiprocessing
import os
import signal
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import random_project

import dea

PLAIN = dea.generate(40, 4, 10, seed=1)
THREE = {"seed": 1, "max_evaluations": 60_000, "config": dea.Config(islands=3)}
DATED = random_project(3, 30, budgets=0).replace(due=range(30))
SHOP = dea.Problem([3, 4, 5, 6, 2, 7, 9, 4, 8] * 3, machines=3, setup=2, family=[*"abc"] * 9)


def flow(start, finish, mode):
    return finish.sum(axis=1)


def broken(start, finish, mode):
    raise ZeroDivisionError


class Growing:
    """It keeps state, which must travel with its island."""

    def __init__(self):
        self.sizes = {}

    def plan(self, statistics):
        self.sizes[statistics.island] = self.sizes.get(statistics.island, 5) + 1
        return dea.Plan(self.sizes[statistics.island], lasts=500)


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (PLAIN, {}),
        (PLAIN, {"config": dea.Config()}),
        (PLAIN, {"config": dea.Config.paper(islands=2)}),
        (PLAIN, {"objective": flow, "max_evaluations": 9000}),
        (PLAIN, {"initial": dea.solve(PLAIN, seed=2, max_evaluations=500)}),
        (random_project(1, 30, tightness=0.3), {}),
        (DATED, {"objective": "tardiness", "max_evaluations": 200_000}),
        (SHOP, {"objective": "flow"}),
        (dea.generate(10, 2, 3, seed=4), {"max_evaluations": None}),
    ],
)
def test_the_result_is_that_of_local_islands(pool, problem, options):
    local, remote = (dea.solve(problem, executor=e, **THREE | options) for e in (None, pool))
    assert (remote, remote.effort, remote.stopped_by) == (local, local.effort, local.stopped_by)


def test_a_policy_keeps_its_state(pool):
    local, remote = (
        dea.solve(PLAIN, executor=e, **THREE | {"config": dea.Config(islands=2, policy=Growing())})
        for e in (None, pool)
    )
    assert remote == local


@pytest.mark.parametrize("skew", [0, -1000, 1000])
def test_a_time_limit_ends_the_rounds_whatever_the_workers_clock(skew, monkeypatch):
    class Skewed(ThreadPoolExecutor):
        def submit(self, job, errand):
            sent_at = errand.sent_at and errand.sent_at + skew
            return super().submit(job, type(errand)(**vars(errand) | {"sent_at": sent_at}))

    with Skewed(1) as executor:
        seen = []
        result = dea.solve(
            PLAIN, time_limit=0.5, workers=3, executor=executor, callback=seen.append
        )
    assert (result.stopped_by, result.islands) == ("time", 3)
    assert result.evaluations >= seen[-1].evaluations > 3
    assert result.history.seconds.max() <= result.seconds


def test_the_users_own_error_comes_as_it_is(pool):
    with pytest.raises(ZeroDivisionError):
        dea.solve(PLAIN, objective=broken, executor=pool, max_evaluations=100)


def test_a_pool_that_loses_a_process_is_lost_with_the_best_so_far():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        process, seen = executor.submit(os.getpid).result(), []

        def kill(best):
            if not seen:
                os.kill(process, signal.SIGTERM)
            seen.append(best)

        with pytest.raises(RuntimeError, match="executor") as lost:
            dea.solve(PLAIN, executor=executor, callback=kill, **THREE | {"max_evaluations": 10**9})
    assert dea.check(PLAIN, lost.value.result.schedule) <= seen[0].makespan


def test_a_cancelled_round_is_a_lost_executor():
    class Cancelling(Executor):
        def submit(self, *_):
            (future := Future()).cancel()
            return future

    with pytest.raises(RuntimeError, match="cancelled") as lost:
        dea.solve(PLAIN, executor=Cancelling())
    assert lost.value.result.status == "unknown"


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_makes_up_for_a_killed_worker():
    distributed = pytest.importorskip("distributed")
    options, killed = THREE | {"max_evaluations": 1_500_000}, []
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster, cluster.get_client() as client:

        def kill(best):
            if not killed and best.evaluations > 100_000:
                killed.append(min(client.run(os.getpid).values()))
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

        result = dea.solve(PLAIN, executor=client.get_executor(), callback=kill, **options)
        while len(client.nthreads()) < 2:  # or its nanny is closed while it starts another
            time.sleep(0.05)
    assert killed
    assert result == dea.solve(PLAIN, **options)


class TwoPartError(Exception):
    def __init__(self, one, other):
        super().__init__(f"{one} and {other}")


def fails_in_two_parts(start, finish, mode):
    raise TwoPartError("this", "that")


def test_an_error_that_does_not_unpickle_leaves_the_pool_whole(pool):
    with pytest.raises(RuntimeError, match=r"TwoPartError.*this and that"):
        dea.solve(PLAIN, objective=fails_in_two_parts, executor=pool, **THREE)
    assert pool.submit(abs, -1).result() == 1


class NeverFree(Executor):
    def submit(self, *_):
        return Future()


def test_a_time_limit_holds_where_no_worker_is_free():
    result = dea.solve(PLAIN, time_limit=0.01, workers=2, executor=NeverFree())
    assert dea.check(PLAIN, result.schedule) == result.makespan


def test_a_dask_client_is_refused_with_the_cure():
    client = type("Client", (NeverFree,), {"get_executor": NeverFree})()
    with pytest.raises(TypeError, match=r"get_executor\(\)"):
        dea.solve(PLAIN, executor=client)
