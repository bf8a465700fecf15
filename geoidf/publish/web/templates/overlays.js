// What lies over the bands: borders, district ratios, gauges, names and the legend.

import { bandOf, bandScale } from "./bands.js";
import { byId, element } from "./elements.js";
import { ratioInSeries } from "./model.js";
import { disagreesWithMap } from "./near_gauges.js";
import { clip, span } from "./numbers.js";
import { latLngsOf } from "./shapes.js";

const DISAGREEING_COLOUR = "#e8590c";
const MOST_TOWN_NAMES = 14;
const rgb = (colour) => `rgb(${colour.join(",")})`;

export function addBorders(map, atlas) {
  const thin = {
    color: "#7a6a58",
    weight: atlas.districtShapes.length > 100 ? 0.5 : 1,
    opacity: 0.8,
    interactive: false,
  };
  atlas.districtLines = atlas.districtShapes.map(latLngsOf);
  for (const rings of atlas.districtLines) L.polyline(rings, thin).addTo(map);
  L.polyline(latLngsOf(atlas.area), { color: "#1c2733", weight: 1.5, interactive: false }).addTo(map);
}

function districtRatios(atlas, view) {
  const built = atlas.built[view.choice.recipe.representative];
  return built.districtRatio.map((ratio) => ratioInSeries(atlas, ratio, view.series));
}

export function drawRatios(group, atlas, view) {
  const ratios = districtRatios(atlas, view);
  const sources = atlas.built[view.choice.recipe.representative].districtSource;
  const scale = bandScale(ratios, atlas.palettes.ratio, atlas.built[view.choice.recipe.representative].ratioError);
  atlas.districtLines.forEach((rings, i) => {
    const fillColor = sources[i] === "regional" ? "#dfe3e7" : rgb(scale.colours[bandOf(scale.levels, ratios[i])]);
    L.polygon(rings, { stroke: false, fillColor, fillOpacity: 1, interactive: false, pane: "bands" }).addTo(group);
  });
  return { ...scale, blank: sources.includes("regional") };
}

export function drawGauges(map, group, atlas, view, onClick) {
  const built = atlas.built[view.choice.recipe.representative];
  if (group.built !== built) {
    group.built = built;
    group.clearLayers();
    built.gauge.forEach((gauge, row) => {
      const disagrees = disagreesWithMap(atlas, built, row);
      const style = { color: "#fff", fillColor: disagrees ? DISAGREEING_COLOUR : "#1c2733", fillOpacity: 1, disagrees };
      const marker = L.circleMarker([atlas.gauges.lat[gauge], atlas.gauges.lon[gauge]], style);
      marker.on("click", () => onClick(row, marker)).addTo(group);
    });
  }
  const bounds = map.getBounds();
  const visible = group
    .getLayers()
    .map((marker) => marker.getLatLng())
    .filter((place) => bounds.contains(place));
  const spread =
    visible.length > 1 ? L.bounds(visible.map((place) => map.latLngToContainerPoint(place))).getSize() : map.getSize();
  const apart = Math.max(spread.x, spread.y) / Math.sqrt(visible.length + 1); // pixels
  const radius = clip(Math.round(apart / 8) / 2, 0.7, 4.5); // so that the dots leave the colours to be seen
  for (const marker of group.getLayers()) {
    const own = radius * (marker.options.disagrees ? 1.4 : 1);
    if (marker.options.radius !== own) marker.setStyle({ radius: own, weight: 1, stroke: own > 2 });
  }
  byId("disagreeing").hidden = !group.getLayers().some((marker) => marker.options.disagrees);
}

