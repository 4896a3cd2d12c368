"""Schedules tasks that share machines and a divisible resource."""

from dea._check import InvalidSchedule, check
from dea._config import Config
from dea._core import vector_path
from dea._decoder import Decoded, Decoder
from dea._formats.problems import read
from dea._formats.results import read_result, write
from dea._generate import generate, paper_instances
from dea._history import History
from dea._policy import Plan, Policy, Statistics
from dea._population import Population
from dea._problem import Problem
from dea._result import Result
from dea._schedule import Schedule
from dea._search import Search
from dea._solve import Interrupted, solve
from dea._study.grid_study import study

__version__ = "0.1.0"

__all__ = [
    "Config",
    "Decoded",
    "Decoder",
    "History",
    "Interrupted",
    "InvalidSchedule",
    "Plan",
    "Policy",
    "Population",
    "Problem",
    "Result",
    "Schedule",
    "Search",
    "Statistics",
    "check",
    "generate",
    "paper_instances",
    "read",
    "read_result",
    "solve",
    "study",
    "vector_path",
    "write",
]
