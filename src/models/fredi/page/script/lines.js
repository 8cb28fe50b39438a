// Charts over time: of the total under each alternative, and of one sector under each choice of adaptation.

import { data, partIn, totalIn } from "./data.js";
import { chart, mark, svg } from "./elements.js";
import { exactly, onAxis } from "./words.js";

/** @typedef {{ name: string, isMain: boolean, points: { mean: number | null, range?: number[] | null }[] }} Line */

/** Okabe and Ito's colours. Lines differ in their dashes too. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = [null, "7 4", "2 3", "10 3 2 3", "14 5"];

/** @param {number} index */
function pen(index) {
  return { stroke: COLOURS[index % COLOURS.length], "stroke-dasharray": DASHES[index % DASHES.length], fill: "none" };
}

/**
 * Round numbers that take in some values and zero.
 * @param {number[]} values
 */
function ticksOver(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const rough = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(Math.ceil(high / step) - first, 1) + 1 }, (_, index) => (first + index) * step);
}

/**
 * The lines' names, in as many rows as they need.
 * @param {Line[]} lines
 * @param {number} width
 */
function legendOf(lines, width) {
  let [x, y] = [0, 10];
  const entries = lines.map((line, index) => {
    const length = 52 + (line.isMain ? 8.2 : 7.2) * line.name.length;
    [x, y] = x > 0 && x + length > width ? [0, y + 20] : [x, y];
    const stroke = svg("path", { d: `M${x} ${y}h28`, "stroke-width": line.isMain ? 3 : 1.8, ...pen(index) });
    const name = svg("text", { x: x + 34, y: y + 4, "font-weight": line.isMain && "bold" }, line.name);
    x += length;
    return svg("g", {}, stroke, name);
  });
  return lines.length > 1 ? { entries, height: y + 14 } : { entries: [], height: 0 };
}

/**
 * @param {string} name
 * @param {Line[]} whole The main one has its range drawn.
 * @param {import("./data.js").View} view
 * @param {number} width
 */
