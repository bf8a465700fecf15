// The controls above the answer.

import { DEGREES_RANGE } from "./constants.js";
import { applyWarming } from "./design.js";
import { byId } from "./elements.js";
import { durationWords, yearWords } from "./words.js";

export const isAPeriod = (atlas, years, series) =>
  years <= atlas.longestPeriod && (years > 1 || (years === 1 && series === "partial"));

export const isAWarming = (degrees) => degrees >= DEGREES_RANGE[0] && degrees <= DEGREES_RANGE[1];

// Into the view. The result has each field whose value is refused, with the reason.
export function readControls(atlas, view) {
  const refused = new Map();
  for (const name of ["units", "series", "ratio"]) view[name] = byId(name).value;
  view.choice = atlas.choices.find((choice) => choice.label === byId("duration").value);

  const degrees = +byId("warming").value;
  view.warming = isAWarming(degrees) ? degrees : 0;
  if (degrees !== view.warming)
    refused.set("warming", `Type a warming from ${DEGREES_RANGE.join(" to ").replace("-", "−")} °C. None is applied.`);
  applyWarming(atlas, view);

  const typed = byId("other-period").value;
  const other = typed && isAPeriod(atlas, +typed, view.series) ? +typed : null;
  if (typed && !other)
    refused.set("other-period", "Type a return period above 1 year (from 1 in the partial series), up to 10,000.");
  const periods = [...new Set([...atlas.periods, other ?? 2])].sort((a, b) => a - b);
  const chosen = periods.find((period) => period === +byId("period").value) ?? 100;
  view.period = other && other !== view.other ? other : chosen;
  view.other = other;
  byId("period").replaceChildren(
    ...periods.map((period) => new Option(yearWords(period), period, false, period === view.period)),
  );
  return refused;
}

// A number counts as it is typed. If it counted on leaving its field, the click that leaves it would be lost.
export function setUpControls(atlas, view, changed, complain) {
  byId("period").append(...atlas.periods.map((period) => new Option(period)));
  byId("duration").append(...atlas.choices.map((choice) => new Option(durationWords(choice), choice.label)));
  function apply() {
    complain([...readControls(atlas, view).values()].join(" "));
    changed();
  }
  for (const id of ["period", "duration", "units", "series", "ratio"]) byId(id).addEventListener("change", apply);
  for (const id of ["warming", "other-period"]) {
    byId(id).addEventListener("input", apply);
    byId(id).addEventListener("change", () => {
      if (readControls(atlas, view).has(id)) byId(id).value = "";
    });
  }
}
