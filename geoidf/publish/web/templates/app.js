// The page's state, and the wiring between its controls, its link and its map.

const byId = (id) => document.getElementById(id);
const FILLS = ["depth", "width", "ratio"]; // each covers the map, so one shows at a time

function start(atlas) {
  const { map, layers } = foliumMap();
  const boxes = Object.fromEntries([...document.querySelectorAll("[data-layer]")].map((box) => [box.dataset.layer, box]));
  const shown = () => Object.fromEntries(Object.entries(boxes).map(([name, box]) => [name, box.checked]));
  const defaults = { period: "100", duration: atlas.principal, units: "mm", series: atlas.series, ratio: atlas.ratio };
  const pin = L.marker([0, 0], { icon: L.divIcon({ className: "pin", iconSize: [18, 18] }), interactive: false, keyboard: false });
  const view = { point: null };
  const complain = (text) => (byId("problem").textContent = text);

  function readControls() {
    for (const name of ["units", "series", "ratio"]) view[name] = byId(name).value;
    view.choice = atlas.choices.find((choice) => choice.label === byId("duration").value);
    const typed = byId("other-period").value;
    const allowed = typed <= atlas.longestPeriod && (typed > 1 || (typed === "1" && view.series === "partial"));
    complain(typed && !allowed ? "Type a return period above 1 year (from 1 in the partial series), up to 10,000." : "");
    const isNew = allowed && +typed !== view.other;
    view.other = allowed ? +typed : null;
    const periods = [...new Set([...atlas.periods, view.other ?? 2])].sort((a, b) => a - b);
    view.period = isNew ? view.other : periods.find((period) => period === +byId("period").value) ?? 100;
    byId("period").replaceChildren(...periods.map((period) => new Option(yearWords(period), period, false, period === view.period)));
  }

  function drawFill() {
    const kind = FILLS.find((name) => boxes[name]?.checked);
    for (const name of FILLS) layers[name].clearLayers();
    if (!kind) return drawLegend("", null);
    if (kind === "ratio") return drawLegend(`District ratio, 100-year / 2-year${seasonWords(atlas)}`, drawRatios(layers.ratio, atlas, view));
    const field = fieldOf(atlas, view, kind);
    const scale = bandScale(sampleField(atlas, field), atlas.palettes[kind], kind === "depth" ? typicalError(atlas, view) : 0);
    bandLayer(map, atlas, field, scale).addTo(layers[kind]);
    const what = `${durationWords(view.choice)}, ${view.period}-year depth${seasonWords(atlas)}`;
    drawLegend(kind === "depth" ? `${what} (${view.units})` : `Width of the 90% limits (% of the ${what})`, scale);
  }

  function showGauge(row, marker) {
    const { name, years, table } = gaugeFacts(atlas, view, row);
    const content = element("div", {}, element("p", {}, element("strong", {}, name)), element("p", {}, years), table);
    setTimeout(() => L.popup({ minWidth: 210 }).setLatLng(marker.getLatLng()).setContent(content).openOn(map));
  }

  function drawPlaces() {
    drawGauges(map, layers.gauges, atlas, view, showGauge);
    drawNames(map, layers.names, atlas, view, shown());
  }

  function drawLayers() {
    for (const [name, on] of Object.entries(shown())) on ? layers[name].addTo(map) : layers[name].remove();
    map.getPane("bands").style.opacity = boxes.background.checked ? 0.65 : 1;
    map.closePopup();
    drawFill();
    drawPlaces();
  }

  function answer() {
    showAnswer(atlas, view);
    view.point ? pin.setLatLng([view.point.lat, wrapLon(view.point.lon, atlas.middleLon)]).addTo(map) : pin.remove();
    const changed = Object.keys(defaults).filter((name) => byId(name).value !== defaults[name]);
    const link = new URLSearchParams({ ...view.point, ...Object.fromEntries(changed.map((name) => [name, byId(name).value])) });
    // In a notebook the page has no address of its own.
    if (location.protocol !== "about:" && `${link}` !== location.hash.slice(1)) history.replaceState(null, "", `#${link}`);
  }

  function bringIntoView(zoom) {
    if (!view.point || !isInside(atlas, view.point.lat, view.point.lon)) return;
    if (zoom > map.getZoom() || !map.getBounds().contains(pin.getLatLng())) map.setView(pin.getLatLng(), Math.max(zoom, map.getZoom()), { animate: false });
  }

  function choose(lat, lon) {
    view.point = { lat, lon: Math.abs(lon) > 180 ? +wrapLon(lon, 0).toFixed(9) : lon };
    byId("matches").replaceChildren();
    complain("");
    answer();
  }

  function goTo({ lat, lon }) {
    choose(lat, lon);
    bringIntoView(atlas.gauges.id.length > 1000 ? homeZoom + 3 : 0);
  }

  function followLink() {
    const link = new URLSearchParams(location.hash.slice(1));
    for (const [name, usual] of Object.entries(defaults)) {
      const offered = [...byId(name).options].some((option) => option.value === link.get(name));
      byId(name).value = offered ? link.get(name) : usual;
      if (name === "period") byId("other-period").value = atlas.periods.includes(+link.get(name)) ? "" : link.get(name) ?? "";
    }
    view.other = null;
    view.point = link.has("lat") ? parseCoordinates(`${link.get("lat")}, ${link.get("lon")}`) : null;
    const before = JSON.stringify([view.period, view.choice?.label, view.units, view.series, view.ratio]);
    readControls();
    if (link.has("lat") && !view.point) complain("The link's coordinates could not be read.");
    answer();
    if (before !== JSON.stringify([view.period, view.choice.label, view.units, view.series, view.ratio])) drawLayers();
    bringIntoView(0);
  }

  function listMatches() {
    const typed = byId("place").value;
    const places = parseCoordinates(typed) ? [] : findPlaces(atlas, typed);
    byId("matches").replaceChildren(...places.map((place) => element("li", {}, button(place.text, () => (goTo(place), byId("place").focus())))));
    return places;
  }

  const homeZoom = map.getZoom();
  const clicked = ({ lat, lng }) => choose(+lat.toFixed(5), +lng.toFixed(5));
  map.createPane("bands").style.zIndex = 300;
  map.attributionControl.setPrefix("Leaflet");
  L.control.scale({ imperial: false }).addTo(map);
  layers.background.options.attribution = element("span", {}, atlas.tiles.credit).innerHTML;
  layers.background.setUrl(atlas.tiles.url);
  layers.background.on("tileerror", () => complain("The background map could not be loaded. Everything else works without it."));
  addBorders(map, atlas);
  byId("layers").open = window.innerWidth > 800;
  byId("period").append(...atlas.periods.map((period) => new Option(period)));
  byId("duration").append(...atlas.choices.map((choice) => new Option(durationWords(choice), choice.label)));

  map.on("click", (event) => clicked(event.latlng));
  map.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && originalEvent.target === map.getContainer() && clicked(map.getCenter()));
  map.on("moveend", drawPlaces);
  window.addEventListener("hashchange", followLink);
  byId("choices").addEventListener("change", () => {
    readControls();
    answer();
    drawLayers();
  });
  byId("layers").addEventListener("change", ({ target }) => {
    if (FILLS.includes(target.dataset.layer)) for (const name of FILLS) if (boxes[name] && boxes[name] !== target) boxes[name].checked = false;
    drawLayers();
  });
  byId("place").addEventListener("input", listMatches);
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    const found = parseCoordinates(byId("place").value) ?? listMatches()[0];
    found ? goTo(found) : complain("No district or gauge has that name. For a point, type it like 29.7, 79.3 or 29°42'N 79°18'E.");
  });
  followLink();
  window.geoidf = { map, atlas };
}

if (typeof DecompressionStream === "undefined") {
  byId("answer").textContent = "This browser is too old for the map. Use Chrome 92, Firefox 113, Safari 16.4 or later.";
} else {
  loadAtlas().then(start);
}
