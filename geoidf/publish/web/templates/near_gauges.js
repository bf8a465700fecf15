// The gauges around a point: their own fits beside the map.

import { gaugeName, siteAt } from "./data.js";
import { element, rowOf, tableOf } from "./elements.js";
import { curveDepth, depthAt } from "./model.js";
import { distanceKm } from "./shapes.js";
import { shownDepth } from "./words.js";

const NEAR_GAUGES = 5;

export function disagreesWithMap(atlas, built, row) {
  const notes = built.gaugeNotes.map((number) => atlas.gaugeNotes.every[number]);
  built.disagreeing ??= new Set(
    notes.filter(({ code }) => ["gauge-disagrees", "local-effect"].includes(code)).map(({ station }) => station),
  );
  return built.disagreeing.has(atlas.gauges.id[built.gauge[row]]);
}

// A gauge's own depth and the map's at its position, as texts, for each return period.
function ownAndMapped(atlas, view, row, periods) {
  const built = atlas.built[view.choice.recipe.representative];
  const gauge = built.gauge[row];
  const own = { x2: built.x2[row], x100: built.x100[row], shape: built.shape?.[row] ?? 0, dry: built.dry?.[row] };
  const site = siteAt(atlas, atlas.gauges.lat[gauge], atlas.gauges.lon[gauge], view.ratio);
  const recipe = { ...atlas.choices.find((choice) => choice.label === built.label).recipe, climate: 1 };
  const mappedAt = (period) => shownDepth(depthAt(atlas, site.curves, recipe, period, view.series), view.units);
  return [
    periods.map((period) => shownDepth(curveDepth(own, period, view.series, atlas.factors), view.units)),
    periods.map((period) => (site ? mappedAt(period) : "outside")),
  ];
}

const withoutWarming = (view) => (view.warming ? ", without warming" : "");

export function gaugePopup(atlas, view, row) {
  const built = atlas.built[view.choice.recipe.representative];
  const periods = [...new Set([2, view.period, 100])].sort((a, b) => a - b);
  const [own, mapped] = ownAndMapped(atlas, view, row, periods);
  const heads = [
    `${built.label} depth (${view.units})${withoutWarming(view)}`,
    ...periods.map((period) => `${period} yr`),
  ];
  return element(
    "div",
    {},
    element("p", {}, element("strong", {}, gaugeName(atlas, built.gauge[row]))),
    element("p", {}, atlas.yearsKnown ? `${built.years[row]} years of record` : "record length not given"),
    tableOf(heads, [rowOf("Its own fit", own), rowOf("Mapped there", mapped)], { class: "compact" }),
    disagreesWithMap(atlas, built, row) &&
      element("p", { class: "caution" }, "This gauge disagrees with the map around it."),
  );
}

export function nearGauges(atlas, site, view) {
  const built = atlas.built[view.choice.recipe.representative];
  const nearest = built.gauge
    .map((gauge, row) => ({
      gauge,
      row,
      km: distanceKm(site.lat, site.lon, atlas.gauges.lat[gauge], atlas.gauges.lon[gauge]),
    }))
    .sort((a, b) => a.km - b.km)
    .slice(0, NEAR_GAUGES);
  const rows = nearest.map(({ gauge, row, km }) => {
    const [[own], [mapped]] = ownAndMapped(atlas, view, row, [view.period]);
    const disagrees = disagreesWithMap(atlas, built, row);
    const cells = [km.toFixed(1), atlas.yearsKnown ? `${built.years[row]}` : "", own, mapped];
    return rowOf(gaugeName(atlas, gauge) + (disagrees ? " ⚠" : ""), cells, disagrees ? { class: "disagrees" } : {});
  });
  const [first] = nearest;
  const marked = nearest.some(({ row }) => disagreesWithMap(atlas, built, row));
  return [
    element("h3", {}, "The gauges nearby"),
    element(
      "p",
      { class: "muted" },
      `The nearest is ${gaugeName(atlas, first.gauge)}, ${first.km.toFixed(1)} km away. `,
      `Each one's own ${built.label}, ${view.period}-year depth (${view.units}${withoutWarming(view)}) stands beside the map's there.`,
      marked && " ⚠ marks a gauge that disagrees with the map around it by more than chance explains.",
    ),
    tableOf(["Gauge", "km", "Years", "Own fit", "Map"], rows, { class: "compact", id: "near-gauges" }),
  ];
}
