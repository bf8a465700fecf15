// Each page gets the behaviour that its elements ask for.

import { setUpDownload, setUpPlaceOnMap } from "./downloads.js";
import { follow } from "./following.js";
import { setUpGaugeMap } from "./gauge_map.js";
import { setUpDropZone } from "./uploading.js";

const each = (selector, setUp) => document.querySelectorAll(selector).forEach(setUp);

each("[data-follow]", follow);
each("[data-upload]", setUpDropZone);
each("[data-download]", setUpDownload);
each("#web-map", setUpPlaceOnMap);
each("#gauge-map", setUpGaugeMap);
each("[data-back]", (button) => button.addEventListener("click", () => history.back()));

// A click on a column of a file leads to the choice of what it holds.
each("#description .cells tbody", (body) =>
  body.addEventListener("click", ({ target }) => {
    const choice = body.parentNode.tHead?.rows[0].cells[target.closest("td")?.cellIndex]?.querySelector("select");
    choice?.focus();
    choice?.showPicker?.();
  }),
);

// What is saved must be what was tried.
each("#description", (form) =>
  form.addEventListener("change", () => {
    each("form.ask button", (button) => button.remove());
    each("form.ask p", (words) => words.replaceChildren("You have changed the description. Try it, and then save it."));
  }),
);

// A second click on a slow button would be refused as coming from an outdated page.
each("form[method=post]:not([data-download])", (form) => {
  let isSent = false;
  window.addEventListener("pageshow", () => {
    isSent = false;
  });
  form.addEventListener("submit", (event) => {
    if (isSent) event.preventDefault();
    isSent = true;
  });
});
