// What the map shows: its fill with the legend, the gauges and the names.

import { bandLayer, bandScale, fieldOf, sampleField, typicalError } from "./bands.js";
import { byId } from "./elements.js";
import { gaugePopup } from "./near_gauges.js";
import { drawGauges, drawLegend, drawNames, drawRatios } from "./overlays.js";
import { durationWords, seasonWords } from "./words.js";

const FILLS = ["depth", "width", "ratio"]; // each covers the map, so one shows at a time

// The result draws them again, if the view has changed.
export function setUpLayers(map, layers, atlas, view) {
  const boxes = Object.fromEntries(
    [...document.querySelectorAll("[data-layer]")].map((box) => [box.dataset.layer, box]),
  );
  const shown = () => Object.fromEntries(Object.entries(boxes).map(([name, box]) => [name, box.checked]));
  let drawn = "";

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
    const state = JSON.stringify([
      shown(),
      view.period,
      view.choice.label,
      view.units,
      view.series,
      view.ratio,
      view.warmingNote,
    ]);
    if (state === drawn) return;
    drawn = state;
    for (const [name, on] of Object.entries(shown())) on ? layers[name].addTo(map) : layers[name].remove();
    map.getPane("bands").style.opacity = boxes.background.checked ? 0.65 : 1;
    map.closePopup();
    drawFill();
    drawPlaces();
  }

  map.on("moveend", () => drawn && drawPlaces());
  byId("layers").addEventListener("change", ({ target }) => {
    if (FILLS.includes(target.dataset.layer))
      for (const name of FILLS) if (boxes[name] && boxes[name] !== target) boxes[name].checked = false;
    drawLayers();
  });
  return drawLayers;
}
