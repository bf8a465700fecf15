// The arithmetic of geoidf.design: warming, areal factors and hyetographs.

import { ARR, FEH, STAND_IN, TP29, Z_90 } from "./constants.js";
import { clip, interpolate, runningTotals, span } from "./numbers.js";

function warmingFactor({ uplift, arrUplift }, view, hours) {
  const rate =
    view.uplift === "arr"
      ? interpolate(
          Math.log(hours),
          arrUplift.map(([h]) => Math.log(h)),
          arrUplift.map(([, pct]) => pct),
        )
      : uplift;
  return (1 + rate / 100) ** view.warming;
}

// Every duration's recipe and caveats, for the view's warming.
export function applyWarming(atlas, view) {
  const rate = view.uplift === "arr" ? "Australian Rainfall and Runoff's rates" : `${atlas.design.uplift}% a degree`;
  view.warmingNote = view.warming ? `scaled for ${view.warming} °C of warming at ${rate}` : "";
  for (const choice of atlas.choices) {
    choice.recipe.climate = warmingFactor(atlas.design, view, choice.hours);
    choice.warmingNote = view.warmingNote;
  }
}

// As geoidf.frequency.derived: the depth in `hours` over that in `ofHours`, and the error of its logarithm.
function derivedShare({ derivation, sharesOfAnHour, exponentSd, shareSd }, hours, ofHours) {
  const { ratios } = derivation;
  const table = ratios ? ratios.hours.map((length, i) => [60 * length, ratios.shares[i]]) : sharesOfAnHour;
  const logHours = table.map(([minutes]) => Math.log(minutes / 60));
  const logShares = table.map(([, share]) => Math.log(share));
  const firstExponent = (logShares[1] - logShares[0]) / (logHours[1] - logHours[0]);
  const logShare = (length) =>
    interpolate(Math.log(length), logHours, logShares) + firstExponent * Math.min(Math.log(length) - logHours[0], 0);
  if (ratios) {
    const beyondADay = (Math.max(hours, 24) / Math.max(ofHours, 24)) ** derivation.exponent;
    const scale = beyondADay * Math.exp(logShare(hours) - logShare(ofHours));
    return { scale, extra_sd: exponentSd * Math.log(ofHours / hours) };
  }
  const join = derivation.by_curve ? Math.min(Math.max(hours, 1), ofHours) : hours;
  return {
    scale: (join / ofHours) ** derivation.exponent * Math.exp(logShare(hours) - logShare(join)),
    extra_sd: exponentSd * Math.log(ofHours / join) + shareSd * Math.log(join / hours),
  };
}

// As plan_concave_recipe, or for an atlas of format 1 plan_recipe, for any sliding duration.
export function slidingRecipe({ design }, view, hours) {
  const { knots, concave } = design;
  const recipe = { along: 1, scale: 1, hours, climate: warmingFactor(design, view, hours) };
  const last = Math.max(
    knots.findIndex((knot) => knot.hours >= hours),
    0,
  );
  if (hours < knots[0].hours) {
    return {
      ...recipe,
      sources: [knots[0]],
      representative: knots[0].index,
      ...derivedShare(design, hours, knots[0].hours),
      derived: true,
      after: concave && knots[1],
    };
  }
  const first = last - (knots[last].hours > hours);
  const alone = first === last && (concave || knots[last].factor === 1);
  Object.assign(recipe, {
    sources: knots.slice(concave || alone ? first : 0, last + 1),
    representative: knots[first].index,
    extra_sd: 0,
  });
  if (first === last) return recipe;
  const along = Math.log(hours / knots[first].hours) / Math.log(knots[last].hours / knots[first].hours);
  return { ...recipe, along, before: concave && knots[first - 1], after: concave && knots[last + 1] };
}

export function fehFactor(area, hours) {
  const gap = Math.abs(4.6 - Math.log(area));
  const a = area > 20 && area < 500 ? 0.4 - 0.00382 * gap ** 2 : 0.4 - 0.0208 * Math.log(gap);
  let b = 0.105 * area ** 0.18;
  if (area < 1000) b = 0.0627 * area ** 0.254;
  if (area < 100) b = 0.0394 * area ** 0.354;
  return area <= FEH.most_km2 ? 1 - b * hours ** -a : NaN;
}

