"""Takes the waste out of a schedule, among all modes and budgets that the user stated."""

import numpy as np

from dea import _core
from dea._base.arrays import Integers, Reals
from dea._model.dated import dated_of
from dea._model.lists import DROPPED, row_table
from dea._model.units import scaled
from dea._parts.dated import dates_of
from dea._problem.goal import Goal
from dea._problem.spec import Spec


class Thrift:
    def __init__(self, spec: Spec, goal: Goal) -> None:
        self.model = dated_of(spec, goal, reopening=False)
        self.dates, self.row_table = dates_of(self.model), row_table(self.model)

    def __call__(self, start: Reals, mode: Integers) -> Integers:
        """Modes that spend less than those of a valid schedule, and do as well from its starts."""
        model = self.model
        rows = self.row_table[model.source.first[:-1] + mode]
        if (rows == DROPPED).any():  # above a capacity, by less than the checker minds
            return mode
        _core.kernels().Thrift(self.dates, rows, scaled(start, model.timing.scale)).save()
        return np.asarray(model.source_mode[rows])
