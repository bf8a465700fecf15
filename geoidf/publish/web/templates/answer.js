// The answer for one point: its table, curves, district and nearest gauge, on the page and as CSV.

const shownDepth = (mm, units) => (mm / MM_PER_UNIT[units]).toFixed(units === "mm" ? 1 : 2);
const periodsOf = (atlas, view) => [...new Set([...atlas.periods, view.period, view.other ?? 2])].sort((a, b) => a - b);
const durationWords = (choice) => choice.words + (choice.recipe.derived ? " (derived)" : "");
const seasonWords = (atlas) => (atlas.season ? ` in ${atlas.season}` : "");
const yearWords = (period) => `${period.toLocaleString("en", { maximumFractionDigits: 6 })} year${period === 1 ? "" : "s"}`;

function tableOf(heads, rows, attributes = {}) {
  const head = element("tr", {}, heads.map((text) => element("th", { scope: "col" }, text)));
  return element("table", attributes, element("thead", {}, head), element("tbody", {}, rows));
}

const rowOf = (head, cells, attributes = {}) =>
  element("tr", attributes, element("th", { scope: "row" }, head), cells.map((cell) => (cell instanceof Node ? cell : element("td", {}, cell))));

// What holds for every return period of one duration, in the order that `geoidf query` gives it.
function siteNotes(atlas, site, view, choice) {
  const built = atlas.built[choice.recipe.representative];
  const borrowed = view.ratio === "district" && ratioIn(built, "district", site.district).source === "regional";
  const far = nearestGauge(atlas, built, site.lat, site.lon).km > built.farKm;
  return [borrowed && atlas.words.regional, far && built.farNote].filter(Boolean);
}

const periodNotes = (atlas, choice, row) =>
  [...choice.caveats.map(({ note, above }) => row.period > above && note), choice.warmingNote, row.adjusted && atlas.words.adjusted, row.depth < LEAST_RAIN_MM && atlas.words.zero].filter(Boolean);

// A gauge's record length, and its own fit beside the map's value at its position.
function gaugeFacts(atlas, view, row) {
  const index = view.choice.recipe.representative;
  const built = atlas.built[index];
  const gauge = built.gauge[row];
  const own = { x2: built.x2[row], x100: built.x100[row], shape: built.shape?.[row] ?? 0, dry: built.dry?.[row] };
  const site = siteAt(atlas, atlas.gauges.lat[gauge], atlas.gauges.lon[gauge], view.ratio);
  const { recipe } = atlas.choices.find((choice) => choice.label === built.label);
  const periods = [...new Set([2, view.period, 100])].sort((a, b) => a - b);
  const cells = (depth) => periods.map((period) => shownDepth(depth(period), view.units));
  return {
    name: gaugeName(atlas, gauge),
    years: atlas.yearsKnown ? `${built.years[row]} years of record` : "record length not given",
    table: tableOf(
      [`${built.label} depth (${view.units})${view.warming ? ", without warming" : ""}`, ...periods.map((period) => `${period} yr`)],
      [
        rowOf("Its own fit", cells((period) => curveDepth(own, period, view.series, atlas.factors))),
        rowOf("Mapped there", site ? cells((period) => depthAt(atlas, site.curves, { ...recipe, climate: 1 }, period, view.series)) : periods.map(() => "outside")),
      ],
      { class: "compact" },
    ),
  };
}

// The district, and the one ratio that the depths use.
function districtWords(atlas, site, view) {
  const built = atlas.built[view.choice.recipe.representative];
  const { leader, source } = ratioIn(built, view.ratio, site.district);
  const count = atlas.built[leader].districtGauges[site.district];
  const sources = { gauges: `the mean of its ${count} gauge${count === 1 ? "" : "s"}`, regional: "the regional mean, as it has no gauge", published: "as published" };
  const ofLeader = view.ratio === "district" && site.district >= 0 ? sources[source] : "the regional mean";
  const carried = atlas.built[leader] === built ? "" : `carried over from ${atlas.built[leader].label}, where it is `;
  const origin = view.ratio === "kriged" ? "as mapped" : carried + ofLeader;
  const district = site.district < 0 ? "" : `District: ${atlas.districts.label[site.district]}. `;
  return `${district}The 100-year/2-year ratio is ${ratioAt(atlas, site.curves, view.choice.recipe, view.series).toFixed(2)}, ${origin}.`;
}

