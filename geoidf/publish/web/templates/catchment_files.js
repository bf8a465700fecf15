// Outlines from a GeoJSON or KML file, and from the page's link. Each refusal is an Error with words for the reader.

import { span } from "./numbers.js";

const MOST_FILE_BYTES = 20e6;
const MOST_CATCHMENTS = 2000;
const MOST_LINK_CORNERS = 1500;

export function ringOf(corners) {
  const ring = corners.flatMap((corner) => [corner[0], corner[1]]);
  if (ring.length < 6 || !ring.every(Number.isFinite))
    throw new Error("A polygon in it is damaged. Save the file again.");
  if (ring.some((value, i) => Math.abs(value) > (i % 2 ? 90 : 360)))
    throw new Error("Its coordinates are not degrees. Save it in WGS84 (EPSG:4326).");
  return ring[0] === ring.at(-2) && ring[1] === ring.at(-1) ? ring : [...ring, ring[0], ring[1]];
}

function geoJsonOutlines(content) {
  const partsOf = (shape) =>
    shape?.type === "Polygon"
      ? [shape.coordinates]
      : shape?.type === "MultiPolygon"
        ? shape.coordinates
        : (shape?.geometries ?? []).flatMap(partsOf);
  return (content.features ?? [content]).map((feature) => {
    const named = Object.fromEntries(
      Object.entries(feature.properties ?? {}).map(([key, value]) => [key.toLowerCase(), value]),
    );
    const name = ["name", "catchment", "basin", "watershed", "district", "id"]
      .map((key) => named[key])
      .find((value) => value != null);
    return {
      name,
      parts: partsOf(feature.geometry ?? feature)
        .filter((rings) => rings.length)
        .map((rings) => rings.map(ringOf)),
    };
  });
}

function kmlOutlines(text) {
  const page = new DOMParser().parseFromString(text, "application/xml");
  if (page.querySelector("parsererror")) throw new SyntaxError();
  const within = (node, tag) => [...node.getElementsByTagNameNS("*", tag)];
  const corners = (node) =>
    node.textContent
      .trim()
      .replace(/\s*,\s*/g, ",")
      .split(/\s+/)
      .map((corner) => corner.split(",").map(parseFloat));
  const rings = (polygon) =>
    ["outerBoundaryIs", "innerBoundaryIs"].flatMap((tag) =>
      within(polygon, tag).flatMap((side) => within(side, "coordinates")),
    );
  return within(page, "Placemark").map((mark) => ({
    name: within(mark, "name")[0]?.textContent,
    parts: within(mark, "Polygon")
      .map((polygon) => rings(polygon).map((node) => ringOf(corners(node))))
      .filter((own) => own.length),
  }));
}

export async function openOutlines(file) {
  if (file.size > MOST_FILE_BYTES)
    throw new Error(`It is over ${MOST_FILE_BYTES / 1e6} MB. Simplify it, or use “geoidf catchment”.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const text = new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes).trim();
  if (text.startsWith("PK")) throw new Error("It is a zip, as a KMZ is. Save it as KML or GeoJSON.");
  let outlines;
  try {
    outlines = text.startsWith("<") ? kmlOutlines(text) : geoJsonOutlines(JSON.parse(text));
  } catch (error) {
    throw error.name === "Error" ? error : new Error("It is not whole GeoJSON or KML. Save it again as one of those.");
  }
  outlines = outlines.filter(({ parts }) => parts.length);
  if (!outlines.length) throw new Error("It holds no polygons. Give the catchment's outline, not a line or a pin.");
  if (outlines.length > MOST_CATCHMENTS)
    throw new Error(`It holds over ${MOST_CATCHMENTS} polygons. Use “geoidf catchment”.`);
  return outlines.map(({ name, parts }, i) => ({ name: String(name ?? "").trim() || `${i + 1}`, parts }));
}

// Blank for an outline too detailed for a link.
export const outlineToLink = ({ parts }) =>
  parts.flat().reduce((count, ring) => count + ring.length / 2, 0) > MOST_LINK_CORNERS
    ? ""
    : parts.map((rings) => rings.map((ring) => ring.map((value) => +value.toFixed(6)).join("_")).join("r")).join("p");

export function outlineFromLink(text, name) {
  const pairs = (numbers) => span(0, Math.ceil(numbers.length / 2)).map((i) => numbers.slice(2 * i, 2 * i + 2));
  return {
    name,
    parts: text.split("p").map((part) => part.split("r").map((ring) => ringOf(pairs(ring.split("_").map(Number))))),
  };
}
