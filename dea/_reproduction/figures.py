"""Our versions of the paper's twelve figures. Bars are 95% intervals."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dea._base.atomic import replacing
from dea._reproduction.claims import decloning_gain
from dea._reproduction.experiment import SIZES, VARIANTS, Findings
from dea._study.intervals import Estimate, mean_sum

COLOURS = dict(zip(SIZES, ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"), strict=True))
MARKERS = dict(zip(SIZES, "os^Dv", strict=True))
BUDGET_LABEL = "Budget (evaluations)"


def write_figures(findings: Findings, folder: Path) -> None:
    small, _, large = findings.design.budgets
    drawings: list[Callable[[Axes, Findings], str]] = [
        partial(_by_period, size=20, budget=small),
        _by_repeat,
        *(partial(_by_period, size=size, budget=large) for size in SIZES),
        _gains,
        partial(_with_and_without, sizes=(20, 50, 1000)),
        partial(_with_and_without, sizes=(100, 200)),
        _without_decloning,
        _with_decloning,
    ]
    for number, draw in enumerate(drawings, 1):
        figure = Figure(figsize=(8.5, 4.4), dpi=110, layout="constrained")
        ax = figure.subplots()
        ax.set_ylabel(f"Sum of {len(findings.design.problems)} makespans (time units)")
        ax.yaxis.set_major_formatter("{x:,.0f}")
        ax.grid(alpha=0.25)
        ax.set_title(f"Figure {number}. {draw(ax, findings)}", loc="left", fontsize=11)
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
        with replacing(folder / f"figure-{number:02}.png") as file:
            figure.savefig(file, format="png")


def _curve(ax: Axes, xs: Sequence[int], ys: list[Estimate], label: str, **style: Any) -> None:
    margins = [y.margin for y in ys]
    ax.errorbar(xs, [y.value for y in ys], margins, label=label, capsize=3, markersize=5, **style)


def _by_budget(
    ax: Axes, findings: Findings, size: int, ys: list[Estimate], suffix: str = "", **style: Any
) -> None:
    budgets = findings.design.budgets
    label = f"size {size}{suffix}"
    _curve(ax, budgets, ys, label, color=COLOURS[size], marker=MARKERS[size], **style)
    ax.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
    ax.set_xlabel(BUDGET_LABEL)


def _sums(findings: Findings, size: int, *, decloned: bool) -> list[Estimate]:
    makespans = findings.decloned if decloned else findings.plain
    return [mean_sum(makespans(size, budget)) for budget in findings.design.budgets]


def _by_period(ax: Axes, findings: Findings, size: int, budget: int) -> str:
    sweep, plain = findings.sweep(size, budget), mean_sum(findings.plain(size, budget))
    sums = [mean_sum(makespans) for makespans in sweep.values()]
    _curve(ax, list(sweep), sums, "with decloning", color=COLOURS[size], marker=MARKERS[size])
    ax.axhline(plain.value, color="0.3", linestyle="--", label="without decloning")
    ax.axhspan(plain.low, plain.high, color="0.3", alpha=0.12, linewidth=0)
    ax.set(xscale="log", xlabel="Decloning period (evaluations, log scale)")
    ax.set_xticks(list(sweep), [f"{period:,}" for period in sweep])
    ax.minorticks_off()
    return f"The decloning period, at size {size} and {budget:,} evaluations"


def _by_repeat(ax: Axes, findings: Findings) -> str:
    budget = findings.design.budgets[0]
    for period, label, colour in ((0, "without decloning", "0.3"), (20, "period 20", COLOURS[20])):
        sums = findings.at(20, period, budget).sum(axis=1)
        ax.plot(range(1, len(sums) + 1), sums, "o", color=colour, markersize=4, label=label)
        ax.axhline(sums.mean(), color=colour, linestyle="--", label="its mean")
    ax.locator_params(axis="x", integer=True)
    ax.set_xlabel("Repeat")
    return f"Each repeat, at size 20 and {budget:,} evaluations"


def _gains(ax: Axes, findings: Findings) -> str:
    for size in SIZES:
        gains = [decloning_gain(findings, size, budget) for budget in findings.design.budgets]
        _by_budget(ax, findings, size, gains)
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.set_ylabel("Shorter than without decloning (%)")
    ax.yaxis.set_major_formatter("{x:g}")
    return "What decloning gains at its best period"


def _with_and_without(ax: Axes, findings: Findings, sizes: tuple[int, ...]) -> str:
    for size in sizes:
        _by_budget(ax, findings, size, _sums(findings, size, decloned=True), ", with")
        without = _sums(findings, size, decloned=False)
        _by_budget(ax, findings, size, without, ", without", linestyle="--", fillstyle="none")
    return "With and without decloning"


def _without_decloning(ax: Axes, findings: Findings) -> str:
    for size in SIZES:
        _by_budget(ax, findings, size, _sums(findings, size, decloned=False))
    return "Size and budget, without decloning"


def _with_decloning(ax: Axes, findings: Findings) -> str:
    for size in SIZES:
        _by_budget(ax, findings, size, _sums(findings, size, decloned=True))
    budgets = findings.design.growth_budgets
    for name, line in zip(VARIANTS, ("--", ":"), strict=True):
        sums = [mean_sum(findings.variant(name, budget)) for budget in budgets]
        _curve(ax, budgets, sums, f"100 to 1000,\n{name}", color="0.2", linestyle=line, marker=".")
    return "Size and budget, with decloning"
