"""Are a column's numbers a quantity, a percent done, levels, or times that bind?"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from dea._formats.cells.amounts import Amount, amount_in
from dea._formats.cells.headers import split_header
from dea._formats.cells.numerals import Convention
from dea._formats.cells.units import BARE, PERCENT, TIME, known_unit
from dea._formats.cells.values import Cell
from dea._formats.doubts.dates import roles_of_moments
from dea._formats.doubts.evidence import (
    HINTED,
    LIKELY,
    POSSIBLE,
    UNLIKELY,
    Evidence,
    Use,
    length_in,
)
from dea._formats.doubts.words import holders
from dea._formats.tables.columns import DESCRIBING, USED_BY
from dea._formats.tables.outline import parents_in
from dea._formats.tables.roles import for_one_piece, key_of
from dea._formats.tables.times import are_serial_dates

_OF_ROLES = {"quantity", "progress", "release", "deadline", "due", "setup", "outline", "machine"}
_LENGTHS_OF_CODES = ({6}, {7}, {8}, {9})  # such as order numbers; Unix times are longer


def amount_of(cell: Cell) -> Amount | None:
    for mark in ".,":
        with suppress(ValueError):
            return amount_in(cell, Convention((), mark, mark))
    return None


def counts_rows(evidence: Evidence, column: int) -> bool:
    """Whether it stands first and counts up, as ids do."""
    texts = evidence.sheet.texts(column)
    if column != min(evidence.sheet.columns) or not all(map(str.isdecimal, texts)):
        return False
    steps = {int(later[-9:]) - int(earlier[-9:]) for earlier, later in pairwise(texts)}
    return steps == {1} or (steps == {10} and texts[0] == "10")


def uses_of_numbers(evidence: Evidence, column: int) -> Iterator[Use]:
    sheet, clues, sample = evidence.sheet, evidence.clues(column), evidence.sample(column)
    amounts, spans = [*filter(None, map(amount_of, sample))], [*map(length_in, sample)]
    numbers, header = [amount.number for amount in amounts], sheet.header(column)
    has_unit = bool(sheet.unit_of_time(column)) or any(span and span.units for span in spans)
    kinds = {a.unit.kind for a in amounts} | {(known_unit(split_header(header)[1]) or BARE).kind}
    is_remark = bool(clues & {"remark", "amount"} or DESCRIBING.fullmatch(key_of(header)))
    if not (any(numbers) or has_unit):
        return
    is_named = clues & _OF_ROLES if "remark" not in clues else clues & {"machine", "quantity"}
    if is_remark and "outline" not in clues and (has_unit or not is_named):
        return
    if evidence.varies(column, evidence.tasks):  # of all roles, only this differs among modes
        uses = _as_times(evidence, column, "are numbers") if all(spans) else ()
        yield from (use for use in uses if use.role == "setup")
    elif PERCENT in kinds:
        yield Use(LIKELY, "progress", "are percentages")
    elif all(spans) and has_unit:
        yield from _as_times(evidence, column, "are lengths of time")
        if "duration" not in evidence.roles:
            yield Use(HINTED, "duration", "are lengths of time")
    elif len(numbers) == len(sample) and (kinds <= {"", TIME} or "quantity" in clues):
        are_whole = all(number % 1 == 0 for number in numbers)
        are_codes = are_whole and {len(str(cell)) for cell in sample} in _LENGTHS_OF_CODES
        is_id = are_codes or counts_rows(evidence, column)
        if are_serial_dates(numbers) and (not is_remark or "date" in key_of(header)):
            for role, likelihood in roles_of_moments(evidence, column):
                yield Use(likelihood - POSSIBLE, role, "may be a spreadsheet's serial dates")
        elif clues & _OF_ROLES or not is_id:
            yield from _as_counts(evidence, column, numbers) if are_whole else ()
            if not is_remark:
                yield from _as_progress(evidence, column, numbers)
                yield from _as_times(evidence, column, "are numbers")


def _as_counts(evidence: Evidence, column: int, numbers: list[float]) -> Iterator[Use]:
    sheet, clues, roles = evidence.sheet, evidence.clues(column), evidence.roles
    texts = sheet.texts(column)
    if all(text.isdecimal() and len(text) < 3 for text in texts):
        levels = [*map(int, texts)]
        steps = [later - earlier for earlier, later in pairwise(levels)]
        is_outline = levels[0] == min(levels) <= 1 == max(steps, default=0)
        if is_outline and "step" not in roles and evidence.sums_up(parents_in(sheet, column)):
            yield Use(
                HINTED if "outline" in clues else POSSIBLE, "outline", "are an outline's levels"
            )
    if "outline" in clues:
        return
    if (evidence.is_shop and evidence.varies(column, evidence.jobs)) or "machine" in clues:
        is_hinted = "machine" in clues
        uses = (use for use in holders(evidence, column) if use.role == "machine")
        yield from (use._replace(likelihood=HINTED if is_hinted else 0.5) for use in uses)
    if min(numbers) >= 1 and "duration" in roles:
        per_piece = for_one_piece(sheet.header(roles["duration"])) is not None
        likelihood = UNLIKELY
        if per_piece or ("quantity" in clues and "total" not in evidence.clues(roles["duration"])):
            likelihood = HINTED if "quantity" in clues else LIKELY
        elif evidence.is_shop and not evidence.varies(column, evidence.jobs) and not clues:
            likelihood = 0.25
        if "quantity" in clues or not clues & {"remark", "amount"}:
            yield Use(likelihood, "quantity", "may count pieces, for each of which the time holds")


def _as_progress(evidence: Evidence, column: int, numbers: list[float]) -> Iterator[Use]:
    if min(numbers) >= 0 and max(numbers) <= 100:
        has_ends = bool({0, 100} & {*numbers}) or "" in evidence.sheet.texts(column)
        are_round = max(numbers) >= 10 and all(number % 5 == 0 for number in numbers)
        are_parts = max(numbers) <= 1 and any(number % 1 for number in numbers)
        likelihood = POSSIBLE if has_ends and (are_round or are_parts) else UNLIKELY - 0.5
        hinted = "progress" in evidence.clues(column)
        yield Use(HINTED if hinted else likelihood, "progress", "may say how much is done")


def _as_times(evidence: Evidence, column: int, reason: str) -> Iterator[Use]:
    clues, terms = evidence.clues(column), evidence.request.terms
    for role, likelihood in roles_of_moments(evidence, column):
        yield Use(likelihood if likelihood > LIKELY else likelihood - 2 * LIKELY, role, reason)
    if "setup" in clues or "machine" in evidence.roles or evidence.request.has_machines:
        yield Use(HINTED if "setup" in clues else UNLIKELY - 0.75, "setup", reason)
    if not USED_BY["weight"].isdisjoint(terms):
        yield Use(HINTED if "weight" in clues else UNLIKELY + 0.5, "weight", reason)
