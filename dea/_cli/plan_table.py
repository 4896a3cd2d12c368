"""A schedule and its resources as tables for the terminal."""

import math

import numpy as np

from dea._base.arrays import Integers, Reals
from dea._cli.terminal import number, table
from dea._explain.explanation import Explanation, columns_of
from dea._explain.words import rounded_down
from dea._problem.clocks.date_texts import shown_dates, shown_moments
from dea._problem.dates import is_after
from dea._problem.problem import Problem, spec_of
from dea._problem.schedule import Schedule, dated_columns, pauses_in, setups_in
from dea._problem.spec import Spec

NEEDS, HELD_BY = "needs", "held by"
EXPLAINED = "float", "critical", HELD_BY


def plan_table(problem: Problem, schedule: Schedule, explanation: Explanation | None) -> str:
    assert schedule.finish is not None
    order = np.argsort(schedule.start, kind="stable")
    chosen = list(zip(order.tolist(), schedule.mode[order].tolist(), strict=True))
    spec, labels = spec_of(problem), problem.labels
    columns = [
        ("task", [problem.names[task] for task, _ in chosen]),
        ("mode", [(labels and labels[task][mode]) or str(mode + 1) for task, mode in chosen]),
    ]
    if schedule.machine is not None:
        kinds, machines = spec.kinds, schedule.machine[order]
        names = kinds.machine_names(machines) if kinds else map(str, (machines + 1).tolist())
        columns.append(("machine", [name or "" for name in names]))
    if spec.nodes and schedule.node is not None:
        columns.append(("node", [name or "" for name in spec.nodes.names_of(schedule.node[order])]))
    times = {"start": schedule.start[order], "finish": schedule.finish[order]}
    if (paused := pauses_in(spec, schedule)[order]).any():
        times["paused"] = np.where(paused > 0, paused, np.inf)
    if spec.setups:
        length, begin = (column[order] for column in setups_in(spec, schedule))
        shown = {"setup": length, "setup start": begin}
        times |= {name: np.where(length > 0, moments, np.inf) for name, moments in shown.items()}
    if np.isfinite(due := problem.due[order]).any():
        times["due"] = due
    if (
        spec.baseline is not None
        and (moved := spec.baseline.moved(schedule.start, schedule.mode)).any()
    ):
        times["was"] = np.where(moved, spec.baseline.start, np.inf)[order]
    decimals = _decimals(np.concatenate([*times.values()]))
    if "due" in times:
        times["late"] = np.where(is_after(times["finish"], due), times["finish"] - due, np.inf)
    for header, shown_times in times.items():
        texts = [f"{time:.{decimals}f}" if time < math.inf else "" for time in shown_times.tolist()]
        columns.append((header, texts))
    if spec.start:
        for name, utc in dated_columns(spec, schedule).items():
            header, texts = name.replace("_", " "), shown_moments(spec.clock, utc[order])
            stated = np.isfinite(times[header.removesuffix(" date")])
            columns.append((header, np.where(stated, texts, "").tolist()))
        if "due" in times:
            columns.append(("due date", shown_dates(spec.clock, due, "left")))
    columns += _amount_columns(
        spec, spec.table.rows_of(schedule.mode)[order], is_explained=bool(explanation)
    )
    if explanation:
        found = columns_of(explanation, spec.names)
        floats = explanation.float[order]
        decimals = _decimals(floats)
        columns.append(("float", [f"{time:.{decimals}f}" for time in floats.tolist()]))
        for name, header in ("critical", "critical"), ("held_by", HELD_BY):
            columns.append((header, [found[name][task] or "" for task, _ in chosen]))
    return table(columns, left=2, also_left={NEEDS, HELD_BY})


def resource_table(explanation: Explanation) -> str:
    """From the most used."""
    uses = sorted(explanation.resources.items(), key=lambda pair: -pair[1]["used"])
    gains = [use["gain"] for _, use in uses]
    columns = [
        ("resource", [name for name, _ in uses]),
        ("used", [f"{use['used']:.1%}" for _, use in uses]),
    ]
    if any(gain is not None for gain in gains):
        columns.append(("gain, at least", [number(gain and rounded_down(gain)) for gain in gains]))
    return table(columns, left=1) if uses else ""


def _amount_columns(
    spec: Spec, rows: Integers, *, is_explained: bool
) -> list[tuple[str, list[str]]]:
    """An amount that most tasks have gets a column. People and the others share `needs`."""
    columns, needs = [], [list[str]() for _ in rows]
    taken = {NEEDS, *["node"] * bool(spec.nodes), *EXPLAINED * is_explained}
    for resource, by_row in spec.table.demand.items():
        amounts, is_person = by_row[rows], resource in spec.people
        if 2 * np.count_nonzero(amounts) > len(rows) and not is_person:
            header = resource + " used" * (resource in taken)
            columns.append((header, [*map(number, amounts.tolist())]))
            continue
        for line in np.flatnonzero(amounts).tolist():
            needs[line].append(resource if is_person else f"{resource}[{number(amounts[line])}]")
    return columns + [(NEEDS, [*map(", ".join, needs)])] * any(needs)


def _decimals(times: Reals) -> int:
    """As many as the finite times need, within eight digits."""
    times = times[np.isfinite(times)]
    most = max(0, 7 - int(np.floor(np.log10(abs(times).max(initial=0) or 1))))
    needed = (d for d in range(most) if np.allclose(times.round(d), times, rtol=1e-12, atol=0))
    return next(needed, most)
