"""A result as plotly's traces. All bars of one sort are one outline, which draws quickly."""

import html
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dea._base.arrays import Reals
from dea._base.text import printable
from dea._problem.clocks.date_texts import ends_in_utc, local_dates, shown_dates, shown_moments
from dea._problem.prices import Series
from dea._problem.problem import spec_of
from dea._problem.schedule import pauses_in, setups_in
from dea._problem.spec import Spec
from dea._search.result import Result
from dea.plot._levels import drawn_steps, levels_of
from dea.plot._pauses import closures_of, paused_bars
from dea.plot._real_time import on_real_time, time_off
from dea.plot._rows import BAR, SETUP_BAR, rows_of
from dea.plot._tasks import BLUE, GREEN, RED, critical_tasks, tasks_of
from dea.plot._time_off import closed_rows

Trace: TypeAlias = dict[str, Any]

# Each marker, and each bar with a name, is an element of the page. An outline is one in all.
MOST_MARKERS, MOST_NAMED_BARS = 1500, 400
CLEAR = "rgba(0,0,0,0)"
MOST_STEPS = 20_000  # of a calendar
MOST_MAXIMA = 5  # lags in one task's hover
MOST_PRICES = 9000  # a year of hours
DATES = "release", "due", "deadline"
# Each mark's symbol and colour, and its corners where there are too many for markers.
MARKS = {
    "milestone": ("diamond", "#333", [(0, -1), (1, 0), (0, 1), (-1, 0)]),
    "release": ("triangle-right", GREEN, [(0, -1), (1, 0), (0, 1)]),
    "due": ("triangle-down", "#222", [(-1, -1), (1, -1), (0, 1)]),
    "deadline": ("hourglass", RED, [(-1, -1), (1, -1), (-1, 1), (1, 1)]),
}


def _pattern(shape: str, color: str, ground: str) -> dict[str, Any]:
    pattern = {"shape": shape, "fgcolor": color, "bgcolor": ground, "size": 7, "solidity": 0.25}
    return {"fillpattern": pattern, "fillcolor": ground}


TIME_OFF: Trace = _pattern(".", "#d0d0d0", "#f0f0f0") | {"legendgroup": "time off"}
EDGE = {"color": "#333", "width": 1}
TASK_EDGE = {"color": "#4a86ad", "width": 1}  # lighter than the critical chain's
PAUSED = _pattern(".", "#aaa", "white")


def as_text(text: str) -> str:
    """Plotly would take some characters for tags, templates or mathematics."""
    return html.escape(printable(text), quote=False).replace("%", "&#37;").replace("$", "&#36;")


def _maxima_in_words(spec: Spec, unit: str) -> dict[int, list[str]]:
    """By the later task."""
    found: dict[int, list[str]] = {}
    verbs = {"S": "starts", "F": "ends"}
    for (earlier, later, kind), most in spec.links.all_most.items():
        lag = (
            f"at most {most:,.10g}{unit} after"
            if most >= 0
            else f"at least {-most:,.10g}{unit} before"
        )
        text = f"{verbs[kind[1]]} {lag} {spec.names[earlier]} {verbs[kind[0]]}"
        found.setdefault(later, []).append(text)
    for texts in found.values():
        if len(texts) > MOST_MAXIMA:
            texts[MOST_MAXIMA - 1 :] = [f"and {len(texts) - MOST_MAXIMA + 1:,} more maximum lags"]
    return found


