// The answer for one point: its table, curves, district and nearest gauge, on the page and as CSV.

import {
  actionRow,
  countCautions,
  noteParagraphs,
  periodNotes,
  periodsOf,
  showHeadline,
  tellInHeadline,
} from "./answer_parts.js";
import { meansOver, pointAsCatchment } from "./catchment.js";
import { MM_PER_UNIT } from "./constants.js";
import { isInside, nearestGauge, ratioIn, siteAt } from "./data.js";
import { element, rowOf, sentence, tableOf } from "./elements.js";
import { gaugeNotesNear, greaterFallTexts, pointGaugeTexts } from "./gauge_notes.js";
import { depthAt, estimateAt, ratioAt } from "./model.js";
import { nearGauges } from "./near_gauges.js";
import { frequencyPlot, intensityPlot } from "./plots.js";
import { rarityBox } from "./rarity.js";
import { csvText, saveText } from "./saving.js";
import { stormAnswer } from "./storm_answer.js";
import { isAtSea, locatorPicture } from "./surroundings.js";
import { durationWords, methodWords, seasonWords, shownDepth, yearWords } from "./words.js";

// What holds for every return period of one duration, in the order that `geoidf query` gives it.
function siteNotes(atlas, site, view, choice) {
  const built = atlas.built[choice.recipe.representative];
  const borrowed = view.ratio === "district" && ratioIn(built, "district", site.district).source === "regional";
  const far = nearestGauge(atlas, built, site.lat, site.lon).km > built.farKm;
  return [borrowed && atlas.words.regional, far && built.farNote, isAtSea(atlas, site) && atlas.words.atSea].filter(
    Boolean,
  );
}

// The district, and the one ratio that the depths use.
function districtWords(atlas, site, view) {
  const built = atlas.built[view.choice.recipe.representative];
  const { leader, source } = ratioIn(built, view.ratio, site.district);
  const count = atlas.built[leader].districtGauges[site.district];
  const sources = {
    gauges: `the mean of its ${count} gauge${count === 1 ? "" : "s"}`,
    regional: "the regional mean, as it has no gauge",
    published: "as published",
  };
  const ofLeader = view.ratio === "district" && site.district >= 0 ? sources[source] : "the regional mean";
  const carried = atlas.built[leader] === built ? "" : `carried over from ${atlas.built[leader].label}, where it is `;
  const origin = view.ratio === "kriged" ? "as mapped" : carried + ofLeader;
  const district = site.district < 0 ? "" : `District: ${atlas.districts.label[site.district]}. `;
  return `${district}The 100-year/2-year ratio is ${ratioAt(atlas, site.curves, view.choice.recipe, view.series).toFixed(2)}, ${origin}.`;
}

function saveCsv(atlas, site, view) {
  const { units, series, ratio } = view;
  const depths = ["depth", "lower", "upper"];
  const lines = [
    [
      "site",
      "lat",
      "lon",
      "district",
      "duration",
      "return_period_yr",
      ...depths.map((name) => `${name}_${units}`),
      `intensity_${units}_per_h`,
      "note",
      "series",
      "ratio",
    ],
  ];
  for (const choice of atlas.choices) {
    const notes = siteNotes(atlas, site, view, choice);
    const near = gaugeNotesNear(atlas, choice.recipe, [site], units);
    for (const period of periodsOf(atlas, view)) {
      const row = estimateAt(atlas, site.curves, choice.recipe, period, series);
      const values = [...depths.map((name) => row[name]), row.depth / choice.hours].map((mm) =>
        (mm / MM_PER_UNIT[units]).toFixed(2),
      );
      const nearby = [...pointGaugeTexts(near, period), ...greaterFallTexts(atlas, choice, site, row, units)];
      const note = [...periodNotes(atlas, choice, row), ...notes, ...nearby].join("; ");
      lines.push([
        view.pointName || 1,
        site.lat,
        site.lon,
        atlas.districts.label[site.district] ?? "",
        choice.label,
        period,
        ...values,
        note,
        series,
        ratio,
      ]);
    }
  }
  saveText(`design-rainfall_${site.lat}_${site.lon}.csv`, csvText(lines));
}

