// The axes of a small chart, as SVG.

import { element } from "./elements.js";

export const PLOT = { width: 388, height: 200, left: 42, top: 8, bottom: 34 };

// Axes and grid. Ticks are [position, label]; `line` and `at` map positions onto the picture.
export function plotFrame(label, xs, ys, xTicks, yTicks, xTitle, yTitle, right) {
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
