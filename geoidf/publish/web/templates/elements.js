// Making the elements of a page.

export const byId = (id) => document.getElementById(id);

// Text only ever enters the page as text nodes.
export function element(tag, attributes, ...children) {
  const node = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child !== null && child !== false && child !== ""));
  return node;
}

export function tableOf(heads, rows, attributes = {}) {
  const head = element(
    "tr",
    {},
    heads.map((text) => element("th", { scope: "col" }, text)),
  );
  return element("table", attributes, element("thead", {}, head), element("tbody", {}, rows));
}

export const rowOf = (head, cells, attributes = {}) =>
  element(
    "tr",
    attributes,
    element("th", { scope: "row" }, head),
    cells.map((cell) => (cell instanceof Node ? cell : element("td", {}, cell))),
  );

export function button(text, action) {
  const node = element("button", { type: "button" }, text);
  node.addEventListener("click", action);
  return node;
}

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
