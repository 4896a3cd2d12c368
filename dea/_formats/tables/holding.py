"""What tasks hold by name: a machine, or any one of several, and the people that they need."""

import logging
import math
import re
from collections import Counter
from collections.abc import Collection
from itertools import product
from unicodedata import normalize

from dea._base.advice import option
from dea._base.validate import MAX_MODES, MAX_RESOURCES
from dea._formats.cells.amounts import Amount, amount_in
from dea._formats.cells.lists import (
    BOTH,
    EITHER,
    OR,
    comma_parts,
    name_and_share,
    parts_by,
    sure_parts,
)
from dea._formats.cells.numerals import Convention
from dea._formats.cells.values import Cell, fold
from dea._formats.observations import doubt
from dea._formats.tables.rows import names_in_column
from dea._formats.tables.sheet import Sheet

_ALL = re.compile(f"{EITHER.pattern}|{BOTH.pattern}")
MOST_CHOICES = 1000  # of one cell; each is a mode
# Marks that make no other name, unless they stand between digits.
_SLIPS = re.compile(r"(?<!\d)[\s.,:_'’-]+|[\s.,:_'’-]+(?!\d)|[\u0300-\u036f]")
_NUMBERED = re.compile(r"(\D.{0,200}?) ?(?:\((\d{1,9})\)|: ?(\d{1,9}))")

log = logging.getLogger("dea")


class _Spellings:
    """Names that differ only in case are one, unless the user has named each."""

    def __init__(self, sheet: Sheet, stated: Collection[str]) -> None:
        self.sheet, self.stated = sheet, stated
        self.first: dict[str, str] = {}
        self.merged: tuple[str, str] | None = None

    def __call__(self, name: str) -> str:
        name = self.sheet.means.get(name, name)
        first = self.first.setdefault(fold(name), name)
        if first == name or (first in self.stated and name in self.stated):
            return name
        self.merged = self.merged or (first, name)
        return first

    def report(self) -> None:
        if self.merged:
            what = "%s: %r and %r are taken as one; if they are two, rename one"
            log.warning(what, self.sheet.path, *self.merged)
        alike: dict[str, list[str]] = {}
        for key, name in self.first.items():
            alike.setdefault(_SLIPS.sub("", normalize("NFD", key)), []).append(name)
        settled, twins = self.sheet.means, dict[str, str]()
        for names in alike.values():
            first, *others = sorted(names, key=lambda name: (name not in self.stated, len(name)))
            twins |= {n: first for n in others if n not in settled and n not in self.stated}
        for twin, first in [*twins.items()][:1]:
            what = f"{first!r} and {twin!r} are taken as two, though they look alike"
            apart = {"means": {name: name for name in twins}}
            doubt(self.sheet.where(what), {"means": twins}, confirming=apart)


def machines_by_row(sheet: Sheet, column: int, stated: Collection[str]) -> list[list[str]]:
    """Each row's choice of machines, in which "" is none. `stated` are those that flags name."""
    cells, named = names_in_column(sheet, column), {*map(fold, stated)}
    lists = {
        cell: [cell] if fold(cell) in named else sure_parts(cell) for cell in dict.fromkeys(cells)
    }
    known = named | {fold(name) for names in lists.values() for name in names}
    spelt, whole = _Spellings(sheet, stated), None

    def choices(name: str) -> list[str]:
        nonlocal whole
        if fold(name) in named:
            return [name]
        if (parts := parts_by(EITHER, name, known)) is None:
            cure = f"put semicolons between several, or for one say {option('machines', {name: 1})}"
            raise ValueError(f"{name!r} may be one machine or a choice; {cure}")
        if BOTH.search(name) and parts_by(BOTH, name, known) != [name]:
            cure = option("columns", {"needs": sheet.header(column)})
            raise ValueError(
                f"{name!r} names two machines; put ; between a choice, or for both say {cure}"
            )
        whole = whole or (name if parts == [name] and EITHER.search(name) else None)
        return parts

    for cell, names in lists.items():
        try:
            if cell[:1] == "{" and any(name.endswith("]") for name in names):
                raise ValueError(f"{cell!r} has numbers; give the task a row for each machine")
            lists[cell] = [
                *dict.fromkeys(spelt(choice) for n in names for choice in choices(n))
            ] or [""]
        except ValueError as error:
            raise sheet.error(str(error), cells.index(cell), column) from None
    if whole:
        what = "%s: %r is taken as one machine; for a choice, put semicolons between them"
        log.warning(what, sheet.path, whole)
    spelt.report()
    return [*map(lists.__getitem__, cells)]


