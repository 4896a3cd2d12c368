"""Between users' orders and modes, and the kernels' lists of rows."""

import numpy as np

from dea._arrays import Genes, Integers
from dea._model import Model
from dea._problem import Problem

DROPPED = -1


def row_table(problem: Problem, model: Model) -> Genes:
    """The model's row for each row of the problem's own table."""
    table = np.full(len(problem._table.duration), DROPPED, np.int32)
    table[problem._table.first[model.task_of] + model.source_mode] = np.arange(len(model.task_of))
    return table


def to_lists(problem: Problem, model: Model, order: Integers, mode: Integers) -> Genes:
    """Lists for valid orders and modes. A dropped mode gives way to one that does as well."""
    table, wanted = row_table(problem, model), problem._table.first[:-1] + mode
    for dropped in set(wanted[table[wanted] == DROPPED].tolist()):
        table[dropped] = _stand_in(problem, model, dropped)
    return np.take_along_axis(table[wanted], order, axis=1)


def from_lists(model: Model, lists: Genes) -> tuple[Integers, Integers]:
    """The tasks in list order, and each task's mode."""
    order, mode = model.task_of[lists].astype(np.int64), np.empty(lists.shape, np.int64)
    np.put_along_axis(mode, order, model.source_mode[lists], axis=1)
    return order, mode


def _stand_in(problem: Problem, model: Model, dropped: int) -> int:
    table, (task, _) = problem._table, problem._table.locate(dropped)
    rows = np.arange(model.first[task], model.first[task + 1])
    kept = table.first[task] + model.source_mode[rows]
    takes_more = sum(column[kept] > column[dropped] for column in table.demand.values())
    slower = table.duration[kept] > table.duration[dropped]
    return int(rows[np.argmin(takes_more + slower * (len(table.demand) + 1))])
