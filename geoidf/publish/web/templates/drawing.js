// The reader's catchment on the map: drawn a corner a click, or opened from a file. It stays until it is removed.

import { openOutlines, ringOf } from "./catchment_files.js";
import { byId } from "./elements.js";
import { latLngsOf } from "./shapes.js";

const OUTLINE_COLOUR = "#d55e00";
const MOST_HANDLES = 100; // corners that can be dragged

const asOutline = (name, corners) => ({
  name,
  parts: [[ringOf(corners.map(({ lat, lng }) => [+lng.toFixed(5), +lat.toFixed(5)]))]],
});

// `chosen` is given the outlines, which of them to show, and whether to zoom to it.
// The result's `click` takes a corner, and says whether it was wanted. `draw` shows the view's outline.
export function catchmentTools(map, view, chosen, complain) {
  const [drawButton, picker] = [byId("draw"), byId("catchment-file")];
  const line = L.polygon([], { color: OUTLINE_COLOUR, weight: 2.5, fillOpacity: 0.12, interactive: false }).addTo(map);
  const handles = L.layerGroup().addTo(map);
  const earlier = []; // for Undo
  let sketch = null; // the corners so far, while drawing

  function become(state, zoom = false) {
    sketch = state.sketch ?? null;
    state.outlines ? chosen(state.outlines, state.which ?? 0, zoom) : draw();
  }

  function alter(state, zoom) {
    earlier.push({ sketch, outlines: view.outlines, which: view.which });
    become(state, zoom);
  }

  function movableCorners() {
    const rings = view.catchment?.parts.flat() ?? [];
    const isPlain = rings.length === 1 && rings[0].length <= 2 * MOST_HANDLES + 2;
    return (
      sketch ??
      (isPlain
        ? latLngsOf({ rings })[0]
            .slice(0, -1)
            .map((corner) => L.latLng(corner))
        : [])
    );
  }

  function addHandle(corners, number) {
    const icon = L.divIcon({ className: "corner", iconSize: [12, 12] });
    const handle = L.marker(corners[number], { icon, draggable: true, keyboard: false }).addTo(handles);
    const moved = () => corners.map((corner, i) => (i === number ? handle.getLatLng() : corner));
    handle.on("drag", () => line.setLatLngs(moved()));
    handle.on("dragend", () => {
      if (sketch) return alter({ sketch: moved() });
      const outlines = view.outlines.map((own, i) => (i === view.which ? asOutline(own.name, moved()) : own));
      alter({ outlines, which: view.which });
    });
    handle.on("click", () => number === 0 && sketch?.length > 2 && finish());
    handle.on("dblclick", () => sketch && finish());
  }

  function draw() {
    drawButton.textContent = sketch ? "Finish" : "Draw a catchment";
    byId("drawing-hint").hidden = !sketch;
    byId("undo").hidden = !earlier.length;
    byId("remove").hidden = !view.catchment || Boolean(sketch);
    byId("back-to-catchment").hidden = !view.catchment || view.showing === "catchment" || Boolean(sketch);
    map.doubleClickZoom[sketch ? "disable" : "enable"]();
    line.setLatLngs(sketch ?? view.catchment?.parts.map((rings) => latLngsOf({ rings })) ?? []);
    line.setStyle({ dashArray: sketch ? "5 4" : null });
    handles.clearLayers();
    const corners = movableCorners();
    for (const number of corners.keys()) addHandle(corners, number);
  }

  function finish() {
    if (sketch.length >= 3) return alter({ outlines: [asOutline("the drawn catchment", sketch)] });
    alter({});
    complain("A catchment needs three corners or more.");
  }

  const undo = () => earlier.length && become(earlier.pop());

  drawButton.addEventListener("click", () => {
    complain("");
    sketch ? finish() : alter({ sketch: [] });
  });
  byId("undo").addEventListener("click", undo);
  byId("remove").addEventListener("click", () => alter({ outlines: [] }));
  byId("back-to-catchment").addEventListener("click", () => chosen(view.outlines, view.which, false));
  map.on("dblclick", () => sketch && finish());
  document.addEventListener("keydown", ({ key, ctrlKey, metaKey, target }) => {
    if (key === "Escape" && sketch) alter({});
    if (key === "z" && (ctrlKey || metaKey) && !target.matches("input")) undo();
  });
  byId("open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", async () => {
    const [file] = picker.files;
    try {
      if (file) alter({ outlines: await openOutlines(file) }, true);
    } catch (error) {
      complain(`${file.name} cannot be used. ${error.message}`);
    }
    picker.value = "";
  });

  return {
    draw,
    bounds: () => line.getBounds(),
    click(corner) {
      if (!sketch) return false;
      const isAt = (other) => other && map.latLngToLayerPoint(other).distanceTo(map.latLngToLayerPoint(corner)) < 8;
      if (sketch.length > 2 && isAt(sketch[0])) finish();
      else if (!isAt(sketch.at(-1))) alter({ sketch: [...sketch, corner] });
      return true;
    },
  };
}