class Chart:
    def __init__(self, result: Result) -> None:
        self.stated, self.result = result, on_real_time(result)
        self.tasks, self.spec = tasks_of(self.result), spec_of(self.result.problem)
        self.clock = self.spec.clock.elapsed
        self.rows, self.span = rows_of(self.result, zooms=True), self.tasks.span
        self.is_large = len(self.tasks.start) > MOST_MARKERS
        self.has_dates = bool(self.clock.start) and not np.isnat(self._dates([self.span.end])[0])

    def _dates(self, times: ArrayLike) -> NDArray[np.datetime64]:
        return local_dates(self.clock, self.clock.utc_at(times))

    def x(self, times: ArrayLike) -> list[Any]:
        """Dates are text, since a browser would shift numbers by its own zone."""
        found = np.datetime_as_string(self._dates(times)) if self.has_dates else np.asarray(times)
        return list(found.tolist())

    def bars(self) -> dict[str, list[Any]]:
        """The columns of a trace of bars."""
        tasks, width = self.tasks, self.tasks.finish - self.tasks.start
        if self.has_dates:
            width = (self._dates(tasks.finish) - self._dates(tasks.start)).astype(np.float64)
        (task, row), texts = self.rows.bars, self._hover_texts()
        names = [as_text(self.spec.names[one]) for one in task[self.rows.named_bars].tolist()]
        return {
            "base": self.x(tasks.start[task]),
            "x": width[task].tolist(),
            "y": row.tolist(),
            "text": [""] * (len(task) - len(names)) + names,
            "hovertext": [texts[one] for one in task.tolist()],
        }

    def _hover_texts(self) -> list[str]:
        problem, tasks = self.stated.problem, tasks_of(self.stated)
        spec, unit = spec_of(problem), f" {problem.unit}" if problem.unit else ""
        modes = (tasks.rows - spec.table.first[:-1]).tolist()
        labels = [(spec.labels and spec.labels[t][m]) or str(m + 1) for t, m in enumerate(modes)]

        def stated(values: Reals, wanted: Any, unit: str = "") -> list[str]:
            pairs = zip(values.tolist(), wanted, strict=True)
            return [f"{value:,.10g}{unit}" if is_wanted else "" for value, is_wanted in pairs]

        times = {"start": tasks.start, "finish": tasks.finish}
        times |= {name: spec.dates[name] for name in DATES if name in spec.dates.stated}
        lines: list[tuple[str, Sequence[str | None]]] = [("mode", labels)]
        if spec.nodes and tasks.node is not None:
            lines.append(("node", spec.nodes.names_of(tasks.node)))
        if spec.kinds and tasks.machine is not None and self.rows.of_node:
            lines.append(("machine", spec.kinds.machine_names(tasks.machine)))
        for name, moments in times.items():
            wanted = moments > 0 if name == "release" else moments < np.inf
            texts = stated(moments, wanted, unit)
            if self.has_dates and name in DATES:
                dates = shown_dates(spec.clock, moments, "right" if name == "release" else "left")
                texts = np.where(wanted, dates, "").tolist()
            elif self.has_dates:
                utc = ends_in_utc(spec, tasks.start, tasks.finish)[name == "finish"]
                texts = shown_moments(spec.clock, utc)
            lines.append((name, texts))
        schedule = self.stated.schedule
        assert schedule is not None
        paused = pauses_in(spec, schedule)
        lines.append(("work", stated(spec.table.duration[tasks.rows], paused > 0, unit)))
        lines.append(("paused", stated(paused, paused > 0, unit)))
        if spec.setups:
            setups = setups_in(spec, schedule)[0]
            lines.append(("set-up", stated(setups, setups > 0, unit)))
        lines += [(name, stated(amounts, amounts > 0)) for name, amounts in tasks.amounts.items()]
        lines.append(("late by", stated(tasks.finish - problem.due, tasks.late, unit)))
        maxima = _maxima_in_words(spec, unit)
        return [
            "<br>".join(
                [f"<b>{as_text(name)}</b>"]
                + [as_text(f"{key}: {texts[task]}") for key, texts in lines if texts[task]]
                + [*map(as_text, maxima.get(task, ()))]
            )
            for task, name in enumerate(spec.names)
        ]

    def outlines(
        self,
        name: str,
        left: Reals,
        right: Reals,
        middle: ArrayLike,
        height: ArrayLike,
        keeps_edge: bool = False,
        **style: Any,
    ) -> list[Trace]:
        low, high = (np.add(middle, np.multiply(height, side / 2)) + 0 * left for side in (-1, 1))
        x, y = np.transpose([left, right, right, left]), np.transpose([low, low, high, high])
        return self._polygons(name, x, y, style, keeps_edge)

    def _polygons(
        self, name: str, x: Reals, y: Reals, style: Trace, keeps_edge: bool = False
    ) -> list[Trace]:
        """Each row of `x` and `y` has one polygon's corners."""
        if not len(x):
            return []
        order, corners = np.lexsort((x[:, 0], y[:, 0])), x.shape[1]
        x, y = (points[order][:, [*range(corners), 0]] for points in (x, y.round(2)))
        trace: Trace = {"type": "scatter", "name": name, "mode": "lines", "fill": "toself"}
        trace |= {"hoverinfo": "skip", "line": {"width": 0, "simplify": False}}
        if (self.is_large and not keeps_edge) or len(x) > MOST_MARKERS:
            # Each gap would make an element. A way there and back again encloses nothing.
            x, y = (np.append(points, points[::-1, 0]) for points in (x, y))
            return [style | trace | {"x": self.x(x), "y": y.tolist()}]
        xs, ys = self.x(x[:, [*range(corners + 1), 0]].ravel()), y[:, [*range(corners + 1), 0]]
        gapped = {"x": xs, "y": ys.ravel().tolist()}
        for outline in gapped.values():
            outline[corners + 1 :: corners + 2] = [None] * len(x)
        return [trace | style | gapped]

    def marks(self, name: str, times: Reals, y: NDArray[Any]) -> list[Trace]:
        symbol, color, corners = MARKS[name]
        if len(times) <= MOST_MARKERS:
            trace = {"type": "scatter", "name": name, "x": self.x(times), "y": y.tolist()}
            marker = {"symbol": symbol, "color": color, "size": 8}
            return [trace | {"mode": "markers", "marker": marker, "hoverinfo": "skip"}][
                : len(times)
            ]
        width = np.median(self.tasks.finish - self.tasks.start) / 4 or np.ptp(self.span) / 500
        across, down = np.transpose(corners) * [[width], [0.15]]
        x = np.add.outer(times, across).clip(0)
        return self._polygons(name, x, np.add.outer(y, down), {"fillcolor": color})

    def gantt(self) -> list[Trace]:
        tasks, (task, row) = self.tasks, self.rows.bars
        start, finish, own_row = tasks.start[task], tasks.finish[task], self.rows.of_task
        traces = self._node_stripes() + self._time_off()

        def over(name: str, chosen: NDArray[np.bool_], since: Reals, **style: Any) -> list[Trace]:
            style.setdefault("line", EDGE)
            return self.outlines(name, since[chosen], finish[chosen], row[chosen], BAR, **style)

        # A large plan has no edges, so neighbours differ in shade.
        is_odd = (np.lexsort((start, row)).argsort() % 2 == 1) & self.is_large
        for chosen, color in (~is_odd, "#9ecae1"), (is_odd, "#6fb0d5"):
            shade: Trace = {"fillcolor": color, "showlegend": chosen is not is_odd}
            traces += over("task", chosen, start, line=TASK_EDGE, legendgroup="task", **shade)
        chosen = tasks.setup_start < tasks.start
        sides = tasks.setup_start[chosen], tasks.start[chosen], own_row[chosen], SETUP_BAR
        traces += self.outlines("set-up", *sides, line=EDGE, **_pattern("x", "#555", "white"))
        overdue = np.maximum(start, self.result.problem.due[task])
        traces += over("late", tasks.late[task], overdue, **_pattern("/", RED, "#f6d9c2"))
        pauses = (np.broadcast_arrays(*some) for some in paused_bars(self.result, self.rows))
        traces += self.outlines("paused", *np.hstack([*pauses]), line=EDGE, **PAUSED)
        traces += self.marks("milestone", start[finish == start], row[finish == start])
        is_pinned = spec_of(self.stated.problem).pinned[task] < np.inf
        traces += over("fixed or kept", is_pinned, start, **_pattern("|", "#4a7fa0", CLEAR))
        traces += self._critical()
        for name in DATES:
            dates = self.spec.dates[name]
            chosen = (dates > self.span.begin) & (dates <= self.span.end)
            traces += self.marks(name, dates[chosen], own_row[chosen] - BAR / 2)
        return traces

    def _critical(self) -> list[Trace]:
        """A heavy edge, or hatches where there are too many for edges."""
        task, row = (
            column[critical_tasks(self.result)[self.rows.bars.task]] for column in self.rows.bars
        )
        style: Trace = {"fillcolor": CLEAR, "line": {"color": "#000", "width": 2.5}}
        if len(task) > MOST_MARKERS:
            style = _pattern("\\", "#000", CLEAR)
        sides = self.tasks.start[task], self.tasks.finish[task], row, BAR
        return self.outlines("critical chain", *sides, keeps_edge=True, **style)

    def _node_stripes(self) -> list[Trace]:
        """Every other node has a ground, which shows where its rows end."""
        bands = self.rows.bands[1::2] if self.rows.of_node else []
        first, last = (np.array([band[end] for band in bands]) for end in (0, -1))
        left, right = (np.full(len(bands), time) for time in self.span)
        ground: Trace = {"fillcolor": "#eef1f6", "showlegend": False}
        return self.outlines("node", left, right, (first + last) / 2, last - first + 1, **ground)

    def _time_off(self) -> list[Trace]:
        traces = self.outlines("time off", *closed_rows(self.result, self.rows), **TIME_OFF)
        if self.spec.clock.has_time_off:
            count, (left, right) = self.rows.count, time_off(self.spec.clock, self.span)
            traces += self.outlines("time off", left, right, (count - 1) / 2, count, **TIME_OFF)
        return traces

    def _steps(self, name: str) -> tuple[Reals, Reals]:
        steps, (begin, end) = self.spec.calendar[name], self.span
        until = min(end, begin + MOST_STEPS / len(steps.times) * (steps.period or np.inf))
        times, values = steps.between(begin, until)
        return np.append(times, until), np.append(values, values[-1])

    def use(self, name: str, axis: str, *, spent: bool) -> list[Trace]:
        times, level, limit, _, working = levels_of(self.result, name, spent=spent)
        shared = {"type": "scatter", "mode": "lines", "yaxis": axis, "showlegend": False}
        shared |= {"hoverinfo": "x+y"}
        line = {"shape": "hv", "color": BLUE, "width": 1}
        used = {"x": self.x(times), "y": working.round(9).tolist(), "fill": "tozeroy", "line": line}
        traces = []
        if not spent:
            _, left, right = closures_of(self.result, name)
            top = max(limit or 0, level.max())
            traces += self.outlines("time off", left, right, top / 2, top, **TIME_OFF, yaxis=axis)
        traces.append(shared | used | {"name": as_text(name)})
        if (working != level).any():
            held = {"name": "held in a pause", "y": level.round(9).tolist(), "fill": "tonexty"}
            traces.append(shared | used | held | PAUSED)
        if limit is not None:
            times, values = np.array(self.span), np.full(2, limit)
            if not spent and name in self.spec.calendar:
                times, values = self._steps(name)
            line = {"shape": "hv", "color": RED, "dash": "dash"}
            most = {"name": "limit", "x": self.x(times), "y": values.tolist(), "line": line}
            traces.append(shared | most)
        return traces

    def price(self, series: Series, axis: str, color: str) -> list[Trace]:
        edges, high, low = drawn_steps(series.steps, self.span, MOST_PRICES)
        shared = {"type": "scatter", "mode": "lines", "yaxis": axis, "showlegend": False}
        shared |= {"x": self.x(edges), "line": {"shape": "hv", "color": color, "width": 1.5}}
        shared |= {"hoverinfo": "x+y+name", "hoverlabel": {"namelength": -1}}
        name = as_text(series.name)
        if low is None:
            return [shared | {"name": name, "y": high.tolist()}]
        shared |= {"line": {"shape": "hv", "color": color, "width": 0.5}, "opacity": 0.5}
        band = {"fill": "tonexty", "fillcolor": "rgba(128,128,128,0.25)"}
        return [
            shared | {"name": f"lowest {name}", "y": low.tolist()},
            shared | {"name": f"highest {name}", "y": high.tolist()} | band,
        ]
