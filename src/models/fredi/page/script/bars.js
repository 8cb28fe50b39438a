// The sectors, ranked.

import { data, rankedSectors } from "./data.js";
import { chart, mark, svg } from "./elements.js";
import { exactly, written } from "./words.js";

/**
 * @param {import("./data.js").View} view
 * @param {number} width
 */
export function drawSectors(view, width) {
  const [sectors, measure] = [rankedSectors(view), data.measures[view.measure]];
  // On a phone, each name stands above its bar.
  const isNarrow = width < 600;
  const [step, left] = isNarrow
    ? [38, 4]
    : [22, Math.min(width / 2, 16 + 7 * Math.max(0, ...sectors.map(({ part }) => part.name.length)))];
  const values = sectors.map(({ value }) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const xOf = (/** @type {number} */ value) => left + ((width - left - 110) * (value - low)) / (high - low || 1);
  const bars = sectors.map(({ index, part, value }, row) => {
    const [top, isChosen] = [row * step, index === view.sector];
    const [from, to] = [xOf(Math.min(value, 0)), xOf(Math.max(value, 0))];
    const name = isNarrow ? { x: left, y: top + 14 } : { x: left - 8, y: top + 15, "text-anchor": "end" };
    return svg(
      "g",
      {
        "font-weight": isChosen && "bold",
        ...mark(`${part.name}: ${exactly({ mean: value }, measure)}`, "sector", index, isChosen),
      },
      svg("rect", { y: top, width, height: step, "fill-opacity": isChosen ? 0.07 : 0 }),
      svg("text", name, part.name),
      svg("rect", {
        x: from,
        y: top + step - 18,
        width: Math.max(to - from, 1),
        height: 14,
        fill: value < 0 ? "#d55e00" : "#0072b2",
      }),
      svg("text", { x: to + 6, y: top + step - 7 }, written(value, measure)),
    );
  });
  const none = sectors.length === 0 && svg("text", { y: 15 }, "No sector has an estimate of this here.");
  return chart("The sectors, ranked", [width, Math.max(sectors.length, 1) * step + 4], ...bars, none);
}
