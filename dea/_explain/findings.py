"""Gathers all that can be read off a plan into its explanation."""

from collections.abc import Sequence

from dea._base.arrays import read_only
from dea._explain.booked import BookedPlan
from dea._explain.chains import critical_chains
from dea._explain.explanation import Explanation, HeldBy, Worth
from dea._explain.floats import floats_of
from dea._explain.holds import Hold, holds_of
from dea._explain.strands import NO_TASK
from dea._explain.usage import usage_of
from dea._explain.words import Story
from dea._problem.goal import Goal


def explanation_of(plan: BookedPlan, goal: Goal) -> Explanation:
    """Without any gain."""
    floats, names = read_only(floats_of(plan)), plan.spec.names
    if not names:
        return Explanation(float=floats, held_by=(), critical=(), resources={}, sentences=())
    holds = holds_of(plan, goal, floats)
    story = Story(plan, holds)
    chains = critical_chains(plan, goal, story.holders, story.last)
    return Explanation(
        float=floats,
        held_by=tuple(_named(hold, names) if hold else None for hold in holds),
        critical=tuple(tuple(names[task] for task in chain) for chain in chains),
        resources={name: Worth(used=used, gain=None) for name, (_, used) in usage_of(plan).items()},
        sentences=(story.of_the_end(), *story.of_late_jobs()),
    )


def _named(hold: Hold, names: Sequence[str]) -> HeldBy:
    task = None if hold.task == NO_TASK else names[hold.task]
    found = HeldBy(kind=hold.kind, text=hold.text, task=task, resource=hold.resource)
    if hold.before:
        found["before"] = _named(hold.before, names)
    return found
