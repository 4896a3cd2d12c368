"""A study's quality over time."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dea._base.arrays import Reals
from dea.plot._common import legend_beside
from dea.plot._tasks import shortened

MOMENTS = 200
LINES = "-", "--", "-.", ":"  # so that colour alone tells no two apart
MOST_DECADES = 4


def draw_quality(rows: Iterable[Mapping[str, Any]], ax: Axes) -> None:
    """For each config, the mean gap of its runs to the best that any run found for that problem."""
    runs = _longest_runs(rows)
    traces = {key: _trace(row) for key, row in runs.items()}
    best: dict[str, float] = {}
    for (_, instance, _), trace in traces.items():
        best[instance] = min([best.get(instance, math.inf), *trace[:, 1]])
    if math.inf in best.values():
        traces = {key: trace for key, trace in traces.items() if best[key[1]] < math.inf}
    if not traces:
        raise ValueError("no run of this study has a schedule")
    end = max(runs[key]["seconds"] for key in traces) or 1e-4
    first = min(trace[0, 0] for trace in traces.values() if len(trace))
    seconds = np.geomspace(min(max(first, end / 10**MOST_DECADES), end / 10), end, MOMENTS)
    for index, config in enumerate(dict.fromkeys(key[0] for key in runs)):
        gaps = [_gaps(t, seconds, best[key[1]]) for key, t in traces.items() if key[0] == config]
        mean = np.mean(gaps, axis=0) if gaps else np.full(MOMENTS, np.nan)
        label = shortened(config, 28) + " (not always a schedule)" * bool(np.isnan(mean[-1]))
        # A leading _ would hide the name, and $ would make it mathematics.
        label = "\u200b" * label.startswith("_") + label.replace("$", r"\$")
        style = {"linestyle": LINES[index % len(LINES)], "marker": "o", "markevery": [-1]}
        ax.plot(seconds, mean, drawstyle="steps-post", label=label, **style)  # type: ignore[arg-type]
    ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=1)
    ax.set_ylim(bottom=-0.05)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:,.10g}")
    ax.set_xlabel("Seconds")
    ax.set_ylabel("Percent above the best found")
    legend_beside(ax)


def _longest_runs(rows: Iterable[Mapping[str, Any]]) -> dict[tuple[str, str, int], Any]:
    """By config, problem and seed. One that kept no trace takes its shorter runs' ends for one."""
    groups: dict[tuple[str, str, int], list[Mapping[str, Any]]] = {}
    for row in rows:
        if not isinstance(row, Mapping) or not {"config", "instance", "seconds"} <= row.keys():
            raise TypeError("result must be a dea.Result, or the rows that dea.study returns")
        if _is_given(row["seconds"]):
            groups.setdefault((row["config"], row["instance"], row["seed"]), []).append(row)
    runs = {}
    for key, group in groups.items():
        group.sort(key=lambda row: row["seconds"])
        values = ((row["seconds"], row["objective"], row["makespan"]) for row in group)
        ends = [(at, value if _is_given(value) else makespan) for at, value, makespan in values]
        trace = getattr(group[-1], "trace", ())
        trace = trace if len(trace) > 1 else [end for end in ends if _is_given(end[1])]
        runs[key] = {"seconds": group[-1]["seconds"], "trace": trace}
    return runs


def _is_given(value: float | None) -> bool:
    """pandas reads an empty cell as NaN."""
    return value is not None and not math.isnan(value)


def _trace(run: Mapping[str, Any]) -> Reals:
    return np.array(run["trace"], np.float64).reshape(-1, 2)


def _gaps(trace: Reals, seconds: Reals, best: float) -> Reals:
    """NaN before the first schedule. Where the best is 0, a unit of the objective counts as 1%."""
    values = np.append(np.nan, np.minimum.accumulate(trace[:, 1]))
    at = trace[:, 0].searchsorted(seconds * (1 + 1e-9), "right")
    return np.asarray((values[at] - best) * (100 / abs(best) if best else 1))