export function tp29Factor(area, hours) {
  if (area > TP29.most_km2 || hours < TP29.hours[0] || hours > TP29.hours[1]) return NaN;
  return 1 - Math.exp(-1.1 * hours ** 0.25) + Math.exp(-1.1 * hours ** 0.25 - 0.00386 * area);
}

function arrTo12Hours(area, minutes, q) {
  const factor =
    1 -
    0.287 * (area ** 0.265 - 0.439 * Math.log10(minutes)) * minutes ** -0.36 +
    0.00226 * area ** 0.226 * minutes ** 0.125 * q +
    0.0141 * area ** 0.213 * 10 ** ((-0.021 * (minutes - 180) ** 2) / 1440) * q;
  return Math.min(factor, 1);
}

function arrFrom24Hours([a, b, c, d, e, f, g, h, i], area, minutes, q) {
  const factor =
    1 -
    a * (area ** b - c * Math.log10(minutes)) * minutes ** -d +
    e * area ** f * minutes ** g * q +
    h * 10 ** ((i * area * minutes) / 1440) * q;
  return Math.min(factor, 1);
}

export function arrFactor(regional, km2, hours, chance) {
  const mostKm2 = hours >= 24 ? ARR.most_km2_from_a_day : ARR.most_km2;
  if (km2 > mostKm2 || hours > ARR.most_hours || chance < ARR.chances[0] || chance > ARR.chances[1]) return NaN;
  const area = Math.max(km2, 10);
  const q = 0.3 + Math.log10(chance);
  const short = arrTo12Hours(area, 60 * Math.min(hours, 12), q);
  const long = arrFrom24Hours(regional, area, 60 * Math.max(hours, 24), q);
  const factor = short + (long - short) * clip(hours / 12 - 1, 0, 1);
  return km2 < 10 ? 1 - 0.6614 * (1 - factor) * (Math.max(km2, 1) ** 0.4 - 1) : factor;
}

export const FACTOR_RANGES = {
  own: "The atlas's own table does not reach so large an area or so long a duration. Choose another factor.",
  feh: "The UK's factor holds to 10,000 km², and not for the briefest storms over large areas. Australia's reach 30,000 km² from 24 hours.",
  tp29: "The US factor holds to 1,000 km², from 30 minutes to 24 hours. The UK's reaches further.",
  arr: "Australia's factors hold from 2 to 2,000 years: to 1,000 km² under 24 hours, and to 30,000 km² from 1 to 7 days.",
};

// As geoidf.design.areal: one of the table's grids, linear in area and in log duration. NaN beyond it.
function lookedUp(table, grid, atAPoint, area, hours) {
  if (hours < table.hours[0] || hours > table.hours.at(-1)) return NaN;
  const alongArea = (column) => {
    const rows = span(0, grid.length).filter((row) => grid[row][column] !== null && table.areas_km2[row] > 0);
    const areas = [0, ...rows.map((row) => table.areas_km2[row])];
    return area > areas.at(-1) ? NaN : interpolate(area, areas, [atAPoint, ...rows.map((row) => grid[row][column])]);
  };
  const above = table.hours.findIndex((length) => length >= hours);
  if (table.hours[above] === hours) return alongArea(above);
  const ends = [above - 1, above];
  return interpolate(
    Math.log(hours),
    ends.map((column) => Math.log(table.hours[column])),
    ends.map(alongArea),
  );
}

// The atlas's own table or number. Where a table has no factor, that of a longer duration stands in.
function ownFactor({ ownFactor: table }, area, hours) {
  if (typeof table === "string") return { factor: +table, logSd: 0, standsIn: false };
  const lengths = [hours, ...table.hours.filter((length) => length > hours)];
  const used = lengths.find((length) => !Number.isNaN(lookedUp(table, table.factors, 1, area, length))) ?? hours;
  return {
    factor: lookedUp(table, table.factors, 1, area, used),
    logSd: table.log_sd ? lookedUp(table, table.log_sd, 0, area, used) : 0,
    standsIn: used !== hours,
  };
}

// The map's widening of a depth to its limits, with the areal factor's error too.
export function withFactorError({ design }, view, area, hours, widening) {
  const logSd = area && view.arf === "own" ? ownFactor(design, area, hours).logSd : 0;
  return Math.exp(Math.hypot(Math.log(widening), Z_90 * logSd));
}

export function standInNotes({ design }, view, area, lengths) {
  return view.arf === "own" && lengths.some((hours) => ownFactor(design, area, hours).standsIn) ? [STAND_IN] : [];
}