function everyDuration(atlas, site, view) {
  const rows = atlas.choices.map((choice) =>
    rowOf(
      choice.label + (choice.recipe.derived ? " (derived)" : ""),
      periodsOf(atlas, view).map((period) =>
        shownDepth(depthAt(atlas, site.curves, choice.recipe, period, view.series), view.units),
      ),
      choice === view.choice ? { class: "chosen" } : {},
    ),
  );
  const table = tableOf(["Duration", ...periodsOf(atlas, view).map((period) => `${period} yr`)], rows, {
    class: "compact",
  });
  return [element("h3", {}, `Depth (${view.units}) for every duration`), element("div", { class: "scroll" }, table)];
}

function answerFor(atlas, site, view) {
  const { units, choice, series } = view;
  const rows = periodsOf(atlas, view).map((period) => estimateAt(atlas, site.curves, choice.recipe, period, series));
  const tableRows = rows.map((row) =>
    rowOf(
      yearWords(row.period),
      [
        element("td", { "data-return-period": row.period }, shownDepth(row.depth, units)),
        `${shownDepth(row.lower, units)} – ${shownDepth(row.upper, units)}`,
        (row.depth / MM_PER_UNIT[units] / choice.hours).toFixed(units === "mm" ? 2 : 3),
      ],
      row.period === view.period ? { class: "chosen" } : {},
    ),
  );
  const notes = [
    ...new Set(rows.flatMap((row) => periodNotes(atlas, choice, row))),
    ...siteNotes(atlas, site, view, choice),
  ];
  const near = pointGaugeTexts(gaugeNotesNear(atlas, choice.recipe, [site], units), rows.at(-1).period);
  const falls = new Set(rows.flatMap((row) => greaterFallTexts(atlas, choice, site, row, units)));
  const remarks = [
    ...[...near, ...falls].map((text) => element("p", { class: "caution" }, sentence(text))),
    ...noteParagraphs(choice, notes),
  ];
  showHeadline(
    view,
    rows.find((row) => row.period === view.period),
    `At ${view.pointName || "this point"}`,
    countCautions(remarks),
  );
  const spot = pointAsCatchment(atlas, site, view.pointName);
  const several = atlas.choices.filter((each) => each.onCurve).length > 1;
  const dashed = atlas.choices.some((each) => each.recipe.derived) ? " (dashed: derived)" : "";
  return [
    locatorPicture(atlas, site),
    element(
      "h2",
      {},
      `${durationWords(choice)} rainfall${seasonWords(atlas)} at ${view.pointName ? `${view.pointName}, ` : ""}lat ${+site.lat.toFixed(5)}, lon ${+site.lon.toFixed(5)}`,
    ),
    tableOf(["Return period", `Depth (${units})`, "90% limits", `Intensity (${units}/h)`], tableRows),
    ...remarks,
    ...rarityBox(atlas, site, view),
    ...(atlas.choices.length > 1 ? everyDuration(atlas, site, view) : []),
    ...nearGauges(atlas, site, view),
    actionRow(view, () => saveCsv(atlas, site, view)),
    view.storm ? stormAnswer(atlas, spot, meansOver(atlas, spot, view), view) : "",
    element(
      "div",
      { class: "figures" },
      element("div", {}, element("h3", {}, "Frequency curve, with 90% limits"), frequencyPlot(atlas, site, view)),
      several &&
        element("div", {}, element("h3", {}, `Intensity by duration${dashed}`), intensityPlot(atlas, site, view)),
    ),
    element("p", { class: "muted" }, `${districtWords(atlas, site, view)} ${methodWords(atlas, view)}`),
    atlas.shapes.simplified
      ? element(
          "p",
          { class: "muted" },
          "Borders are simplified to keep this file small; very near one, check against the full atlas.",
        )
      : "",
  ];
}

export function pointAnswer(atlas, view) {
  const { lat, lon } = view.point;
  const site = siteAt(atlas, lat, lon, view.ratio);
  if (site) return answerFor(atlas, site, view);
  tellInHeadline(`${view.pointName || "That point"} is outside the mapped area.`);
  const swapped = isInside(atlas, lon, lat) ? " Latitude and longitude may be swapped." : "";
  return [
    element(
      "p",
      { class: "caution" },
      `Lat ${lat}, lon ${lon} is outside the mapped area, so it has no depths.${swapped}`,
    ),
  ];
}
