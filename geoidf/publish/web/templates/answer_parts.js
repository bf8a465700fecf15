// What the answers for a point, a district and a catchment share.

import { LEAST_RAIN_MM } from "./constants.js";
import { FACTOR_RANGES } from "./design.js";
import { button, byId, element, sentence } from "./elements.js";
import { rarityWords, shownDepth } from "./words.js";

export const periodsOf = (atlas, view) =>
  [...new Set([...atlas.periods, view.period, view.other ?? 2])].sort((a, b) => a - b);

export const periodNotes = (atlas, choice, row) =>
  [
    ...choice.caveats.map(({ note, above }) => row.period > above && note),
    choice.warmingNote,
    row.adjusted && atlas.words.adjusted,
    row.depth < LEAST_RAIN_MM && atlas.words.zero,
  ].filter(Boolean);

export const actionRow = (view, save) =>
  element(
    "div",
    { class: "row actions" },
    button("Save as CSV", save),
    button(view.storm ? "Hide the storm" : "Design storm", () => view.change({ storm: view.storm ? "" : "1" })),
    button("Print a sheet", () => window.print()),
  );

// The answer in one line, which a phone shows without scrolling.
export function setHeadline(figure, words, cautions) {
  const flag = button(cautions === 1 ? "⚠ Read the caution" : `⚠ Read ${cautions} cautions`, () =>
    document.querySelector("#answer .caution").scrollIntoView({ block: "center" }),
  );
  byId("headline").replaceChildren(element("strong", {}, figure), element("p", {}, `${words} `, cautions > 0 && flag));
}

// `where` says whether the depth is that of a point or of an area.
export function showHeadline(view, row, where, cautions) {
  const { units } = view;
  const [depth, lower, upper] = [row.depth, row.lower, row.upper].map((mm) => shownDepth(mm, units));
  const words = `${where}: ${rarityWords(view)}. Likely (90%) between ${lower} and ${upper} ${units}.`;
  setHeadline(`${depth} ${units}`, words, cautions);
}

export const tellInHeadline = (text) => byId("headline").replaceChildren(element("p", {}, text));

// A routine fact, such as the held-out error, is not dressed as a warning.
export function noteParagraphs(choice, notes) {
  const isRoutine = (text) => choice.caveats.some(({ note, routine }) => routine && note === text);
  const [cautions, facts] = [notes.filter((text) => !isRoutine(text)), notes.filter(isRoutine)];
  return [
    cautions.length ? element("p", { class: "caution" }, `Note: ${cautions.join("; ")}.`) : "",
    facts.length ? element("p", { class: "muted" }, sentence(facts.join("; "))) : "",
  ];
}

export const countCautions = (nodes) => nodes.filter((node) => node.className === "caution").length;

// A labelled list whose choice goes into the view's settings.
export function settingList(view, name, label, options) {
  const list = element(
    "select",
    { id: name },
    options.map(([value, words]) => new Option(words, value, false, `${value}` === `${view[name]}`)),
  );
  list.addEventListener("change", () => view.change({ [name]: list.value }));
  return element("label", {}, label, list);
}

export const factorRange = (view) => `No areal factor: ${FACTOR_RANGES[view.arf.split(":")[0]]}`;