def one_choice_a_row(
    sheet: Sheet, column: int, choices: list[list[str]]
) -> tuple[Sheet, list[int]]:
    """The sheet with a row for each choice, and which row each was."""
    if sum(map(len, choices)) > MAX_MODES:
        raise sheet.error(f"there are more than the limit of {MAX_MODES:,} modes")
    rows = [row for row, of_row in enumerate(choices) for _ in of_row]
    sheet = sheet if len(rows) == len(sheet) else sheet.only(rows)
    return sheet.with_cells(column, [name for of_row in choices for name in of_row]), rows


class Needs:
    """A column of what tasks hold. `stated` are the names that flags give a limit."""

    def __init__(self, sheet: Sheet, column: int, stated: Collection[str]) -> None:
        names_in_column(sheet, column)  # refuses a spreadsheet's errors
        self.sheet, self.column, self.cells = sheet, column, sheet.texts(column)
        self.named, self.spelt = {*map(fold, stated)}, _Spellings(sheet, stated)
        lists = self._lists()
        self.known = self.named | {
            fold(name_and_share(name)[0]) for names in lists.values() for name in names
        }
        self.whole: str | None = None
        self.numbered = self._numbered(lists)
        self.entries: dict[str, list[tuple[str, str]]] = {}  # of each choice: names and shares
        choices: dict[str, list[str]] = {}
        for cell, names in lists.items():
            try:
                choices[cell] = self._choices(cell, names)
            except ValueError as error:
                raise sheet.error(str(error), self.cells.index(cell), column) from None
        self.by_row = [*map(choices.__getitem__, self.cells)]
        if self.whole:
            what = "%s: %r is taken as one; put semicolons between several"
            log.warning(what, sheet.path, self.whole)
        self.spelt.report()
        self._doubt_numbered_names()
        counted = [name for name in self.spelt.first.values() if re.match(r"\d\d? [^\W\d]", name)]
        if counted := [name for name in counted if name not in (*sheet.means, *stated)]:
            what = f"{counted[0]!r} is read as a name; for a count, write as in mason[3]"
            doubt(sheet.where(what, None, column), confirming={"means": {n: n for n in counted}})

    def _numbered(self, lists: dict[str, list[str]]) -> dict[str, dict[str, int]]:
        """By their stems. `Room (2)` is one room, where `mason (2)` with a limit is two masons."""
        found: dict[str, dict[str, int]] = {}
        for part in (one for names in lists.values() for name in names for one in _either(name)):
            if (parts := _NUMBERED.fullmatch(part)) and not self._is_named(part):
                found.setdefault(parts[1], {})[" ".join(part.split())] = int(parts[2] or parts[3])
        return {stem: names for stem, names in found.items() if {*names.values()} != {1}}

    def _doubt_numbered_names(self) -> None:
        stems = {s: names for s, names in self.numbered.items() if {*names} - {*self.sheet.means}}
        for names in [*stems.values()][:1]:
            as_counts = {"capacity": {s: max(1, *some.values()) for s, some in stems.items()}}
            as_names = {"means": {name: name for some in stems.values() for name in some}}
            choices = (as_names, as_counts) if 0 in names.values() else (as_counts, as_names)
            what = f"{next(iter(names))!r} is read as a name, since a count needs a limit"
            doubt(self.sheet.where(what, None, self.column), *choices, confirming=as_names)

    def amounts(self, sheet: Sheet, convention: Convention) -> dict[str, dict[Cell, Amount]]:
        """For each thing, its amount in each distinct cell, once `sheet` has a choice a row."""
        found: dict[str, dict[Cell, Amount]] = {}
        for choice, entries in self.entries.items():
            try:
                for name, share in entries:
                    found.setdefault(name, {})[choice] = amount_in(share, convention)
                if len(found) > MAX_RESOURCES:
                    raise ValueError(
                        f"by here there are more than the limit of {MAX_RESOURCES:,} resources"
                    )
            except ValueError as error:
                row = sheet.texts(self.column).index(choice)
                raise sheet.error(str(error), row, self.column) from None
        return found

    def _lists(self) -> dict[str, list[str]]:
        sheet, column = self.sheet, self.column
        bar = sheet.meaning("|", "or", "and")
        lists = {
            cell: sure_parts(re.sub(r" ?\| ?", " or ", cell) if bar == "or" else cell)
            for cell in dict.fromkeys(self.cells)
        }
        for cell in [cell for cell in lists if "|" in cell and not bar][:1]:
            what = sheet.where(f"{cell!r} is read as all of these", self.cells.index(cell), column)
            doubt(what, {"means": {"|": "or"}}, confirming={"means": {"|": "and"}})
        # Where semicolons part the names, a comma may be within one: "Smith, Ann".
        if any(len(names) > 1 for names in lists.values()):
            return lists
        for cell in [c for c in lists if OR.search(c) and len(comma_parts(c)) > 1][:1]:
            what = (
                f"the comma in {cell!r} is read as 'and'; write a semicolon for that, or else 'or'"
            )
            doubt(sheet.where(what, self.cells.index(cell), column))
        return {
            cell: names if self._is_named(cell) else comma_parts("".join(names))
            for cell, names in lists.items()
        }

    def _is_named(self, listed: str) -> bool:
        return not self.named.isdisjoint((fold(listed), fold(name_and_share(listed)[0])))

    def _choices(self, cell: str, names: list[str]) -> list[str]:
        options = [
            [self._all_of(one) for one in ([name] if self._is_named(name) else _either(name))]
            for name in names
        ]
        if math.prod(map(len, options)) > MOST_CHOICES:
            raise ValueError(f"there are more than {MOST_CHOICES:,} ways to choose from these")
        ways: dict[tuple[tuple[str, str], ...], list[tuple[str, str]]] = {}
        for parts in product(*options):
            entries = [entry for part in parts for entry in part]
            if len(dict(entries)) == len(entries):
                ways.setdefault(tuple(sorted(entries)), entries)
        if not ways:
            [(name, _)] = Counter(name for name, _ in entries).most_common(1)
            raise ValueError(f"{name!r} is named twice; for two, write {name}[2]")
        texts = [cell] if len(ways) == 1 else [f"{cell}\n{way}" for way in range(len(ways))]
        self.entries |= zip(texts, ways.values(), strict=True)
        return texts

    def _all_of(self, listed: str) -> list[tuple[str, str]]:
        name = name_and_share(listed)[0]
        if fold(listed) in self.named:
            return [(self.spelt(" ".join(listed.split())), "1")]
        parts = [listed] if self._is_named(listed) else parts_by(_ALL, listed, self.known)
        if parts is None:
            cure = f"put semicolons between several, or for one say {option('capacity', {name: 1})}"
            raise ValueError(f"{listed!r} may name one thing or several; {cure}")
        if parts == [listed] and BOTH.search(name) and not self._is_named(listed):
            self.whole = self.whole or name
        entries = map(self._entry, parts)
        return [(self.spelt(" ".join(name.split())), share) for name, share in entries]

    def _entry(self, part: str) -> tuple[str, str]:
        name, share = name_and_share(part)
        is_name = " ".join(part.split()) in self.numbered.get(name, ())
        return (part, "1") if is_name else (name, share)


def _either(listed: str) -> list[str]:
    inner = listed[1:-1] if listed[:1] + listed[-1:] == "()" else listed
    return [part.strip() for part in OR.split(inner)] if OR.search(inner) else [listed]
