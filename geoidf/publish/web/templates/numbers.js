// Small sums and round numbers.

import { LADDERS, MOST_LEVELS, SLIVER } from "./constants.js";

export const RADIANS = Math.PI / 180;

export const clip = (value, low, high) => Math.min(Math.max(value, low), high);

export const span = (from, to) => Array.from({ length: Math.max(to - from, 0) }, (_, i) => from + i);

// As geoidf.spatial.isopleths.round_levels.
export function roundLevels(low, high, most = MOST_LEVELS, error = 0) {
  const finest = Math.log1p(error) / 3;
  if (!(high > low * Math.max(1.001, Math.exp(finest)))) return [];
  let choices;
  if (low > 0 && high > 4 * low) {
    const decades = span(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)) + 1);
    choices = LADDERS.filter(({ length }) => length === 1 || 10 ** (1 / length) >= Math.exp(finest)).map((ladder) =>
      decades.flatMap((power) => ladder.map((step) => step * 10 ** power)),
    );
  } else {
    const least = (finest * (low + high)) / 2;
    const decade = 10 ** Math.floor(Math.log10(Math.max((high - low) / most, least)));
    const steps = [1, 2, 2.5, 5, 10].map((step) => step * decade).filter((step) => step >= least);
    choices = steps.map((step) => span(Math.floor(low / step), Math.ceil(high / step)).map((i) => i * step));
  }
  const between = choices.map((levels) =>
    levels
      .map((v) => +v.toPrecision(8))
      .filter((v) => v > low * Math.exp(SLIVER * finest) && v < high * Math.exp(-SLIVER * finest)),
  );
  return between.find((levels) => levels.length <= most) ?? between.at(-1);
}

export function interpolate(x, xs, ys) {
  const i = clip(
    xs.findLastIndex((known) => known <= x),
    0,
    xs.length - 2,
  );
  return ys[i] + (ys[i + 1] - ys[i]) * clip((x - xs[i]) / (xs[i + 1] - xs[i]), 0, 1);
}

export function runningTotals(values) {
  const totals = [];
  for (const value of values) totals.push((totals.at(-1) ?? 0) + value);
  return totals;
}
