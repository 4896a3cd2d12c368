"""Do a column's dates bind, or show that the work is under way?"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from dea._formats.cells.moments import compact_readings, date_readings, shown_order
from dea._formats.cells.values import Cell
from dea._formats.doubts.evidence import HINTED, LIKELY, POSSIBLE, Evidence, Use
from dea._formats.observations import Suspicion
from dea._formats.tables.columns import USED_BY
from dea._problem.dates import as_datetime


def dates_in(cells: list[Cell]) -> dict[Cell, datetime]:
    """Roughly, and nothing unless most of these distinct cells are dates."""
    found = {
        cell: both for cell in cells if (both := date_readings(cell) or compact_readings(cell))
    }
    orders = shown_order(found.values())
    return {
        cell: as_datetime(both[min(orders & both.keys() or both)]).replace(tzinfo=None)
        for cell, both in found.items()
        if 2 * len(found) > len(cells)
    }


def roles_of_moments(evidence: Evidence, column: int) -> Iterator[tuple[str, float]]:
    """With their likelihoods. A due date changes nothing unless the objective counts it."""
    clues = evidence.clues(column)
    counts_dues = not USED_BY["due"].isdisjoint(evidence.request.terms)
    if counts_dues and "due" not in evidence.roles:
        yield "due", HINTED + 0.5 * ("due" in clues) - 0.5 * bool(clues & {"release", "begin"})
    is_due = "due" in clues and not clues & {"release", "begin", "deadline"}
    if not is_due:
        yield "release", HINTED if clues & {"release", "begin"} else LIKELY
        yield "deadline", HINTED if clues & {"deadline", "end"} else POSSIBLE


def uses_of_dates(evidence: Evidence, column: int, dates: list[datetime]) -> Iterator[Use]:
    clues, start = evidence.clues(column), evidence.layout.start
    if clues & {"remark", "job"} and not clues & {"release", "deadline", "due"}:
        return
    # With both, the table holds an earlier plan, which does not bind this one.
    beside = {clue for other in evidence.layout.unused for clue in evidence.clues(other)}
    if (
        clues & {"begin", "end"}
        and beside >= {"begin", "end"}
        and not clues & {"release", "deadline"}
    ):
        return
    is_past = start is not None and max(dates) <= start.replace(tzinfo=None)
    is_same = start is None and len({*evidence.sheet.texts(column)}) == 1
    for role, likelihood in roles_of_moments(evidence, column):
        if role != "release" or not (is_past or is_same):
            yield Use(likelihood, role, "are dates")


def missing_now(evidence: Evidence, progress: dict[Cell, float]) -> Suspicion | None:
    """Work that has begun since time 0 shows that time 0 is not the present."""
    sheet, roles, start = evidence.sheet, evidence.roles, evidence.layout.start
    if start is None or evidence.request.has_now:
        return None
    columns = [
        *evidence.layout.unused,
        *(roles[role] for role in ("begin", "end") if role in roles),
    ]
    columns = [c for c in columns if evidence.clues(c) & {"remark", "state"} != {"remark"}]
    columns = [c for c in columns if dates_in(evidence.sample(c))]
    dates = [(sheet.cells(c), dates_in([*filter(None, {*sheet.cells(c)})])) for c in columns]
    now = zero = start.replace(tzinfo=None)
    for row, cell in enumerate(sheet.cells(roles["progress"])):
        days = [known[cells[row]] for cells, known in dates if cells[row] in known]
        if days and (done := progress.get(cell)) and (len(days) > 1 or done == 1):
            now = max(now, min(days) + done * (max(days) - min(days) + timedelta(days=1)))
        elif days and done:
            now = max(now, days[0])
    if now.date() <= zero.date():
        return None
    what = "some tasks are under way after time 0, but their rest is planned from time 0"
    present, same = ({"now": text} for text in (f"{now:%Y-%m-%d}", "0"))
    return Suspicion(sheet.where(what), (present, same), same)
