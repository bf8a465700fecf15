// Forms whose answer is a file, and the place on the web map that some of them are about.

import { ask, tell } from "./asking.js";

function save(blob, disposition) {
  const encoded = /filename\*=utf-8''(.+)/.exec(disposition);
  const link = document.createElement("a");
  link.download = encoded ? decodeURIComponent(encoded[1]) : /filename="(.+)"/.exec(disposition)[1];
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  return link.download;
}

// A form with a file sends that as its body, and its other fields in the address.
function submit(form, button) {
  const fields = new URLSearchParams(new FormData(form, button));
  const file = form.querySelector("input[type=file]")?.files[0];
  if (!file) return ask(form.action, { method: "POST", body: fields });
  fields.set("name", file.name);
  return ask(`${form.action}?${fields}`, { method: "PUT", body: file });
}

export function setUpDownload(form) {
  const state = form.querySelector(".state");
  let isWaiting = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isWaiting) return;
    isWaiting = true;
    tell(state, "Making it… ");
    state.append(Object.assign(document.createElement("progress"), { ariaLabel: "Progress" }));
    try {
      const response = await submit(form, event.submitter);
      tell(state, `Downloaded “${save(await response.blob(), response.headers.get("Content-Disposition"))}”.`);
    } catch (error) {
      tell(state, error.message, true);
    }
    isWaiting = false;
  });
}

function inWords({ showing, pointName, outline, settings }) {
  if (showing === "catchment") return `The catchment “${outline.name}”`;
  return showing === "point" ? `${pointName || "The point"} at ${settings.lat}, ${settings.lon}` : "";
}

export function setUpPlaceOnMap(frame) {
  const line = document.getElementById("chosen");
  const invitation = line.textContent;
  window.addEventListener("message", ({ source, data }) => {
    if (source !== frame.contentWindow || !data.geoidf) return;
    const words = inWords(data.geoidf);
    line.textContent = words || invitation;
    for (const form of document.querySelectorAll("[data-needs-place]")) {
      form.elements.chosen.value = JSON.stringify(data.geoidf);
      form.querySelector("button").disabled = !words;
      tell(form.querySelector(".state"), "");
    }
    // So that a reload comes back to the same point.
    const link = new URLSearchParams(Object.entries(data.geoidf.settings).filter(([, value]) => value !== undefined));
    if (words) history.replaceState(null, "", `#${link}`);
  });
  frame.src = frame.dataset.src + (location.hash.includes("=") ? location.hash : "");
}
