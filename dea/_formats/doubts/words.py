"""Do a few names repeat across jobs, as machines and people do? Or say what is done, or off?"""

import re
from collections import Counter
from collections.abc import Iterator

from dea._formats.cells.amounts import is_amount
from dea._formats.cells.lists import OR, comma_parts, name_and_share, sure_parts
from dea._formats.cells.values import fold
from dea._formats.doubts.evidence import HINTED, LIKELY, POSSIBLE, SURE, UNLIKELY, Evidence, Use
from dea._formats.tables.exports.planners import CONSTRAINTS, is_yes_or_no
from dea._formats.tables.roles import candidates
from dea._formats.tables.task_values import STATES

MOST_WORDS = 4  # of a name; more are a sentence
_NO_HOLDERS = re.compile(
    r"#[0-9a-f]{3,8}|.*://.*|.* (gmbh|ag|ltd|inc|llc|plc|co|corp|bv|sa|s\.a|srl|sarl)\.?|.*[!?]"
    r"|(light |dark )?(red|green|blue|yellow|black|white|gr[ae]y|orange|purple|pink|brown)"
    r"|rot|grün|blau|gelb|schwarz|weiß|rouge|vert|bleu|jaune|noir|blanc|rojo|verde|azul|negro"
    r"|(very )?(low|medium|normal|high)(est)?|urgent|critical|major|minor|open|closed|new|to ?do"
    r"|in progress|not started|pending|planned|released|on hold|blocked|done|completed?|ok|tbd"
)


def uses_of_words(evidence: Evidence, column: int) -> Iterator[Use]:
    sheet, clues = evidence.sheet, evidence.clues(column)
    words = {fold(text) for text in {*sheet.texts(column)}} - {""}
    if is_yes_or_no(sheet, column):
        yield from [Use(HINTED, "active", "say which tasks count")] * ("active" in clues)
    elif words & CONSTRAINTS.keys():
        dates = {"constraint date": sheet.name(column + 1)} if column + 1 in sheet.columns else {}
        yield Use(SURE, "constraint", "are types of constraint", dates)
    elif any(STATES.get(word) == "100%" for word in words):
        yield from [Use(LIKELY, "progress", "say that some tasks are done")] * (len(words) > 1)
    elif not sheet.has_amounts(column) or not all(map(is_amount, evidence.sample(column))):
        yield from holders(evidence, column)


def holders(evidence: Evidence, column: int) -> Iterator[Use]:
    sheet, roles, request = evidence.sheet, evidence.roles, evidence.request
    cells, clues = sheet.texts(column), evidence.clues(column)
    lists = {cell: _entries(cell) for cell in {*cells}}
    held = {
        (job, name)
        for job, cell in zip(evidence.jobs, cells, strict=True)
        for name, _ in lists[cell]
    }
    jobs_of = Counter(name for _, name in held)
    counted = any(share != "1" for entries in lists.values() for _, share in entries)
    for role, stated in ("machine", request.machines), ("needs", request.limited):
        if not jobs_of.keys().isdisjoint(fold(str(name)) for name in stated):
            yield Use(SURE, role, "name what has a limit")
            return
    has_setups = "setup" in roles or request.has_setups
    is_hinted = bool(clues & {"machine", "needs"})
    if max(jobs_of.values(), default=0) < 2 and not (has_setups and is_hinted):
        return
    reason = "are a few names that repeat, as those of machines or people do"
    of_jobs = evidence.is_shop and not evidence.varies(column, evidence.jobs)
    if has_setups and "family" not in roles and not is_hinted:
        is_likely = of_jobs or "family" in clues or "machine" in roles or request.has_machines
        yield Use(LIKELY + 0.5 if is_likely else UNLIKELY, "family", "repeat, as families do")
    has_holders = bool(roles.keys() & {"machine", "needs"})
    if "remark" in clues and (has_holders or not is_hinted):
        return
    header = [sheet.header(column)]
    if not is_hinted and (of_jobs or any(candidates(r, header) for r in ("family", "job", "mode"))):
        return
    are_names = sum(len(n.split()) <= MOST_WORDS and not _NO_HOLDERS.fullmatch(n) for n in jobs_of)
    if not is_hinted and 2 * are_names <= len(jobs_of):
        return
    # What only describes the machine or person adds nothing.
    for role in roles.keys() & {"machine", "needs"} if not is_hinted else ():
        if "" not in sheet.texts(roles[role]) and not evidence.varies(roles[role], cells):
            return
    are_lists = any(len(entries) > 1 for entries in lists.values())
    are_alike = len({re.sub(r"\d+", "", name) for name in jobs_of}) < len(jobs_of)
    are_people = counted or ("needs" in clues and "machine" not in clues)
    if are_lists and not (evidence.is_shop or are_alike or "machine" in clues):
        are_people = True
    likelihood = HINTED if is_hinted or counted else LIKELY if evidence.is_shop else POSSIBLE
    if len(lists) == 1 and not is_hinted and not counted:
        likelihood = UNLIKELY
    likelihood += 0.25 * are_alike
    if "machine" not in roles and not counted:
        yield Use(likelihood - 0.1 * are_people, "machine", reason)
    if are_people or are_lists or "machine" in roles or "machine" not in clues:
        yield Use(likelihood - 0.05, "needs", reason)


def _entries(cell: str) -> list[tuple[str, str]]:
    names = (name for part in sure_parts(cell[:1000]) for name in comma_parts(part))
    return [name_and_share(fold(one)) for name in names for one in OR.split(name)]
