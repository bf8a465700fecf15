// The report's plots of any one gauge, drawn when it is chosen, so that a large network stays light.

import { byId, element } from "./elements.js";
import { easeLongTables } from "./long_tables.js";
import { roundLevels, runningTotals, span } from "./numbers.js";
import { plotFrame } from "./plot_frame.js";

const records = JSON.parse(byId("records").textContent);
const [OWN_COLOUR, MAP_COLOUR, CAPPED_COLOUR] = ["#1c2733", "#0072b2", "#d55e00"];
const gumbelVariate = (period) => -Math.log(-Math.log1p(-1 / period));
const depthTicks = (top) => [0, ...roundLevels(0, top, 6)].map((depth) => [depth, `${depth}`]);
const colourOf = (record, row) => (record.capped.includes(row) ? CAPPED_COLOUR : OWN_COLOUR);

// At the Weibull positions, T = (N + 1) / rank, on Gumbel paper.
function probabilityPlot(record) {
  const { falls, own, mapped } = record;
  const top = 1.05 * Math.max(...falls, own.at(-1), mapped.at(-1));
  const xs = [(falls.length + 1.5) / falls.length, Math.max(200, falls.length + 1)].map(gumbelVariate);
  xs[0] = Math.min(xs[0], gumbelVariate(records.periods[0])) - 0.2;
  const ticks = [1.1, 2, 5, 10, 25, 100].map((period) => [gumbelVariate(period), `${period}`]);
  const plot = plotFrame(
    "Probability plot",
    xs,
    [0, top],
    ticks,
    depthTicks(top),
    "Return period (years)",
    "Depth (mm)",
    12,
  );
  const curve = (depths) => depths.map((depth, i) => [gumbelVariate(records.periods[i]), depth]);
  plot.line(curve(mapped), { stroke: MAP_COLOUR, "stroke-width": 2 });
  plot.line(curve(own), { stroke: OWN_COLOUR, "stroke-dasharray": "4 3" });
  span(0, falls.length)
    .sort((a, b) => falls[b] - falls[a])
    .forEach((row, rank) => {
      plot.dot(gumbelVariate((falls.length + 1) / (rank + 1)), falls[row], { stroke: colourOf(record, row) });
    });
  return plot.svg;
}

function seriesPlot(record) {
  const years = runningTotals(record.steps);
  const [xs, top] = [[years[0] - 1, years.at(-1) + 1], 1.05 * Math.max(...record.falls)];
  const ticks = roundLevels(...xs, 6)
    .filter(Number.isInteger)
    .map((year) => [year, `${year}`]);
  const plot = plotFrame("Annual maxima", xs, [0, top], ticks, depthTicks(top), "Year", "Annual maximum (mm)", 12);
  years.forEach((year, row) => {
    plot.line(
      [
        [year, 0],
        [year, record.falls[row]],
      ],
      { stroke: colourOf(record, row), "stroke-width": 2 },
    );
  });
  return plot.svg;
}

function maximaList({ steps, falls, capped }) {
  const items = runningTotals(steps).map((year, row) =>
    element(
      "li",
      capped.includes(row) ? { class: "capped" } : {},
      element("span", {}, `${year}`),
      falls[row].toFixed(1),
    ),
  );
  return element("ol", { class: "maxima", "aria-label": "Annual maxima in mm" }, items);
}

// Opens or closes the plots under a gauge's row.
function toggleRecord(link) {
  const row = link.closest("tr");
  if (row.nextElementSibling?.className === "record") return row.nextElementSibling.remove();
  const byDuration = records.gauges[link.dataset.gauge];
  const durations = Object.keys(byDuration);
  const options = durations.map((label) => new Option(label, label, false, label === row.cells[3].textContent));
  const [choice, plots] = [element("select", { "aria-label": "Duration" }, options), element("div", {})];
  function draw() {
    const record = byDuration[choice.value];
    plots.replaceChildren(
      element("div", { class: "plots" }, probabilityPlot(record), seriesPlot(record)),
      maximaList(record),
    );
  }
  choice.addEventListener("change", draw);
  draw();
  const key = " Circles: its maxima (orange if capped). Dashed: its own fit. Blue: the map there.";
  const caption = element("p", {}, element("strong", {}, `${link.textContent} `), choice, key);
  const cases = records.cases[link.dataset.gauge].map(([kind, words]) =>
    element("li", {}, element("b", {}, records.kinds[kind]), words ? `: ${words}` : ""),
  );
  const cell = element("td", { colspan: row.cells.length }, caption, plots, element("ul", { class: "cases" }, cases));
  row.after(element("tr", { class: "record" }, cell));
}

byId("gauges").addEventListener("click", ({ target }) => target.dataset.gauge && toggleRecord(target));
byId("draw-all")?.addEventListener("click", () => {
  byId("gauges").closest("details").open = true;
  for (const record of document.querySelectorAll(".record")) record.remove();
  for (const link of document.querySelectorAll("[data-gauge]")) toggleRecord(link);
});
easeLongTables();
