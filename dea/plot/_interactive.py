"""The figure that zooms."""

from typing import Any

import plotly.graph_objects as go

from dea._problem.problem import spec_of
from dea._search.result import Result
from dea.plot._chart import CLEAR, EDGE, MOST_NAMED_BARS, TASK_EDGE, Chart, Trace, as_text
from dea.plot._levels import panels_of, price_style
from dea.plot._rows import BAR, few_enough_to_name, row_name
from dea.plot._tasks import shortened, title_of

ROW_HEIGHT, LEAST_HEIGHT, MOST_HEIGHT, USE_HEIGHT, GAP = 36, 160, 540, 90, 24  # in pixels
AXIS_HEIGHT, LINE_HEIGHT, LEGEND_HEIGHT = 40, 16, 30


def interactive(result: Result) -> go.Figure:
    """A plotly figure: the Gantt chart over each resource's use, which zoom and pan together.

    A row is a machine or one of a node's lanes, or else a job or a task. Each person has one too.
    Hovering describes a task.
    """
    chart = Chart(result)
    figure = figure_of(chart, chart.bars())
    figure["layout"]["margin"]["t"] += 50
    figure["layout"]["height"] += 50
    figure["layout"]["title"] = {
        "text": as_text(title_of(result)),
        "y": 1,
        "pad": {"t": 20},
        "yanchor": "top",
    }
    return go.Figure(figure)


def figure_of(chart: Chart, bars: dict[str, list[Any]]) -> dict[str, Any]:
    """Its last two traces are for hovering: bars with names or, for many tasks, their middles."""
    traces, panels, count = chart.gantt(), panels_of(chart.result, chart.rows), chart.rows.count
    own_height = min(max(ROW_HEIGHT * count, LEAST_HEIGHT), MOST_HEIGHT)
    height = own_height + len(panels) * (USE_HEIGHT + GAP)
    axis_height = AXIS_HEIGHT + LINE_HEIGHT * chart.has_dates
    top = axis_height + LEGEND_HEIGHT
    named = few_enough_to_name(chart.rows)
    layout: dict[str, Any] = {
        "height": height + top + 20,
        "margin": {"t": top, "b": 20, "r": 30},
        "template": {"layout": {}},
        "hovermode": "closest",
        "hoverlabel": {"align": "left", "bgcolor": "white"},
        "legend": {"orientation": "h", "y": 1 + axis_height / height, "yanchor": "bottom"},
        "uniformtext": {"mode": "hide", "minsize": 10},
        "xaxis": {
            "type": "date" if chart.has_dates else "linear",
            "range": chart.x(chart.span),
            "side": "top",
            "ticks": "outside",
            "exponentformat": "none",
            "separatethousands": True,
            "title": {"text": as_text(_time_title(chart)), "font": {"size": 12}, "standoff": 4},
        },
        "yaxis": {
            "domain": [1 - own_height / height, 1],
            "range": [count - 0.4, -0.6],
            "tickvals": [*named.values()],
            "ticktext": [row_label(chart.rows.name_of(row)) for row in named],
            "automargin": True,
            "showgrid": False,
            "zeroline": False,
        },
    }
    if below := chart.rows.first_below:
        rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": EDGE}
        layout["shapes"] = [rule | {"y0": below - 0.5, "y1": below - 0.5}]
    for index, (name, spent, series) in enumerate(panels):
        low = (len(panels) - 1 - index) * (USE_HEIGHT + GAP)
        layout[f"yaxis{index + 2}"] = {
            "domain": [low / height, (low + USE_HEIGHT) / height],
            "title": {"text": as_text(shortened(name, 14))},
            "rangemode": "tozero",
            "fixedrange": True,
        }
        traces += chart.use(name, f"y{index + 2}", spent=spent)
        for one in series:
            axis, (lines, color) = len(panels) + index + 2, price_style(chart.result, one)
            layout[f"yaxis{axis}"] = {
                "overlaying": f"y{index + 2}",
                "side": "right",
                "title": {"text": "<br>".join(map(as_text, lines))},
                "color": color,
                "rangemode": "tozero",
                "tickmode": "auto",
                "fixedrange": True,
                "automargin": True,
                "showgrid": False,
                "zeroline": False,
            }
            traces += chart.price(one, f"y{axis}", color)
    # Rows and panels share one entry in the legend.
    for index, trace in enumerate(
        trace for trace in traces if trace.get("legendgroup") == "time off"
    ):
        trace["showlegend"] = index == 0
    return {"data": traces + _for_hovering(chart, bars), "layout": layout}


def row_label(name: str) -> str:
    return as_text(row_name(name))


def _time_title(chart: Chart) -> str:
    clock = spec_of(chart.stated.problem).clock
    if chart.has_dates and clock.start:
        return f"Date {clock.zone or clock.start.strftime('%z')}".rstrip()
    return f"Time ({clock.unit})" if clock.unit else "Time"


def _for_hovering(chart: Chart, bars: dict[str, list[Any]]) -> list[Trace]:
    tasks, are_few = chart.tasks, len(bars["y"]) <= MOST_NAMED_BARS
    shared = {"hoverinfo": "text", "showlegend": False}
    # Points on an unseen line add no elements to the page. Milestones have no bar to point at.
    middles = {"type": "scatter", "mode": "lines", "line": {"width": 0}, "y": bars["y"]}
    middles |= {
        "x": chart.x(((tasks.start + tasks.finish) / 2)[chart.rows.bars.task]),
        "hovertext": bars["hovertext"],
    }
    marker = {"color": CLEAR, "line": {"color": TASK_EDGE["color"], "width": int(chart.is_large)}}
    named = {"type": "bar", "orientation": "h", "width": BAR, "marker": marker}
    named |= {"textposition": "inside", "textangle": 0}
    named |= {"zorder": 1}  # or the names would lie under the outlines
    named |= {"insidetextanchor": "middle", "textfont": {"color": "#111", "size": 11}}
    return [middles | shared, named | shared | (bars if are_few else dict.fromkeys(bars, ()))]
