// A click on a task marks its job and the chain that holds it up. It builds on page.js.
"use strict";

const { jobs, links, holders, holds, floats } = plan.reasons;
const IN_THE_NETWORK = -1, MOST_TOLD = 5;
const REACH = 5; // pixels, by which a click may miss a bar, or the pointer move
const invitation = byId("told").textContent;
let selected = -1;

// From the task back to the first.
function chainOf(task) {
  const chain = new Set();
  for (; task >= 0 && !chain.has(task); task = holders[task]) chain.add(task);
  return [...chain];
}

function jobOf(task) {
  if (jobs[task] !== IN_THE_NETWORK) return tasks.filter((other) => jobs[other] === jobs[task]);
  return [...new Set([task, ...links.filter((link) => link.includes(task)).flat()])];
}

function tell(task, job, chain) {
  const name = document.createElement("b");
  name.textContent = plan.names[task];
  const sentences = !holds ? ["."] : [
    holds[task] ? ` is held by ${holds[task]}.` : " is held by nothing.",
    `Its float is ${floats[task]}.`,
  ];
  if (jobs[task] === IN_THE_NETWORK) sentences.push(`Tasks linked to it: ${job.length - 1}.`);
  else if (job.length > 1) sentences.push(`Its job has ${job.length} tasks.`);
  if (chain.length > 1) {
    const names = chain.map((one) => plan.names[one]);
    if (names.length > MOST_TOLD) names.splice(MOST_TOLD - 1, names.length - MOST_TOLD, "…");
    const hold = holds[chain.at(-1)] ?? "nothing";
    sentences.push(`Its chain of ${chain.length}: ${names.join(" ← ")}, which is held by ${hold}.`);
  }
  byId("told").replaceChildren(name, sentences.join(" "));
}

// All else fades, under a sheet with a hole for each bar that is marked.
function veilAround(marked) {
  const [left, right] = plan.span, holes = outlinesOf(marked);
  const [top, bottom] = [-0.5, rowCount - 0.5];
  return {
    x: [left, left, right, right, left, null, ...holes.x],
    y: [top, bottom, bottom, top, top, null, ...holes.y],
  };
}

// From each task's start to the finish of the one that holds it.
function linksAlong(chain) {
  const at = (task, part) => timeAxis().l2r(starts[task] + part * bars.x[task]);
  const x = [], y = [];
  chain.slice(1).forEach((holder, place) => {
    x.push(at(chain[place], 0), at(holder, 1), null);
    y.push(bars.y[chain[place]], bars.y[holder], null);
  });
  return { x, y };
}

function select(task) {
  if (task === selected) return;
  selected = task;
  let shapes = clickTraces.map(() => ({ x: [], y: [] }));
  if (task < 0) byId("told").textContent = invitation;
  else {
    const [job, chain] = [jobOf(task), chainOf(task)];
    tell(task, job, chain);
    const outlines = [job.filter((other) => other !== task), chain.slice(1), [task]].map(outlinesOf);
    const start = { x: [bars.base[task]], y: [bars.y[task]] };
    shapes = [veilAround([...job, ...chain]), linksAlong(chain), ...outlines, start];
  }
  const columns = { x: shapes.map(({ x }) => x), y: shapes.map(({ y }) => y) };
  Plotly.restyle(chart, columns, clickTraces);
}

function taskAt({ clientX, clientY }) {
  const { left, top } = chart.getBoundingClientRect(), { xaxis, yaxis } = chart._fullLayout;
  const [x, y] = [clientX - left - xaxis._offset, clientY - top - yaxis._offset];
  let found = -1, least = REACH;
  if (x < 0 || x > xaxis._length || y < 0 || y > yaxis._length) return found;
  const outside = (point, one, other) => Math.max(one - point, point - other, 0);
  for (const bar of allBars) {
    const across = outside(x, xaxis.l2p(starts[bar]), xaxis.l2p(starts[bar] + bars.x[bar]));
    const [high, low] = [-0.5, 0.5].map((side) => yaxis.l2p(bars.y[bar] + side * limits.height));
    // A milestone lies over the bars that it touches.
    const distance = Math.hypot(across, outside(y, high, low)) - (bars.x[bar] ? 0 : REACH / 2);
    if (distance < least) [found, least] = [plan.taskOfBar[bar], distance];
  }
  return found;
}

const RING = { symbol: "circle-open", size: 14, color: "#000", line: { width: 2 } };
const filled = (fillcolor, line) =>
  ({ fill: "toself", fillcolor, line: { simplify: false, ...line } });
const clickTraces = [
  { name: "veil", showlegend: false, ...filled("rgba(255, 255, 255, 0.75)", { width: 0 }) },
  { name: "link", showlegend: false, line: { color: "#111", width: 1.2 } },
  { name: "its job", ...filled("rgba(230, 159, 0, 0.6)", { color: "#c77700", width: 2 }) },
  { name: "holds it up", ...filled("#0000", { color: "#7b3294", width: 3, dash: "5px,2px" }) },
  { name: "clicked", ...filled("rgba(255, 221, 0, 0.9)", { color: "#000", width: 2 }) },
  // A bar may be too thin to see.
  { name: "start", showlegend: false, mode: "markers", marker: RING },
].map(addOverlay);

function listenForClicks() {
  let pressed, waiting;
  const note = (event) => {
    clearTimeout(waiting);
    pressed = event;
  };
  addEventListener("pointerdown", note, true);
  chart.on("plotly_doubleclick", () => note(undefined));
  addEventListener("click", (event) => {
    if (!pressed || pressed.target.closest("#tools, .legend, .modebar, summary")) return;
    if (Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > REACH) return;
    // It may be half of a double click, whose other half the drawing would delay.
    clearTimeout(waiting);
    waiting = setTimeout(select, chart._context.doubleClickDelay, taskAt(event));
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && select(-1));
  chart.addEventListener("found", ({ detail }) => select(detail));
}

drawn.then(listenForClicks).then(() => (document.body.dataset.ready = ""));
