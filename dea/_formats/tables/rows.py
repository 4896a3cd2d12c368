"""What the rows of a table are: modes of one task, steps of one job, or tasks of their own."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from dea._base.advice import option
from dea._base.arrays import Integers, offsets
from dea._base.validate import MAX_TASKS
from dea._formats.tables.exports.slurm import is_slurm, job_rows
from dea._formats.tables.roles import key_of
from dea._formats.tables.sheet import Sheet

ROWS = ("steps", "modes", "tasks")
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!)")
# Unlike "id" or "#", these cannot just count the rows.
_IDS_OF_TASKS = ("taskid", "activityid", "jobid", "jobidraw", "uniqueid")

log = logging.getLogger("dea")


@dataclass(frozen=True)
class Grouping:
    """The tasks, and which of them each row belongs to."""

    names: list[str]
    of_row: Integers
    # For each job that is a chain, its steps in order. A step is one task, or several at once.
    chains: list[list[list[int]]] = field(default_factory=list)
    job_of_row: Sequence[str] = ()
    shared_names: Collection[str] = ()  # those that several tasks had

    @classmethod
    def named(cls, names: list[str], shared_names: Collection[str] = ()) -> "Grouping":
        """From a name for each row."""
        index = {name: task for task, name in enumerate(dict.fromkeys(names))}
        of_row = np.fromiter(map(index.__getitem__, names), np.int64, len(names))
        return cls([*index], of_row, shared_names=shared_names)

    @cached_property
    def rows(self) -> Integers:
        """All rows, task by task."""
        return self.of_row.argsort(kind="stable")

    @cached_property
    def first(self) -> Integers:
        """Where each task's begin in `rows`."""
        return offsets(np.bincount(self.of_row))

    @property
    def first_rows(self) -> list[int]:
        return [*self.rows[self.first[:-1]].tolist()]


def tasks_of(
    sheet: Sheet, roles: dict[str, int], rows: str | None, under: list[str] | None, *, by_id: bool
) -> Grouping:
    """For a table without steps. `by_id` says that links use the ids, so that each is a task.

    `under` names each row's summary.
    """
    names = filled_names(sheet, roles["task"])
    ids = filled_down(sheet.texts(roles["id"]), names) if "id" in roles else None
    if ids and "mode" not in roles:
        by_id = by_id or key_of(sheet.headers[roles["id"]]) in _IDS_OF_TASKS
    if rows == "tasks" or (rows is None and not by_id and is_slurm(sheet)):
        telling = ids and len({*zip(names, ids, strict=True)}) == len(names)
        tasks = parted(sheet, names, ids if telling else None)
    else:
        marks = ids if by_id else under
        tasks = parted(sheet, names, marks) if marks and rows is None else Grouping.named(names)
    if tasks.shared_names and rows is None:
        what = "%s: rows of one name, such as %r, are read as different tasks; if not, say %s"
        log.warning(what, sheet.path, min(tasks.shared_names), option("rows", "modes"))
    return tasks


def refuse_too_many(sheet: Sheet, roles_of: Callable[[], dict[str, int]], rows: str | None) -> None:
    """For the top of a table. It never counts more tasks than the whole will have."""
    if len(sheet) <= MAX_TASKS:
        return
    roles, kept = roles_of(), job_rows(sheet)
    sheet = sheet if kept is None else sheet.only(kept)
    keys = [
        roles[role] for role in (("job", "step") if "step" in roles else ("task",)) if role in roles
    ]
    tasks = len(sheet)
    if rows == "modes" or (rows is None and not is_slurm(sheet)):
        distinct = {*zip(*map(sheet.texts, keys), strict=True)}
        if (tasks := len(distinct)) > MAX_TASKS:
            tasks = len({tuple(map(_tidied, cells)) for cells in distinct})
    if tasks > MAX_TASKS:
        raise sheet.error(f"by here there are more tasks than the limit of {MAX_TASKS:,}", -1)


def names_in_column(sheet: Sheet, column: int) -> list[str]:
    """Names that differ only in their spaces take one spelling, the plainest."""
    texts = sheet.texts(column)
    distinct = dict.fromkeys(texts)
    if "#" in (joined := "".join(distinct)):
        for name in filter(SPREADSHEET_ERROR.fullmatch, distinct):
            what = f"{name} is a spreadsheet's error; mend the cell"
            raise sheet.error(what, texts.index(name), column)
    if not re.search(r"[^\S ]|  |\u200b", joined):
        return texts
    keys = {text: _tidied(text) for text in distinct}
    spelling = {key: key if key in keys else text for text, key in reversed(keys.items())}
    return [spelling[keys[text]] for text in texts]


def _tidied(name: str) -> str:
    return " ".join(name.replace("\u200b", "").split())


def filled_names(sheet: Sheet, column: int) -> list[str]:
    if "" in (names := names_in_column(sheet, column)):
        raise sheet.error("the name is empty; repeat it on each row", names.index(""), column)
    return names


def filled_down(ids: list[Any], names: list[str]) -> list[Any]:
    """An id may stand on the first of a task's rows alone."""
    if "" not in ids:
        return ids
    last: dict[str, Any] = {}
    for name, task_id in zip(reversed(names), reversed(ids), strict=True):
        last[name] = last.get(name, "") if task_id == "" else task_id
    filled = []
    for name, task_id in zip(names, ids, strict=True):
        last[name] = last[name] if task_id == "" else task_id
        filled.append(last[name])
    return filled


def parted(sheet: Sheet, names: list[str], marks: list[str] | None) -> Grouping:
    """Rows of one name become "cut (1)" and "cut (2)", by their marks or else each by itself."""
    if marks is None:
        counters: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
        marks = [str(next(counters[name])) for name in names]
    counts = Counter(name for name, _ in {*zip(names, marks, strict=True)})
    if not (shared := {name for name, count in counts.items() if count > 1}):
        return Grouping.named(names)
    apart = [f"{n} ({mark})" if n in shared else n for n, mark in zip(names, marks, strict=True)]
    for row, (old, new) in enumerate(zip(names, apart, strict=True)):
        if new != old and new in counts:
            raise sheet.error(f"two tasks would be named {new!r}; rename one", row)
    return Grouping.named(apart, shared)
