"""Schedules tasks that share machines and a divisible resource."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from dea._core import vector_path
from dea._stored_names import keep_old_names as _keep_old_names

__version__ = "0.1.0"

__all__ = [
    "Config",
    "Decoded",
    "Decoder",
    "Explanation",
    "History",
    "InDoubt",
    "Interrupted",
    "InvalidSchedule",
    "InvalidTasks",
    "Plan",
    "Policy",
    "Population",
    "Problem",
    "Result",
    "Schedule",
    "Search",
    "Statistics",
    "check",
    "from_pyjobshop",
    "front",
    "generate",
    "paper_instances",
    "read",
    "read_result",
    "solve",
    "study",
    "vector_path",
    "write",
]

# A module is loaded when one of its names is first used, so that no process pays for the others.
_HOMES = {
    "_base.doubts": ("InDoubt",),
    "_explain.explanation": ("Explanation",),
    "_formats.problems": ("read",),
    "_formats.pyjobshop.convert": ("from_pyjobshop",),
    "_formats.stored.results": ("read_result", "write"),
    "_policy.config": ("Config",),
    "_policy.plan": ("Plan", "Policy", "Statistics"),
    "_problem.check": ("InvalidSchedule", "check"),
    "_problem.generate": ("generate", "paper_instances"),
    "_problem.problem": ("Problem",),
    "_problem.refusal": ("InvalidTasks",),
    "_problem.schedule": ("Schedule",),
    "_search.decoder": ("Decoded", "Decoder"),
    "_search.front.series": ("front",),
    "_search.history": ("History",),
    "_search.population": ("Population",),
    "_search.result": ("Result",),
    "_search.search": ("Search",),
    "_search.solve": ("Interrupted", "solve"),
    "_study.grid_study": ("study",),
}

if TYPE_CHECKING:
    from dea._base.doubts import InDoubt
    from dea._explain.explanation import Explanation
    from dea._formats.problems import read
    from dea._formats.pyjobshop.convert import from_pyjobshop
    from dea._formats.stored.results import read_result, write
    from dea._policy.config import Config
    from dea._policy.plan import Plan, Policy, Statistics
    from dea._problem.check import InvalidSchedule, check
    from dea._problem.generate import generate, paper_instances
    from dea._problem.problem import Problem
    from dea._problem.refusal import InvalidTasks
    from dea._problem.schedule import Schedule
    from dea._search.decoder import Decoded, Decoder
    from dea._search.front.series import front
    from dea._search.history import History
    from dea._search.population import Population
    from dea._search.result import Result
    from dea._search.search import Search
    from dea._search.solve import Interrupted, solve
    from dea._study.grid_study import study
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                found = globals()[name] = getattr(_import_module(f"dea.{home}"), name)
                return found
        raise AttributeError(f"module 'dea' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_keep_old_names()
del TYPE_CHECKING
