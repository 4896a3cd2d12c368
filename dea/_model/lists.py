"""Between users' orders and modes, and the kernels' lists of rows."""

import numpy as np

from dea._base.arrays import Genes, Integers
from dea._model.model import Model

DROPPED = -1


def row_table(model: Model) -> Genes:
    """The model's row for each row of the user's table."""
    table = np.full(len(model.source.duration), DROPPED, np.int32)
    table[model.source.first[model.task_of] + model.source_mode] = np.arange(len(model.task_of))
    return table


def to_lists(model: Model, order: Integers, mode: Integers) -> Genes:
    """Lists for valid orders and modes. A dropped mode gives way to one that does as well."""
    table, wanted = row_table(model), model.source.first[:-1] + mode
    for dropped in set(wanted[table[wanted] == DROPPED].tolist()):
        table[dropped] = _stand_in(model, dropped)
    return np.take_along_axis(table[wanted], order, axis=1)


def from_lists(model: Model, lists: Genes) -> tuple[Integers, Integers]:
    """The tasks in list order, and each task's mode."""
    order, mode = model.task_of[lists].astype(np.int64), np.empty(lists.shape, np.int64)
    np.put_along_axis(mode, order, model.source_mode[lists], axis=1)
    return order, mode


def _stand_in(model: Model, dropped: int) -> int:
    table, (task, _) = model.source, model.source.locate(dropped)
    rows = np.arange(model.first[task], model.first[task + 1])
    kept = table.first[task] + model.source_mode[rows]
    takes_more = sum(column[kept] > column[dropped] for column in table.demand.values())
    slower = table.duration[kept] > table.duration[dropped]
    return int(rows[np.argmin(takes_more + slower * (len(table.demand) + 1))])
