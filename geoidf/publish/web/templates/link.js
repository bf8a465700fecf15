// The page's link, which holds all that the reader has chosen.

import { outlineFromLink, outlineToLink } from "./catchment_files.js";
import { isAPeriod, isAWarming } from "./controls.js";
import { parseCoordinates } from "./coordinates.js";
import { massCurveChoices } from "./design.js";
import { byId } from "./elements.js";

const CONTROL_WORDS = { duration: "duration", units: "unit", series: "series", ratio: "ratio" };

const usualControls = (atlas) => ({
  period: "100",
  duration: atlas.opening,
  units: "mm",
  series: atlas.series,
  ratio: atlas.ratio,
});

// The choices that the answer's own controls make.
export const usualSettings = ({ design }) => ({
  arf: design.arf,
  storm: "",
  pattern: design.pattern,
  step: "",
  peak: "",
  derive: design.derive ? "1" : "",
  uplift: "",
  fallMm: "",
});

const linkName = (name) => (name === "fallMm" ? "depth" : name);

// The studio shows this page in a frame, and makes a calculation sheet of what the reader has chosen.
function tellFrame(atlas, link, { showing, pointName, catchment }) {
  const outline = showing === "catchment" ? { name: catchment.name, parts: catchment.parts } : null;
  const durations = [byId("duration").value, ...atlas.choices.map((choice) => choice.label)];
  const settings = { ...Object.fromEntries(link), area: undefined };
  window.parent.postMessage({ geoidf: { showing, pointName, outline, durations, settings } }, "*");
}

// It has only what differs from the usual.
export function writeLink(atlas, view) {
  const link = new URLSearchParams(view.showing === "point" ? view.point : {});
  if (view.showing === "district") link.set("district", atlas.districts.label[view.district]);
  for (const [name, usual] of Object.entries(usualControls(atlas)))
    if (byId(name).value !== usual) link.set(name, byId(name).value);
  if (view.warming) link.set("warming", view.warming);
  for (const [name, usual] of Object.entries(usualSettings(atlas)))
    if (view[name] !== usual) link.set(linkName(name), view[name]);
  if (view.catchment && outlineToLink(view.catchment)) {
    link.set("name", view.catchment.name);
    link.set("area", outlineToLink(view.catchment));
  }
  if (window.parent !== window) tellFrame(atlas, link, view);
  // In a notebook the page has no address of its own.
  if (location.protocol !== "about:" && `${link}` !== location.hash.slice(1))
    history.replaceState(null, "", `#${link}`);
}

// Sets the controls and the view's settings. The result has the place that it names, and any `problems`.
export function readLink(atlas, view) {
  const link = new URLSearchParams(location.hash.slice(1));
  const problems = [];
  const lacks = (what, name, shown) =>
    problems.push(`The link asks for the ${what} “${link.get(name)}”, which this map lacks. It shows ${shown}.`);
  for (const [name, usual] of Object.entries(usualControls(atlas))) {
    const isOffered = [...byId(name).options].some((option) => option.value === link.get(name));
    byId(name).value = isOffered ? link.get(name) : usual;
    if (name in CONTROL_WORDS && link.has(name) && !isOffered) lacks(CONTROL_WORDS[name], name, usual);
  }
  const period = +(link.get("period") ?? 100);
  const isAllowed = isAPeriod(atlas, period, byId("series").value);
  byId("other-period").value = isAllowed && !atlas.periods.includes(period) ? period : "";
  if (!isAllowed) lacks("return period", "period", "100 years");
  const warming = +link.get("warming");
  byId("warming").value = isAWarming(warming) && warming ? warming : "";
  if (!isAWarming(warming)) lacks("warming", "warming", "none");

  const known = { arf: atlas.design.factors, pattern: { ...atlas.design.peaks, ...massCurveChoices(atlas.design) } };
  for (const [name, usual] of Object.entries(usualSettings(atlas))) {
    const asked = link.get(linkName(name)) ?? usual;
    view[name] = !known[name] || Object.hasOwn(known[name], asked) ? asked : usual;
    if (view[name] !== asked) lacks(name === "arf" ? "areal factor" : name, name, usual);
  }
  byId("more").open ||= ["warming", "area", "series", "ratio"].some((name) => link.has(name));

  const point = link.has("lat") ? parseCoordinates(`${link.get("lat")}, ${link.get("lon")}`) : null;
  if (link.has("lat") && !point) problems.push("The link's coordinates could not be read.");
  const district = atlas.districts.label.indexOf(link.get("district"));
  if (link.has("district") && district < 0) lacks("district", "district", "none");
  const outlines = [];
  try {
    if (link.has("area")) outlines.push(outlineFromLink(link.get("area"), link.get("name") ?? "the catchment"));
  } catch {
    problems.push("The link's catchment could not be read.");
  }
  return { point, district, outlines, problems };
}
