// Drawing a catchment on the map, a corner a click, and opening one from a file.

import { openOutlines, ringOf } from "./catchment_files.js";
import { byId } from "./elements.js";

// `chosen` is given the outlines. The result's `click` takes a corner, and says whether it was wanted.
export function catchmentTools(map, chosen, complain) {
  const [draw, picker] = [byId("draw"), byId("catchment-file")];
  const sketch = L.polygon([], { color: "#d55e00", weight: 2, dashArray: "5 4", interactive: false });
  const dots = L.layerGroup();
  let corners = null;

  function setCorners(given) {
    corners = given;
    draw.textContent = corners ? "Finish" : "Draw a catchment";
    byId("drawing-hint").hidden = !corners;
    map.doubleClickZoom[corners ? "disable" : "enable"]();
    sketch.setLatLngs(corners ?? []).addTo(map);
    dots.clearLayers().addTo(map);
    for (const corner of corners ?? [])
      L.circleMarker(corner, { radius: 3, color: "#d55e00", interactive: false }).addTo(dots);
  }

  function finish() {
    const drawn = corners;
    setCorners(null);
    if (drawn.length < 3) return complain("A catchment needs three corners or more.");
    chosen([
      {
        name: "the drawn catchment",
        parts: [[ringOf(drawn.map(({ lat, lng }) => [+lng.toFixed(5), +lat.toFixed(5)]))]],
      },
    ]);
  }

  draw.addEventListener("click", () => {
    if (corners) return finish();
    complain("");
    setCorners([]);
  });
  map.on("dblclick", () => corners && finish());
  document.addEventListener("keydown", ({ key }) => key === "Escape" && setCorners(null));
  byId("open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", async () => {
    const [file] = picker.files;
    try {
      if (file) chosen(await openOutlines(file));
    } catch (error) {
      complain(`${file.name} cannot be used. ${error.message}`);
    }
    picker.value = "";
  });

  return {
    click(corner) {
      if (!corners) return false;
      const isAt = (other) => other && map.latLngToLayerPoint(other).distanceTo(map.latLngToLayerPoint(corner)) < 8;
      if (corners.length > 2 && isAt(corners[0])) finish();
      else if (!isAt(corners.at(-1))) setCorners([...corners, corner]);
      return true;
    },
  };
}
