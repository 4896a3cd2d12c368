"""Do a column's cells name other tasks, or are they what the links name?"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from dea._formats.cells.links import NO_TASK, Directory
from dea._formats.cells.numerals import Convention
from dea._formats.doubts.evidence import HINTED, LIKELY, SAMPLE, SURE, UNLIKELY, Evidence, Use
from dea._formats.doubts.numbers import counts_rows
from dea._formats.tables.exports.planners import is_yes_or_no
from dea._formats.tables.links.ids import OTHER_IDS, link_columns, row_numbers
from dea._formats.tables.links.outline import TOP
from dea._formats.tables.roles import LINKS, key_of

# Of a column's filled cells, so many must name tasks. The rest may be slips.
LEAST_NAMING = 0.2
MOST_KEYS = 6
_NAMES, _ROWS, _LINES = -1, -2, -3  # in the place of a column of ids; the last counts empty rows
# Among other words, as trackers write: "Precedes #12", "is blocked by P-1", [{"id": "A"}].
_CITED = re.compile(r'(?<=#)\d+|\b[A-Z]+-\d+\b|(?<=")[^"]+(?="\s*[,}])')


class LinkJudge:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.sheet, self.roles = evidence, evidence.sheet, evidence.roles
        self._directories: dict[int, Directory] = {}

    def uses(self, column: int) -> Iterator[Use]:
        yield from self._as_ids(column)
        if counts_rows(self.evidence, column) or "unrelated" in self.evidence.clues(column):
            return
        rows, key, named = self._best(column)
        pairs = [(other, row) for row, others in named.items() for other in others]
        tasks, clues = self.evidence.tasks, self.evidence.subject_clues(column)
        own = sum(tasks[other] == tasks[row] for other, row in pairs)
        if not pairs or len(named) < LEAST_NAMING * len(rows) or 2 * own >= len(pairs):
            return
        hinted = clues & {*LINKS, *["parent"] * (not own)}
        # Any small number is some task's id, and one remark may be a task's name.
        are_numbers = all(self.sheet.texts(column)[row].isdecimal() for row in rows)
        if not hinted and (are_numbers or "remark" in clues):
            is_full = len(rows) == len(self.sheet)
            if own or len(named) < len(rows) or (are_numbers and is_full):
                return
            if clues & {"remark", "amount", "quantity"} and (are_numbers or len(rows) == 1):
                return
        backwards = 2 * sum(other > row for other, row in pairs) > len(pairs)
        role = "before" if "before" in clues or (backwards and "after" not in clues) else "after"
        beside = {} if key < 0 or key == self.roles.get("id") else {"id": self.sheet.name(key)}
        likelihood = SURE if hinted or not are_numbers else LIKELY
        if role in self.roles and self._best(self.roles[role])[2] == named:
            # It may say the same in more detail, and then takes the other's place.
            if role not in self.evidence.request.chosen:
                beside[role] = self.sheet.name(column)
                yield Use(likelihood, role, "name other tasks", beside)
            return
        yield Use(likelihood, role, "name other tasks", beside)
        if all(len(others) == 1 for others in named.values()) and not clues & {*LINKS}:
            parents = [named.get(row, [TOP])[0] for row in range(len(self.sheet))]
            is_tree = "parent" in clues or min(Counter(other for other, _ in pairs).values()) > 1
            is_likely = is_tree and self.evidence.sums_up(parents)
            if self.roles.keys() & {*LINKS}:
                is_likely = is_likely or (len(pairs) > 2 and self._add_up(pairs))
            elif "parent" not in clues:
                # A long task may well have two short successors.
                is_likely = is_likely and self._add_up(pairs)
            yield Use(
                likelihood + 0.5 if is_likely else UNLIKELY, "parent", "name other tasks", beside
            )

    def _add_up(self, pairs: list[tuple[int, int]]) -> bool:
        lengths, sums = self.evidence.lengths, Counter[int]()
        for parent, row in pairs:
            sums[parent] += lengths[row]  # type: ignore[assignment]
        return all(lengths[parent] in (0, total) for parent, total in sums.items())

    def _as_ids(self, column: int) -> Iterator[Use]:
        if column in self._keys and key_of(self.sheet.header(column)) not in OTHER_IDS:
            for links in link_columns(self.sheet, self.roles):
                rows = self._filled(links)
                by_name = self._named(links, rows, _NAMES)
                if len(self._named(links, rows, column)) == len(rows) > len(by_name):
                    yield Use(HINTED, "id", f"are what {self.sheet.header(links)!r} names")

    @cached_property
    def _keys(self) -> list[int]:
        """The columns that links could mean."""
        unique = filter(self.evidence.is_unique, self.evidence.layout.unused)
        unused = (column for column in unique if not is_yes_or_no(self.sheet, column))
        ids = [self.roles["id"]] if "id" in self.roles else []
        rows = [] if ids else [_ROWS, _LINES] if self.sheet.empty_lines else [_ROWS]
        return [*ids, _NAMES, *islice(unused, MOST_KEYS), *rows]

    def _filled(self, column: int) -> list[int]:
        texts = enumerate(self.sheet.texts(column))
        return [*islice((row for row, text in texts if text.lower() not in NO_TASK), SAMPLE)]

    def _best(self, column: int) -> tuple[list[int], int, dict[int, list[int]]]:
        """Its first filled rows, the ids under which most of them read, and the rows they name."""
        rows, best = self._filled(column), (_NAMES, dict[int, list[int]]())
        for key in self._keys:
            if key != column and (len(best[1]) < len(rows) or key == _LINES):
                named = self._named(column, rows, key)
                # A row that names itself shows that the empty rows count.
                wins_tie = key == _LINES and any(row in some for row, some in best[1].items())
                best = (key, named) if len(named) + wins_tie > len(best[1]) else best
        return rows, *best

    def _named(self, column: int, rows: list[int], key: int) -> dict[int, list[int]]:
        directory, texts, found = self._directory(key), self.sheet.texts(column), {}
        for row in rows:
            directory.job = str(self.evidence.jobs[row]) if "step" in self.roles else ""
            with suppress(ValueError):
                if len(texts[row]) < 10_000 and (links := directory.links(texts[row])):
                    found[row] = sorted({link.task for link in links})
            cited = map(directory.keys.get, _CITED.findall(texts[row][:10_000]))
            if row not in found and (tasks := sorted(t for t in cited if t is not None)):
                found[row] = tasks
        return found

    def _directory(self, key: int) -> Directory:
        if key not in self._directories:
            sheet, roles = self.sheet, self.roles
            columns = [sheet.texts(c) for c in (key, roles.get("task", _NAMES)) if c >= 0]
            if key in (_ROWS, _LINES):
                columns.insert(0, row_numbers(sheet, counts_empty=key == _LINES))
            if "step" in roles and "job" in roles:
                steps = sheet.texts(roles["step"])
                columns.append([*map("{}/{}".format, sheet.texts(roles["job"]), steps)])
            keys = {
                text: row
                for texts in columns
                for row, text in reversed([*enumerate(texts)])
                if text
            }
            self._directories[key] = Directory(keys, Convention((), "."))
        return self._directories[key]