// Names are placed for the overlay, the greatest towns and districts, and then gauges: each only where it is clear of the others.
export function drawNames(map, group, atlas, view, shown) {
  group.clearLayers();
  const [bounds, taken] = [map.getBounds(), []];
  drawNames.ruler ??= document.createElement("canvas").getContext("2d");
  const { ruler } = drawNames;
  ruler.font = "12px system-ui, sans-serif";
  const place = (lat, lon, text, kind, room) => {
    const lines = text.split("\n");
    const [width, height] = [
      Math.max(...lines.map((line) => ruler.measureText(line).width)) + 8,
      13 * lines.length + 3,
    ];
    const { x, y } = map.latLngToContainerPoint([lat, lon]);
    const left = kind === "district" ? x - width / 2 : x - 4;
    const box = L.bounds([left, y - height / 2], [left + width + 4, y + height / 2]);
    if (width > room || taken.length > 120 || taken.some((other) => other.intersects(box))) return false;
    taken.push(box);
    const icon = L.divIcon({ className: "place", html: element("span", { class: kind }, text), iconSize: [0, 0] });
    L.marker([lat, lon], { icon, interactive: false, keyboard: false }).addTo(group);
    return true;
  };
  for (const [name, points] of atlas.around.overlay.filter(([name]) => name).slice(0, 300)) {
    const inView = points.filter((point) => bounds.contains(point));
    if (inView.length && taken.length < 20) place(...inView[inView.length >> 1], name, "overlay", Infinity);
  }
  const built = atlas.built[view.choice.recipe.representative];
  const { lat, lon, name, id } = atlas.gauges;
  const visible = shown.gauges ? built.gauge.filter((i) => bounds.contains([lat[i], lon[i]])) : [];
  const dots = visible.map((i) => map.latLngToContainerPoint([lat[i], lon[i]]));
  // A town's square would hide a gauge that stands there, so the gauge's dot marks both.
  const kindAt = (point) => (dots.some((dot) => dot.distanceTo(point) < 5) ? "town at-a-gauge" : "town");
  const [towns, size] = [[], map.getSize()];
  for (const [name, lat, lon] of shown.ratio ? [] : atlas.around.towns) {
    if (towns.length >= Math.min(MOST_TOWN_NAMES, (size.x * size.y) / 25000) || !bounds.contains([lat, lon])) continue;
    const point = map.latLngToContainerPoint([lat, lon]);
    if (towns.every((other) => other.distanceTo(point) > 90) && place(lat, lon, name, kindAt(point), Infinity))
      towns.push(point);
  }
  const perDegree = (256 * 2 ** map.getZoom()) / 360;
  const ratios = shown.ratio && districtRatios(atlas, view);
  const { point, label } = atlas.districts;
  for (const i of span(0, label.length).sort((a, b) => point[b][2] - point[a][2])) {
    const text = ratios ? `${label[i]}\n${ratios[i].toFixed(2)}` : label[i];
    if (bounds.contains(point[i].slice(0, 2)))
      place(point[i][0], point[i][1], text, "district", 4 * point[i][2] * perDegree);
  }
  const named = visible.length > 40 ? visible.filter((i) => name[i]) : visible;
  if (named.length <= 150) for (const i of named) place(lat[i], lon[i], name[i] || id[i], "gauge", Infinity);
}

export function drawLegend(title, scale) {
  const legend = document.getElementById("legend");
  if (!scale) return legend.replaceChildren();
  const { levels, colours } = scale;
  const item = (colour, text, from) =>
    element("li", { "data-from": from }, element("i", { style: `background:${colour}` }), element("span", {}, text));
  const words = (i) =>
    !levels.length
      ? [...new Set([scale.low, scale.high].map((v) => +v.toPrecision(3)))].join(" – ")
      : i === 0
        ? `under ${levels[0]}`
        : i === levels.length
          ? `over ${levels[i - 1]}`
          : `${levels[i - 1]} – ${levels[i]}`;
  const items = colours.map((colour, i) =>
    item(rgb(colour), words(i), levels[i - 1] ?? (levels.length ? "" : words(0))),
  );
  legend.replaceChildren(
    element("strong", {}, title),
    element("ul", {}, items, scale.blank ? item("#dfe3e7", "no gauge", "none") : null),
  );
}
