"""Which columns hold the tasks' names and lengths, where no header says so."""

import re
from itertools import groupby
from operator import itemgetter

from dea._base.advice import Choice
from dea._formats.doubts.dates import dates_in
from dea._formats.doubts.evidence import Evidence, length_in
from dea._formats.doubts.numbers import counts_rows
from dea._formats.observations import Suspicion
from dea._formats.tables.roles import NAMES, amount_headers, candidates, name_candidates
from dea._formats.tables.sheet import Sheet

MOST_RIVALS = 3
_NO_TIMES = {"quantity", "progress", "weight", "outline", "remark", "amount", "step", "job"}


def missing_roles(evidence: Evidence) -> Suspicion:
    sheet, chosen = evidence.sheet, evidence.request.chosen
    known = {*evidence.roles, *chosen}
    ways: list[Choice] = [{}]
    if not known & {"duration", "end"} and len(amount_headers(sheet.headers)) < 2:
        scores = _durations(evidence)
        best = sorted(scores, key=lambda column: -scores[column])
        if _are_machines(evidence, [c for c in best if scores[c] == scores[best[0]]], scores):
            what = "it seems to be a matrix of jobs by machines, and no column is the duration"
            return Suspicion(f"{what}; give each job a row for each machine", is_sure=True)
        best = [column for column in best if scores[column] > scores[best[0]] - 2]
        ways = [{"duration": sheet.name(column)} for column in best[:MOST_RIVALS]]
        ways += _begin_and_end(evidence)
    if not known & {"task", "job"} and not _is_named(evidence):
        ways = [
            {"task": name} | way
            for way in ways
            for name in [n for n in _names(evidence) if n not in way.values()][
                : 1 + (len(ways) < 2)
            ]
        ]
    choices = tuple({"columns": way} for way in ways if way)
    what = "name their columns" if choices else "add them, or rename columns"
    return Suspicion(what, choices, is_sure=True)


def _is_named(evidence: Evidence) -> bool:
    return "id" not in evidence.roles and bool(name_candidates(evidence.sheet.headers))


def _durations(evidence: Evidence) -> dict[int, float]:
    """For each column of lengths, how much it looks like the duration."""
    sheet, scores = evidence.sheet, {}
    for column in sheet.columns.keys() - evidence.roles.values():
        header, clues = [sheet.header(column)], evidence.clues(column)
        spans = [*map(length_in, evidence.sample(column))]
        if 2 * spans.count(None) >= len(spans) or header[0] in evidence.request.limited:
            continue
        roles = {role for role in NAMES if candidates(role, header)}
        is_time = "duration" in clues or bool(sheet.unit_of_time(column))
        numbers = [float(span.number) for span in spans if span]
        if not any(numbers) or roles - {"duration"} or dates_in(evidence.sample(column)):
            continue
        if not is_time and (clues & _NO_TIMES or counts_rows(evidence, column)):
            continue
        if re.search(r"(?i)(/|\bper |\bpro )(h|min|s|d)", header[0]):
            continue  # a rate
        has_unit = bool(sheet.unit_of_time(column)) or any(span and span.units for span in spans)
        score = 4 * bool(roles) + 2 * ("duration" in clues) + 2 * has_unit
        score -= 3 * bool(clues & {"setup", "release", "deadline", "due", "remark", "begin", "end"})
        score -= 3 * (not is_time and _numbers_steps(sheet, column))
        scores[column] = score - 4 * sheet.texts(column).count("") / len(sheet)
    return {column: float(scores[column]) for column in sorted(scores)}


def _numbers_steps(sheet: Sheet, column: int) -> bool:
    """Whether it counts 1, 2, 3 or 10, 20, 30 within each run of the first column."""
    rows = zip(sheet.texts(min(sheet.columns)), sheet.texts(column), strict=True)
    runs = [[text for _, text in run] for _, run in groupby(rows, itemgetter(0))]
    return len(runs) < len(sheet) and any(
        all(run == [str(step * n) for n in range(1, len(run) + 1)] for run in runs)
        for step in (1, 10)
    )


def _are_machines(evidence: Evidence, equals: list[int], scores: dict[int, float]) -> bool:
    """Several columns of lengths, of which none is likelier than the others."""
    stems = {re.sub(r"\d+|\b[A-Z]\b", "", evidence.sheet.header(column)) for column in equals}
    is_all = len(equals) == len(evidence.sheet.columns) - 1
    return len(equals) > 1 and (
        len(stems) == 1 or len(equals) > 2 or (is_all and not scores[equals[0]])
    )


def _begin_and_end(evidence: Evidence) -> list[Choice]:
    sheet = evidence.sheet
    dated = [c for c in sheet.columns if dates_in(evidence.sample(c)) and "" not in sheet.texts(c)]
    dated = [c for c in dated if "remark" not in evidence.clues(c)]
    ends = {role: c for role in ("begin", "end") for c in dated[::-1] if role in evidence.clues(c)}
    ends = ends if len(ends) == 2 else dict(zip(("begin", "end"), dated, strict=False))
    return [{role: sheet.name(column) for role, column in ends.items()}] * (len(ends) == 2)


def _names(evidence: Evidence) -> list[str]:
    """The likeliest first. A job's name counts, though its steps share it."""
    sheet = evidence.sheet

    def score(column: int) -> float:
        texts, clues = sheet.texts(column), evidence.clues(column)
        is_taken = any(candidates(role, [sheet.header(column)]) for role in NAMES if role != "id")
        hints = 2 * bool(clues & {"job", "task"}) + ("job" in clues and len({*texts}) < len(texts))
        others = 3 * is_taken + 2 * bool(clues & {"machine", "needs", "after", "before"})
        others += 3 * any(text.startswith(("[", "{")) for text in texts)
        is_first = column == min(sheet.columns)
        return (
            hints - others + len({*texts}) / len(texts) + is_first - 1.5 * sheet.has_amounts(column)
        )

    filled = [c for c in sheet.columns if 2 * sheet.texts(c).count("") < len(sheet)]
    return [*map(sheet.name, sorted(filled, key=lambda column: -score(column)))]
