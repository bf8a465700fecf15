// Reading a typed position, as geoidf.gis.places and geoidf.sphere do.

const NUMBER = String.raw`(\d+(?:[.,]\d+)?)`;
const SECONDS = String.raw`(?:\s*['′’:\sM]\s*(?:${NUMBER}\s*(?:["″”]|''|’’)?)?)?`;
const ANGLE = new RegExp(
  String.raw`^([NSEW])?\s*([-+])?\s*${NUMBER}(?:\s*(?:[°º˚:\s]|DEG|D)\s*(?:${NUMBER}${SECONDS})?)?\s*([NSEW])?$`,
);
// What may part the two angles, the plainest first.
const SEPARATORS = [/\s*;\s*|,\s+/g, /\s+/g, /,/g, /(?<=[NSEW])/g];

// Decimal degrees, or NaN. `letters` are those of its axis: "NS" or "EW".
function angleOf(text, letters) {
  const found = text.trim().match(ANGLE);
  if (!found) return NaN;
  const [, before = "", sign, , , , after = ""] = found;
  const [degrees, minutes, seconds] = found.slice(3, 6).map((part = "0") => +part.replace(",", "."));
  const letter = before + after;
  if (letter && (![...letters].includes(letter) || sign === "-")) return NaN;
  if (minutes >= 60 || seconds > 60 || (found[4] && !Number.isInteger(degrees))) return NaN;
  return +((sign === "-" || /[SW]/.test(letter) ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600)).toFixed(9);
}

// "29.7, 79.3", "lat 29.7 lon 79.3", "29,7; 79,3" or "15 09 N 76 51 E". Null unless it can be read in just one way.
export function parseCoordinates(typed) {
  const isLonFirst = /^\s*lon/i.test(typed);
  const text = typed
    .toUpperCase()
    .replaceAll("−", "-")
    .replace(/\b(LAT|LONG?)(ITUDE)?\b[\s:=]*/g, "")
    .replace(/^[\s(]+|[\s)]+$/g, "");
  for (const separator of SEPARATORS) {
    const readings = new Map();
    for (const cut of text.matchAll(separator)) {
      const halves = [text.slice(0, cut.index), text.slice(cut.index + cut[0].length)];
      const orders = /[NS]/.test(halves[1]) || isLonFirst ? [[...halves].reverse()] : [];
      for (const [north, east] of isLonFirst ? orders : [halves, ...orders]) {
        const [lat, lon] = [angleOf(north, "NS"), angleOf(east, "EW")];
        if (Math.abs(lat) <= 180 && Math.abs(lon) <= 360) readings.set(`${lat} ${lon}`, { lat, lon });
      }
    }
    if (readings.size) return readings.size === 1 ? [...readings.values()][0] : null;
  }
  return null;
}
