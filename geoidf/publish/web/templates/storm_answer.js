// A design storm for the chosen point or catchment, as geoidf.atlas.designs.storms makes it.

import { factorRange, periodNotes, settingList } from "./answer_parts.js";
import { FINEST_SHARE, MM_PER_UNIT, NOTABLE_MISS } from "./constants.js";
import {
  alongCurve,
  arealFactor,
  arranged,
  asPrinted,
  massCurve,
  massCurveChoices,
  peakMinutes,
  rankedBlocks,
  slidingRecipe,
  standInNotes,
  withFactorError,
} from "./design.js";
import { button, element } from "./elements.js";
import { clip, roundLevels, runningTotals, span } from "./numbers.js";
import { plotFrame } from "./plot_frame.js";
import { csvText, saveText } from "./saving.js";
import { shownDepth } from "./words.js";

const STORM_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const MOST_BLOCKS = 288;
const minuteWords = (minutes) => (minutes % 60 ? `${minutes} min` : `${minutes / 60} h`);

// The steps on offer, and the one in use: by default, that of the atlas's pattern, or about 24 blocks that it knows.
function stormSteps(atlas, view) {
  const length = Math.round(60 * view.choice.hours);
  const curve = massCurve(atlas.design, view.pattern, view.choice.hours);
  const own = curve ? Math.ceil(peakMinutes(curve, view.choice.hours)) : length;
  const steps = [...new Set([...STORM_STEPS, own, length])]
    .filter((step) => length % step === 0 && length / step <= MOST_BLOCKS && (step < length || step < 2))
    .sort((a, b) => a - b);
  const least = curve ? FINEST_SHARE * own : view.derive ? 0 : 60 * atlas.design.knots[0].hours;
  const known = steps.filter((step) => step >= least);
  const ofPattern = view.pattern.startsWith("own") && known.includes(own) ? own : undefined;
  const usual = ofPattern ?? (known.length ? known : steps).find((step) => length / step <= 24) ?? steps.at(-1);
  return { steps, step: steps.includes(+view.step) ? +view.step : usual };
}

// {blocks, notes, widening}, or {problem}.
function designStorm(atlas, place, means, view, step) {
  const { design } = atlas;
  const { choice, period, pattern } = view;
  const [count, curve] = [Math.round((60 * choice.hours) / step), massCurve(design, pattern, choice.hours)];
  if (pattern in design.nrcs && choice.hours !== 24)
    return { problem: "The NRCS patterns are 24-hour storms. Choose that duration, or another pattern." };
  const shortest = design.knots[0].hours;
  if (!curve && !view.derive && step < 60 * shortest) {
    const why =
      shortest >= 24
        ? "This atlas is of daily gauges, so it does not know how rain falls within a day"
        : `This atlas knows no duration under ${minuteWords(60 * shortest)}`;
    return { problem: `${why}. Tick “Derive shorter steps” for a rough storm, or choose an NRCS pattern.` };
  }
  const hours = span(curve ? count : 1, count + 1).map((n) => (n * step) / 60);
  const recipes = hours.map((own) => slidingRecipe(atlas, view, own));
  const depths = recipes.map(
    (recipe, i) =>
      means.depth(recipe, period) * (place.area ? arealFactor(atlas, view, place.area, hours[i], period) : 1),
  );
  if (depths.some(Number.isNaN)) return { problem: `${factorRange(view)} Try a longer step.` };
  const peak = view.peak === "" ? design.peaks[pattern] : clip(+view.peak || 0, 0, 1);
  const ranked = rankedBlocks(depths);
  const excess = Math.max(...runningTotals(ranked).map((total, i) => Math.abs(total - depths[i]))) / depths.at(-1);
  const first = design.knots.findIndex((knot) => knot.index === recipes[0].representative);
  const notes = [
    curve
      ? `timing from ${curve.source}, so only the total is this atlas's`
      : `${design.patternWords[pattern]}, peak at ${peak}`,
    place.area && design.factors[view.arf].words,
    ...(place.area ? standInNotes(atlas, view, place.area, hours) : []),
    excess > NOTABLE_MISS &&
      `some windows miss their design depth, by up to ${(100 * excess).toFixed(1)}% of the total`,
    curve &&
      step < FINEST_SHARE * peakMinutes(curve, choice.hours) &&
      `the pattern has no detail within ${peakMinutes(curve, choice.hours)} minutes, so the peak of shorter blocks is too low`,
    !choice.sliding && `${choice.label} is read as the sliding ${choice.hours}h`,
    !curve &&
      recipes[0].derived &&
      `depths under ${minuteWords(60 * shortest)} are derived by ${design.derivation.brief}`,
    ...periodNotes(atlas, { ...choice, caveats: choice.asSliding }, { period, depth: depths.at(-1) }),
    ...design.knotNotes[first],
    ...means.notes(recipes.at(-1)),
    ...[recipes.at(-1), recipes[0]].flatMap((recipe) => means.gaugeTexts(recipe, period)),
  ];
  const blocks = curve ? alongCurve(curve, count).map((share) => share * depths[0]) : arranged(ranked, pattern, peak);
  return {
    blocks,
    notes: [...new Set(notes.filter(Boolean))],
    total: depths.at(-1),
    widening: withFactorError(atlas, view, place.area, hours.at(-1), means.widening(recipes.at(-1), period)),
  };
}

