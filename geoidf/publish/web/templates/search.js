// Turning what the reader types into points: coordinates, districts, gauges and towns.

import { gaugeName } from "./data.js";
import { looseName } from "./words.js";

// "29.7, 79.3", "29.7 79.3", "29,7; 79,3" or "15°09'N 76°51'E"; latitude first, unless letters say otherwise.
export function parseCoordinates(typed) {
  let text = typed.trim().toUpperCase().replaceAll("−", "-");
  if (/^-?\d+,\d+[\s;]+-?\d+,\d+$/.test(text)) text = text.replaceAll(",", ".");
  const number = String.raw`(\d+(?:\.\d+)?)`;
  const angle = String.raw`([-+]?)${number}\s*(?:[°º]\s*(?:${number}\s*['′’]\s*(?:${number}\s*(?:["″”]|''))?)?)?\s*([NSEW]?)`;
  const found = text.match(new RegExp(String.raw`^${angle}(?:\s*[,;]\s*|\s+|(?<=[NSEW]))${angle}$`));
  if (!found) return null;
  const angles = [found.slice(1, 6), found.slice(6)].map(([sign, degrees, minutes = 0, seconds = 0, letter]) => ({
    value: (sign === "-" || /[SW]/.test(letter) ? -1 : 1) * (+degrees + minutes / 60 + seconds / 3600),
    axis: !letter ? null : /[NS]/.test(letter) ? "lat" : "lon",
    valid: minutes < 60 && seconds <= 60,
  }));
  const [lat, lon] = angles[0].axis === "lon" || angles[1].axis === "lat" ? angles.reverse() : angles;
  if (lat.axis === "lon" || lon.axis === "lat" || !lat.valid || !lon.valid || Math.abs(lon.value) > 360) return null;
  return { lat: +lat.value.toFixed(9), lon: +lon.value.toFixed(9) };
}

// The best matches first: the whole name, then its start, then any part.
export function findPlaces(atlas, typed) {
  atlas.places ??= [
    ...atlas.districts.label.map((label, i) => ({
      text: `${label}, district`,
      keys: [looseName(label)],
      lat: atlas.districts.point[i][0],
      lon: atlas.districts.point[i][1],
    })),
    ...atlas.gauges.id.map((id, i) => ({
      text: `${gaugeName(atlas, i)}, gauge`,
      keys: [id, atlas.gauges.name[i]].map(looseName),
      lat: atlas.gauges.lat[i],
      lon: atlas.gauges.lon[i],
    })),
    ...atlas.around.towns.map(([name, lat, lon]) => ({ text: `${name}, town`, keys: [looseName(name)], lat, lon })),
  ];
  const key = looseName(typed);
  const rankOf = ({ keys }) =>
    keys.includes(key) ? 0 : keys.some((k) => k.startsWith(key)) ? 1 : keys.some((k) => k.includes(key)) ? 2 : 3;
  const ranked = key ? atlas.places.map((place) => [rankOf(place), place]).filter(([rank]) => rank < 3) : [];
  return ranked
    .sort((a, b) => a[0] - b[0])
    .slice(0, 12)
    .map(([, place]) => place);
}
