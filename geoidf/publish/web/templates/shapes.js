// Which shape holds a point, by the rule of geoidf.spatial.areas. A ring is a flat array of lon, lat.

import { EARTH_RADIUS_KM } from "./constants.js";
import { clip } from "./numbers.js";

export function makeShape(rings) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings) {
    for (let i = 0; i < ring.length; i++) {
      box[i % 2] = Math.min(box[i % 2], ring[i]);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], ring[i]);
    }
  }
  return { rings, box };
}

// The longitudes at which the shape's edges cross a parallel. The last is kept, since bands go row by row.
function crossings(shape, lat) {
  if (shape.crossedAt !== lat) {
    shape.crossedAt = lat;
    shape.crossed = [];
    for (const ring of shape.rings) {
      for (let i = 2; i < ring.length; i += 2) {
        const [y0, y1] = [ring[i - 1], ring[i + 1]];
        if (y0 > lat !== y1 > lat) shape.crossed.push(ring[i - 2] + ((lat - y0) / (y1 - y0)) * (ring[i] - ring[i - 2]));
      }
    }
  }
  return shape.crossed;
}

export function edgeDistance(shape, lat, lon) {
  let least = Infinity;
  for (const ring of shape.rings) {
    for (let i = 2; i < ring.length; i += 2) {
      const [x, y, dx, dy] = [lon - ring[i - 2], lat - ring[i - 1], ring[i] - ring[i - 2], ring[i + 1] - ring[i - 1]];
      const along = clip((x * dx + y * dy) / (dx * dx + dy * dy || 1), 0, 1);
      least = Math.min(least, (x - along * dx) ** 2 + (y - along * dy) ** 2);
    }
  }
  return Math.sqrt(least);
}

export function holds(shape, lat, lon, slack) {
  const box = shape.box;
  if (lon < box[0] - slack || lat < box[1] - slack || lon > box[2] + slack || lat > box[3] + slack) return false;
  const inside = crossings(shape, lat).filter((x) => x > lon).length % 2 === 1;
  return inside || (slack > 0 && edgeDistance(shape, lat, lon) <= slack);
}

export function locate(shapes, lat, lon, edge) {
  const found = shapes.findIndex((shape) => holds(shape, lat, lon, 1e-13));
  return found >= 0 ? found : shapes.findIndex((shape) => holds(shape, lat, lon, edge));
}

export function distanceKm(lat1, lon1, lat2, lon2) {
  const rad = Math.PI / 180;
  const a = Math.sin(((lat2 - lat1) * rad) / 2) ** 2;
  const b = Math.cos(lat1 * rad) * Math.cos(lat2 * rad) * Math.sin(((lon2 - lon1) * rad) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(a + b));
}

export const wrapLon = (lon, centre) => lon - 360 * Math.round((lon - centre) / 360);

export const latLngsOf = (shape) =>
  shape.rings.map((ring) => Array.from({ length: ring.length / 2 }, (_, i) => [ring[2 * i + 1], ring[2 * i]]));
