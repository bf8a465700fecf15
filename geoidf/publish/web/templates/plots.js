// A point's frequency curve and its intensity-duration-frequency curves, as SVG.

const PLOT = { width: 388, height: 200, left: 42, top: 8, bottom: 34 };
const PERIOD_COLOURS = ["#8fd744", "#35b779", "#21908c", "#31688e", "#443a83", "#440154"]; // viridis

// Axes and grid. Ticks are [position, label]; `line` and `at` map positions onto the picture.
function plotFrame(label, xs, ys, xTicks, yTicks, xTitle, yTitle, right) {
  const { width, height, left, top, bottom } = PLOT;
  const x = (v) => left + ((v - xs[0]) / (xs[1] - xs[0])) * (width - left - right);
  const y = (v) => height - bottom - ((v - ys[0]) / (ys[1] - ys[0])) * (height - top - bottom);
  const text = (words, attributes) => element("svg:text", { "text-anchor": "middle", ...attributes }, words);
  let lastLabel = -Infinity;
  const svg = element(
    "svg:svg",
    { class: "plot", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    xTicks.map(([at, words]) => {
      if (x(at) - lastLabel < 10 + 6 * words.length) return null;
      lastLabel = x(at);
      return [
        element("svg:line", { class: "grid", x1: x(at), x2: x(at), y1: top, y2: height - bottom }),
        text(words, { x: x(at), y: height - bottom + 14 }),
      ];
    }),
    yTicks.map(([at, words]) => [
      element("svg:line", { class: "grid", x1: left, x2: width - right, y1: y(at), y2: y(at) }),
      text(words, { x: left - 5, y: y(at) + 4, "text-anchor": "end" }),
    ]),
    text(xTitle, { x: (left + width - right) / 2, y: height - 3 }),
    text(yTitle, { transform: `translate(10 ${(top + height - bottom) / 2}) rotate(-90)` }),
  );
  const line = (points, attributes) =>
    svg.append(
      element("svg:polyline", {
        points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" "),
        fill: "none",
        ...attributes,
      }),
    );
  const dot = (a, b, attributes) =>
    svg.append(element("svg:circle", { cx: x(a), cy: y(b), r: 2.5, fill: "#fff", ...attributes }));
  return { svg, line, dot, text };
}

function frequencyPlot(atlas, site, view) {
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

function intensityPlot(atlas, site, view) {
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
