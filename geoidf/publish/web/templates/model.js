// The arithmetic of geoidf.frequency (nomogram.py, limits.py, across_durations.py and idf.py), for one point.
// A curve is {x2, x100, shape} of annual-series depths, with levelSd, spreadSd and shapeSd for its limits.

import {
  FACTOR_PERIODS,
  FLOOR,
  LEAST_LEVERAGE,
  LOG_GAMMA_SERIES,
  MOST_DRY,
  MOST_OF_THE_WAY,
  NO_RAIN,
  NOTABLE_ADJUSTMENT,
  SHAPE_STEP,
  WIDEST_DRY,
  Z_90,
} from "./constants.js";
import { clip } from "./numbers.js";

const variate = (period) => -Math.log(-Math.log1p(-1 / period));
const growth = (y, shape) => (Math.abs(shape) < 1e-12 ? y : Math.expm1(shape * y) / shape);

const FACTOR_VARIATES = FACTOR_PERIODS.map(variate);
const Y_2 = variate(2);
const Y_100 = variate(100);

// Where a share of the years is rainless, x2 and x100 are those of the other years.
function annualDepth(curve, y) {
  if (!(curve.dry > 0)) return wetDepth(curve, y);
  const below = Math.exp(-Math.exp(-y));
  const amongWet = (below - curve.dry) / (1 - curve.dry);
  return amongWet > 0 ? wetDepth(curve, -Math.log(-Math.log(amongWet))) : NO_RAIN * curve.x2 * below;
}

function wetDepth(curve, y) {
  const low = growth(Y_2, curve.shape);
  const weight = (growth(y, curve.shape) - low) / (growth(Y_100, curve.shape) - low);
  const line = curve.x2 + weight * (curve.x100 - curve.x2);
  const floor = FLOOR * curve.x2;
  return line < floor ? (floor * floor) / (2 * floor - line) : line;
}

export function curveDepth(curve, period, series, factors) {
  if (series === "annual" || period >= FACTOR_PERIODS.at(-1)) return annualDepth(curve, variate(period));
  const annual = FACTOR_VARIATES.map((y) => annualDepth(curve, y));
  const partial = annual.slice();
  for (const i of [2, 1, 0]) {
    partial[i] = Math.min(annual[i] * factors[i], annual[i] + MOST_OF_THE_WAY * (partial[i + 1] - annual[i]));
  }
  if (period < 2) return (annualDepth(curve, Math.log(period)) * partial[0]) / annualDepth(curve, Math.LN2);
  const i = FACTOR_PERIODS.findIndex((knot) => period < knot) - 1;
  const along = (annualDepth(curve, variate(period)) - annual[i]) / (annual[i + 1] - annual[i]);
  return partial[i] + along * (partial[i + 1] - partial[i]);
}

function standardQuantile(y, shape) {
  const perShape = LOG_GAMMA_SERIES.reduceRight((sum, term) => sum * shape + term, 0);
  return (growth(y, shape) - growth(perShape, shape)) / (growth(Math.LN2, shape) * Math.exp(shape * perShape));
}

export function curveLogSd(curve, period, series, correlation) {
  const y = series === "partial" && period < 2 ? Math.log(period) : variate(period);
  const depth = annualDepth(curve, y);
  const spread = Math.max(1 - curve.x2 / depth, LEAST_LEVERAGE) * curve.spreadSd;
  let variance = curve.levelSd ** 2 + spread ** 2 + 2 * correlation * curve.levelSd * spread;
  if (curve.shapeSd) {
    const span = standardQuantile(Y_100, curve.shape) - standardQuantile(Y_2, curve.shape);
    const change =
      (standardQuantile(y, curve.shape + SHAPE_STEP) - standardQuantile(y, curve.shape - SHAPE_STEP)) /
      (2 * SHAPE_STEP);
    variance += ((change * (curve.x100 - curve.x2) * curve.shapeSd) / span / Math.max(depth, curve.x2 / 4)) ** 2;
  }
  if (curve.drySd) {
    const [wetter, drier] = [-1, 1].map((side) =>
      annualDepth({ ...curve, dry: clip(curve.dry + side * curve.drySd, 0, MOST_DRY) }, y),
    );
    variance += Math.min(Math.log(wetter / drier) / 2, WIDEST_DRY) ** 2;
  }
  return Math.sqrt(variance);
}