function stormPlot(rows, step, units) {
  const [length, top] = [rows.length * step, 1.08 * Math.max(...rows.map((row) => row.depth), 0.01)];
  const perUnit = length > 180 ? 60 : 1;
  const apart =
    [1, 2, 3, 5, 10, 12, 15, 24, 30, 48].map((n) => n * perUnit).find((n) => length / n <= 8 && length % n === 0) ??
    length;
  const xTicks = span(0, length / apart + 1).map((i) => [i * apart, `${(i * apart) / perUnit}`]);
  const yTicks = [0, ...roundLevels(0, top, 5)].map((v) => [v, `${v}`]);
  const { svg, line } = plotFrame(
    "Design storm",
    [0, length],
    [0, top],
    xTicks,
    yTicks,
    `Time (${perUnit > 1 ? "hours" : "minutes"})`,
    `Rain in ${minuteWords(step)} (${units})`,
    12,
  );
  rows.forEach(({ depth }, i) => {
    line(
      [
        [i * step, 0],
        [i * step, depth],
        [(i + 1) * step, depth],
        [(i + 1) * step, 0],
      ],
      { fill: "#0072b2", stroke: "#fff", "stroke-width": rows.length > 72 ? 0 : 0.6 },
    );
  });
  return svg;
}

function swmmText(blocks, step, units, remarks) {
  const unit = units === "in" ? "in" : "mm";
  const stamp = (i) => new Date(Date.UTC(2000, 0, 1, 0, i * step)).toISOString().slice(0, 16).replace(/\D/g, " ");
  return `${[
    ";Save as storm.dat, start the model on 01/01/2000, and name the file so:",
    ";[RAINGAGES]",
    `;G1  VOLUME  ${Math.floor(step / 60)}:${`${step % 60}`.padStart(2, "0")}  1.0  FILE "storm.dat" STA1 ${unit.toUpperCase()}`,
    ...asPrinted(blocks.map((mm) => mm / MM_PER_UNIT[unit])).map(
      ({ depth }, i) => `STA1 ${stamp(i)} ${depth.toFixed(2)}`,
    ),
    ...remarks.map((remark) => `;Note: ${remark.replace(/\s+/g, " ").slice(0, 240)}`),
  ].join("\n")}\n`;
}

function stormSettings(atlas, view, steps, step, peakTyped) {
  const { design } = atlas;
  const patterns = [
    ["alternating", "Alternating"],
    ["chicago", "Chicago"],
    ["euler2", "Euler II"],
    ...Object.entries(massCurveChoices(design)),
  ];
  const peak = element("input", {
    id: "peak",
    type: "number",
    min: 0,
    max: 1,
    step: 0.05,
    value: view.peak,
    placeholder: design.peaks[view.pattern] ?? "",
  });
  const derive = element("input", { id: "derive", type: "checkbox", ...(view.derive && { checked: "" }) });
  peak.addEventListener("input", () => {
    view.keep({ peak: peak.value });
    peakTyped();
  });
  derive.addEventListener("change", () => view.change({ derive: derive.checked ? "1" : "" }));
  const ordered = view.pattern in design.peaks;
  return element(
    "div",
    { class: "settings" },
    settingList(view, "pattern", "Pattern", patterns),
    settingList(
      { ...view, step },
      "step",
      "Step",
      steps.map((own) => [own, minuteWords(own)]),
    ),
    ordered && element("label", {}, "Peak at", peak),
    ordered && element("label", { class: "tick" }, derive, "Derive shorter steps (rough)"),
  );
}

function stormOutput(atlas, place, means, view, step, title) {
  const { units } = view;
  const { problem, blocks, notes, total, widening } = designStorm(atlas, place, means, view, step);
  if (problem) return [element("p", { class: "caution" }, problem)];
  const rows = asPrinted(blocks.map((mm) => mm / MM_PER_UNIT[units]));
  const summary = `${shownDepth(total, units)} ${units}, with 90% limits of ${shownDepth(total / widening, units)} to ${shownDepth(total * widening, units)}`;
  const heads = ["start_min", "end_min", `depth_${units}`, `cumulative_${units}`, `intensity_${units}_per_h`, "note"];
  const lines = rows.map(({ depth, total: sum }, i) => [
    i * step,
    (i + 1) * step,
    depth.toFixed(2),
    sum.toFixed(2),
    ((60 * depth) / step).toFixed(2),
    notes.join("; "),
  ]);
  return [
    element("p", {}, `In all ${summary}.`),
    stormPlot(rows, step, units),
    element("p", { class: "caution" }, `Note: ${notes.join("; ")}.`),
    element(
      "div",
      { class: "row actions" },
      button("Save storm as CSV", () => saveText("storm.csv", csvText([heads, ...lines]))),
      button("Save for SWMM", () => saveText("storm.dat", swmmText(blocks, step, units, [title, summary, ...notes]))),
    ),
    element(
      "ol",
      { class: "blocks" },
      lines.map(([start, end, depth]) => element("li", {}, `${start}–${end} min: ${depth}`)),
    ),
  ];
}

// As the peak is typed, only the output changes, so that the field keeps the focus.
export function stormAnswer(atlas, place, means, view) {
  const { steps, step } = stormSteps(atlas, view);
  const title = `${minuteWords(60 * view.choice.hours)}, ${view.period}-year storm ${place.area ? "over" : "at"} ${place.name}`;
  const output = element("div", {});
  const fill = () => output.replaceChildren(...stormOutput(atlas, place, means, view, step, title));
  fill();
  return element(
    "section",
    { id: "storm" },
    element("h3", {}, title),
    stormSettings(atlas, view, steps, step, fill),
    output,
  );
}
