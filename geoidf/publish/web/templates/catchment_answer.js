// The answer for a catchment, on the page and as CSV.

import {
  actionRow,
  countCautions,
  factorRange,
  noteParagraphs,
  periodNotes,
  periodsOf,
  settingList,
  showHeadline,
  tellInHeadline,
} from "./answer_parts.js";
import { meansOver, placeCatchment } from "./catchment.js";
import { outlineToLink } from "./catchment_files.js";
import { MM_PER_UNIT } from "./constants.js";
import { arealFactor, standInNotes, withFactorError } from "./design.js";
import { element, rowOf, tableOf } from "./elements.js";
import { RADIANS } from "./numbers.js";
import { csvText, saveText } from "./saving.js";
import { latLngsOf, makeShape } from "./shapes.js";
import { stormAnswer } from "./storm_answer.js";
import { durationWords, methodWords, seasonWords, shownDepth, yearWords } from "./words.js";

function catchmentRow(atlas, place, means, view, choice, period) {
  const point = means.depth(choice.recipe, period);
  const arf = arealFactor(atlas, view, place.area, choice.hours, period);
  const depth = point * arf;
  const widening = withFactorError(atlas, view, place.area, choice.hours, means.widening(choice.recipe, period));
  return { period, point, arf, depth, lower: depth / widening, upper: depth * widening };
}

function saveCatchments(atlas, view) {
  const { units } = view;
  const fixed = (value, places) => (Number.isNaN(value) ? "" : value.toFixed(places));
  const lines = [
    [
      "catchment",
      "area_km2",
      "duration",
      "return_period_yr",
      `point_${units}`,
      "arf",
      ...["depth", "lower", "upper"].map((name) => `${name}_${units}`),
      `intensity_${units}_per_h`,
      "note",
    ],
  ];
  for (const place of view.outlines.map((outline) => placeCatchment(atlas, outline))) {
    if (place.problem) {
      lines.push([place.name, fixed(place.area, 3), ...Array(8).fill(""), place.problem]);
      continue;
    }
    const means = meansOver(atlas, place, view);
    for (const choice of atlas.choices) {
      for (const period of periodsOf(atlas, view)) {
        const row = catchmentRow(atlas, place, means, view, choice, period);
        const [point, ...depths] = [row.point, row.depth, row.lower, row.upper, row.depth / choice.hours].map((mm) =>
          fixed(mm / MM_PER_UNIT[units], 2),
        );
        const notes = Number.isNaN(row.arf)
          ? [factorRange(view)]
          : [
              atlas.design.factors[view.arf].words,
              ...standInNotes(atlas, view, place.area, [choice.hours]),
              ...periodNotes(atlas, choice, row),
              ...means.notes(choice.recipe),
              ...means.gaugeTexts(choice.recipe, period),
            ];
        lines.push([
          place.name,
          fixed(place.area, 3),
          choice.label,
          period,
          point,
          fixed(row.arf, 3),
          ...depths,
          notes.join("; "),
        ]);
      }
    }
  }
  saveText("catchment-rainfall.csv", csvText(lines));
}

function outlinePicture({ parts }) {
  const [west, south, east, north] = makeShape(parts.flat()).box;
  const squeeze = Math.cos(((south + north) / 2) * RADIANS);
  const scale = 100 / Math.max((east - west) * squeeze, north - south);
  const path = parts.flat().map(
    (ring) =>
      `M${latLngsOf({ rings: [ring] })[0]
        .map(([lat, lon]) => `${((lon - west) * squeeze * scale).toFixed(1)},${((north - lat) * scale).toFixed(1)}`)
        .join("L")}Z`,
  );
  const label = `Lat ${south.toFixed(3)} to ${north.toFixed(3)}, lon ${west.toFixed(3)} to ${east.toFixed(3)}`;
  return element(
    "figure",
    { class: "outline" },
    element("svg:svg", { viewBox: "-2 -2 104 104" }, element("svg:path", { d: path.join("") })),
    element("figcaption", { class: "muted" }, label),
  );
}

export function catchmentAnswer(atlas, view) {
  const { units, choice, catchment: place } = view;
  const formulas = Object.keys(atlas.design.factors).map((name) => [
    name,
    { own: "The atlas's own", feh: "UK (feh)", tp29: "US (tp29)", none: "None" }[name] ??
      `Australia: ${name.slice(4).replaceAll("-", " ")}`,
  ]);
  const heading = [
    element("h2", {}, `${durationWords(choice)} rainfall${seasonWords(atlas)} over ${place.name}`),
    element(
      "div",
      { class: "settings" },
      view.outlines.length > 1 &&
        settingList(
          view,
          "which",
          "Catchment",
          view.outlines.map(({ name }, i) => [i, name]),
        ),
      settingList(view, "arf", "Areal factor", formulas),
    ),
  ];
  tellInHeadline(place.problem || "There is no areal factor for this catchment.");
  if (place.problem) return [...heading, element("p", { class: "caution" }, place.problem)];
  const means = meansOver(atlas, place, view);
  const rows = periodsOf(atlas, view).map((period) => catchmentRow(atlas, place, means, view, choice, period));
  const cells = (row) =>
    Number.isNaN(row.arf)
      ? [shownDepth(row.point, units), "none", "", ""]
      : [
          shownDepth(row.point, units),
          row.arf.toFixed(3),
          element("td", { "data-return-period": row.period }, shownDepth(row.depth, units)),
          `${shownDepth(row.lower, units)} – ${shownDepth(row.upper, units)}`,
        ];
  const notes = [
    ...standInNotes(atlas, view, place.area, [choice.hours]),
    ...new Set(rows.flatMap((row) => periodNotes(atlas, choice, row))),
    ...means.notes(choice.recipe),
    ...means.gaugeTexts(choice.recipe, rows.at(-1).period),
  ];
  const remarks = noteParagraphs(choice, notes);
  const chosen = rows.find((row) => row.period === view.period);
  if (!Number.isNaN(chosen.arf)) showHeadline(view, chosen, `Averaged over ${place.name}`, countCautions(remarks));
  return [
    ...heading,
    element(
      "p",
      {},
      `Area ${place.area.toLocaleString("en", { maximumSignificantDigits: 4 })} km², with ${atlas.design.factors[view.arf].words}.`,
    ),
    tableOf(
      ["Return period", `Mean point depth (${units})`, "Areal factor", `Depth (${units})`, "90% limits"],
      rows.map((row) =>
        rowOf(yearWords(row.period), cells(row), row.period === view.period ? { class: "chosen" } : {}),
      ),
    ),
    rows.some((row) => Number.isNaN(row.arf)) ? element("p", { class: "caution" }, factorRange(view)) : "",
    ...remarks,
    element(
      "p",
      { class: "muted" },
      `${methodWords(atlas, view)} The limits are for the map's error over the catchment, and ${view.arf === "own" && atlas.design.ownFactor.log_sd ? "for" : "leave out"} that of the areal factor.`,
    ),
    outlineToLink(place)
      ? ""
      : element("p", { class: "muted actions" }, "This outline is too detailed for the link. Send the file with it."),
    actionRow(view, () => saveCatchments(atlas, view)),
    outlinePicture(place),
    view.storm ? stormAnswer(atlas, place, means, view) : "",
  ];
}
