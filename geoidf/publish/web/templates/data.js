// Unpacks what geoidf.publish.web.payload packed, and reads the grids at a point.

import { applyRatio } from "./model.js";
import { clip } from "./numbers.js";
import { distanceKm, locate, makeShape, wrapLon } from "./shapes.js";

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) {
    const zigzag = planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
    numbers[i] = (zigzag >>> 1) ^ -(zigzag & 1);
  }
  return numbers;
}

async function unpackGrid(text, { grid, step, offset }, isDepth) {
  const whole = await unpack(text);
  const values = new Float32Array(whole.length);
  for (let i = 0, running = 0; i < whole.length; i++) {
    running = (i % grid.width ? running : 0) + whole[i];
    whole[i] = running + (i >= grid.width ? whole[i - grid.width] : 0);
    const value = whole[i] * step - offset;
    values[i] = whole[i] === 0 ? NaN : isDepth ? Math.exp(value) : value;
  }
  return values;
}

async function unpackShapes({ rings, vertices, step }) {
  const whole = await unpack(vertices);
  for (let i = 2; i < whole.length; i++) whole[i] += whole[i - 2];
  const perDegree = Math.round(1 / step);
  const degrees = new Float64Array(whole).map((value) => value / perDegree);
  let at = 0;
  const nextRing = (size) => {
    at += 2 * size;
    return degrees.subarray(at - 2 * size, at);
  };
  return rings.map((sizes) => makeShape(sizes.map(nextRing)));
}

export async function loadAtlas() {
  const read = (id) => JSON.parse(document.getElementById(id).textContent);
  const [atlas, packed] = [read("atlas-data"), read("grid-data")];
  const each = packed.layers.length / atlas.built.length;
  const layers = await Promise.all(packed.layers.map((text, i) => unpackGrid(text, packed, i % each < 2)));
  atlas.built.forEach((built, i) => {
    built.layers = layers.slice(i * each, (i + 1) * each);
    packed.names.forEach((name, j) => {
      built.layers[name] = built.layers[j];
    });
  });
  [atlas.area, ...atlas.districtShapes] = await unpackShapes(atlas.shapes);
  atlas.grid = packed.grid;
  atlas.middleLon = packed.grid.west + (packed.grid.width * packed.grid.dlon) / 2;
  return atlas;
}

// Every built duration's curve at a point, by bilinear interpolation. `district` is −1 for none.
export function curvesAt(atlas, lat, lon, ratio, district) {
  const { north, west, dlat, dlon, width, height } = atlas.grid;
  const y = clip((north - lat) / dlat - 0.5, 0, height - 1);
  const x = clip((lon - west) / dlon - 0.5, 0, width - 1);
  const row = Math.min(Math.floor(y), height - 2);
  const column = Math.min(Math.floor(x), width - 2);
  const down = y - row;
  const across = x - column;
  const at = row * width + column;
  const read = (values) =>
    values
      ? (values[at] * (1 - across) + values[at + 1] * across) * (1 - down) +
        (values[at + width] * (1 - across) + values[at + width + 1] * across) * down
      : 0;
  const curves = atlas.built.map(({ layers }) => ({
    x2: read(layers[0]),
    x100: read(layers[1]),
    levelSd: read(layers[2]),
    spreadSd: read(layers[3]),
    shape: read(layers.shape),
    shapeSd: read(layers.shape_sd),
    dry: read(layers.dry),
    drySd: read(layers.dry_sd),
  }));
  if (ratio === "kriged") return curves;
  const kriged = curves.map((curve) => curve.x100 / curve.x2);
  curves.forEach((curve, i) => {
    const { leader, annual } = ratioIn(atlas.built[i], ratio, district);
    applyRatio(curve, Math.max((kriged[i] * annual) / kriged[leader], Math.min(annual, atlas.leastRatio)));
  });
  return curves;
}

// As geoidf.atlas.ratios: the duration whose ratio a built one follows in a district, that ratio and its source.
export function ratioIn(built, method, district) {
  const { leader, annual, source } = built.ratios[method] ?? built.ratios.regional;
  return { leader: leader.at(district), annual: annual.at(district), source: source.at(district) };
}

export const isInside = (atlas, lat, lon) =>
  locate([atlas.area], lat, wrapLon(lon, atlas.middleLon), atlas.shapes.edge) === 0;

// A point's district and curves, or null outside the area.
export function siteAt(atlas, lat, lon, ratio) {
  if (!isInside(atlas, lat, lon)) return null;
  const x = wrapLon(lon, atlas.middleLon);
  const district = locate(atlas.districtShapes, lat, x, atlas.shapes.edge);
  return { lat, lon, district, curves: curvesAt(atlas, lat, x, ratio, district) };
}

// Among the gauges of one built duration: the row of the nearest, and its distance.
export function nearestGauge(atlas, built, lat, lon) {
  let best = { row: -1, km: Infinity };
  built.gauge.forEach((gauge, row) => {
    const km = distanceKm(lat, lon, atlas.gauges.lat[gauge], atlas.gauges.lon[gauge]);
    if (km < best.km) best = { row, km };
  });
  return best;
}

export function gaugeName(atlas, gauge) {
  const [id, name] = [atlas.gauges.id[gauge], atlas.gauges.name[gauge]];
  return name && name !== id ? `${name} (${id})` : id;
}
