"""Wide tables, with a column of durations for each amount."""

from collections.abc import Sequence
from dataclasses import replace

from dea._formats.cells.lists import NOTHING
from dea._formats.cells.values import Cell, fold
from dea._formats.tables.roles import amount_headers, candidates
from dea._formats.tables.sheet import Sheet, Source
from dea._problem.modes import DEFAULT_RESOURCE


def lengthened(sheet: Sheet, limited: Sequence[str]) -> Sheet:
    """The same table with a row for each mode. `limited` are the names that have limits."""
    amounts = amount_headers(sheet.headers)
    if candidates("duration", sheet.headers) or len(amounts) < 2:
        return sheet
    sheet.refuse_formulas(amounts)
    words = sorted({word for _, word in amounts.values() if word}, key=len)
    if len({fold(word).removesuffix("s") for word in words}) > 1:
        raise sheet.header_error(f"the headers count different things, {words}; use one")
    unknown = [name for name in limited if sheet.find(name) is None and name != "machines"]
    alike = [n for n in unknown if not words or fold(n).rstrip("s") == fold(words[0]).rstrip("s")]
    name = (alike or words[-1:] or [DEFAULT_RESOURCE])[0]
    # Under 100W and 200W, a limit of 1kW must find that unit.
    unit = words[0] if words and not any(map(str.isdigit, words[0])) else ""
    rows: list[int] = []
    durations: list[Cell] = []
    demands: list[Cell] = []
    for row, cells in enumerate(zip(*map(sheet.cells, amounts), strict=True)):
        for cell, (amount, _) in zip(cells, amounts.values(), strict=True):
            if not isinstance(cell, str) or cell.lower() not in NOTHING:
                rows.append(row)
                durations.append(cell)
                demands.append(f"{amount} {unit}".rstrip())
        if rows[-1:] != [row]:
            raise sheet.error("no cell gives this task a duration; fill one in", row)
    others = [column for column in range(len(sheet.headers)) if column not in amounts]
    kept = {new: sheet.columns[old] for new, old in enumerate(others) if old in sheet.columns}
    long = replace(sheet, columns=kept).only(rows)
    return replace(
        long,
        headers=[*(sheet.headers[column] for column in others), "duration", name],
        spent={new: sheet.spent[old] for new, old in enumerate(others) if old in sheet.spent},
        source=Source(),
        columns=long.columns | {len(others): durations, len(others) + 1: demands},
    )
