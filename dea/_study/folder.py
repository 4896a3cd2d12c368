"""A study's folder: study.json says which study it is, and each run adds a line to two files.

runs.csv has its row, and traces.jsonl when it made its gains.
"""

import csv
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from dea._base.atomic import write_text
from dea._base.documents import of_kind, parse_json, stamp
from dea._base.text import csv_text, guarded, unguarded
from dea._study.definition import extended
from dea._study.lock import locked
from dea._study.runs import COLUMNS, FAILED, Key, Row, key_of

# Version 2 added the objective. Only a study with time limits needs version 3 and their column.
_COLUMNS_OF = {1: [*COLUMNS][:-2], 2: [*COLUMNS][:-1], 3: [*COLUMNS]}


class Logbook:
    """The finished runs, in memory and on disk."""

    def __init__(self, rows: dict[Key, Row], version: int, table: TextIO, traces: TextIO) -> None:
        self.rows, self._version, self._table, self._traces = rows, version, table, traces

    def add(self, row: Row) -> None:
        for file, text in (
            (self._traces, _traces([row])),
            (self._table, _lines([row], self._version)),
        ):
            file.write(text)
            file.flush()
        self.rows[key_of(row)] = row


@contextmanager
def open_folder(folder: Path, definition: dict[str, Any]) -> Iterator[Logbook]:
    """Start the study, or go on with it. Runs that failed are forgotten, and so tried again."""
    manifest, table = folder / "study.json", folder / "runs.csv"
    if (table.exists() or (folder / "report.md").exists()) and not manifest.exists():
        raise ValueError(f"{folder}: it holds other results; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        if not manifest.exists():
            _write_manifest(manifest, stamp("study", 2) | definition)
        stored = of_kind(manifest, parse_json(manifest, manifest.read_bytes()), "study")
        rows = {key_of(row): row for row in _read(table) if row["status"] != FAILED}
        given, has_rows = json.loads(json.dumps(definition)), {key[0] for key in rows}
        current = extended(folder, stored, given, has_rows)
        version = 3 if current.get("time_limits") else 2
        if (current := current | stamp("study", version)) != stored:
            # Before the table gains a column, so that an older release says why it cannot go on.
            _write_manifest(manifest, current)
        _add_traces(traces := folder / "traces.jsonl", rows)
        write_text(table, ",".join(_COLUMNS_OF[version]) + "\n" + _lines(rows.values(), version))
        write_text(traces, _traces(rows.values()))
        with (
            table.open("a", encoding="utf-8", newline="") as table_file,
            traces.open("a", encoding="utf-8", newline="") as traces_file,
        ):
            yield Logbook(rows, version, table_file, traces_file)


def _traces(rows: Iterable[Row]) -> str:
    return "".join(json.dumps([key_of(row), row.trace]) + "\n" for row in rows if row.trace)


def _add_traces(path: Path, rows: dict[Key, Row]) -> None:
    """A line that a kill cut short costs only that run's curve."""
    for line in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError, TypeError, KeyError):
            key, trace = json.loads(line)
            rows[tuple(key)].trace = [[float(seconds), float(value)] for seconds, value in trace]


def _write_manifest(path: Path, document: dict[str, Any]) -> None:
    write_text(path, json.dumps(document, indent=1) + "\n")


def _lines(rows: Iterable[Row], version: int) -> str:
    values = (map(row.get, _COLUMNS_OF[version]) for row in rows)
    return csv_text([guarded(v) if isinstance(v, str) else v for v in cells] for cells in values)


def _read(table: Path) -> Iterator[Row]:
    content = table.read_bytes() if table.exists() else b""
    names: list[str] = []
    # What follows the last line end is a row that a kill cut short.
    for number, line in enumerate(content.split(b"\n")[:-1], 1):
        try:
            [cells] = csv.reader([line.decode("utf-8-sig")], strict=True)
            if number > 1:
                pairs = zip(names, cells, strict=True)
                filled = {name: COLUMNS[name](unguarded(cell)) for name, cell in pairs if cell}
                yield Row(dict.fromkeys(COLUMNS) | filled)
            elif (names := cells) not in _COLUMNS_OF.values():
                raise ValueError
        except (ValueError, csv.Error):
            raise ValueError(
                f"{table}, line {number}: not as the study wrote it; restore or delete that line"
            ) from None