function drawLines(name, whole, view, width) {
  // Later centuries would flatten this one, so they are drawn only when one of their years is chosen.
  const years = data.years.filter((year) => year <= 2100 || data.years[view.year] > 2100);
  const lines = whole.map((line) => ({ ...line, points: line.points.slice(0, years.length) }));
  const measure = data.measures[view.measure];
  const shown = lines.flatMap((line) =>
    line.points.flatMap(({ mean, range }) => [mean ?? 0, ...((line.isMain && range) || [])]),
  );
  const [ticks, legend] = [ticksOver(shown), legendOf(lines, width)];
  const labels = ticks.map((tick) => onAxis(tick, measure));
  const [left, right, top] = [
    12 + 8.2 * Math.max(...labels.map((label) => label.length)),
    width - 20,
    legend.height + 12,
  ];
  const bottom = top + Math.min(260, width * 0.55);
  const xOf = (/** @type {number} */ index) =>
    left + ((right - left) * (years[index] - years[0])) / (years[years.length - 1] - years[0] || 1);
  const yOf = (/** @type {number} */ value) =>
    bottom - ((bottom - top) * (value - ticks[0])) / (ticks[ticks.length - 1] - ticks[0]);
  const through = (/** @type {(number | null | undefined)[]} */ values) =>
    values.flatMap((value, index) => (value === null || value === undefined ? [] : [`${xOf(index)},${yOf(value)}`]));
  const grid = ticks.flatMap((tick, index) => [
    svg("path", { d: `M${left} ${yOf(tick)}H${right}`, stroke: tick === 0 ? "#777" : "#e5e5e5" }),
    svg("text", { x: left - 6, y: yOf(tick) + 4, "text-anchor": "end", fill: "#555" }, labels[index]),
  ]);
  let labelled = -Infinity;
  const axis = years.map((year, index) => {
    const isRound = year % 50 === 0 || years[years.length - 1] - years[0] < 140;
    const hasRoom =
      index === view.year || (isRound && xOf(index) - labelled > 42 && Math.abs(xOf(index) - xOf(view.year)) > 42);
    labelled = hasRoom ? xOf(index) : labelled;
    return (
      hasRoom &&
      svg(
        "text",
        { x: xOf(index), y: bottom + 20, "text-anchor": "middle", "font-weight": index === view.year && "bold" },
        String(year),
      )
    );
  });
  const strokes = lines.flatMap(({ isMain, points }, index) => {
    const [lows, highs] = [0, 1].map((end) => through(points.map(({ mean, range }) => range?.[end] ?? mean)));
    const chosen = points[view.year].mean;
    return [
      isMain &&
        svg("polygon", {
          points: [...lows, ...highs.toReversed()].join(" "),
          fill: pen(index).stroke,
          "fill-opacity": 0.15,
        }),
      svg("polyline", {
        points: through(points.map(({ mean }) => mean)).join(" "),
        "stroke-width": isMain ? 3 : 1.8,
        ...pen(index),
      }),
      chosen !== null &&
        svg("circle", {
          cx: xOf(view.year),
          cy: yOf(chosen),
          r: isMain ? 5 : 3.5,
          fill: pen(index).stroke,
          stroke: "#fff",
        }),
    ];
  });
  const columns = years.map((year, index) => {
    const [from, to] = [
      index === 0 ? left - 8 : (xOf(index - 1) + xOf(index)) / 2,
      index === years.length - 1 ? right + 8 : (xOf(index) + xOf(index + 1)) / 2,
    ];
    const values = lines.map((line) => `${line.name}: ${exactly(line.points[index], measure)}`);
    const pressing = mark([year, ...values].join("\n"), "year", index, index === view.year);
    return svg("rect", { x: from, y: top, width: to - from, height: bottom - top, "fill-opacity": 0, ...pressing });
  });
  const cursor = svg("path", { d: `M${xOf(view.year)} ${top}V${bottom}`, stroke: "#999" });
  return chart(name, [width, bottom + 28], ...legend.entries, ...grid, ...axis, cursor, ...strokes, ...columns);
}

/**
 * @param {import("./data.js").View} view
 * @returns {Line[]}
 */
export function totalLines(view) {
  return data.sides.map(({ name }, side) => ({
    name: name || "Total",
    isMain: side === view.side,
    points: data.years.map((_, year) => totalIn({ ...view, side, year })),
  }));
}

/**
 * @param {import("./data.js").View} view
 * @param {number} width
 */
export function drawTotal(view, width) {
  return drawLines("The total over time", totalLines(view), view, width);
}

/**
 * The sector as it counts in the total, and then each of its choices of adaptation.
 * @param {import("./data.js").View} view
 * @param {number} sector
 * @returns {Line[]}
 */
export function sectorLines(view, sector) {
  const parts = data.parts.flatMap((part, index) =>
    part.sector === data.parts[sector].sector ? [{ part, index }] : [],
  );
  const lines = parts.map(({ part, index }) => ({
    name: part.variant ?? "As counted in the total",
    isMain: index === sector,
    points: data.years.map((_, year) => ({ mean: partIn({ ...view, year }, index) })),
  }));
  // The choice that counts would lie on the sector's own line, and so gives that its name.
  const [counted, ...choices] = lines;
  const same = choices.find((line) => line.points.every((point, year) => point.mean === counted.points[year].mean));
  const isTelling = same && counted.points.some((point) => point.mean);
  return isTelling
    ? [{ ...counted, name: `${same.name} (counted)` }, ...choices.filter((line) => line !== same)]
    : lines;
}

/**
 * @param {import("./data.js").View} view
 * @param {number} sector
 * @param {number} width
 */
export function drawSector(view, sector, width) {
  return drawLines(`${data.parts[sector].name} over time`, sectorLines(view, sector), view, width);
}
