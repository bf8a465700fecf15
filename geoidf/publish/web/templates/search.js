// Finding towns, districts and gauges by name.

import { parseCoordinates } from "./coordinates.js";
import { gaugeName, isInside } from "./data.js";
import { button, byId, element } from "./elements.js";
import { locate } from "./shapes.js";
import { looseName } from "./words.js";

const KINDS = ["town", "district", "gauge"]; // of one name, the town is what most readers mean
const MOST_MATCHES = 12;

function placesOf(atlas) {
  const { districts, gauges, around } = atlas;
  atlas.places ??= [
    ...around.towns.map(([name, lat, lon, country]) => ({ kind: "town", name, names: [name], lat, lon, country })),
    ...districts.label.map((name, district) => {
      const [lat, lon] = districts.point[district];
      return { kind: "district", name, names: [name, districts.name[district]], lat, lon, district };
    }),
    ...gauges.id.map((id, i) => ({
      kind: "gauge",
      name: gaugeName(atlas, i),
      names: [id, gauges.name[i]],
      lat: gauges.lat[i],
      lon: gauges.lon[i],
    })),
  ].map((place) => ({ ...place, keys: place.names.map(looseName) }));
  return atlas.places;
}

// With what is slow to find, and so is found only for the matches.
function located(atlas, place) {
  if (place.within) return place;
  const { districts } = atlas;
  const district = place.district ?? locate(atlas.districtShapes, place.lat, place.lon, 0);
  place.inside = isInside(atlas, place.lat, place.lon);
  place.within = [districts.name[district], districts.state[district], place.country].filter(Boolean);
  return place;
}

// As a heading names it.
export const placeName = ({ name, kind }) => `${name} (${kind})`;

// The town or gauge at exactly this point, as a link has it.
export const placeAt = (atlas, { lat, lon }) =>
  placesOf(atlas).find((place) => place.kind !== "district" && place.lat === lat && place.lon === lon);

function matchesOf(atlas, text) {
  const key = looseName(text);
  const closeness = ({ keys }) =>
    [(own) => own === key, (own) => own.startsWith(key), (own) => own.includes(key)].findIndex((fits) =>
      keys.some(fits),
    );
  const every = key ? placesOf(atlas).map((place) => ({ place, closeness: closeness(place) })) : [];
  return every
    .filter(({ closeness }) => closeness >= 0)
    .sort((a, b) => a.closeness - b.closeness)
    .slice(0, 10 * MOST_MATCHES);
}

function textOf(place, isANamesake) {
  const position = `lat ${place.lat.toFixed(2)}, lon ${place.lon.toFixed(2)}`;
  const where = isANamesake && place.kind !== "district" ? [place.within[0], position] : [];
  return [place.name, place.kind, ...where, !place.inside && "outside the map"].filter(Boolean).join(", ");
}

// The best matches first, each with its `text`. The first is `inDoubt` if another is as good.
// What follows a comma, as in "Madurai, Tamil Nadu", only chooses among namesakes.
function findPlaces(atlas, typed) {
  const [name, ...regions] = matchesOf(atlas, typed).length ? [typed] : typed.split(",");
  const ranked = matchesOf(atlas, name).map(({ place, closeness }) => {
    const known = located(atlas, place).within.map(looseName);
    const unmatched = regions.filter((region) => !known.includes(looseName(region))).length;
    return { place, rank: [closeness, +!place.inside, unmatched, KINDS.indexOf(place.kind)].join() };
  });
  const best = ranked.sort((a, b) => a.rank.localeCompare(b.rank)).slice(0, MOST_MATCHES);
  return best.map(({ place, rank }) => {
    const isAlike = (other) => other.place !== place && other.place.kind === place.kind;
    const namesakes = ranked.filter(
      (other) => isAlike(other) && other.place.keys.some((key) => key && place.keys.includes(key)),
    );
    const inDoubt = place.inside && namesakes.some((other) => other.rank === rank);
    return { ...place, inDoubt, text: textOf(place, namesakes.length > 0) };
  });
}

// `found` is given a place or a position, and `failed` the reason why there is none.
export function setUpSearch(atlas, found, failed) {
  const [box, list] = [byId("place"), byId("matches")];
  function pick(place) {
    list.replaceChildren();
    if (place.name) box.value = place.name;
    found(place);
    box.focus();
  }
  function listMatches() {
    const places = parseCoordinates(box.value) ? [] : findPlaces(atlas, box.value);
    list.replaceChildren(
      ...places.map((place) =>
        element(
          "li",
          {},
          button(place.text, () => pick(place)),
        ),
      ),
    );
    return places;
  }
  box.addEventListener("input", listMatches);
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    const place = parseCoordinates(box.value) ?? listMatches()[0];
    if (!place)
      failed("No town, district or gauge has that name. For a point, type it like 29.7, 79.3 or 29°42'N 79°18'E.");
    else if (place.inDoubt) failed("Several places have that name. Choose one from the list.");
    else pick(place);
  });
  byId("find").addEventListener("keydown", (event) => {
    const stops = [box, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
    } else if (event.key === "Escape" && stops.length > 1) {
      event.preventDefault();
      list.replaceChildren();
      box.focus();
    }
  });
}
