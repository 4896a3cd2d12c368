"""A study's folder: study.json says which study it is, and runs.csv gains a line for each run."""

import csv
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from dea._base.atomic import write_text
from dea._base.documents import of_kind, parse_json, stamp
from dea._base.text import csv_text, guarded, unguarded
from dea._study.lock import locked
from dea._study.runs import COLUMNS, FAILED, Key, Row, key_of

_STAMP = stamp("study", 2)
_HEADER = ",".join(COLUMNS) + "\n"
_FIRST_COLUMNS = [name for name in COLUMNS if name != "objective"]  # those of version 1


class Logbook:
    """The finished runs, in memory and on disk."""

    def __init__(self, rows: dict[Key, Row], file: TextIO) -> None:
        self.rows, self._file = rows, file

    def add(self, row: Row) -> None:
        self._file.write(_lines([row]))
        self._file.flush()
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
            _write_manifest(manifest, _STAMP | definition)
        stored = of_kind(manifest, parse_json(manifest, manifest.read_bytes()), "study")
        for name, value in json.loads(json.dumps(definition)).items():
            if stored.get(name) != value:
                raise ValueError(
                    f"{folder}: it holds a different study (see {name!r} in study.json); "
                    f"choose another folder"
                )
        rows = {key_of(row): row for row in _read(table) if row["status"] != FAILED}
        if (current := stored | _STAMP) != stored:
            # Before the table gains a column, so that an older release says why it cannot go on.
            _write_manifest(manifest, current)
        write_text(table, _HEADER + _lines(rows.values()))
        with table.open("a", encoding="utf-8", newline="") as file:
            yield Logbook(rows, file)


def _write_manifest(path: Path, document: dict[str, Any]) -> None:
    write_text(path, json.dumps(document, indent=1) + "\n")


def _lines(rows: Iterable[Row]) -> str:
    return csv_text(
        [guarded(value) if isinstance(value, str) else value for value in row.values()]
        for row in rows
    )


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
                yield dict.fromkeys(COLUMNS) | filled
            elif (names := cells) not in (list(COLUMNS), _FIRST_COLUMNS):
                raise ValueError
        except (ValueError, csv.Error):
            raise ValueError(
                f"{table}, line {number}: not as the study wrote it; restore or delete that line"
            ) from None