// NaN beyond the formula's range. Depths from grid cells are already means over a cell.
export function arealFactor(atlas, view, area, hours, period) {
  const { cellKm2 } = atlas.design;
  const fromPoint = (km2) => pointToAreaFactor(atlas, view, km2, hours, period);
  if (!cellKm2 || (view.arf === "own" && typeof atlas.design.ownFactor === "string")) return fromPoint(area);
  return area <= cellKm2 ? 1 : Math.min(fromPoint(area) / fromPoint(cellKm2), 1);
}

function pointToAreaFactor({ design }, view, area, hours, period) {
  const [name, region] = view.arf.split(":");
  const chance = view.series === "partial" ? -Math.expm1(-1 / period) : 1 / period;
  if (name === "none") return 1;
  if (name === "own") return ownFactor(design, area, hours).factor;
  if (name === "tp29") return tp29Factor(area, hours);
  const factor = name === "feh" ? fehFactor(area, hours) : arrFactor(design.regions[region], area, hours, chance);
  return factor >= design.leastFactor ? Math.min(factor, 1) : NaN;
}

export function rankedBlocks(depths) {
  const capped = depths.slice();
  for (let i = capped.length - 2; i >= 0; i--) capped[i] = Math.min(capped[i], capped[i + 1]);
  return capped.map((depth, i) => depth - (capped[i - 1] ?? 0)).sort((a, b) => b - a);
}

export function arranged(blocks, pattern, peak) {
  const top = clip(Math.ceil(peak * blocks.length - 1e-9) - 1, 0, blocks.length - 1);
  if (pattern === "euler2") return [...blocks.slice(0, top + 1).reverse(), ...blocks.slice(top + 1)];
  const later = blocks.length - 1 - top;
  const turns = [
    ...span(1, later + 1).map((n) => [pattern === "chicago" ? (n - 0.5) / later : n, top + n]),
    ...span(1, top + 1).map((n) => [pattern === "chicago" ? (n - 0.5) / top + 1e-9 : n + 0.5, top - n]),
  ].sort((a, b) => a[0] - b[0]);
  const storm = blocks.slice();
  [top, ...turns.map(([, place]) => place)].forEach((place, i) => {
    storm[place] = blocks[i];
  });
  return storm;
}

// The patterns that have their own timing, by their values in the list.
export function massCurveChoices({ curves, nrcs }) {
  const names = [...new Set(curves.map(({ name }) => name))];
  return Object.fromEntries([
    ...(curves.length ? [["own", "The atlas's own"]] : []),
    ...(names.length > 1 ? names.map((name) => [`own:${name}`, `Own: ${name}`]) : []),
    ...Object.keys(nrcs).map((name) => [name, `NRCS ${name.slice(5).toUpperCase()}`]),
  ]);
}

// As pattern_by in geoidf.atlas.designs.storms. Undefined for a pattern that orders the atlas's depths.
export function massCurve({ curves, nrcs }, pattern, hours) {
  if (pattern in nrcs) {
    const fallen = nrcs[pattern];
    const source = `NRCS type ${pattern.slice(5).toUpperCase()}, derived in the United States`;
    return { source, fallen, times: fallen.map((_, i) => i / (fallen.length - 1)) };
  }
  const gap = (curve) => +Math.abs(Math.log(curve.hours / hours)).toFixed(9);
  return curves.filter(({ name }) => ["own", `own:${name}`].includes(pattern)).sort((a, b) => gap(a) - gap(b))[0];
}

// As Pattern.peak_minutes: how long the steepest of its steps lasts in a storm of this length.
export function peakMinutes({ times, fallen }, hours) {
  const steps = times.slice(1).map((time, i) => ({ length: time - times[i], rain: fallen[i + 1] - fallen[i] }));
  const slope = ({ length, rain }) => (length > 0 ? +(rain / length).toFixed(6) : 0);
  return +(60 * hours * steps.reduce((best, step) => (slope(step) > slope(best) ? step : best)).length).toPrecision(3);
}

export function alongCurve({ times, fallen }, count) {
  return span(0, count).map((i) => interpolate((i + 1) / count, times, fallen) - interpolate(i / count, times, fallen));
}

// To two decimals, so that the printed blocks add up.
export function asPrinted(blocks) {
  const running = runningTotals(blocks).map((total) => +total.toFixed(2));
  return running.map((total, i) => ({ depth: +(total - (running[i - 1] ?? 0)).toFixed(2), total }));
}
