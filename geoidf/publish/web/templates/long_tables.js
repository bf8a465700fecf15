// A long table gets a header that stays in view, and a filter that ignores accents and capitals.

import { element } from "./elements.js";
import { looseName } from "./words.js";

const LONG_ROWS = 30;

function filterOf(table) {
  const box = element("input", { type: "search", ...(table.id === "gauges" && { id: "find-gauge" }) });
  const count = element("span", { class: "muted", role: "status" });
  box.addEventListener("input", () => {
    const typed = looseName(box.value);
    const rows = [...table.tBodies[0].rows];
    const own = rows.filter((row) => row.className !== "record");
    for (const row of own) {
      row.words ??= [...row.cells].filter((cell) => cell.className !== "n").map((cell) => looseName(cell.textContent));
      row.hidden = !row.words.some((words) => words.includes(typed));
    }
    for (const row of rows) if (row.className === "record") row.hidden = row.previousElementSibling.hidden;
    count.textContent = typed ? ` ${own.filter((row) => !row.hidden).length} of ${own.length} rows` : "";
  });
  return element("p", { class: "on-screen" }, element("label", {}, "Find ", box), count);
}

export function easeLongTables() {
  for (const table of document.querySelectorAll(".scroll > table")) {
    if (table.rows.length <= LONG_ROWS) continue;
    table.parentElement.classList.add("long");
    table.parentElement.tabIndex = 0;
    table.parentElement.before(filterOf(table));
  }
}
