"""Columns of a workbook's other sheets, set beside the tasks that their rows name."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from dea._formats.cells.clues import clues_in
from dea._formats.cells.values import Cell, fold
from dea._formats.tables.exports.planners import holds_link_types, with_types_and_lags
from dea._formats.tables.roles import candidates
from dea._formats.tables.sheet import Sheet

# So many of a column's cells must be tasks' names or ids. The rest are refused as slips.
LEAST_NAMED = 0.8


def with_other_sheets(sheet: Sheet, headers: Iterable[str]) -> Sheet:
    """Each header such as "Links!Predecessor" becomes a column."""
    for header in headers:
        for title in sheet.source.titles if header not in sheet.headers else ():
            if header.startswith(f"{title}!") and header != f"{title}!":
                if (other := sheet.source.other(title)) is None:
                    raise sheet.error(f"the sheet {title!r} has no rows")
                cells = joined(sheet, other, other.column(header[len(title) + 1 :]))
                sheet = sheet.with_column(header, cells)
    return sheet


def naming_columns(sheet: Sheet, other: Sheet) -> dict[int, int]:
    """Each column of `other` that names tasks, with the column of `sheet` that it means."""
    keys = {c: {*map(fold, sheet.texts(c))} for c in sheet.columns if _may_be_key(sheet, c)}
    known, found = {name for names in keys.values() for name in names}, {}
    for column in other.columns:
        cells = [name for text in other.texts(column) for name in _names_in(text, known)]
        shares = {key: sum(map(names.__contains__, cells)) for key, names in keys.items()}
        key = max(shares, key=shares.__getitem__, default=0)
        if shares.get(key, 0) >= LEAST_NAMED * len(cells) and _is_meant(other, column):
            found[column] = key
    return found


def _names_in(text: str, known: Collection[str]) -> list[str]:
    """A cell may list several tasks."""
    parts = [text] if fold(text) in known else re.split("[;,]", text)
    return [name for part in parts if (name := fold(part.strip()))]


def _may_be_key(sheet: Sheet, column: int) -> bool:
    header, texts = [sheet.header(column)], sheet.texts(column)
    if any(candidates(role, header) for role in ("task", "id")):
        return True
    return len({*texts} - {""}) == len(texts) and not candidates("duration", header)


def _is_meant(other: Sheet, column: int) -> bool:
    """Any small number is some task's id, so its header must speak of tasks, or of nothing."""
    of_tasks = "(?i)task|activ|job|pred|succ|from|to\\b|before|after|vorg|nachf|tâche|tarea|aufgab"
    header, are_numbers = other.header(column), all(t.isdecimal() for t in other.texts(column) if t)
    return not are_numbers or bool(re.search(of_tasks, header) or re.fullmatch(r"\D*\d+", header))


def joined(sheet: Sheet, other: Sheet, column: int) -> list[Cell]:
    """For each task, what the rows of `other` that name it say, as one list."""
    naming = naming_columns(sheet, other)
    keys = [
        key for key in naming if key != column and not _says_the_same(other, key, column, naming)
    ]
    if not keys:
        raise other.error("no other column of its sheet names the tasks", None, column)
    other = _with_details(other, column, naming)
    lists: dict[str, list[str]] = {fold(name): [] for name in sheet.texts(naming[keys[0]])}
    for row, (key, text) in enumerate(zip(other.texts(keys[0]), other.texts(column), strict=True)):
        for name in _names_in(key, lists) if text else ():
            if name not in lists:
                raise other.error(f"there is no task {key!r}", row, keys[0])
            lists[name].append(text)
    return [";".join(dict.fromkeys(lists[fold(name)])) for name in sheet.texts(naming[keys[0]])]


def _says_the_same(other: Sheet, key: int, column: int, naming: dict[int, int]) -> bool:
    """A predecessor's id and its name are one end of the link."""
    if column not in naming or naming[key] == naming[column]:
        return False
    return any(naming[rival] == naming[column] for rival in naming if rival != column)


def _with_details(other: Sheet, column: int, naming: Collection[int]) -> Sheet:
    """A link takes its row's type and lag along, and a person the share."""
    rest = [c for c in other.columns if c != column and c not in naming]
    if column in naming:
        types = next((c for c in rest if holds_link_types(other, c)), None)
        lags = next((c for c in rest if "lag" in clues_in(other.header(c))), None)
        return with_types_and_lags(other, column, types, lags)
    for shares in rest:
        if re.fullmatch(r"(?i)(% )?(assignment )?units|share|allocation", other.header(shares)):
            pairs = zip(other.texts(column), other.texts(shares), strict=True)
            cells: list[Cell] = [f"{name}[{n}]" if name and n else name for name, n in pairs]
            return replace(other, columns=other.columns | {column: cells})
    return other
