// Depths, durations and methods, in words.

import { MM_PER_UNIT } from "./constants.js";

export const shownDepth = (mm, units) => (mm / MM_PER_UNIT[units]).toFixed(units === "mm" ? 1 : 2);

export const durationWords = (choice) => choice.words + (choice.recipe.derived ? " (derived)" : "");
export const seasonWords = (atlas) => (atlas.season ? ` in ${atlas.season}` : "");
export const yearWords = (period) =>
  `${period.toLocaleString("en", { maximumFractionDigits: 6 })} year${period === 1 ? "" : "s"}`;

export const rarityWords = ({ choice, period, warming }) =>
  `${durationWords(choice)} rain, once in ${yearWords(period)} on average${warming ? `, with ${warming} °C of warming` : ""}`;

export const methodWords = (atlas, view) =>
  `${atlas.words.fit}; ${atlas.words.ratio[view.ratio]}; ${atlas.words.series[view.series]}. ${view.choice.kind}`;

export const looseName = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f\s.'’-]/g, "");
