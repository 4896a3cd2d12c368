"""Which ids a table's links mean: those of a column, or the rows' numbers."""

import logging
import re
from bisect import bisect
from collections.abc import Collection
from dataclasses import replace

from dea._base.advice import option
from dea._formats.cells.links import NO_TASK
from dea._formats.observations import doubt
from dea._formats.tables.roles import LINKS, candidates, key_of
from dea._formats.tables.sheet import Sheet

_PLANNERS_LINKS = ("predecessors", "successors")
# MS Project has these beside the ID, which is the row's number. Its Predecessors never mean them.
OTHER_IDS = ("uniqueid", "uid", "wbs", "outlinenumber")
_LAG_OR_TYPE = re.compile(
    r"(?i:(?<=[\d ])(FS|SS|FF|SF)\b)( \d[^;|,\n]*)?|(?<=\d)[A-Z]{2}\b|[:-] ?(?=[FS]{2}\b)"
    r"|([+=]|(?<=[\dA-Z ])-(?=\d))[^;|,\n]*|\.0\b"
)
_BETWEEN_IDS = re.compile(r"[;|,\s\[\]{}#'\"]+")
EMPTY_ROWS = "empty rows"

log = logging.getLogger("dea")


def link_columns(sheet: Sheet, roles: dict[str, int]) -> list[int]:
    return [roles[role] for role in LINKS if roles.get(role) in sheet.columns]


def with_linked_ids(
    sheet: Sheet, roles: dict[str, int], chosen: Collection[str]
) -> tuple[Sheet, dict[int, int]]:
    """For each column of links, that of its ids. If those are row numbers, they become one."""
    found = {}
    for links in link_columns(sheet, roles):
        ids = roles.get("id")
        if "id" not in chosen and "step" not in roles:
            is_named = any(roles[role] == links for role in LINKS if role in chosen)
            if (other := _ids_in_header(sheet, links)) is not None:
                ids = other
            elif numbers := _meant_row_numbers(sheet, roles, links, is_named):
                sheet = sheet.with_column("row", [*numbers])
                ids = len(sheet.headers) - 1
                sheet = replace(sheet, spent=sheet.spent | {ids: "id"})
        if ids is not None and ids != roles.get("task"):
            found[links] = ids
    return sheet, found


def _ids_in_header(sheet: Sheet, links: int) -> int | None:
    """As in "Unique ID Predecessors"."""
    keys = [*map(key_of, sheet.headers)]
    columns = (c for c in candidates("id", sheet.headers) if keys[c] in OTHER_IDS)
    return next((c for c in columns if key_of(sheet.header(links)).startswith(keys[c])), None)


def row_numbers(sheet: Sheet, *, counts_empty: bool) -> list[str]:
    empty = sheet.empty_lines if counts_empty else ()
    return [str(n + bisect(empty, line)) for n, line in enumerate(sheet.lines, 1)]


def _meant_row_numbers(
    sheet: Sheet, roles: dict[str, int], links: int, is_named: bool
) -> list[str]:
    """Empty unless the links mean them."""
    ids, header = roles.get("id"), sheet.header(links)
    if key_of(header) not in _PLANNERS_LINKS and not (is_named and ids is None):
        return []
    if ids is not None and key_of(sheet.headers[ids]) not in OTHER_IDS:
        return []
    names, rows = {*sheet.texts(roles["task"])}, row_numbers(sheet, counts_empty=False)
    has_modes = (
        ids is None and len(names - {""}) < len(sheet) and roles.keys() & {"mode", "machine"}
    )
    used = mentioned(sheet, [links], names)
    counts_from_0 = "0" in used and any(text in ("", "[]") for text in sheet.texts(links))
    if any(map(str.isdecimal, names)) or has_modes or counts_from_0:
        return []
    used -= {*NO_TASK}
    counted = row_numbers(sheet, counts_empty=True)
    meant = sheet.meaning(EMPTY_ROWS, "counted", "skipped")
    numbers = counted if meant == "counted" or (not meant and not used <= {*rows}) else rows
    if not used or not used <= {*numbers} or (ids is not None and sheet.texts(ids) == numbers):
        return []
    if not meant and numbers != counted and used <= {*counted}:
        what = f"the row numbers under {header!r} skip the empty rows, which MS Project counts"
        choices = [{"means": {EMPTY_ROWS: meaning}} for meaning in ("counted", "skipped")]
        doubt(sheet.where(what), choices[0], confirming=choices[1])
    cure = "to be sure, add a column of ids"
    if ids is not None:
        cure = f"for the {sheet.header(ids)}, say {option('columns', {'id': sheet.header(ids)})}"
    what = "%s: %s are read as row numbers, which count the %s from 1; %s"
    log.warning(what, sheet.path, header, "tasks" if numbers == rows else "rows", cure)
    return numbers


def links_use_ids(sheet: Sheet, roles: dict[str, int]) -> bool:
    """Whether some link is no task's name, so that it must be an id."""
    if "id" not in roles or not (columns := link_columns(sheet, roles)):
        return False
    names = {*sheet.texts(roles["task"] if "task" in roles else roles["step"]), *NO_TASK}
    if "step" in roles:  # beside ids, a number is no step's
        names -= {*sheet.texts(roles["id"])}
    ids = {*sheet.texts(roles["id"])} - names
    # An id such as A-1 only looks like a lead.
    cells = (
        word for column in columns for word in _BETWEEN_IDS.split(";".join(sheet.texts(column)))
    )
    return not ids.isdisjoint(mentioned(sheet, columns, names)) or not ids.isdisjoint(cells)


def mentioned(sheet: Sheet, columns: list[int], names: set[str]) -> set[str]:
    """Roughly, the words in the links that are neither names nor lags."""
    cells = set[str]().union(*map(sheet.texts, columns)) - names
    text = ";".join(cells)
    words = {*_BETWEEN_IDS.split(_LAG_OR_TYPE.sub("", text))}
    return words - names - {""}
