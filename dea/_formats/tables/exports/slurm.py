"""What is peculiar to the tables of Slurm's sacct and squeue."""

import logging
import re

from dea._formats.cells.values import fold
from dea._formats.observations import doubt
from dea._formats.tables.roles import key_of
from dea._formats.tables.sheet import Sheet

_JOBS = {"jobid", "jobidraw", "jobname"}
_FIELDS = {"elapsed", "elapsedraw", "timelimit", "timelimitraw", "time_limit", "partition", "st"}
_FIELDS |= {"time_left", "alloctres", "reqtres", "tres_alloc", "tres_per_node"}
_FIELDS |= {"alloccpus", "ncpus", "reqcpus", "reqmem", "nnodes", "min_memory", "nodelist(reason)"}
# What 4Gc and 4Gn are counted for.
_COUNTS = {
    "c": ("alloccpus", "ncpus", "reqcpus", "cpus", "cores", "cpu", "ncpu"),
    "n": ("allocnodes", "nnodes", "reqnodes", "nodes"),
}
_UNFINISHED = ("pd", "r", "s", "pending", "running", "suspended")
_JOB_STEP = re.compile(r"(\d+(?:[_+]\d+)?)\.(batch|extern|interactive|\d+)")
# The units of bare numbers, which Slurm's headers do not show.
UNITS_OF_FIELDS = {"elapsedraw": "s", "timelimitraw": "min", "timelimit": "min"}

log = logging.getLogger("dea")


def is_slurm(sheet: Sheet) -> bool:
    headers = {*map(fold, sheet.headers)}
    return bool(headers & _JOBS and headers & _FIELDS) or {"JOBID", "TIME"} <= {*sheet.headers}


def job_rows(sheet: Sheet) -> list[int] | None:
    """The rows that are jobs, if others are only their steps, as 71.batch is of 71."""
    for column, header in enumerate(sheet.headers):
        if key_of(header) in ("jobid", "jobidraw"):
            ids = sheet.texts(column)
            known = {*ids}
            steps = [
                step
                for job_id in known
                if "." in job_id and (step := _JOB_STEP.fullmatch(job_id)) and step[1] in known
            ]
            if steps and (is_slurm(sheet) or not all(step[2].isdigit() for step in steps)):
                dropped = {step[0] for step in steps}
                return [row for row, job_id in enumerate(ids) if job_id not in dropped]
            return None
    if is_slurm(sheet) and (names := sheet.find("jobname")) is not None:
        rows = [
            row for row, name in enumerate(sheet.texts(names)) if name not in ("batch", "extern")
        ]
        return rows if 0 < len(rows) < len(sheet) else None
    return None


def without_job_steps(sheet: Sheet) -> Sheet:
    if (rows := job_rows(sheet)) is None:
        return sheet
    what = "%s: %s rows are Slurm's job steps, such as .batch, and are dropped; their jobs stay"
    log.warning(what, sheet.path, f"{len(sheet) - len(rows):,}")
    return sheet.only(rows)


def settle_duration(sheet: Sheet, roles: dict[str, int]) -> None:
    """TIME and Elapsed are the time used so far, which is a length only once a job has ended."""
    keys, column = [*map(key_of, sheet.headers)], roles["duration"]
    if keys[column] not in ("time", "elapsed", "elapsedraw"):
        return
    states = {
        fold(s) for c, key in enumerate(keys) if key in ("st", "state") for s in sheet.texts(c)
    }
    if keys[column] != "time" and states.isdisjoint(_UNFINISHED):
        return
    limits = [keys.index(key) for key in ("timeleft", "timelimit", "timelimitraw") if key in keys]
    if limits and keys[column] == "time":
        roles["duration"] = limits[0]
        if keys[limits[0]] != "timeleft" and re.search("[1-9]", "".join(sheet.texts(column))):
            log.warning("%s: jobs that run are planned whole; TIME_LEFT has their rest", sheet.path)
        return
    choices = [{"columns": {"duration": sheet.header(c)}} for c in (*limits[:1], column)]
    what = sheet.where(f"{sheet.header(column)!r} is the time used so far, and no length")
    if limits:
        doubt(what, choices[0], confirming=choices[1])
    else:
        doubt(f"{what}; list the jobs with their time limit")


def counted_per(sheet: Sheet, column: int) -> str:
    """squeue does not show whether a job asked for its MIN_MEMORY for each node or each CPU."""
    header = sheet.header(column)
    if key_of(header) != "minmemory" or not is_slurm(sheet):
        return ""
    if not (meant := sheet.meaning(header, "per node", "per cpu")):
        node, cpu = ({"means": {header: f"per {thing}"}} for thing in ("node", "cpu"))
        what = f"{header!r} is read as for each node, but may be for each CPU"
        doubt(sheet.where(what), node, cpu, confirming=node)
    return "c" if meant == "per cpu" else "n"


def count_columns(sheet: Sheet, per: str) -> list[int]:
    keys = [fold(header).replace(" ", "") for header in sheet.headers]
    return [keys.index(key) for key in _COUNTS[per] if key in keys]
