// Makes and finds elements. Text only ever goes in as text, never as markup.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** Leaves equal text alone, which keeps a selection in it. @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {string} classes @param {(Element | string)[]} children */
export const group = (classes, ...children) => svg("g", { class: classes }, ...children);

/** @param {string} classes @param {Point[][]} lines */
export function path(classes, ...lines) {
  const steps = lines.flatMap((line) => line.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`));
  return svg("path", { class: classes, d: steps.join("") });
}

/** @param {string} classes @param {Point} center @param {number} radius */
export const circle = (classes, [x, y], radius) =>
  svg("path", { class: classes, d: `M${x - radius} ${y}a${radius} ${radius} 0 0 0 ${2 * radius} 0a${radius} ${radius} 0 0 0 ${-2 * radius} 0` });

/** @param {string} classes @param {Point} at @param {string} text */
export const label = (classes, [x, y], text) => svg("text", { class: classes, x, y }, text);

/** The class that colours a finger. @param {number} index */
export const colour = (index) => `c${index % 8}`;
