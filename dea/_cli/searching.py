"""One search as the command runs it: resumed, saved from time to time, and open to Ctrl-C."""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

from dea._base.progress import Progress
from dea._cli.terminal import percent
from dea._formats.checkpoint import load_checkpoint, save_checkpoint
from dea._policy.config import Config
from dea._policy.limits import available_cores
from dea._problem.problem import Problem
from dea._search.result import Result
from dea._search.search import Search, team_of
from dea._search.solve import run_to_end

SAVE_SECONDS = 1
# A large search is saved less often, so that saving takes no more than this part of the time.
SAVING_SHARE = 0.05


def search_by(options: argparse.Namespace, problem: Problem) -> Result:
    search, bar = _open(options, problem), Progress()
    saver = _Saver(options.checkpoint, search) if options.checkpoint else None

    def watch(best: Result) -> None:
        if saver:
            saver.save_if_due()
        done = team_of(search).progress()
        left = best.seconds * (1 - done) / done if done else math.inf
        so_far = "" if best.makespan is None else f"makespan {best.makespan:.8g}, "
        bar.show(done, left, f"{so_far}gap {percent(best.gap)}")

    try:
        with bar:
            return run_to_end(search, watch if saver or bar.visible else None)
    finally:
        if saver:
            saver.save()


def config_by(options: argparse.Namespace) -> Config:
    given = {name: getattr(options, name) for name in ("population", "declone_every", "islands")}
    settings = {name: value for name, value in given.items() if value is not None}
    if options.policy is None:
        return Config(preset=options.preset or "default", **settings)
    config = Config.load(options.policy, **settings)
    if options.preset not in (None, config.preset):
        raise ValueError(
            f"{options.policy}: this policy was tuned without --preset {options.preset}"
        )
    return config


def _open(options: argparse.Namespace, problem: Problem) -> Search:
    config, path = config_by(options), options.checkpoint
    workers = available_cores() if options.workers is None else options.workers
    limits = {"max_evaluations": options.evaluations, "time_limit": options.time_limit}
    if path is None or not path.exists():
        return Search(problem, seed=options.seed, workers=workers, config=config, **limits)
    changes = limits if any(limit is not None for limit in limits.values()) else {}
    search = load_checkpoint(path, problem, workers=workers, **changes)
    saved = search.result()
    if options.seed not in (None, saved.seed):
        raise ValueError(f"{path}: this checkpoint has --seed {saved.seed}")
    if options.islands not in (None, saved.islands):
        raise ValueError(f"{path}: this checkpoint has --islands {saved.islands}")
    if config != Config() and replace(config, islands=1) != replace(
        team_of(search).config, islands=1
    ):
        raise ValueError(f"{path}: this checkpoint has other search settings; leave them out")
    return search


class _Saver:
    def __init__(self, path: Path, search: Search) -> None:
        self.path, self.search, self.due = path, search, 0.0

    def save_if_due(self) -> None:
        if time.monotonic() >= self.due:
            self.save()

    def save(self) -> None:
        began = time.monotonic()
        save_checkpoint(self.path, self.search)
        self.due = began + max(SAVE_SECONDS, (time.monotonic() - began) / SAVING_SHARE)
