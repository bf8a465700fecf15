// The ground that an outline covers, though it crosses or overlaps itself: as geoidf.gis.vectors repairs it.
// A part is a list of closed rings, the outer one first. A stretch is [west, east] along one parallel.

import { RADIANS, span } from "./numbers.js";
import { makeShape } from "./shapes.js";

const MOST_CUTS = 2000; // parallels at which a part is cut, to add up its area

// Where the ring winds around the ground, in either direction.
function stretchesIn(ring, lat) {
  const crossed = [];
  for (let i = 2; i < ring.length; i += 2) {
    const [y0, y1] = [ring[i - 1], ring[i + 1]];
    if (y0 > lat !== y1 > lat)
      crossed.push([ring[i - 2] + ((lat - y0) / (y1 - y0)) * (ring[i] - ring[i - 2]), Math.sign(y1 - y0)]);
  }
  const stretches = [];
  let turns = 0;
  for (const [lon, turn] of crossed.sort((a, b) => a[0] - b[0])) {
    if (!turns) stretches.push([lon, lon]);
    turns += turn;
    stretches.at(-1)[1] = lon;
  }
  return stretches;
}

const without = (stretches, taken) =>
  taken.reduce(
    (rest, [from, to]) =>
      rest
        .flatMap(([west, east]) => [
          [west, Math.min(east, from)],
          [Math.max(west, to), east],
        ])
        .filter(([west, east]) => east > west),
    stretches,
  );

const stretchesOf = ({ rings: [outer, ...holes] }, lat) =>
  without(
    stretchesIn(outer, lat),
    holes.flatMap((hole) => stretchesIn(hole, lat)),
  );

// Each part's `box`, and its `stretchesAt` a parallel, less what an earlier part has.
export function distinctParts(parts) {
  const shapes = parts.map(makeShape);
  return shapes.map((shape, number) => {
    const [west, south, east, north] = shape.box;
    const earlier = shapes
      .slice(0, number)
      .filter(({ box }) => box[0] < east && box[2] > west && box[1] < north && box[3] > south);
    const taken = (lat) => earlier.flatMap((other) => stretchesOf(other, lat));
    const rings = [shape, ...earlier].flatMap(({ rings }) => rings);
    return { box: shape.box, rings, stretchesAt: (lat) => without(stretchesOf(shape, lat), taken(lat)) };
  });
}

// On the WGS84 ellipsoid: km² from the equator to this parallel, for each degree of longitude.
function zoneKm2(lat) {
  const [e, polar, s] = [0.0818191908426, 6356.752314, Math.sin(lat * RADIANS)];
  return (polar ** 2 / 2) * (s / (1 - (e * s) ** 2) + Math.atanh(e * s) / e) * RADIANS;
}

// In thin strips. Where the corners are few, each bounds a strip, which makes the sum exact.
export function partKm2({ box: [, south, , north], rings, stretchesAt }) {
  const corners = rings.flatMap((ring) => ring.filter((lat, i) => i % 2 && lat > south && lat < north));
  const count = corners.length > MOST_CUTS ? MOST_CUTS / 4 : 200;
  const even = span(0, count + 1).map((i) => south + ((north - south) * i) / count);
  const cuts = [...even, ...(corners.length > MOST_CUTS ? [] : corners)].sort((a, b) => a - b);
  return cuts.slice(1).reduce((sum, lat, i) => {
    const width = stretchesAt((lat + cuts[i]) / 2).reduce((degrees, [west, east]) => degrees + east - west, 0);
    return sum + width * (zoneKm2(lat) - zoneKm2(cuts[i]));
  }, 0);
}
