"""Each claim of the paper beside our figure, judged by rules that were fixed beforehand."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dea._reproduction.clone_trials import CloneTrial
from dea._reproduction.experiment import SIZES, VARIANTS, Findings
from dea._study.intervals import Estimate, gain, mean_sum, percent_above

# In percent. The paper itself counts 0.48% as a loss.
NEGLIGIBLE = 0.25
HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
DIRECTION_ONLY = "holds in direction, not in size"
RULES = (
    f"A figure *{HOLDS}* if our interval contains it and excludes 0. It *{DIRECTION_ONLY}* if our "
    f'interval has its sign but misses it. "Nothing" and "equal" mean within {NEGLIGIBLE}%. '
    f"A claim is *{UNDECIDED}* if the interval allows both answers."
)


class Claim(NamedTuple):
    paper: str
    ours: str
    verdict: str


def claims(findings: Findings, trials: list[CloneTrial]) -> list[Claim]:
    return [
        *_decloning(findings),
        *_periods(findings),
        _best_size(findings),
        *_evaluations(findings),
        *_clone_test(trials),
        *_growth(findings),
    ]


def about(figure: float, ours: Estimate) -> str:
    if ours.low > 0:
        return HOLDS if ours.low <= figure <= ours.high else DIRECTION_ONLY
    return FAILS if ours.high < figure else UNDECIDED


def over(figure: float, ours: Estimate) -> str:
    if ours.low > figure:
        return HOLDS
    if ours.high > figure:
        return UNDECIDED
    return DIRECTION_ONLY if ours.low > 0 else FAILS


def at_most(figure: float, ours: Estimate) -> str:
    return HOLDS if ours.high <= figure else FAILS if ours.low > figure else UNDECIDED


def decloning_gain(findings: Findings, size: int, budget: int) -> Estimate:
    return gain(findings.decloned(size, budget), findings.plain(size, budget))


def _decloning(findings: Findings) -> Iterator[Claim]:
    budgets = findings.design.budgets
    for budget, figure in zip(budgets, (5.79, 7.01, 7.29), strict=True):
        ours = decloning_gain(findings, 20, budget)
        text = f"Decloning gains {figure}% at size 20 and {budget:,} evaluations"
        yield Claim(text, str(ours), about(figure, ours))
    for budget in budgets:
        gains = [decloning_gain(findings, size, budget) for size in SIZES]
        rises = any(larger.low > smaller.high for smaller, larger in combinations(gains, 2))
        yield Claim(
            f"It gains less as the size grows, at {budget:,}",
            "; ".join(map(str, gains)),
            FAILS if rises else HOLDS if gains[0].low > gains[-1].high else UNDECIDED,
        )
    for budget in budgets:
        ours = decloning_gain(findings, 1000, budget)
        text = f"It gains nothing at size 1000, at {budget:,}"
        yield Claim(text, str(ours), at_most(NEGLIGIBLE, ours))


def _periods(findings: Findings) -> Iterator[Claim]:
    """For the cases of Figures 1 and 3 to 6."""
    small, _, large = findings.design.budgets
    for size, budget in [(20, small), *((size, large) for size in SIZES[:-1])]:
        sweep = findings.sweep(size, budget)
        ours = gain(sweep[size], sweep[max(sweep)])
        yield Claim(
            f"Short periods gain most, at size {size} and {budget:,}",
            f"period {size} gains {ours} on period {max(sweep):,}; "
            f"the best is {findings.best_period[size, budget]:,}",
            over(0, ours),
        )


def _best_size(findings: Findings) -> Claim:
    small, _, large = budgets = findings.design.budgets
    first, _, last = sizes = [findings.best_size(budget) for budget in budgets]
    early = gain(findings.decloned(first, small), findings.decloned(last, small))
    late = gain(findings.decloned(last, large), findings.decloned(first, large))
    grows = first < last and sizes == sorted(sizes)
    return Claim(
        "The best size grows with the budget: 100, 200, 1000",
        f"{', '.join(map(str, sizes))}; {first} gains {early} on {last} at {small:,}, "
        f"and {last} gains {late} on {first} at {large:,}",
        (HOLDS if min(early.low, late.low) > 0 else UNDECIDED) if grows else FAILS,
    )


def _evaluations(findings: Findings) -> Iterator[Claim]:
    small, _, large = findings.design.budgets
    ours = {size: gain(findings.plain(size, large), findings.plain(size, small)) for size in SIZES}
    text = f"Without decloning, {large:,} evaluations gain over 8% on {small:,} at size 1000"
    yield Claim(text, str(ours[1000]), over(8, ours[1000]))
    yield Claim("They gain about 1.3% at size 200", str(ours[200]), about(1.3, ours[200]))
    for size in (100, 50, 20):
        text = f"They gain nothing at size {size}"
        yield Claim(text, str(ours[size]), at_most(NEGLIGIBLE, ours[size]))


def _clone_test(trials: list[CloneTrial]) -> Iterator[Claim]:
    text = "Repeated clone tests on one population vary within 13%"
    trials = [trial for trial in trials if trial.most]
    if len(trials) < 2:
        yield Claim(text, "too few populations had clones", UNDECIDED)
        return
    spreads = np.array([trial.spread for trial in trials])
    spread = mean_sum(spreads[:, None])
    yield Claim(
        text,
        f"{spread} on average; {(spreads <= 13).mean():.0%} of {len(trials)} populations "
        f"stay within 13%",
        at_most(13, spread),
    )
    missed = _share([(trial.missed, trial.exact) for trial in trials])
    false = _share([(trial.false_hits, trial.found) for trial in trials])
    yield Claim(
        "The test misses some clones",
        f"it misses {missed} of exact copies, and {false} of its hits are no exact copy",
        over(0, missed),
    )


def _share(pairs: list[tuple[float, float]]) -> Estimate:
    parts, wholes = np.array(pairs).T[:, :, None]
    if not wholes.any():
        return Estimate(0, 0)
    above = percent_above(parts, wholes)
    return Estimate(above.value + 100, above.margin)


def _growth(findings: Findings) -> Iterator[Claim]:
    design = findings.design
    large = design.budgets[2]
    for name in VARIANTS:
        loss = {
            budget: percent_above(findings.variant(name, budget), findings.decloned(1000, large))
            for budget in design.growth_budgets
        }
        enough = [budget for budget in loss if loss[budget].value <= NEGLIGIBLE]
        sooner = f"{large / enough[0]:.2f} times sooner" if enough else f"not within {large:,}"
        yield Claim(
            f"From 100 to 1000 ({name}), {design.growth_budget:,} evaluations equal "
            f"{large:,} at size 1000: 1.29 times sooner",
            f"{loss[design.growth_budget]} longer, and {loss[large]} after {large:,}; "
            f"equal quality comes {sooner}",
            at_most(NEGLIGIBLE, loss[design.growth_budget]),
        )
