// Making elements, and letting a reader point at them or reach them by keyboard. Text only ever becomes text nodes.

import { byId } from "./data.js";

/**
 * @typedef {Record<string, string | number | null | false | undefined>} Attributes
 * @typedef {Node | string | null | false} Child
 */

/**
 * @template {Element} Made
 * @param {Made} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== false && value !== undefined) {
      element.setAttribute(name, String(value));
    }
  }
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * A chart. It is styled by attributes alone, so that it looks the same in a saved picture.
 * @param {string} name
 * @param {number[]} size
 * @param {Child[]} children
 */
export function chart(name, [width, height], ...children) {
  const style = { "font-family": "system-ui, sans-serif", "font-size": 13, fill: "#222" };
  const drawn = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width, height, role: "group", "aria-label": name, ...style },
    ...children,
  );
  // Tab stops at one mark of a chart, and the arrow keys move among them.
  (drawn.querySelector("[aria-pressed=true]") ?? drawn.querySelector("[data-tip]"))?.setAttribute("tabindex", "0");
  return drawn;
}

/**
 * The attributes of a mark that shows exact values, and that sets one of the view's choices when it is pressed.
 * @param {string} tip
 * @param {string} choice
 * @param {number} value
 * @param {boolean} isChosen
 */
export function mark(tip, choice, value, isChosen) {
  const reading = { role: "button", tabindex: -1, "aria-label": tip, "aria-pressed": String(isChosen) };
  return { ...reading, "data-tip": tip, "data-choice": choice, "data-value": value };
}

/**
 * @param {string[]} headers
 * @param {string[][]} rows
 */
export function table(headers, rows) {
  const body = rows.map(([label, ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, label), ...cells.map((cell) => html("td", {}, cell))),
  );
  return html(
    "table",
    { class: "numbers" },
    html("tr", {}, ...headers.map((header) => html("th", { scope: "col" }, header))),
    ...body,
  );
}

/** @param {Event} event */
export function markOf(event) {
  return event.target instanceof Element ? event.target.closest("[data-tip]") : null;
}

/** @param {Event} event */
function showTip(event) {
  const [tip, target] = [byId("tip"), markOf(event)];
  tip.hidden = !target;
  if (target) {
    tip.textContent = target.getAttribute("data-tip");
    const box = target.getBoundingClientRect();
    const [x, y] =
      event instanceof PointerEvent
        ? [event.clientX, event.clientY]
        : [box.left + box.width / 2, box.top + box.height / 2];
    const left = Math.min(x + 14, document.documentElement.clientWidth - tip.offsetWidth - 4);
    tip.style.left = `${Math.max(left, 4) + scrollX}px`;
    tip.style.top = `${y + 18 + scrollY}px`;
  }
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const target = markOf(event);
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") {
    byId("tip").hidden = true;
  } else if (target && step) {
    const marks = /** @type {SVGElement[]} */ (Array.from(target.closest("svg")?.querySelectorAll("[data-tip]") ?? []));
    marks.at((marks.findIndex((other) => other === target) + step) % marks.length)?.focus();
    event.preventDefault();
  } else if (target && (event.key === "Enter" || event.key === " ")) {
    target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    event.preventDefault();
  }
}

export function listenToMarks() {
  for (const kind of ["pointermove", "pointerdown", "focusin"]) {
    document.addEventListener(kind, showTip);
  }
  document.addEventListener("keydown", onKey);
}
