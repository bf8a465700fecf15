// The answer for a district: the range of its depths, as geoidf.atlas.district_depths has it.

import { countCautions, noteParagraphs, periodNotes, periodsOf, setHeadline } from "./answer_parts.js";
import { meansOver, weightOf } from "./catchment.js";
import { MM_PER_UNIT } from "./constants.js";
import { curvesAt } from "./data.js";
import { button, element, rowOf, tableOf } from "./elements.js";
import { depthAt } from "./model.js";
import { RADIANS, span } from "./numbers.js";
import { csvText, saveText } from "./saving.js";
import { holds } from "./shapes.js";
import { durationWords, methodWords, rarityWords, seasonWords, shownDepth, yearWords } from "./words.js";

const MOST_CELLS = 20000; // of a greater district, only every second or third is read

// The centres of its cells in the mapped area; or, if it holds none, one point within it.
function cellsOf(atlas, district) {
  const { north, west, dlat, dlon } = atlas.grid;
  const shape = atlas.districtShapes[district];
  const [left, bottom, right, top] = shape.box;
  const rows = span(Math.floor((north - top) / dlat), Math.ceil((north - bottom) / dlat));
  const columns = span(Math.floor((left - west) / dlon), Math.ceil((right - west) / dlon));
  const stride = Math.ceil(Math.sqrt((rows.length * columns.length) / MOST_CELLS));
  const thinned = (numbers) => numbers.filter((_, i) => i % stride === 0);
  const cells = thinned(rows)
    .flatMap((row) => thinned(columns).map((column) => [north - (row + 0.5) * dlat, west + (column + 0.5) * dlon]))
    .filter(([lat, lon]) => holds(shape, lat, lon, 0) && holds(atlas.area, lat, lon, 0));
  return (cells.length ? cells : [atlas.districts.point[district]]).map(([lat, lon]) => ({
    lat,
    lon,
    weight: Math.cos(lat * RADIANS),
  }));
}

export function districtAnswer(atlas, view) {
  const { units, choice, district } = view;
  const label = atlas.districts.label[district];
  const points = cellsOf(atlas, district);
  const curves = points.map(({ lat, lon }) => curvesAt(atlas, lat, lon, view.ratio, district));
  const means = meansOver(atlas, { points, outside: 0, area: 1 }, view);
  const rangeOf = (own, period) => {
    const depths = curves.map((curve) => depthAt(atlas, curve, own.recipe, period, view.series));
    const mean = depths.reduce((sum, depth, i) => sum + depth * points[i].weight, 0) / weightOf(points);
    return { period, depth: mean, values: [Math.min(...depths), mean, Math.max(...depths)] };
  };
  const notesOf = (own, row) => [
    ...periodNotes(atlas, own, row),
    ...means.notes(own.recipe),
    ...means.gaugeTexts(own.recipe, row.period),
  ];
  function save() {
    const heads = ["district", "duration", "return_period_yr", `min_${units}`, `mean_${units}`, `max_${units}`, "note"];
    const lines = atlas.choices.flatMap((own) =>
      periodsOf(atlas, view).map((period) => {
        const row = rangeOf(own, period);
        const depths = row.values.map((mm) => (mm / MM_PER_UNIT[units]).toFixed(2));
        return [label, own.label, period, ...depths, notesOf(own, row).join("; ")];
      }),
    );
    saveText("district-rainfall.csv", csvText([heads, ...lines]));
  }

  const rows = periodsOf(atlas, view).map((period) => rangeOf(choice, period));
  const remarks = noteParagraphs(choice, [...new Set(notesOf(choice, rows.at(-1)))]);
  const [least, , greatest] = rows.find((row) => row.period === view.period).values.map((mm) => shownDepth(mm, units));
  setHeadline(
    `${least} to ${greatest} ${units}`,
    `The range across ${label} district of ${rarityWords(view)}. Click your site for its own depth.`,
    countCautions(remarks),
  );
  return [
    element("h2", {}, `${durationWords(choice)} rainfall${seasonWords(atlas)} across ${label} (district)`),
    tableOf(
      ["Return period", `Least (${units})`, `Mean (${units})`, `Greatest (${units})`],
      rows.map(({ period, values }) =>
        rowOf(
          yearWords(period),
          values.map((mm) => shownDepth(mm, units)),
          period === view.period ? { class: "chosen" } : {},
        ),
      ),
    ),
    ...remarks,
    element(
      "p",
      { class: "muted" },
      `These are depths at single points, without their limits. ${methodWords(atlas, view)}`,
    ),
    element(
      "div",
      { class: "row actions" },
      button("Save as CSV", save),
      button("Print a sheet", () => window.print()),
    ),
  ];
}
