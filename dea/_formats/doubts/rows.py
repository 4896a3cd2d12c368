"""Are rows of one name really modes, and indented names really tasks?"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import count, pairwise

import numpy as np
from numpy.typing import NDArray

from dea._base.advice import Choice
from dea._formats.cells.clues import clues_in
from dea._formats.doubts.evidence import HINTED, LIKELY, POSSIBLE, Evidence, Use
from dea._formats.observations import Suspicion
from dea._formats.tables.exports.slurm import is_slurm
from dea._formats.tables.layout import TableLayout
from dea._formats.tables.links.outline import TOP, indents_in, parents_in
from dea._formats.tables.roles import candidates


def uses_among_rows(evidence: Evidence, column: int) -> Iterator[Use]:
    """Of a column that tells rows of one name apart."""
    sheet, roles, clues = evidence.sheet, evidence.roles, evidence.clues(column)
    texts, tasks = sheet.texts(column), evidence.tasks
    if "task" not in roles or roles.keys() & {"step", "mode"} or evidence.request.rows:
        return
    if "" in texts or is_slurm(sheet) or not len({*tasks}) < len({*zip(tasks, texts, strict=True)}):
        return
    reason, names = "tell rows of one name apart", evidence.clues(roles["task"])
    amounts = [c for c, use in evidence.layout.uses.items() if use != "ignore"]
    trade = any(evidence.varies(c, tasks) for c in amounts) and "machine" not in roles
    if "mode" in clues or (trade and _in_runs(tasks) and not sheet.has_numbers(column)):
        yield Use(HINTED, "mode", reason)
    if not _in_runs(tasks) and _in_runs(texts) and len({*texts}) < len(texts):
        is_hinted, step = "job" in clues or "step" in names, {"step": sheet.name(roles["task"])}
        if is_hinted or "machine" in roles:
            yield Use(HINTED + 0.5 if is_hinted else LIKELY, "job", reason, step)
    elif not trade:
        rises = all(
            one != other or (len(a), a) <= (len(b), b)
            for (one, a), (other, b) in pairwise(zip(tasks, texts, strict=True))
        )
        is_numbered = rises and all(map(str.isdecimal, texts))
        if "step" in clues or (is_numbered and not clues & {"amount", "label", "machine"}):
            job = {"job": sheet.name(roles["task"])}
            is_regular = len({*texts}) < len(texts) or "job" in names
            likelihood = (
                HINTED + 0.5 if "step" in clues else LIKELY + 0.5 if is_regular else POSSIBLE
            )
            yield Use(likelihood, "step", reason, job)


def _in_runs(keys: Sequence[Hashable]) -> bool:
    """Whether equal ones stand together."""
    return sum(one != other for one, other in pairwise(keys)) < len({*keys})


def doubtful_modes(layout: TableLayout) -> Suspicion | None:
    """Where rows were taken as modes that may be steps or tasks."""
    if layout.grouped is None or layout.request.rows is not None:
        return None
    (sheet, tasks), roles = layout.grouped, layout.roles
    if len(tasks.names) == len(sheet):
        return None
    firsts = tasks.rows[tasks.first[:-1]][tasks.of_row]

    def unlike_first(column: int) -> NDArray[np.bool_]:
        texts = np.array(sheet.texts(column), object)
        return np.asarray((texts != texts[firsts]) & (texts != "") & (texts[firsts] != ""))

    def suspicion(doubtful: NDArray[np.bool_], why: str, *meanings: str) -> Suspicion | None:
        for row in np.flatnonzero(doubtful)[:1].tolist():
            others = len({*tasks.of_row[doubtful].tolist()}) - 1
            what = (
                f"lines {sheet.lines[firsts[row]]} and {sheet.lines[row]} were read as two ways "
                f"to do one task, {tasks.names[tasks.of_row[row]]!r}{why}"
            ) + f", and likewise for {others:,} more" * bool(others)
            choices: list[Choice] = [{"rows": meaning} for meaning in (*meanings, "modes")]
            return Suspicion(sheet.where(what), tuple(choices), choices[-1])
        return None

    labels = [roles["task"]] if "step" in roles and "task" in roles else []
    names_jobs = "task" in roles and "job" in clues_in(sheet.header(roles["task"]))
    for column in *layout.unused, *labels:
        is_job = bool(candidates("job", [sheet.header(column)]))
        if is_job or not sheet.has_numbers(column):
            why = f", though they differ in {sheet.header(column)!r}"
            meanings = ("steps", "tasks") if is_job or names_jobs else ("tasks", "steps")
            if found := suspicion(unlike_first(column), why, *meanings):
                return found
    later = firsts != np.arange(len(sheet))
    on_machines = roles.keys() & {"step", "mode", "machine"} == {"machine"}
    if on_machines and names_jobs:
        return suspicion(later, "", "steps", "tasks")
    marks = [column for column, use in layout.uses.items() if use != "ignore"]
    marks += [roles[role] for role in ("mode", "machine", "needs", "setup") if role in roles]
    keys = zip(tasks.of_row.tolist(), *map(sheet.texts, marks), strict=True)
    seen: dict[object, int] = {}
    # Of two rows that take the same things, nobody would choose the slower.
    doubtful = np.fromiter(map(seen.setdefault, keys, count()), np.int64) != np.arange(len(sheet))
    if "mode" not in roles:
        doubtful |= later & (tasks.of_row != np.roll(tasks.of_row, 1))
    return suspicion(doubtful, "", *(("steps", "tasks") if "step" in roles else ("tasks", "steps")))


def indented_names(evidence: Evidence) -> Suspicion | None:
    """Names that are indented, or are outline numbers, may stand under summaries."""
    sheet, roles = evidence.sheet, evidence.roles
    if "task" not in roles or roles.keys() & {"outline", "parent", "step"}:
        return None
    column = roles["task"]
    if sheet.meaning(sheet.name(column), "flat") or is_slurm(sheet):
        return None
    texts, widths = sheet.texts(column), indents_in(sheet, column)
    is_aligned = len({width + len(text) for width, text in zip(widths, texts, strict=False)}) == 1
    is_indented = widths[0] == min(widths) < max(widths) - 1 and not is_aligned
    is_numbered = any(
        b.startswith(f"{a}.") and b[len(a) + 1 :].isdecimal() for a, b in pairwise(texts)
    )
    if not (is_indented or is_numbered) or all(map(str.isdecimal, texts)):
        return None
    if max(parents := parents_in(sheet, column)) == TOP:
        return None
    outline, flat = (
        {"columns": {"outline": sheet.name(column)}},
        {"means": {sheet.name(column): "flat"}},
    )
    first = texts[min({*parents} - {TOP})]
    what = f"by {sheet.header(column)!r}, rows such as {first!r} seem to sum up those under them"
    choices: tuple[Choice, ...] = (outline, flat)
    return Suspicion(sheet.where(what), choices[:: 1 if evidence.sums_up(parents) else -1], flat)
