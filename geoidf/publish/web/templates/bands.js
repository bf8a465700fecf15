// Filled bands, computed for each screen tile from the query's own arithmetic, so they are always in register.

import { LEAST_RAIN_MM, MM_PER_UNIT, PALETTE_STEPS, Z_90 } from "./constants.js";
import { curvesAt } from "./data.js";
import { depthAt, logSdAt } from "./model.js";
import { roundLevels, span } from "./numbers.js";
import { holds, latLngsOf } from "./shapes.js";

// A few bands take neighbouring colours, so that a flat map looks flat.
export function bandScale(values, palette, error) {
  const finite = values.filter(Number.isFinite).map((value) => (value < LEAST_RAIN_MM ? 0 : value)); // rainless
  const [low, high] = [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), 0)];
  const levels = roundLevels(low, high, 10, error);
  const colours = span(0, levels.length + 1).map(
    (i) =>
      palette[
        Math.round((0.5 + (i - levels.length / 2) / Math.max(levels.length, PALETTE_STEPS)) * (palette.length - 1))
      ],
  );
  return { levels, colours, low, high };
}

export function bandOf(levels, value) {
  let band = 0;
  while (band < levels.length && value >= levels[band]) band++;
  return band;
}

// The mapped quantity as a function of latitude and longitude: "depth", or the "width" of its limits in %.
export function fieldOf(atlas, view, kind) {
  const { series, ratio, period, units } = view;
  const { recipe } = view.choice;
  let [rowLat, rowDistricts] = [NaN, []];
  return (lat, lon) => {
    let district = -1;
    if (ratio === "district") {
      if (lat !== rowLat) {
        rowLat = lat;
        rowDistricts = span(0, atlas.districtShapes.length).filter(
          (i) => atlas.districtShapes[i].box[1] <= lat && lat <= atlas.districtShapes[i].box[3],
        );
      }
      district = rowDistricts.find((i) => holds(atlas.districtShapes[i], lat, lon, 0)) ?? -1;
    }
    const curves = curvesAt(atlas, lat, lon, ratio, district);
    if (kind === "width") return 200 * Math.sinh(Z_90 * logSdAt(atlas, curves, recipe, period, series));
    return depthAt(atlas, curves, recipe, period, series) / MM_PER_UNIT[units];
  };
}

// Values over a lattice; a full one adds the gauges, where the peaks are.
export function sampleField(atlas, field, side = 100) {
  const [west, south, east, north] = atlas.area.box;
  const values = [];
  const add = (lat, lon) => holds(atlas.area, lat, lon, 0) && values.push(field(lat, lon));
  for (const i of span(0, side)) {
    for (const j of span(0, side))
      add(south + ((i + 0.5) / side) * (north - south), west + ((j + 0.5) / side) * (east - west));
  }
  if (side < 100 && values.length) return values;
  const stride = Math.ceil(atlas.gauges.lat.length / 1000);
  atlas.gauges.lat.forEach((lat, i) => {
    if (i % stride === 0) add(lat, atlas.gauges.lon[i]);
  });
  return values;
}

// As StoredAtlas.typical_error: the median share by which the upper limit lies above the depth.
export function typicalError(atlas, view) {
  const widths = sampleField(atlas, fieldOf(atlas, view, "width"), 35)
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  return Math.expm1(Math.asinh((widths[widths.length >> 1] ?? 0) / 200));
}

// Keeps only the area's part of a tile.
function cutToArea(context, map, atlas, origin, zoom, scale) {
  atlas.outline ??= latLngsOf(atlas.area).map((ring) => ring.map((point) => map.project(point, 0)));
  context.beginPath();
  for (const ring of atlas.outline) {
    ring.forEach(({ x, y }, i) => {
      context[i ? "lineTo" : "moveTo"]((x * 2 ** zoom - origin.x) * scale, (y * 2 ** zoom - origin.y) * scale);
    });
  }
  context.globalCompositeOperation = "destination-in";
  context.fill("evenodd");
}

// Samples that fall just outside the grid's data take a neighbour's value, so that the edge is not ragged.
function fillEdges(samples, side) {
  const given = samples.slice();
  for (let i = 0; i < samples.length; i++) {
    if (!Number.isNaN(given[i])) continue;
    for (const step of [1, -1, side, -side, side + 1, side - 1, 1 - side, -1 - side]) {
      if (given[i + step] >= 0 && Math.abs(((i + step) % side) - (i % side)) <= 1) samples[i] = given[i + step];
    }
  }
}

function paintBands(image, samples, side, { levels, colours }) {
  const size = image.width;
  const perPixel = (side - 2) / size;
  const bands = new Int8Array((size + 1) * (size + 1));
  for (let y = 0; y <= size; y++) {
    const row = Math.floor((y + 0.5) * perPixel);
    const down = (y + 0.5) * perPixel - row;
    for (let x = 0; x <= size; x++) {
      const column = Math.floor((x + 0.5) * perPixel);
      const across = (x + 0.5) * perPixel - column;
      const at = row * side + column;
      const top = samples[at] + across * (samples[at + 1] - samples[at]);
      const value = top + down * (samples[at + side] + across * (samples[at + side + 1] - samples[at + side]) - top);
      bands[y * (size + 1) + x] = Number.isNaN(value) ? -1 : bandOf(levels, value);
    }
  }
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x++) {
      const at = y * (size + 1) + x;
      if (bands[at] < 0) continue;
      const shade = bands[at] !== bands[at + 1] || bands[at] !== bands[at + size + 1] ? 0.68 : 1; // the isopleth
      const pixel = 4 * (y * size + x);
      for (let channel = 0; channel < 3; channel++) image.data[pixel + channel] = colours[bands[at]][channel] * shade;
      image.data[pixel + 3] = 255;
    }
  }
}

export function bandLayer(map, atlas, field, scale) {
  const [west, south, east, north] = atlas.area.box;
  const spacing = atlas.built.length > 3 ? 4 : 2; // screen pixels between samples
  const side = 256 / spacing + 2;
  const Bands = L.GridLayer.extend({
    createTile(coords) {
      const canvas = document.createElement("canvas");
      canvas.width = canvas.height = window.devicePixelRatio > 1.25 ? 512 : 256;
      const origin = coords.scaleBy(this.getTileSize());
      const places = span(0, side).map((i) => map.unproject(origin.add([i * spacing, i * spacing]), coords.z));
      const samples = new Float32Array(side * side);
      places.forEach(({ lat }, row) => {
        places.forEach(({ lng }, column) => {
          samples[row * side + column] = field(lat, lng);
        });
      });
      fillEdges(samples, side);
      const context = canvas.getContext("2d");
      const image = context.createImageData(canvas.width, canvas.height);
      paintBands(image, samples, side, scale);
      context.putImageData(image, 0, 0);
      cutToArea(context, map, atlas, origin, coords.z, canvas.width / 256);
      return canvas;
    },
  });
  return new Bands({
    bounds: [
      [south, west],
      [north, east],
    ],
    noWrap: true,
    pane: "bands",
    updateWhenZooming: false,
  });
}
