// Draws plotly's figure, ties the search box to it, and names the times, bars and rows in view.
"use strict";

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);
// A band is the rows that share a name: one, or all of a node's.
const { bars, bands, limits, figure } = plan;
const rowCount = bands.at(-1).last + 1;
const chart = byId("chart");
const config = { displaylogo: false, responsive: true, showSendToCloud: false, showTips: false };
const tasks = plan.names.map((_, task) => task);
// A task's own bar has its number. Those in people's rows follow.
const allBars = plan.taskOfBar.map((_, bar) => bar);
const foldedNames = plan.names.map((name) => name.toLowerCase());
const NAMED = figure.data.length - 1;
const hoverTexts = figure.data[NAMED - 1].hovertext;
let starts, inView, matches = [], current = -1;

const timeAxis = () => chart._fullLayout.xaxis;

function nameWhatIsInView() {
  const [left, right] = timeAxis().range.map((time) => timeAxis().r2l(time));
  const [bottom, top] = chart.layout.yaxis.range;
  const hasRow = (row) => row > top - 0.5 && row < bottom + 0.5;
  let shown = allBars.filter(
    (bar) => hasRow(bars.y[bar]) && starts[bar] <= right && starts[bar] + bars.x[bar] >= left,
  );
  shown = allBars.length <= limits.bars ? allBars : shown.length <= limits.bars ? shown : [];
  const [highest, lowest] = [Math.ceil(top), Math.floor(bottom)];
  const rows = [], labels = [], apart = (bottom - top - 1) / limits.rows;
  for (const band of bands) {
    const [first, last] = [Math.max(band.first, highest), Math.min(band.last, lowest)];
    if (first > last || (first + last) / 2 < rows.at(-1) + apart) continue;
    rows.push((first + last) / 2);
    labels.push(band.label);
  }
  const before = inView;
  inView = `${shown};${rows}`;
  if (before === undefined || before === inView) return;
  const columns = Object.entries({ ...bars, hovertext: hoverTexts });
  Plotly.update(
    chart,
    Object.fromEntries(columns.map(([name, values]) => [name, [shown.map((bar) => values[bar])]])),
    { "yaxis.tickvals": rows, "yaxis.ticktext": labels },
    [NAMED],
  );
}

function outlinesOf(some) {
  const x = [], y = [], half = limits.height / 2, wanted = new Set(some);
  for (const bar of allBars.filter((one) => wanted.has(plan.taskOfBar[one]))) {
    const [left, right] = [0, bars.x[bar]].map((past) => timeAxis().l2r(starts[bar] + past));
    const [low, high] = [bars.y[bar] - half, bars.y[bar] + half];
    x.push(left, right, right, left, left, null);
    y.push(low, low, high, high, low, null);
  }
  return { x, y };
}

// Returns the number of a new trace, which is empty until something is marked.
const addOverlay = (style) =>
  figure.data.push({ x: [], y: [], mode: "lines", hoverinfo: "skip", ...style }) - 1;

// Once the time axis has scrolled away, a live copy of it hangs under the tools.
function keepTimesInView() {
  const ruler = byId("ruler"), height = ruler.getBoundingClientRect().height;
  const above = chart._fullLayout.yaxis._offset - height;
  chart.querySelector(".xy .xaxislayer-above").id = "times";
  ruler.firstElementChild.setAttribute("y", -above);
  const { top, bottom } = chart.getBoundingClientRect(), edge = ruler.getBoundingClientRect().top;
  ruler.style.visibility = top + above < edge && bottom > edge + height ? "visible" : "hidden";
}

function find() {
  const wanted = byId("search").value.trim().toLowerCase();
  const isWhole = (name) => name === wanted || name.startsWith(`${wanted}/`);
  matches = tasks.filter((task) => isWhole(foldedNames[task]));
  const band = bands.find(({ name }) => name.toLowerCase() === wanted);
  const isInBand = (bar) => bars.y[bar] >= band.first && bars.y[bar] <= band.last;
  if (!matches.length && band) matches = allBars.filter(isInBand).map((bar) => plan.taskOfBar[bar]);
  if (!matches.length) matches = tasks.filter((task) => foldedNames[task].includes(wanted));
  matches = wanted ? matches.sort((one, other) => starts[one] - starts[other]) : [];
  current = -1;
  const advice = matches.length ? ". Enter goes to each." : "";
  byId("found").textContent = wanted && `${matches.length} found${advice}`;
  const { x, y } = outlinesOf(matches);
  Plotly.restyle(chart, { x: [x], y: [y] }, [FOUND]);
}

function goToNext() {
  current = (current + 1) % matches.length;
  const task = matches[current];
  const width = bars.x[task] || bars.x.reduce((sum, length) => sum + length) / bars.x.length || 1;
  const top = Math.max(Math.min(bars.y[task] - 10, rowCount - 20), 0);
  byId("found").textContent = `${current + 1} of ${matches.length}: ${plan.names[task]}`;
  Plotly.relayout(chart, {
    "xaxis.range": [-3, 4].map((widths) => timeAxis().l2r(starts[task] + widths * width)),
    "yaxis.range": [Math.min(top + 20, rowCount) - 0.4, top - 0.6],
  });
  chart.dispatchEvent(new CustomEvent("found", { detail: task }));
}

const FOUND = addOverlay({
  name: "found", fill: "toself",
  fillcolor: "rgba(255, 221, 0, 0.55)", line: { color: "#000", width: 2, dash: "dot" },
});
// It waits for the scripts that add traces.
const loaded = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
const drawn = loaded.then(async () => {
  await Plotly.newPlot(chart, figure.data, figure.layout, config);
  starts = bars.base.map((time) => timeAxis().r2l(time));
  nameWhatIsInView();
  let waiting;
  // Names wait until the zooming rests.
  chart.on("plotly_relayout", () => {
    clearTimeout(waiting);
    waiting = setTimeout(nameWhatIsInView, 150);
  });
  byId("search").addEventListener("input", find);
  byId("search").addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && matches.length) goToNext();
  });
  addEventListener("scroll", keepTimesInView);
  chart.on("plotly_afterplot", keepTimesInView);
});
byId("more").addEventListener("toggle", () => {
  Plotly.react("progress", plan.progress.data, plan.progress.layout, config);
});
