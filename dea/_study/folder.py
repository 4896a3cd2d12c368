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

_HEADER = ",".join(COLUMNS) + "\n"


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
            write_text(manifest, json.dumps(stamp("study") | definition, indent=1) + "\n")
        stored = of_kind(manifest, parse_json(manifest, manifest.read_bytes()), "study")
        for name, value in json.loads(json.dumps(definition)).items():
            if stored.get(name) != value:
                raise ValueError(
                    f"{folder}: it holds a different study (see {name!r} in study.json); "
                    f"choose another folder"
                )
        rows = {key_of(row): row for row in _read(table) if row["status"] != FAILED}
        write_text(table, _HEADER + _lines(rows.values()))
        with table.open("a", encoding="utf-8", newline="") as file:
            yield Logbook(rows, file)


def _lines(rows: Iterable[Row]) -> str:
    return csv_text(
        [guarded(value) if isinstance(value, str) else value for value in row.values()]
        for row in rows
    )


def _read(table: Path) -> Iterator[Row]:
    content = table.read_bytes() if table.exists() else b""
    # What follows the last line end is a row that a kill cut short.
    for number, line in enumerate(content.split(b"\n")[:-1], 1):
        try:
            [cells] = csv.reader([line.decode("utf-8-sig")], strict=True)
            if number > 1:
                pairs = zip(COLUMNS.items(), cells, strict=True)
                yield {
                    name: kind(unguarded(cell)) if cell else None for (name, kind), cell in pairs
                }
            elif cells != list(COLUMNS):
                raise ValueError
        except (ValueError, csv.Error):
            raise ValueError(
                f"{table}, line {number}: not as the study wrote it; restore or delete that line"
            ) from None
