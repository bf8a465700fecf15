// The answer for one point: its table, curves, district and nearest gauge, on the page and as CSV.

const shownDepth = (mm, units) => (mm / MM_PER_UNIT[units]).toFixed(units === "mm" ? 1 : 2);
const periodsOf = (atlas, view) => [...new Set([...atlas.periods, view.period, view.other ?? 2])].sort((a, b) => a - b);
const durationWords = (choice) => choice.words + (choice.recipe.derived ? " (derived)" : "");
const seasonWords = (atlas) => (atlas.season ? ` in ${atlas.season}` : "");
const yearWords = (period) =>
  `${period.toLocaleString("en", { maximumFractionDigits: 6 })} year${period === 1 ? "" : "s"}`;

// What holds for every return period of one duration, in the order that `geoidf query` gives it.
function siteNotes(atlas, site, view, choice) {
  const built = atlas.built[choice.recipe.representative];
  const borrowed = view.ratio === "district" && ratioIn(built, "district", site.district).source === "regional";
  const far = nearestGauge(atlas, built, site.lat, site.lon).km > built.farKm;
  return [borrowed && atlas.words.regional, far && built.farNote].filter(Boolean);
}

const periodNotes = (atlas, choice, row) =>
  [
    ...choice.caveats.map(({ note, above }) => row.period > above && note),
    choice.warmingNote,
    row.adjusted && atlas.words.adjusted,
    row.depth < LEAST_RAIN_MM && atlas.words.zero,
  ].filter(Boolean);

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

// As geoidf.csv_text: an apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(value) {
  let text = String(value);
  if (/^(\s*[=+\-@]|[\t\r])/.test(text) && !/^[-+]?\d+([.,]\d+)?$/.test(text)) text = `'${text}`;
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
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
    const near = gaugeNotesNear(atlas, choice.recipe, [site]);
    for (const period of periodsOf(atlas, view)) {
      const row = estimateAt(atlas, site.curves, choice.recipe, period, series);
      const values = [...depths.map((name) => row[name]), row.depth / choice.hours].map((mm) =>
        (mm / MM_PER_UNIT[units]).toFixed(2),
      );
      const nearby = [...pointGaugeTexts(near, period), ...greaterFallTexts(atlas, choice, site, row)];
      const note = [...periodNotes(atlas, choice, row), ...notes, ...nearby].join("; ");
      lines.push([
        1,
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

const csvText = (lines) => `\ufeff${lines.map((line) => `${line.map(csvCell).join(",")}\r\n`).join("")}`;

function saveText(name, text) {
  const href = URL.createObjectURL(
    new Blob([text], { type: name.endsWith(".csv") ? "text/csv" : "application/octet-stream" }),
  );
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const methodWords = (atlas, view) =>
  `${atlas.words.fit}; ${atlas.words.ratio[view.ratio]}; ${atlas.words.series[view.series]}. ${view.choice.kind}`;

const actionRow = (view, save) =>
  element(
    "div",
    { class: "row actions" },
    button("Save as CSV", save),
    button(view.storm ? "Hide the storm" : "Design storm", () => view.change({ storm: view.storm ? "" : "1" })),
    button("Print a sheet", () => window.print()),
  );

// The answer in one line, which a phone shows without scrolling.
function showHeadline(view, row, cautions) {
  const { units, choice, period } = view;
  const [lower, upper] = [row.lower, row.upper].map((mm) => shownDepth(mm, units));
  const when = `${durationWords(choice)} rain, once in ${yearWords(period)} on average${view.warming ? `, with ${view.warming} °C of warming` : ""}.`;
  const flag = button(cautions === 1 ? "⚠ Read the caution" : `⚠ Read ${cautions} cautions`, () =>
    document.querySelector("#answer .caution").scrollIntoView({ block: "center" }),
  );
  byId("headline").replaceChildren(
    element("strong", {}, `${shownDepth(row.depth, units)} ${units}`),
    element("p", {}, `${when} Likely (90%) between ${lower} and ${upper} ${units}. `, cautions > 0 && flag),
  );
}

const tellInHeadline = (text) => byId("headline").replaceChildren(element("p", {}, text));

// A routine fact, such as the held-out error, is not dressed as a warning.
function noteParagraphs(choice, notes) {
  const isRoutine = (text) => choice.caveats.some(({ note, routine }) => routine && note === text);
  const [cautions, facts] = [notes.filter((text) => !isRoutine(text)), notes.filter(isRoutine)];
  return [
    cautions.length ? element("p", { class: "caution" }, `Note: ${cautions.join("; ")}.`) : "",
    facts.length ? element("p", { class: "muted" }, sentence(facts.join("; "))) : "",
  ];
}

const countCautions = (nodes) => nodes.filter((node) => node.className === "caution").length;

function everyDuration(atlas, site, view) {
  const rows = atlas.choices.map((choice) =>
    rowOf(
      choice.label + (choice.recipe.derived ? " (derived)" : ""),
      atlas.periods.map((period) =>
        shownDepth(depthAt(atlas, site.curves, choice.recipe, period, view.series), view.units),
      ),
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
  const notes = [
    ...new Set(rows.flatMap((row) => periodNotes(atlas, choice, row))),
    ...siteNotes(atlas, site, view, choice),
  ];
  const near = pointGaugeTexts(gaugeNotesNear(atlas, choice.recipe, [site]), rows.at(-1).period);
  const falls = new Set(rows.flatMap((row) => greaterFallTexts(atlas, choice, site, row)));
  const remarks = [
    ...[...near, ...falls].map((text) => element("p", { class: "caution" }, sentence(text))),
    ...noteParagraphs(choice, notes),
  ];
  showHeadline(
    view,
    rows.find((row) => row.period === view.period),
    countCautions(remarks),
  );
  const spot = pointAsCatchment(atlas, site);
  const several = atlas.choices.filter((each) => each.onCurve).length > 1;
  const dashed = atlas.choices.some((each) => each.recipe.derived) ? " (dashed: derived)" : "";
  return [
    locatorPicture(atlas, site),
    element(
      "h2",
      {},
      `${durationWords(choice)} rainfall${seasonWords(atlas)} at lat ${+site.lat.toFixed(5)}, lon ${+site.lon.toFixed(5)}`,
    ),
    tableOf(["Return period", `Depth (${units})`, "90% limits", `Intensity (${units}/h)`], tableRows),
    ...remarks,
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

function showAnswer(atlas, view) {
  const panel = document.getElementById("answer");
  if (view.place) return panel.replaceChildren(...catchmentAnswer(atlas, view));
  tellInHeadline(
    view.point ? "That point is outside the mapped area." : "Tap or click the map to see how much rain to design for.",
  );
  if (!view.point) return panel.replaceChildren();
  const { lat, lon } = view.point;
  const site = siteAt(atlas, lat, lon, view.ratio);
  if (site) return panel.replaceChildren(...answerFor(atlas, site, view));
  const swapped = isInside(atlas, lon, lat) ? " Latitude and longitude may be swapped." : "";
  panel.replaceChildren(
    element(
      "p",
      { class: "caution" },
      `Lat ${lat}, lon ${lon} is outside the mapped area, so it has no depths.${swapped}`,
    ),
  );
}
