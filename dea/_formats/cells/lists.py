"""Cells that list machines, as in M1;M2, or what a task needs, as in fitter[50%],crane."""

import re
from collections.abc import Container, Sequence

from dea._formats.cells.values import fold

NOTHING = ("", "-", "--", "–", "—", "none", "n/a", "[]", "{}", "set()", "(null)")
_SURE = re.compile(r"[;|\n]")
_OUTSIDE_BRACKETS = r"(?![^\][()]{0,40}[\])])"
_COMMA = re.compile(f",{_OUTSIDE_BRACKETS}")
_OR = "(?i:or|oder|oppure|eller|lub|albo|nebo|или)|ou|o"
OR = re.compile(f" (?:{_OR}) {_OUTSIDE_BRACKETS}")
# These may also stand within one name: "Smith, Ann", "Cut/Sew" or "R&D".
EITHER = re.compile(f"(?:[,/]| (?:{_OR}) ){_OUTSIDE_BRACKETS}")
BOTH = re.compile(f"(?:[+&]| (?i:and) ){_OUTSIDE_BRACKETS}")
_COUNT = r"[1-9]\d?\d?(?:[.,]\d+)?|0[.,]\d+|[\d.,]+ ?%"
_SHARES = [
    re.compile(r"(?P<name>.+?) ?\[(?P<share>\W?\d[^\][]*)\]"),
    re.compile(rf"(?P<name>.+?) ?\([x×]?(?P<share>{_COUNT})[x×]?\)"),
    re.compile(rf"(?P<name>\D.*?) ?[:=*×] ?(?P<share>{_COUNT})"),
    re.compile(r"(?P<name>.+?) x ?(?P<share>\d\d?\d?)"),
    re.compile(r"(?P<share>\d\d?) ?[x×] (?P<name>.+)"),
]
_QUOTED = r"'[^']*'|\"[^\"]*\""
# A quote opens a name only at its beginning, since O'Neil has one too.
_TOKEN = re.compile(rf"(?<![^\s,:\[({{])(?:{_QUOTED})|.", re.DOTALL)
_ENTRY = re.compile(rf"({_QUOTED}|[^:]+?)\s*:\s*(.*)", re.DOTALL)
_SHARE = re.compile(r"\W?\d.*")
_NO_VALUE = ("null", "nan", "false", *NOTHING)
# In a record such as {"name": "mason", "count": 2}. The last is Arrow's word, for a map.
_NAME_KEYS = ("name", "resource", "id", "key")
DEEPEST = 5


def is_printed(cell: str) -> bool:
    """Whether it is a list, set or mapping, as Python or JSON prints one."""
    return cell[:1] + cell[-1:] in ("[]", "()", "{}") and len(_items(cell)) == 1


def sure_parts(cell: str) -> list[str]:
    """What a mapping counts becomes name[count]."""
    return _tidy(_printed_parts(cell, 0) if is_printed(cell) else _SURE.split(cell))


def _printed_parts(text: str, depth: int) -> list[str]:
    items = _items(text[1:-1])
    if text[0] == "{" and items and all(entries := [*map(_ENTRY.fullmatch, items)]):
        return counted([(_unquoted(e[1]), _unquoted(e[2])) for e in entries if e])
    parts = [
        part
        for item in items
        for part in (
            _printed_parts(item, depth + 1)
            if is_printed(item) and depth < DEEPEST
            else [_unquoted(item)]
        )
    ]
    return paired(parts) if depth else parts


def counted(entries: Sequence[tuple[str, str]]) -> list[str]:
    """A mapping's entries, or one record's."""
    values = {key.lower(): value for key, value in entries}
    names = [key for key in _NAME_KEYS if not _SHARE.fullmatch(values.get(key, "0"))]
    if names and len(values) <= 2:
        entries = [(values.pop(names[0]), "".join(values.values()) or "1")]
    return [
        f"{name}[{1 if value.lower() == 'true' else value}]"
        for name, value in entries
        if value.lower() not in _NO_VALUE
    ]


def paired(parts: list[str]) -> list[str]:
    """Of a list within a list: ("mason", 2) is a name and its count."""
    is_pair = len(parts) == 2 and _SHARE.fullmatch(parts[1]) and not _SHARE.fullmatch(parts[0])
    return [f"{parts[0]}[{parts[1]}]"] if is_pair else parts


def _items(text: str) -> list[str]:
    items: list[list[str]] = [[]]
    depth, after_quotes = 0, False
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        # NumPy prints no commas between quoted names.
        if depth == 0 and (token in (",", ";") or (after_quotes and len(token) > 1)):
            items.append([])
        if depth or token not in (",", ";"):
            items[-1].append(token)
        after_quotes = len(token) > 1 or (after_quotes and token.isspace())
    return [item for tokens in items if (item := "".join(tokens).strip())]


def _unquoted(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
        return text
    return re.sub(r"\\u([0-9a-c][0-9a-f]{3})", lambda code: chr(int(code[1], 16)), text[1:-1])


def comma_parts(name: str) -> list[str]:
    return _tidy(_COMMA.split(name))


def parts_by(joiner: re.Pattern[str], name: str, known: Container[str]) -> list[str] | None:
    """The names that `name` lists, if all are known singly or look alike. None is a doubt."""
    if len(parts := _tidy(joiner.split(name))) < 2:
        words = name.split()
        return words if len(words) > 1 and all(fold(word) in known for word in words) else [name]
    names = [fold(name_and_share(part)[0]) for part in parts]
    stems = {re.sub(r"\d+|(?<![a-z])[a-z]$", "", name) for name in names}
    alike = len(stems) == 1 and (stems != {""} or "," in name)
    if alike or all(name in known for name in names) or (joiner is EITHER and OR.search(name)):
        return parts
    return None if any(name in known for name in names) else [name]


def name_and_share(part: str) -> tuple[str, str]:
    found = next(filter(None, (form.fullmatch(part[:300]) for form in _SHARES)), None)
    return (found["name"], found["share"]) if found else (part, "1")


def _tidy(parts: list[str]) -> list[str]:
    return [stripped for part in parts if (stripped := part.strip()).lower() not in NOTHING]
