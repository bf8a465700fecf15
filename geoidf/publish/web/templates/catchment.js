// Means over a catchment, as geoidf.spatial.quadrature and geoidf.atlas.designs.catchments take them.
// An outline is {name, parts}; a part is a list of closed rings, each a flat array of lon, lat.

import { LEAST_FAR_SHARE, LEAST_OUTSIDE, LEAST_PART_ROWS, LEAST_ROWS, MOST_ROWS, Z_90 } from "./constants.js";
import { curvesAt, nearestGauge, ratioIn } from "./data.js";
import { areaGaugeTexts, gaugeNotesNear, pointGaugeTexts } from "./gauge_notes.js";
import { curveDepth, curveLogSd, followRecipe, reconcile } from "./model.js";
import { clip, RADIANS, runningTotals, span } from "./numbers.js";
import { distinctParts, partKm2 } from "./outline_area.js";
import { distanceKm, holds, locate, wrapLon } from "./shapes.js";

function pointsIn(parts, grid) {
  const points = [];
  const least = Math.max(Math.floor(LEAST_ROWS / Math.sqrt(parts.length)), LEAST_PART_ROWS);
  for (const { box, stretchesAt } of parts) {
    const [west, south, east, north] = box;
    const rows = clip(
      Math.ceil(2 * Math.max((east - west) / grid.dlon, (north - south) / grid.dlat)),
      least,
      MOST_ROWS,
    );
    const height = (north - south) / rows;
    for (const row of span(0, rows)) {
      const lat = south + (row + 0.5) * height;
      for (const [from, to] of stretchesAt(lat)) {
        const pieces = Math.max(Math.ceil(((to - from) / (east - west)) * rows - 1e-6), 1);
        const width = (to - from) / pieces;
        for (const piece of span(0, pieces))
          points.push({ lat, lon: from + (piece + 0.5) * width, weight: width * height * Math.cos(lat * RADIANS) });
      }
    }
  }
  return points;
}

export const weightOf = (points) => points.reduce((sum, { weight }) => sum + weight, 0);

// The catchment's points inside the atlas; or else a `problem`, in words.
export function placeCatchment(atlas, { name, parts: given }) {
  const parts = given.map((rings) =>
    rings.map((ring) => ring.map((value, i) => (i % 2 ? value : wrapLon(value, atlas.middleLon)))),
  );
  const distinct = distinctParts(parts);
  const area = distinct.reduce((sum, part) => sum + partKm2(part), 0);
  const every = pointsIn(distinct, atlas.grid);
  const points = every.filter(({ lat, lon }) => holds(atlas.area, lat, lon, 0));
  const outside = 1 - weightOf(points) / weightOf(every);
  const placed = { name, parts, area, outside, points, problem: "" };
  if (!(area > 0 && every.length)) placed.problem = "Its outline holds no area. Draw or save it again.";
  else if (outside > atlas.design.mostOutside)
    placed.problem = `${Math.round(100 * outside)}% of it is outside the mapped area, and at most ${100 * atlas.design.mostOutside}% may be.`;
  return placed;
}

export const pointAsCatchment = (atlas, { lat, lon }, name) => ({
  name: `${name ? `${name}, ` : ""}lat ${lat}, lon ${lon}`,
  area: 0,
  outside: 0,
  points: [{ lat, lon: wrapLon(lon, atlas.middleLon), weight: 1 }],
});

export function meansOver(atlas, { points, outside, area }, view) {
  const { sharedError, samplePoints } = atlas.design;
  const whole = weightOf(points);
  const districts = points.map(({ lat, lon }) =>
    view.ratio === "district" ? locate(atlas.districtShapes, lat, lon, atlas.shapes.edge) : -1,
  );
  const curves = points.map(({ lat, lon }, i) => curvesAt(atlas, lat, lon, view.ratio, districts[i]));
  const running = runningTotals(points.map(({ weight }) => weight));
  const sample = span(0, samplePoints).map(
    (k) => points[running.findIndex((sum) => sum >= ((0.5 + (k * (Math.sqrt(5) - 1)) / 2) % 1) * running.at(-1))],
  );
  const once =
    (work, known = new Map()) =>
    (key) =>
      known.get(key) ?? known.set(key, work(key)).get(key);
  const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

  const at = once((period) => {
    const [depths, errors] = [atlas.built.map(() => 0), atlas.built.map(() => 0)];
    curves.forEach((own, i) => {
      reconcile(
        own.map((curve) => curveDepth(curve, period, view.series, atlas.factors)),
        atlas.bounds,
      ).forEach((depth, j) => {
        depths[j] += (depth * points[i].weight) / whole;
        errors[j] +=
          (depth * curveLogSd(own[j], period, view.series, atlas.built[j].correlation) * points[i].weight) / whole;
      });
    });
    return { depths, sds: errors.map((error, j) => error / depths[j]) };
  });
  const around = once((index) => {
    const built = atlas.built[index];
    const km = sample.map(({ lat, lon }) => nearestGauge(atlas, built, lat, lon).km);
    const reach = Math.max(built.spacingKm, average(km));
    const alike = average(
      sample.flatMap((a) => sample.map((b) => Math.exp(-distanceKm(a.lat, a.lon, b.lat, b.lon) / reach))),
    );
    return {
      far: average(km.map((own) => own > built.farKm)),
      kept: Math.sqrt(sharedError + (1 - sharedError) * alike),
    };
  });
  const near = once((recipe) => gaugeNotesNear(atlas, recipe, points, view.units));
  return {
    depth: (recipe, period) => followRecipe(at(period).depths, recipe),
    widening({ along, representative, sources, extra_sd }, period) {
      const { sds } = at(period);
      return Math.exp(
        Z_90 *
          Math.hypot(
            ((1 - along) * sds[representative] + along * sds[sources.at(-1).index]) * around(representative).kept,
            extra_sd,
          ),
      );
    },
    gaugeTexts(recipe, period) {
      const notes = near(recipe);
      return area ? areaGaugeTexts(atlas, notes, period) : pointGaugeTexts(notes, period);
    },
    notes({ representative }) {
      const [built, { far }] = [atlas.built[representative], around(representative)];
      return [
        view.ratio === "district" &&
          districts.some((i) => ratioIn(built, "district", i).source === "regional") &&
          atlas.words.regional,
        far >= LEAST_FAR_SHARE && (far < 0.995 ? `${Math.round(100 * far)}% of the area is ` : "") + built.farNote,
        outside > LEAST_OUTSIDE &&
          `${+(100 * outside).toPrecision(2)}% lies outside the mapped area, and is taken to be like the rest`,
      ].filter(Boolean);
    },
  };
}
