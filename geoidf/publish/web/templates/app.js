// The page's state, and the wiring between its controls, its link and its map.

import { pointAnswer } from "./answer.js";
import { tellInHeadline } from "./answer_parts.js";
import { placeCatchment } from "./catchment.js";
import { catchmentAnswer } from "./catchment_answer.js";
import { readControls, setUpControls } from "./controls.js";
import { isInside, loadAtlas } from "./data.js";
import { districtAnswer } from "./district_answer.js";
import { catchmentTools } from "./drawing.js";
import { byId } from "./elements.js";
import { foliumMap } from "./folium_map.js";
import { setUpLayers } from "./layers.js";
import { readLink, usualSettings, writeLink } from "./link.js";
import { addBorders } from "./overlays.js";
import { placeAt, placeName, setUpSearch } from "./search.js";
import { wrapLon } from "./shapes.js";
import { addSurroundings, setUpBackground } from "./surroundings.js";

const ANSWERS = { point: pointAnswer, district: districtAnswer, catchment: catchmentAnswer };

// The cross at the map's centre is for the keyboard alone. Leaflet also takes the focus on a tap.
function setUpKeys(map, chosen) {
  const container = map.getContainer();
  container.addEventListener("keyup", () => container.classList.add("by-keys"));
  container.addEventListener("pointerdown", () => container.classList.remove("by-keys"));
  map.on("keydown", ({ originalEvent }) => {
    if (originalEvent.key === "Enter" && originalEvent.target === container) chosen(map.getCenter());
  });
}

function start(atlas) {
  byId("layers").open = window.innerWidth > 800 && window.innerHeight > 500; // before the map takes its size
  const { map, layers } = foliumMap();
  const [west, south, east, north] = atlas.area.box;
  map.fitBounds(L.latLngBounds([south, west], [north, east]), { padding: [8, 8], animate: false });
  const homeZoom = map.getZoom();
  const pin = L.marker([0, 0], {
    icon: L.divIcon({ className: "pin", iconSize: [18, 18] }),
    interactive: false,
    keyboard: false,
  });
  const border = L.polyline([], { color: "#1c2733", weight: 3.5, interactive: false });
  // `showing` says which of `point`, `district` and `catchment` is answered for. A catchment outlasts the others.
  const view = { showing: "", outlines: [], which: 0, catchment: null, ...usualSettings(atlas), change, keep };
  const complain = (text) => {
    byId("problem").textContent = text;
  };

  function answer() {
    tellInHeadline("Tap or click the map to see how much rain to design for.");
    byId("answer").replaceChildren(...(ANSWERS[view.showing]?.(atlas, view) ?? []));
    pin.remove();
    if (view.showing === "point") pin.setLatLng([view.point.lat, wrapLon(view.point.lon, atlas.middleLon)]).addTo(map);
    border.setLatLngs(view.showing === "district" ? atlas.districtLines[view.district] : []).addTo(map);
    tools.draw();
    writeLink(atlas, view);
  }

  // For a change that its own control has already shown.
  function keep(changes) {
    writeLink(atlas, Object.assign(view, changes));
  }

  function change(changes) {
    const focused = document.activeElement?.id;
    Object.assign(view, changes);
    "which" in changes ? showCatchment(view.outlines, +view.which, true) : answer();
    byId(focused)?.focus();
    if (changes.storm) byId("storm")?.scrollIntoView({ block: "nearest" });
  }

  function show(showing, facts) {
    Object.assign(view, { showing, pointName: "", ...facts });
    complain("");
    answer();
  }

  function clearSearch() {
    byId("place").value = "";
    byId("matches").replaceChildren();
  }

  function showCatchment(outlines, which, zoom) {
    const catchment = outlines.length ? placeCatchment(atlas, outlines[which]) : null;
    const otherwise = view.showing === "catchment" ? "" : view.showing;
    if (catchment) clearSearch();
    show(catchment ? "catchment" : otherwise, { outlines, which, catchment, pointName: view.pointName });
    if (zoom && catchment?.outside < 1) map.fitBounds(tools.bounds().pad(0.3), { animate: false, maxZoom: 14 });
  }

  function showPlace(place, zoom) {
    if (place.kind === "district") {
      show("district", { district: place.district });
      return map.fitBounds(border.getBounds().pad(0.3), { animate: false });
    }
    const point = { lat: place.lat, lon: Math.abs(place.lon) > 180 ? +wrapLon(place.lon, 0).toFixed(9) : place.lon };
    show("point", { point, pointName: place.kind ? placeName(place) : "" });
    if (isInside(atlas, point.lat, point.lon) && (zoom > map.getZoom() || !map.getBounds().contains(pin.getLatLng())))
      map.setView(pin.getLatLng(), Math.max(zoom, map.getZoom()), { animate: false });
  }

  function followLink() {
    const { point, district, outlines, problems } = readLink(atlas, view);
    view.other = null;
    view.showing = "";
    readControls(atlas, view);
    clearSearch();
    // A link with no outline leaves the reader's own on the map.
    outlines.length ? showCatchment(outlines, 0, true) : show("");
    if (district >= 0) showPlace({ kind: "district", district });
    if (point) showPlace(placeAt(atlas, point) ?? point, 0);
    drawLayers();
    complain(problems.join(" "));
  }

  function clicked(at) {
    if (tools.click(at)) return;
    clearSearch();
    showPlace({ lat: +at.lat.toFixed(5), lon: +at.lng.toFixed(5) }, 0);
  }

  map.createPane("bands").style.zIndex = 300;
  L.control.scale({ imperial: false }).addTo(map);
  setUpBackground(layers.background, atlas);
  addSurroundings(map, atlas);
  addBorders(map, atlas);
  const tools = catchmentTools(map, view, showCatchment, complain);
  const drawLayers = setUpLayers(map, layers, atlas, view);
  setUpControls(atlas, view, () => [answer(), drawLayers()], complain);
  setUpKeys(map, clicked);
  setUpSearch(
    atlas,
    (place) => showPlace(place, atlas.gauges.id.length > 1000 ? homeZoom + 3 : 0),
    (reason) => [show(""), complain(reason)],
  );

  // A double click only zooms, so the answer that its first click replaced comes back.
  let beforeClick = null;
  map.on("click", ({ latlng, originalEvent }) => {
    const { showing, point, pointName } = view;
    if (originalEvent.detail < 2) beforeClick = { showing, point, pointName };
    clicked(latlng);
  });
  map.on("dblclick", () => beforeClick?.showing === "catchment" && show("catchment", beforeClick));
  new ResizeObserver(() => map.invalidateSize({ pan: false })).observe(map.getContainer());
  window.addEventListener("hashchange", followLink);
  window.addEventListener("beforeprint", () => {
    byId("printed").textContent = `Printed on ${new Date().toISOString().slice(0, 10)}.`;
  });
  followLink();
  window.geoidf = { map, atlas, view };
}

if (typeof DecompressionStream === "undefined") {
  byId("answer").textContent = "This browser is too old for the map. Use Chrome 97, Firefox 113, Safari 16.4 or later.";
} else {
  loadAtlas().then(start);
}
