"""One HTML file with the figure, a search box, the plan's reasons and the search's progress."""

import html
import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from importlib.resources import files
from typing import Any

from plotly.offline import get_plotlyjs

from dea._base.doubts import status_with, told
from dea._base.text import printable
from dea._explain.hours import TooLong
from dea._search.gap import gap_of
from dea._search.result import Result
from dea._search.saving import saving_in_words, values_in_words
from dea.plot._chart import MOST_NAMED_BARS, Chart, as_text
from dea.plot._interactive import figure_of, row_label
from dea.plot._reasons import for_clicks, resource_table
from dea.plot._rows import BAR, MOST_NAMED_ROWS
from dea.plot._tasks import BLUE, RED, objective_name, rounded, title_of


def page_of(result: Result) -> str:
    explained = result
    with suppress(TooLong):  # then a click shows only the job
        explained = result if result.explanation else result.explain(time_limit=0)
    chart = Chart(explained)
    bars = chart.bars()
    plan = {
        "figure": figure_of(chart, bars),
        "progress": _progress(result),
        "bars": {name: value for name, value in bars.items() if name != "hovertext"},
        "taskOfBar": chart.rows.bars.task.tolist(),
        "span": chart.x(chart.span),
        "reasons": for_clicks(result, explained.explanation),
        "names": result.problem.names,
        "bands": [
            {"first": band[0], "last": band[-1], "name": name, "label": row_label(name)}
            for band in chart.rows.bands
            for name in [chart.rows.name_of(band[0])]
        ],
        "limits": {"bars": MOST_NAMED_BARS, "rows": MOST_NAMED_ROWS, "height": BAR},
    }
    bound = ""
    if result.lower_bound is not None and (gap := gap_of(result)):
        leaves = f", which leaves {gap.in_words(rounded, with_origin=True)}" * bool(gap.origin)
        bound = f"Lower bound {rounded(result.lower_bound)}{leaves}. "
    doubts = result.problem.doubts
    status = status_with(result.status, doubts)
    facts = f"Status: {status}. {bound}{len(result.problem.names):,} tasks."
    if values := values_in_words(result.problem, result.values):
        facts += f" Values: {values}."
    if (saved := result.saved) is not None:
        facts += f" {saving_in_words(result.problem, result.values, saved)}"
    folder = files("dea.plot")
    parts = {
        "title": html.escape(printable(title_of(result))),
        "facts": html.escape(printable(facts)),
        "doubts": _items(map(told, doubts)),
        "sentences": _items(result.explanation.sentences if result.explanation else ()),
        "resources": resource_table(result),
        "plotly": get_plotlyjs(),
        # Without a "<", no name can end the script.
        "plan": json.dumps(plan, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c"),
        "script": (folder / "page.js").read_text("utf-8"),
        "clicks": (folder / "page.clicks.js").read_text("utf-8"),
    }
    template = (folder / "page.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)}}", lambda found: parts[found[1]], template)


def _items(texts: Iterable[str]) -> str:
    return "".join(f"<li>{html.escape(printable(text))}</li>" for text in texts)


def _progress(result: Result) -> dict[str, Any]:
    history = result.history
    best = [best if math.isfinite(best) else None for best in history.best.tolist()]
    line = {"shape": "hv", "color": BLUE}
    traces = [{"name": "best", "x": history.evaluations.tolist(), "y": best, "line": line}]
    if result.lower_bound is not None:
        bound: dict[str, Any] = {"x": [0, result.evaluations], "y": [result.lower_bound] * 2}
        line = {"dash": "dash", "color": RED}
        traces.append(bound | {"name": "lower bound", "mode": "lines", "line": line})
    titles = {"xaxis": "Evaluations", "yaxis": as_text(objective_name(result))}
    layout = {axis: {"title": {"text": text}} for axis, text in titles.items()}
    return {"data": traces, "layout": layout | {"height": 280, "margin": {"t": 20}}}
