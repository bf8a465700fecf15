// What shows where the map is: the sea, the user's overlay, the optional background, and a locator for print.

import { byId, element } from "./elements.js";
import { RADIANS } from "./numbers.js";
import { edgeDistance, holds, latLngsOf, makeShape, wrapLon } from "./shapes.js";

export function addSurroundings(map, { around }) {
  const { sea, coast, overlay } = around.colours;
  const still = { interactive: false };
  // The sea also veils the depths: a gauge says little of rain offshore.
  if (around.sea.length)
    L.polygon([around.sea], { ...still, stroke: false, fillColor: sea, fillOpacity: 0.8 }).addTo(map);
  // Farther out it is coarse. The view is kept within it, so that it never shows an edge.
  if (around.farSea.length)
    L.polygon([around.farSea], { ...still, stroke: false, fillColor: sea, fillOpacity: 0.8 }).addTo(map);
  const [west, south, east, north] = around.farBox;
  const known = L.latLngBounds([south, west], [north, east]);
  map.setMaxBounds(known).setMinZoom(Math.min(map.getBoundsZoom(known, true), map.getZoom()));
  L.polyline(around.coast, { ...still, color: coast, weight: 1 }).addTo(map);
  for (const [, points] of around.overlay) {
    const style = { ...still, color: overlay, weight: 1.5 };
    (points.length > 1 ? L.polyline(points, style) : L.circleMarker(points[0], { ...style, radius: 3 })).addTo(map);
  }
  map.attributionControl.setPrefix("Leaflet").addAttribution(around.credit);
}

// Plainly so: the coast is known only to a cell.
export function isAtSea(atlas, { lat, lon }) {
  atlas.sea ??= makeShape(atlas.around.sea.map((ring) => ring.flatMap(([north, east]) => [east, north])));
  const east = wrapLon(lon, atlas.middleLon);
  return holds(atlas.sea, lat, east, 0) && edgeDistance(atlas.sea, lat, east) > atlas.around.coastDegrees;
}

// The reader is told on the map itself when the background fails.
export function setUpBackground(layer, { tiles }) {
  const tell = (text) => {
    byId("tile-problem").textContent = text;
  };
  Object.assign(layer.options, { attribution: tiles.credit_html, maxNativeZoom: tiles.closest_zoom });
  layer.setUrl(tiles.url);
  layer.on("tileerror", () => tell("The background map could not be loaded. Everything else works without it."));
  layer.on("remove", () => tell(""));
  if (tiles.needs_a_server && location.protocol === "file:") {
    layer.on("add", () => tell("OpenStreetMap refuses its background map to a page that is opened from disk."));
  }
}

// The area, its gauges and the point.
export function locatorPicture(atlas, site) {
  const [west, south, east, north] = atlas.area.box;
  const squeeze = Math.cos(((south + north) / 2) * RADIANS);
  const scale = 100 / Math.max((east - west) * squeeze, north - south);
  const at = ([lat, lon]) => [((lon - west) * squeeze * scale).toFixed(1), ((north - lat) * scale).toFixed(1)];
  const path = (lines) => lines.map((line) => `M${line.map(at).join("L")}`).join("");
  const dots = atlas.gauges.lat.slice(0, 2000).map((lat, i) => `M${at([lat, atlas.gauges.lon[i]])}h0`);
  const [cx, cy] = at([site.lat, wrapLon(site.lon, atlas.middleLon)]);
  return element(
    "svg:svg",
    { class: "locator", viewBox: "-3 -3 106 106", role: "img", "aria-label": "Where the point is" },
    element("svg:path", { d: path(latLngsOf(atlas.area)), fill: "#eef5fa", stroke: "#55616d", "stroke-width": 0.5 }),
    element("svg:path", {
      d: path(atlas.around.coast),
      fill: "none",
      stroke: atlas.around.colours.coast,
      "stroke-width": 0.4,
    }),
    element("svg:path", { d: dots.join(""), stroke: "#55616d", "stroke-width": 1.2, "stroke-linecap": "round" }),
    element("svg:circle", { cx, cy, r: 3, fill: "none", stroke: "#d55e00", "stroke-width": 1.5 }),
  );
}
