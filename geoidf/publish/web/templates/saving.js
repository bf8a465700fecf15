// Files for the reader to keep.

import { element } from "./elements.js";

// As geoidf.csv_text: an apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(value) {
  let text = String(value);
  if (/^(\s*[=+\-@]|[\t\r])/.test(text) && !/^[-+]?\d+([.,]\d+)?$/.test(text)) text = `'${text}`;
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvText = (lines) => `\ufeff${lines.map((line) => `${line.map(csvCell).join(",")}\r\n`).join("")}`;

export function saveText(name, text) {
  const href = URL.createObjectURL(
    new Blob([text], { type: name.endsWith(".csv") ? "text/csv" : "application/octet-stream" }),
  );
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
