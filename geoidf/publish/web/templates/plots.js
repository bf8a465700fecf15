// A point's frequency curve and its intensity-duration-frequency curves, as SVG.

import { MM_PER_UNIT } from "./constants.js";
import { element } from "./elements.js";
import { depthAt, estimateAt } from "./model.js";
import { roundLevels, span } from "./numbers.js";
import { PLOT, plotFrame } from "./plot_frame.js";

const PERIOD_COLOURS = ["#8fd744", "#35b779", "#21908c", "#31688e", "#443a83", "#440154"]; // viridis

export function frequencyPlot(atlas, site, view) {
  const perUnit = MM_PER_UNIT[view.units];
  const [first, last] = [Math.min(2, view.period), Math.max(100, view.period)];
  const periods = span(0, 41).map((i) => first * (last / first) ** (i / 40));
  const rows = periods.map((period) => estimateAt(atlas, site.curves, view.choice.recipe, period, view.series));
  const top = (1.05 * Math.max(...rows.map((row) => row.upper))) / perUnit;
  const xTicks = [1, ...atlas.periods, 1000, 10000]
    .filter((t) => t >= first && t <= last)
    .map((t) => [Math.log(t), `${t}`]);
  const yTicks = [0, ...roundLevels(0, top, 6)].map((v) => [v, `${v}`]);
  const { svg, line } = plotFrame(
    "Frequency curve with its 90% limits",
    [first, last].map(Math.log),
    [0, top],
    xTicks,
    yTicks,
    "Return period (years)",
    `Depth (${view.units})`,
    16,
  );
  const points = (key) => rows.map((row) => [Math.log(row.period), row[key] / perUnit]);
  line([...points("lower"), ...points("upper").reverse()], { fill: "#0072b2", "fill-opacity": 0.16 });
  line(points("depth"), { stroke: "#0072b2", "stroke-width": 2 });
  return svg;
}

export function intensityPlot(atlas, site, view) {
  const choices = atlas.choices.filter((choice) => choice.onCurve);
  const intensity = (choice, period) =>
    depthAt(atlas, site.curves, choice.recipe, period, view.series) / MM_PER_UNIT[view.units] / choice.hours;
  const lines = atlas.periods.map((period) =>
    choices.map((choice) => [Math.log(choice.hours), Math.log(intensity(choice, period))]),
  );
  const [low, high] = [Math.exp(lines[0].at(-1)[1]) * 0.85, Math.exp(lines.at(-1)[0][1]) * 1.15];
  const xTicks = choices.map((choice) => [Math.log(choice.hours), choice.label]);
  const yTicks = roundLevels(low, high, 8).map((v) => [Math.log(v), `${v}`]);
  const xs = [xTicks[0][0], xTicks.at(-1)[0]];
  const { svg, line, text } = plotFrame(
    "Intensity-duration-frequency curves",
    xs,
    [low, high].map(Math.log),
    xTicks,
    yTicks,
    "Duration",
    `Intensity (${view.units}/h)`,
    62,
  );
  const firstMeasured = choices.findIndex((choice) => !choice.recipe.derived);
  lines.forEach((points, i) => {
    const [stroke, y] = [PERIOD_COLOURS[i], PLOT.top + 8 + 14 * (lines.length - 1 - i)];
    line(points.slice(0, firstMeasured + 1), { stroke, "stroke-width": 1.5, "stroke-dasharray": "4 3" });
    line(points.slice(firstMeasured), { stroke, "stroke-width": 1.5 });
    svg.append(
      element("svg:line", { x1: PLOT.width - 54, x2: PLOT.width - 42, y1: y, y2: y, stroke, "stroke-width": 2.5 }),
      text(`${atlas.periods[i]} yr`, { x: PLOT.width - 38, y: y + 4, "text-anchor": "start" }),
    );
  });
  return svg;
}
