// How rare was this fall? As Curves.return_period and `geoidf query --depth`.

import { noteParagraphs, periodNotes } from "./answer_parts.js";
import { MM_PER_UNIT, Z_90 } from "./constants.js";
import { element } from "./elements.js";
import { depthAt, logSdAt } from "./model.js";
import { durationWords, shownDepth } from "./words.js";

// When the depth, or its limit `sds` standard errors up, is reached: 0 below the range, and Infinity above.
function returnPeriodOf(atlas, site, view, fallMm, sds) {
  const { recipe } = view.choice;
  const reached = (logExcess, period = 1 + Math.exp(logExcess)) =>
    depthAt(atlas, site.curves, recipe, period, view.series) *
    Math.exp(sds * logSdAt(atlas, site.curves, recipe, period, view.series));
  let [low, high] = [Math.log(1e-3), Math.log(atlas.longestPeriod - 1)];
  if (fallMm < reached(low)) return 0;
  if (fallMm > reached(high)) return Infinity;
  while (high - low > 1e-7) {
    const middle = (low + high) / 2;
    [low, high] = reached(middle) < fallMm ? [middle, high] : [low, middle];
  }
  return 1 + Math.exp(high);
}

function roundYears(atlas, period) {
  if (period === Infinity) return `over ${atlas.longestPeriod.toLocaleString("en")}`;
  return period >= 20 ? Math.round(period).toLocaleString("en") : Math.max(period, 1).toFixed(1);
}

function rarityOf(atlas, site, view) {
  if (!(view.fallMm > 0)) return [];
  const { choice, units, fallMm } = view;
  const [period, soonest, latest] = [0, Z_90, -Z_90].map((sds) => returnPeriodOf(atlas, site, view, fallMm, sds));
  const fall = `A ${durationWords(choice)} fall of ${shownDepth(fallMm, units)} ${units} here`;
  if (period === 0) return [element("p", {}, `${fall} is reached every year.`)];
  const [usual, ...limits] = [period, soonest, latest].map((years) => roundYears(atlas, years));
  const notes = periodNotes(atlas, choice, { period, depth: fallMm });
  return [
    element(
      "p",
      {},
      `${fall} comes once in `,
      element("strong", {}, `${usual} years`),
      ` on average (90% limits: ${limits.join(" to ")} years).`,
    ),
    ...noteParagraphs(choice, notes),
  ];
}

// Only its output changes as the reader types, so that no button moves from under the pointer.
export function rarityBox(atlas, site, view) {
  const perUnit = MM_PER_UNIT[view.units];
  const value = view.fallMm ? +(view.fallMm / perUnit).toPrecision(6) : "";
  const box = element("input", { id: "fall", type: "number", min: 0, step: "any", value });
  const output = element("div", { id: "rarity", "aria-live": "polite" }, rarityOf(atlas, site, view));
  box.addEventListener("input", () => {
    view.keep({ fallMm: box.value > 0 ? box.value * perUnit : "" });
    output.replaceChildren(...rarityOf(atlas, site, view));
  });
  return [element("label", { class: "fall" }, "How rare is a fall of", box, `${view.units}?`), output];
}