// As geoidf.csv_text: an apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(value) {
  let text = String(value);
  if (/^(\s*[=+\-@]|[\t\r])/.test(text) && !/^[-+]?\d+([.,]\d+)?$/.test(text)) text = `'${text}`;
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function saveCsv(atlas, site, view) {
  const { units, series, ratio } = view;
  const depths = ["depth", "lower", "upper"];
  const lines = [["site", "lat", "lon", "district", "duration", "return_period_yr", ...depths.map((name) => `${name}_${units}`), `intensity_${units}_per_h`, "note", "series", "ratio"]];
  for (const choice of atlas.choices) {
    const notes = siteNotes(atlas, site, view, choice);
    const near = gaugeNotesNear(atlas, choice.recipe, [site]);
    for (const period of periodsOf(atlas, view)) {
      const row = estimateAt(atlas, site.curves, choice.recipe, period, series);
      const values = [...depths.map((name) => row[name]), row.depth / choice.hours].map((mm) => (mm / MM_PER_UNIT[units]).toFixed(2));
      const note = [...periodNotes(atlas, choice, row), ...notes, ...pointGaugeTexts(near, period)].join("; ");
      lines.push([1, site.lat, site.lon, atlas.districts.label[site.district] ?? "", choice.label, period, ...values, note, series, ratio]);
    }
  }
  saveText(`design-rainfall_${site.lat}_${site.lon}.csv`, csvText(lines));
}

const csvText = (lines) => "\ufeff" + lines.map((line) => line.map(csvCell).join(",") + "\r\n").join("");

function saveText(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: name.endsWith(".csv") ? "text/csv" : "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function button(text, action) {
  const node = element("button", { type: "button" }, text);
  node.addEventListener("click", action);
  return node;
}

const methodWords = (atlas, view) => `${atlas.words.fit}; ${atlas.words.ratio[view.ratio]}; ${atlas.words.series[view.series]}. ${view.choice.kind}`;

const actionRow = (view, save) =>
  element(
    "div",
    { class: "row actions" },
    button("Save as CSV", save),
    button(view.storm ? "Hide the storm" : "Design storm", () => view.change({ storm: view.storm ? "" : "1" })),
    button("Print", () => window.print()),
  );

function everyDuration(atlas, site, view) {
  const rows = atlas.choices.map((choice) =>
    rowOf(
      choice.label + (choice.recipe.derived ? " (derived)" : ""),
      atlas.periods.map((period) => shownDepth(depthAt(atlas, site.curves, choice.recipe, period, view.series), view.units)),
      choice === view.choice ? { class: "chosen" } : {},
    ),
  );
  const table = tableOf(["Duration", ...atlas.periods.map((period) => `${period} yr`)], rows, { class: "compact" });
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
  const notes = [...new Set(rows.flatMap((row) => periodNotes(atlas, choice, row))), ...siteNotes(atlas, site, view, choice)];
  const near = pointGaugeTexts(gaugeNotesNear(atlas, choice.recipe, [site]), rows.at(-1).period);
  const nearest = nearestGauge(atlas, atlas.built[choice.recipe.representative], site.lat, site.lon);
  const gauge = gaugeFacts(atlas, view, nearest.row);
  const spot = pointAsCatchment(atlas, site);
  const several = atlas.choices.filter((each) => each.onCurve).length > 1;
  const dashed = atlas.choices.some((each) => each.recipe.derived) ? " (dashed: derived)" : "";
  return [
    element("h2", {}, `${durationWords(choice)} rainfall${seasonWords(atlas)} at lat ${+site.lat.toFixed(5)}, lon ${+site.lon.toFixed(5)}`),
    tableOf(["Return period", `Depth (${units})`, "90% limits", `Intensity (${units}/h)`], tableRows),
    ...near.map((text) => element("p", { class: "caution" }, `${text[0].toUpperCase()}${text.slice(1)}.`)),
    notes.length ? element("p", { class: "caution" }, `Note: ${notes.join("; ")}.`) : "",
    element("p", { class: "muted" }, methodWords(atlas, view)),
    actionRow(view, () => saveCsv(atlas, site, view)),
    view.storm ? stormAnswer(atlas, spot, meansOver(atlas, spot, view), view) : "",
    element(
      "div",
      { class: "figures" },
      element("div", {}, element("h3", {}, "Frequency curve, with 90% limits"), frequencyPlot(atlas, site, view)),
      several && element("div", {}, element("h3", {}, `Intensity by duration${dashed}`), intensityPlot(atlas, site, view)),
    ),
    element("p", {}, districtWords(atlas, site, view)),
    element("p", {}, `Nearest gauge: ${gauge.name}, ${nearest.km.toFixed(1)} km away; ${gauge.years}.`),
    gauge.table,
    ...(several ? everyDuration(atlas, site, view) : []),
    atlas.shapes.simplified ? element("p", { class: "muted" }, "Borders are simplified to keep this file small; very near one, check against the full atlas.") : "",
  ];
}

function showAnswer(atlas, view) {
  const panel = document.getElementById("answer");
  if (view.place) return panel.replaceChildren(...catchmentAnswer(atlas, view));
  if (!view.point) return panel.replaceChildren(element("p", {}, "Choose a point to see its design depths and their 90% limits."));
  const { lat, lon } = view.point;
  const site = siteAt(atlas, lat, lon, view.ratio);
  if (site) return panel.replaceChildren(...answerFor(atlas, site, view));
  const swapped = isInside(atlas, lon, lat) ? " Latitude and longitude may be swapped." : "";
  panel.replaceChildren(element("p", { class: "caution" }, `Lat ${lat}, lon ${lon} is outside the mapped area, so it has no depths.${swapped}`));
}
