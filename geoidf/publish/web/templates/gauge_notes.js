// Caveats that hold near one gauge, as geoidf.atlas.gauge_notes gives them.

import { distanceKm } from "./shapes.js";

function inUnits(note, units) {
  const [, text = note.text, brief = note.brief] = note.other_units?.find(([own]) => own === units) ?? [];
  return { ...note, text, brief };
}

// Those of a recipe's durations that hold at any of the points.
export function gaugeNotesNear(atlas, recipe, points, units) {
  const used = new Set(recipe.sources.slice(-2).flatMap(({ index }) => atlas.built[index].gaugeNotes));
  const holdsAt = (note, { lat, lon }) => {
    const km = distanceKm(lat, lon, note.lat, note.lon);
    return km >= (note.from_km ?? 0) && km < note.to_km;
  };
  return [...used]
    .map((number) => atlas.gaugeNotes.every[number])
    .filter((note) => points.some((point) => holdsAt(note, point)))
    .map((note) => inUnits(note, units));
}

const holdsForPeriod = (note, period) => period > (note.above_period ?? 0);

export const pointGaugeTexts = (notes, period) =>
  notes.filter((note) => holdsForPeriod(note, period)).map((note) => note.text);

// The greatest fall measured nearby, if it is above a rare depth.
export function greaterFallTexts(atlas, choice, { lat, lon }, { period, depth }, units) {
  if (period < atlas.gaugeNotes.rareYears || choice.witness === null) return [];
  const found = atlas.built[choice.witness].greatFalls.find(
    (fall) => fall.depth_mm > depth && distanceKm(lat, lon, fall.lat, fall.lon) <= fall.within_km,
  );
  return found ? [found.texts[units]] : [];
}

// One text for each kind, which names the gauges that matter most.
export function areaGaugeTexts(atlas, notes, period) {
  const { headings, mostNamed } = atlas.gaugeNotes;
  const ranked = [...notes].sort((a, b) => b.size - a.size || (a.station < b.station ? -1 : +(a.station > b.station)));
  return headings.flatMap(([code, heading]) => {
    const ofKind = ranked.filter((note) => note.code === code);
    if (!ofKind.some((note) => holdsForPeriod(note, period))) return [];
    const firstOfEach = ofKind.filter((note, i) => ofKind.findIndex((other) => other.station === note.station) === i);
    const named = firstOfEach.slice(0, mostNamed).map((note) => note.brief);
    const rest = firstOfEach.length - named.length;
    return [`${heading} ${named.join(", ")}${rest ? ` and ${rest} more` : ""}`];
  });
}
