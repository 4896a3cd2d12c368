"""The course of the search."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dea._base.validate import instance_of
from dea._search.history import History
from dea._search.result import Result
from dea.plot._common import PLAIN, axes_or_new, legend_beside
from dea.plot._quality import draw_quality
from dea.plot._tasks import BLUE, GREEN, ORANGE, RED, objective_name, shortened

MOST_SIZE_MARKS = 60
MOST_SIZE_LABELS = 12


def convergence(result: Result | Iterable[Mapping[str, Any]], ax: Axes | None = None) -> Axes:
    """Draw the best and mean fitness, and mark declonings and changes of size.

    For the rows of a study, draw each config's quality over time.
    """
    if isinstance(result, Iterable):
        draw_quality(result, ax := axes_or_new(ax, 4))
        return ax
    instance_of("result", result, Result)
    ax, history = axes_or_new(ax, 3), result.history
    dots = "o" if len(history) < 4 else ""
    ax.plot(history.evaluations, history.mean, color=ORANGE, lw=0.9, label="population mean")
    ax.step(history.evaluations, history.best, where="post", color=BLUE, marker=dots, label="best")
    if result.lower_bound is not None:
        ax.axhline(result.lower_bound, color=RED, linestyle="--", lw=1.2, label="lower bound")
    _mark_events(ax, history)
    _frame(ax, history, result.lower_bound)
    ax.set_xlabel("Evaluations")
    ax.set_ylabel(shortened(objective_name(result), 28), **PLAIN)
    ax.set_xlim(0, 1.005 * result.evaluations or 1)
    ax.locator_params(axis="x", integer=True, nbins=7)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,.10g}")
    legend_beside(ax)
    return ax


def _mark_events(ax: Axes, history: History) -> None:
    at, edges = history.evaluations, ax.get_xaxis_transform()
    if len(decloned := at[np.diff(history.clones, prepend=0) > 0]):
        floor = np.full(len(decloned), 0.03)
        ax.plot(decloned, floor, "|", color=GREEN, transform=edges, label="clones replaced")
    resized = np.flatnonzero(np.diff(history.size, prepend=0))
    if len(changes := at[resized[1:]]):
        # While the first members are being built, the size changes at every entry.
        apart = changes[np.unique(MOST_SIZE_MARKS * changes // at[-1], return_index=True)[1]]
        ax.vlines(apart, 0, 1, "0.55", ":", lw=0.8, transform=edges, label="size changes")
    free_from, room = 0.0, at.max(initial=0) / MOST_SIZE_LABELS
    for entry, ends in zip(resized, [*changes, *at[-1:]], strict=False):
        if free_from <= at[entry] < min(ends - room / 4, at[-1] - room):
            label = f" size {history.size[entry]}"
            ax.text(at[entry], 0.97, label, transform=edges, va="top", fontsize=8, color="0.3")
            free_from = at[entry] + room


def _frame(ax: Axes, history: History, bound: float | None) -> None:
    """Leave out the first, far worse values, which would flatten the rest."""
    found = np.isfinite(history.best) & np.isfinite(history.mean)
    later = found & (history.evaluations >= history.evaluations.max(initial=0) / 50)
    if later.any():
        low = history.best[-1] if bound is None else bound
        high = max(history.best[later].max(), np.quantile(history.mean[later], 0.9))
        span = high - low or abs(low) / 20 or 1
        ax.set_ylim(low - 0.12 * span, high + 0.25 * span)
