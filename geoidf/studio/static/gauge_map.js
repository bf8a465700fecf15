// The gauges among coasts and towns, before there is an atlas. A click can give one its position.

import { ask } from "./asking.js";

const GAUGE = { radius: 5, color: "#fff", weight: 1, fillColor: "#0072b2", fillOpacity: 1 };
const NEW_GAUGE = { ...GAUGE, radius: 7, fillColor: "#d55e00" };
const MOST_TOWNS = 40;

// Leaflet takes a string as HTML.
const asText = (text) => Object.assign(document.createElement("span"), { textContent: text });

function addTowns(map, layer, towns) {
  const taken = [];
  for (const { name, lat, lon } of towns) {
    const at = map.latLngToContainerPoint([lat, lon]);
    const isCrowded = taken.some((other) => Math.abs(other.x - at.x) < 110 && Math.abs(other.y - at.y) < 30);
    if (isCrowded || taken.length >= MOST_TOWNS) continue;
    taken.push(at);
    const icon = L.divIcon({ className: "town", html: asText(`• ${name}`), iconSize: null, iconAnchor: [2, 8] });
    L.marker([lat, lon], { icon, interactive: false, keyboard: false, pane: "towns" }).addTo(layer);
  }
}

function showSurroundings(map) {
  const layer = L.layerGroup().addTo(map);
  map.createPane("sea").style.zIndex = 200;
  map.createPane("towns").style.zIndex = 300;
  const sea = { pane: "sea", interactive: false, stroke: false, fillColor: "#cfe3ef", fillOpacity: 1 };
  let latest = 0;
  async function draw() {
    const [view, turn] = [map.getBounds().pad(0.05), ++latest];
    const [west, east] = [Math.max(view.getWest(), -360), Math.min(view.getEast(), 360)];
    const box = { west, east, south: Math.max(view.getSouth(), -85), north: Math.min(view.getNorth(), 85) };
    const around = await (await ask(`/surroundings?${new URLSearchParams(box)}`)).json();
    if (turn !== latest) return;
    L.geoJSON(around.sea, { style: sea, pane: "sea" }).addTo(layer.clearLayers());
    addTowns(map, layer, around.towns);
    map.attributionControl.setPrefix(around.credit);
  }
  const drawIfPossible = () => draw().catch(() => null); // the gauges can be seen and placed without it
  map.on("moveend", drawIfPossible);
  drawIfPossible();
}

function letPlace(map, boxes) {
  const marks = new Map();
  let chosen = null;
  function choose(box) {
    chosen?.classList.remove("chosen");
    chosen = box;
    box.classList.add("chosen");
  }
  function mark(box, at) {
    marks.get(box)?.remove();
    const label = asText(box.dataset.position);
    marks.set(box, L.circleMarker(at, NEW_GAUGE).bindTooltip(label, { permanent: true }).addTo(map));
  }
  function place(at) {
    chosen.value = `${at.lat.toFixed(4)}, ${at.wrap().lng.toFixed(4)}`;
    mark(chosen, at);
  }
  for (const box of boxes) {
    box.addEventListener("focus", () => choose(box));
    box.addEventListener("change", () => {
      const typed = /^\s*(-?\d+(?:\.\d+)?)[\s,;]+(-?\d+(?:\.\d+)?)\s*$/.exec(box.value); // the server reads more forms
      if (!typed || Math.abs(typed[1]) > 90) return;
      mark(box, [+typed[1], +typed[2]]);
      map.setView([+typed[1], +typed[2]], Math.max(map.getZoom(), 7), { animate: false });
    });
  }
  choose(boxes[0]);
  map.getContainer().classList.add("placing");
  map.on("click", ({ latlng }) => place(latlng));
  map.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && place(map.getCenter()));
}

export function setUpGaugeMap(container) {
  const gauges = JSON.parse(container.dataset.gauges);
  const boxes = document.querySelectorAll("[data-position]");
  const map = L.map(container, { preferCanvas: true, minZoom: 1, maxZoom: 13, zoomSnap: 0.5 });
  // Around the first, so that a network on both sides of 180° lies in one piece.
  const near = (lon) => lon - 360 * Math.round((lon - gauges[0].lon) / 360);
  const points = gauges.map(({ lat, lon }) => [lat, near(lon)]);
  if (points.length) map.fitBounds(points, { padding: [30, 30], maxZoom: 9 });
  else map.setView([20, 20], 1.5);
  L.control.scale({ imperial: false }).addTo(map);
  showSurroundings(map);
  gauges.forEach(({ station, name }, number) => {
    const dot = L.circleMarker(points[number], { ...GAUGE, radius: gauges.length > 200 ? 3.5 : 5 }).addTo(map);
    dot.bindTooltip(asText(name && name !== station ? `${station} · ${name}` : station));
    const address = `${container.dataset.study}/gauge?${new URLSearchParams({ id: station })}`;
    if (!boxes.length) dot.on("click", () => location.assign(address));
  });
  if (boxes.length) letPlace(map, boxes);
}
