// The page's state, and the wiring between its controls, its link and its map.

import { showAnswer } from "./answer.js";
import { bandLayer, bandScale, fieldOf, sampleField, typicalError } from "./bands.js";
import { placeCatchment } from "./catchment.js";
import { outlineFromLink, outlineToLink } from "./catchment_files.js";
import { DEGREES_RANGE } from "./constants.js";
import { isInside, loadAtlas } from "./data.js";
import { applyWarming, massCurveChoices } from "./design.js";
import { catchmentTools } from "./drawing.js";
import { button, byId, element } from "./elements.js";
import { foliumMap } from "./folium_map.js";
import { gaugePopup } from "./near_gauges.js";
import { addBorders, drawGauges, drawLegend, drawNames, drawRatios } from "./overlays.js";
import { findPlaces, parseCoordinates } from "./search.js";
import { latLngsOf, wrapLon } from "./shapes.js";
import { addSurroundings, setUpBackground } from "./surroundings.js";
import { durationWords, seasonWords, yearWords } from "./words.js";

const FILLS = ["depth", "width", "ratio"]; // each covers the map, so one shows at a time

function start(atlas) {
  byId("layers").open = window.innerWidth > 800; // before the map takes its size
  const { map, layers } = foliumMap();
  const boxes = Object.fromEntries(
    [...document.querySelectorAll("[data-layer]")].map((box) => [box.dataset.layer, box]),
  );
  const shown = () => Object.fromEntries(Object.entries(boxes).map(([name, box]) => [name, box.checked]));
  const defaults = { period: "100", duration: atlas.opening, units: "mm", series: atlas.series, ratio: atlas.ratio };
  const pin = L.marker([0, 0], {
    icon: L.divIcon({ className: "pin", iconSize: [18, 18] }),
    interactive: false,
    keyboard: false,
  });
  // The choices that the answer's own controls make; the link keeps those that differ from these.
  const settings = {
    arf: atlas.design.arf,
    storm: "",
    pattern: atlas.design.pattern,
    step: "",
    peak: "",
    derive: atlas.design.derive ? "1" : "",
    uplift: "",
  };
  const outline = L.polygon([], { color: "#d55e00", weight: 2.5, fillOpacity: 0.12, interactive: false }).addTo(map);
  const view = { point: null, place: null, outlines: [], which: 0, ...settings, change };
  const complain = (text) => {
    byId("problem").textContent = text;
  };

  function readControls() {
    for (const name of ["units", "series", "ratio"]) view[name] = byId(name).value;
    view.choice = atlas.choices.find((choice) => choice.label === byId("duration").value);
    const typed = byId("other-period").value;
    const allowed = typed <= atlas.longestPeriod && (typed > 1 || (typed === "1" && view.series === "partial"));
    complain(
      typed && !allowed ? "Type a return period above 1 year (from 1 in the partial series), up to 10,000." : "",
    );
    const degrees = +byId("warming").value;
    view.warming = degrees >= DEGREES_RANGE[0] && degrees <= DEGREES_RANGE[1] ? degrees : 0;
    if (degrees !== view.warming)
      complain(`Type a warming from ${DEGREES_RANGE.join(" to ").replace("-", "−")} °C. None is applied.`);
    applyWarming(atlas, view);
    const isNew = allowed && +typed !== view.other;
    view.other = allowed ? +typed : null;
    const periods = [...new Set([...atlas.periods, view.other ?? 2])].sort((a, b) => a - b);
    view.period = isNew ? view.other : (periods.find((period) => period === +byId("period").value) ?? 100);
    byId("period").replaceChildren(
      ...periods.map((period) => new Option(yearWords(period), period, false, period === view.period)),
    );
  }

  function change(changes) {
    const focused = document.activeElement?.id;
    Object.assign(view, changes);
    "which" in changes ? chooseCatchment(view.outlines, +view.which) : answer();
    byId(focused)?.focus();
    if (changes.storm) byId("storm")?.scrollIntoView({ block: "nearest" });
  }

  function chooseCatchment(outlines, which = 0) {
    Object.assign(view, { outlines, which, point: null, place: placeCatchment(atlas, outlines[which]) });
    complain("");
    answer();
    if (view.place.outside < 1 && !map.getBounds().contains(outline.getBounds()))
      map.fitBounds(outline.getBounds(), { animate: false });
  }

  function drawFill() {
    const kind = FILLS.find((name) => boxes[name]?.checked);
    for (const name of FILLS) layers[name].clearLayers();
    if (!kind) return drawLegend("", null);
    if (kind === "ratio")
      return drawLegend(
        `District ratio, 100-year / 2-year${seasonWords(atlas)}`,
        drawRatios(layers.ratio, atlas, view),
      );
    const field = fieldOf(atlas, view, kind);
    const scale = bandScale(
      sampleField(atlas, field),
      atlas.palettes[kind],
      kind === "depth" ? typicalError(atlas, view) : 0,
    );
    bandLayer(map, atlas, field, scale).addTo(layers[kind]);
    const what = `${durationWords(view.choice)}, ${view.period}-year depth${seasonWords(atlas)}`;
    drawLegend(
      kind === "depth"
        ? `${what} (${view.units})${view.warming ? `, with ${view.warming} °C of warming` : ""}`
        : `Width of the 90% limits (% of the ${what})`,
      scale,
    );
  }

  function showGauge(row, marker) {
    if (!byId("drawing-hint").hidden) return;
    const content = gaugePopup(atlas, view, row);
    setTimeout(() => L.popup({ minWidth: 210 }).setLatLng(marker.getLatLng()).setContent(content).openOn(map));
  }

  function drawPlaces() {
    drawGauges(map, layers.gauges, atlas, view, showGauge);
    drawNames(map, layers.names, atlas, view, shown());
  }

  function drawLayers() {
    for (const [name, on] of Object.entries(shown())) on ? layers[name].addTo(map) : layers[name].remove();
    map.getPane("bands").style.opacity = boxes.background.checked ? 0.65 : 1;
    map.closePopup();
    drawFill();
    drawPlaces();
  }

  function answer() {
    showAnswer(atlas, view);
    view.point ? pin.setLatLng([view.point.lat, wrapLon(view.point.lon, atlas.middleLon)]).addTo(map) : pin.remove();
    const changed = Object.keys(defaults).filter((name) => byId(name).value !== defaults[name]);
    const link = new URLSearchParams({
      ...view.point,
      ...Object.fromEntries(changed.map((name) => [name, byId(name).value])),
    });
    outline.setLatLngs(view.place?.parts.map((rings) => latLngsOf({ rings })) ?? []);
    if (view.warming) link.set("warming", view.warming);
    for (const name of Object.keys(settings)) if (view[name] !== settings[name]) link.set(name, view[name]);
    if (view.place && outlineToLink(view.place)) {
      link.set("name", view.place.name);
      link.set("area", outlineToLink(view.place));
    }
    // In a notebook the page has no address of its own.
    if (location.protocol !== "about:" && `${link}` !== location.hash.slice(1))
      history.replaceState(null, "", `#${link}`);
  }

  function bringIntoView(zoom) {
    if (!view.point || !isInside(atlas, view.point.lat, view.point.lon)) return;
    if (zoom > map.getZoom() || !map.getBounds().contains(pin.getLatLng()))
      map.setView(pin.getLatLng(), Math.max(zoom, map.getZoom()), { animate: false });
  }

  function choose(lat, lon) {
    view.place = null;
    view.point = { lat, lon: Math.abs(lon) > 180 ? +wrapLon(lon, 0).toFixed(9) : lon };
    byId("matches").replaceChildren();
    complain("");
    answer();
  }

  function goTo({ lat, lon }) {
    choose(lat, lon);
    bringIntoView(atlas.gauges.id.length > 1000 ? homeZoom + 3 : 0);
  }

  function followLink() {
    const link = new URLSearchParams(location.hash.slice(1));
    for (const [name, usual] of Object.entries(defaults)) {
      const offered = [...byId(name).options].some((option) => option.value === link.get(name));
      byId(name).value = offered ? link.get(name) : usual;
      if (name === "period")
        byId("other-period").value = atlas.periods.includes(+link.get(name)) ? "" : (link.get(name) ?? "");
    }
    const known = { arf: atlas.design.factors, pattern: { ...atlas.design.peaks, ...massCurveChoices(atlas.design) } };
    for (const [name, usual] of Object.entries(settings)) {
      view[name] =
        link.has(name) && (!known[name] || Object.hasOwn(known[name], link.get(name))) ? link.get(name) : usual;
    }
    byId("warming").value = link.get("warming") ?? "";
    byId("more").open ||= ["warming", "area", "series", "ratio"].some((name) => link.has(name));
    view.other = view.place = null;
    view.point = link.has("lat") ? parseCoordinates(`${link.get("lat")}, ${link.get("lon")}`) : null;
    const before = JSON.stringify([
      view.period,
      view.choice?.label,
      view.units,
      view.series,
      view.ratio,
      view.warmingNote,
    ]);
    readControls();
    if (link.has("lat") && !view.point) complain("The link's coordinates could not be read.");
    try {
      link.has("area")
        ? chooseCatchment([outlineFromLink(link.get("area"), link.get("name") ?? "the catchment")])
        : answer();
    } catch {
      view.place = null;
      answer();
      complain("The link's catchment could not be read.");
    }
    if (
      before !== JSON.stringify([view.period, view.choice.label, view.units, view.series, view.ratio, view.warmingNote])
    )
      drawLayers();
    bringIntoView(0);
  }

  function listMatches() {
    const typed = byId("place").value;
    const places = parseCoordinates(typed) ? [] : findPlaces(atlas, typed);
    const pick = (place) => {
      goTo(place);
      byId("place").focus();
    };
    byId("matches").replaceChildren(
      ...places.map((place) =>
        element(
          "li",
          {},
          button(place.text, () => pick(place)),
        ),
      ),
    );
    return places;
  }

  const homeZoom = map.getZoom();
  const tools = catchmentTools(map, chooseCatchment, complain);
  const clicked = (at) => tools.click(at) || choose(+at.lat.toFixed(5), +at.lng.toFixed(5));
  map.createPane("bands").style.zIndex = 300;
  L.control.scale({ imperial: false }).addTo(map);
  setUpBackground(layers.background, atlas);
  addSurroundings(map, atlas);
  addBorders(map, atlas);
  new ResizeObserver(() => map.invalidateSize({ pan: false })).observe(map.getContainer());
  window.addEventListener("beforeprint", () => {
    byId("printed").textContent = `Printed on ${new Date().toISOString().slice(0, 10)}.`;
  });
  byId("period").append(...atlas.periods.map((period) => new Option(period)));
  byId("duration").append(...atlas.choices.map((choice) => new Option(durationWords(choice), choice.label)));

  map.on("click", (event) => clicked(event.latlng));
  map.on(
    "keydown",
    ({ originalEvent }) =>
      originalEvent.key === "Enter" && originalEvent.target === map.getContainer() && clicked(map.getCenter()),
  );
  map.on("moveend", drawPlaces);
  window.addEventListener("hashchange", followLink);
  for (const id of ["choices", "further-choices", "warming"]) {
    byId(id).addEventListener("change", () => {
      readControls();
      answer();
      drawLayers();
    });
  }
  byId("layers").addEventListener("change", ({ target }) => {
    if (FILLS.includes(target.dataset.layer))
      for (const name of FILLS) if (boxes[name] && boxes[name] !== target) boxes[name].checked = false;
    drawLayers();
  });
  byId("place").addEventListener("input", listMatches);
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    const found = parseCoordinates(byId("place").value) ?? listMatches()[0];
    found
      ? goTo(found)
      : complain("No town, district or gauge has that name. For a point, type it like 29.7, 79.3 or 29°42'N 79°18'E.");
  });
  followLink();
  window.geoidf = { map, atlas };
}

if (typeof DecompressionStream === "undefined") {
  byId("answer").textContent = "This browser is too old for the map. Use Chrome 97, Firefox 113, Safari 16.4 or later.";
} else {
  loadAtlas().then(start);
}