export function applyRatio(curve, ratio) {
  curve.spreadSd = Math.hypot(curve.spreadSd, Math.log((ratio - 1) / (curve.x100 / curve.x2 - 1)));
  curve.x100 = curve.x2 * ratio;
}

export function reconcile(depths, bounds) {
  const settled = depths.slice();
  const blended = (blend) => blend.reduce((sum, [index, weight]) => sum + settled[index] * weight, 0);
  for (const { moved, low, highs } of bounds) {
    let depth = settled[moved];
    for (const high of highs) depth = Math.min(depth, blended(high));
    settled[moved] = Math.max(depth, blended(low));
  }
  return settled;
}

function tangent(depths, left, knot, right, hours) {
  const here = depths[knot.index] * knot.factor;
  const slopes = (other) => {
    const there = depths[other.index] * other.factor;
    return [
      ((Math.log(there / here) / Math.log(other.hours / knot.hours)) * here) / knot.hours,
      (there - here) / (other.hours - knot.hours),
    ];
  };
  let [slope, rightChord] = slopes(right);
  if (left !== knot) {
    const [leftPower, leftChord] = slopes(left);
    slope = clip((leftPower + slope) / 2, rightChord, leftChord);
  }
  return here + slope * (hours - knot.hours);
}

export function followRecipe(depths, { sources, along, scale, derived, hours, before, after, climate }) {
  let lower = depths[sources[0].index] * sources[0].factor;
  let upper = lower;
  for (let i = 1; i < sources.length; i++) {
    lower = upper;
    upper = clip(
      depths[sources[i].index] * sources[i].factor,
      lower,
      (lower * sources[i].hours) / sources[i - 1].hours,
    );
  }
  let depth = (derived ? scale : 1) * (along === 1 ? upper : lower * (upper / lower) ** along);
  if (before) depth = Math.min(depth, tangent(depths, before, sources[0], sources.at(-1), hours));
  if (after) depth = Math.min(depth, tangent(depths, sources[0], sources.at(-1), after, hours));
  return (derived ? 1 : scale) * climate * depth;
}

export function depthAt(atlas, curves, recipe, period, series, consistent = true) {
  const depths = curves.map((curve) => curveDepth(curve, period, series, atlas.factors));
  return followRecipe(consistent ? reconcile(depths, atlas.bounds) : depths, recipe);
}

export function logSdAt(atlas, curves, recipe, period, series) {
  const sd = (index) => curveLogSd(curves[index], period, series, atlas.built[index].correlation);
  const blend = (1 - recipe.along) * sd(recipe.representative) + recipe.along * sd(recipe.sources.at(-1).index);
  return Math.hypot(blend, recipe.extra_sd);
}

export function estimateAt(atlas, curves, recipe, period, series) {
  const depth = depthAt(atlas, curves, recipe, period, series);
  const widening = Math.exp(Z_90 * logSdAt(atlas, curves, recipe, period, series));
  const adjusted = Math.abs(depth / depthAt(atlas, curves, recipe, period, series, false) - 1) > NOTABLE_ADJUSTMENT;
  return { period, depth, lower: depth / widening, upper: depth * widening, adjusted };
}

// The 100-year depth over the 2-year, among the years with rain.
export function ratioAt(atlas, curves, recipe, series) {
  const wet = curves[0].dry ? curves.map((curve) => ({ ...curve, dry: 0 })) : curves;
  return depthAt(atlas, wet, recipe, 100, series) / depthAt(atlas, wet, recipe, 2, series);
}

// A district's annual-series ratio, as the 100-year over the 2-year depth of either series.
export const ratioInSeries = (atlas, ratio, series) =>
  ratio / curveDepth({ x2: 1, x100: ratio, shape: 0 }, 2, series, atlas.factors);
