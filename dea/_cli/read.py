"""Show what becomes of each column and sheet, and what is in doubt. It solves nothing."""

import argparse
import json
from pathlib import Path

from dea._base.doubts import told
from dea._base.text import printable
from dea._cli.terminal import notes_to, table
from dea._cli.understood import understood
from dea._formats.doubts.trials import Reading
from dea._formats.flags import add_problem_options, keywords_by
from dea._formats.problems import reading_of

EXAMPLES = (
    "dea read orders.xlsx",
    "dea read queue.txt --capacity gpu=8 --json",
    "dea read site.csv --flags site.flags --strict",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the problem")
    add_problem_options(parser)
    parser.add_argument("--json", action="store_true", help="print it as JSON, also if refused")


def run(options: argparse.Namespace) -> int:
    notes: list[str] = []
    with notes_to(notes.append):
        reading = reading_of(options.file, keywords_by(options))
    found = {"columns": reading.columns, "sheets": reading.sheets, "doubts": reading.doubts}
    print(json.dumps(found | {"notes": notes}) if options.json else _described(reading), flush=True)
    if reading.refusal:
        raise reading.refusal
    return 0


def _described(reading: Reading) -> str:
    blocks = [
        table([(kind, [*uses]), ("read as", [use or "not used" for use in uses.values()])], left=2)
        for kind, uses in (("sheet", reading.sheets), ("column", reading.columns))
        if uses
    ]
    if (problem := reading.problem) is not None:
        doubts = [f"doubt   {printable(told(doubt))}" for doubt in reading.doubts]
        blocks.append("\n".join([f"read    {understood(problem)}", *(doubts or ["doubt   none"])]))
    return "\n\n".join(blocks)
