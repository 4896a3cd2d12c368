"""What the page says of an explanation."""

import html
from collections.abc import Sequence
from typing import Any

from dea._base.text import printable
from dea._explain.explanation import Explanation
from dea._explain.strands import NO_TASK
from dea._explain.words import amount
from dea._problem.problem import spec_of
from dea._search.gap import terms_in, unit_of_objective
from dea._search.result import Result
from dea.plot._jobs import jobs_of
from dea.plot._tasks import objective_name


def for_clicks(result: Result, explanation: Explanation | None) -> dict[str, Any]:
    """By task, but for the `links`."""
    spec = spec_of(result.problem)
    jobs, links = jobs_of(spec)
    if explanation is None:
        return {"jobs": jobs, "links": links, "holders": [NO_TASK] * len(jobs)}
    return {
        "jobs": jobs,
        "links": links,
        "holders": _holders(explanation, spec.names),
        "holds": [hold and printable(hold["text"]) for hold in explanation.held_by],
        "floats": [amount(time, spec.unit) for time in explanation.float.tolist()],
    }


def _holders(explanation: Explanation, names: Sequence[str]) -> list[int]:
    """By task, the next one up its chain, or `NO_TASK`."""
    index: dict[str | None, int] = {name: task for task, name in enumerate(names)}
    holders = (hold and hold.get("before", hold)["task"] for hold in explanation.held_by)
    return [index.get(holder, NO_TASK) for holder in holders]


def resource_table(result: Result) -> str:
    """As HTML. Empty unless the result was explained."""
    if result.explanation is None or not result.explanation.resources:
        return ""
    unit = unit_of_objective(result.problem, terms_in(result))
    rows = [_row("th", "Resource", "Used", f"{objective_name(result)}: gain from one more")]
    for name, use in result.explanation.resources.items():
        gain = "not searched" if use["gain"] is None else "none found"
        if use["gain"]:
            gain = f"at least {amount(use['gain'], unit)}"
        rows.append(_row("td", name, f"{use['used']:.0%}", gain))
    return "".join(rows)


def _row(tag: str, *cells: str) -> str:
    return f"<tr>{''.join(f'<{tag}>{html.escape(printable(cell))}</{tag}>' for cell in cells)}</tr>"
