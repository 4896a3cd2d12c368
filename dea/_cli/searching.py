"""One search as the command runs it: resumed, saved from time to time, and open to Ctrl-C."""

import argparse
import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from dea._base.cores import ALL_CORES, checked_workers
from dea._base.progress import Progress
from dea._cli.options import count
from dea._cli.terminal import complain, formula, message_of, number
from dea._formats.flags import objective_by
from dea._formats.stored.checkpoint import load_checkpoint, save_checkpoint, saved_objective
from dea._policy.config import Config
from dea._problem.problem import Problem
from dea._search.gap import gap_of
from dea._search.proving import Proof
from dea._search.result import Result
from dea._search.search import Search, team_of
from dea._search.solve import Interrupted, run_to_end

NOT_WRITTEN, INTERRUPTED = 2, 130
SAVE_SECONDS = 1
# A large search is saved less often, so that saving takes no more than this part of the time.
SAVING_SHARE = 0.05


def add_search_options(parser: argparse.ArgumentParser) -> Callable[..., object]:
    """Returns what adds another flag to their group."""
    add = parser.add_argument_group("the search").add_argument
    add("--evaluations", type=count, metavar="N", help="stop after N evaluations")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--seed", type=int, metavar="K", help="repeat a run (default: draw a seed and report it)")
    add("--workers", type=int, metavar="W", help="threads to use (default: all available cores)")
    add("--islands", type=int, metavar="N", help="populations (default: one for each worker)")
    add("--preset", choices=["paper"], help="run the paper's algorithm with nothing added")
    add("--policy", type=Path, metavar="FILE", help="follow a policy from dea tune")
    add("--population", type=int, metavar="N", help="fix the population size")
    add("--declone-every", type=int, metavar="N", help="declone every N evaluations; 0 for never")
    return add


def search_by(options: argparse.Namespace, problem: Problem) -> tuple[Result, int]:
    """The result, and the exit status that it calls for."""
    search, bar = _open(options, problem), Progress()
    proof = Proof(search, workers_by(options)) if options.prove else None
    saver = _Saver(options.checkpoint, search, bar) if options.checkpoint else None

    def watch(best: Result) -> None:
        if saver:
            saver.save_if_due()
        done = (proof or team_of(search)).progress()
        left = best.seconds * (1 - done) / done if done else math.inf
        name, value = ("objective", best.objective) if best.terms else ("makespan", best.makespan)
        so_far = "" if value is None else f"{name} {number(value)}, "
        gap = gap_of(best)
        bar.show(done, left, f"{so_far}gap {gap.in_words(number) if gap else '-'}")

    try:
        with bar:
            result = run_to_end(proof or search, watch if saver or bar.visible else None)
        status = int(result.schedule is None)
    except Interrupted as interruption:
        result, status = interruption.result, INTERRUPTED
    finally:
        saved = saver is None or saver.save_at_end()
    return result, status if saved else max(status, NOT_WRITTEN)


def adopt_saved_objective(options: argparse.Namespace) -> None:
    """A run that resumes has its checkpoint's objective, with or without the flag."""
    if (path := options.checkpoint) is None or not path.exists():
        return
    given, saved = objective_by(options), saved_objective(path)
    if given is None:
        options.objective = list(saved.items())
    elif any(given.get(name, 0) != saved.get(name, 0) for name in given | saved):
        raise ValueError(
            f"{path}: this checkpoint has the objective {formula(saved)}; "
            f"leave out --objective, or name a new file"
        )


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


def workers_by(options: argparse.Namespace) -> int:
    return checked_workers(ALL_CORES if options.workers is None else options.workers)


def _open(options: argparse.Namespace, problem: Problem) -> Search:
    config, path = config_by(options), options.checkpoint
    workers = workers_by(options)
    limits = {"max_evaluations": options.evaluations, "time_limit": options.time_limit}
    if path is None or not path.exists():
        seed, objective = options.seed, objective_by(options)
        return Search(
            problem, seed=seed, workers=workers, config=config, objective=objective, **limits
        )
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
    """A save that fails is reported, and never costs the search or its result."""

    def __init__(self, path: Path, search: Search, bar: Progress) -> None:
        self.path, self.search, self.bar = path, search, bar
        self.due, self.failing = 0.0, False

    def save_if_due(self) -> None:
        began = time.perf_counter()
        if began < self.due or team_of(self.search).is_in_a_generation:
            return
        fault = self._save()
        if fault and not self.failing:
            self.bar.clear()
            complain(f"{fault} (the search goes on, and will try again)")
        self.failing = fault is not None
        self.due = began + max(SAVE_SECONDS, (time.perf_counter() - began) / SAVING_SHARE)

    def save_at_end(self) -> bool:
        if fault := self._save():
            complain(fault)
        return fault is None

    def _save(self) -> str | None:
        try:
            save_checkpoint(self.path, self.search)
        except OSError as error:
            return message_of(error)
        return None
