// The map of the states or regions.

import { data, totalIn } from "./data.js";
import { chart, mark, svg } from "./elements.js";
import { exactly, onAxis } from "./words.js";

/** The shapes are drawn for a map of this size. */
const [MAP_WIDTH, MAP_HEIGHT] = [1000, 640];
/** The share of full darkness that the least value has. */
const PALEST = 0.08;

/** Blue above zero and orange below it. Size is told by darkness, which every reader sees. */
function shade(/** @type {number} */ share) {
  const darkest = share < 0 ? [166, 54, 3] : [8, 69, 148];
  return `rgb(${darkest.map((part) => Math.round(245 + (part - 245) * Math.abs(share)))})`;
}

/**
 * The places on the map, largest first.
 * @param {import("./data.js").View} view
 */
export function rankedPlaces(view) {
  const places = data.places.flatMap(({ name, label, shape }, place) =>
    shape ? [{ place, name, label, shape, ...totalIn({ ...view, place }) }] : [],
  );
  return places.toSorted((one, other) => (other.mean ?? -Infinity) - (one.mean ?? -Infinity));
}

/**
 * Shades by the square root of a value's size: from the least to the greatest, or from zero if they differ in sign.
 * @param {number[]} values
 */
function scaleOf(values) {
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const isMixed = least < 0 && greatest > 0;
  const roots = values.map((value) => Math.sqrt(Math.abs(value)));
  const [low, high] = [isMixed ? 0 : Math.min(...roots), Math.max(...roots)];
  const shareOf = (/** @type {number} */ value) =>
    Math.sign(value) * (PALEST + ((1 - PALEST) * (Math.sqrt(Math.abs(value)) - low)) / (high - low || 1));
  const steps = (isMixed ? [0, 1 / 3, 2 / 3, 1] : [0, 0.25, 0.5, 0.75, 1]).map(
    (step) => (low + step * (high - low)) ** 2,
  );
  const signed = steps.map((size) => (-least > greatest ? -size : size));
  const marks = [...new Set([...signed, ...(isMixed ? [-least > greatest ? greatest : least] : [])])];
  return { shareOf, marks: values.length === 0 ? [] : marks.toSorted((one, other) => one - other) };
}

/**
 * @param {import("./data.js").View} view
 * @param {number} width
 */
export function drawMap(view, width) {
  const measure = data.measures[view.measure];
  const places = rankedPlaces(view).toSorted((one, other) => one.name.localeCompare(other.name));
  const { shareOf, marks } = scaleOf(places.flatMap(({ mean }) => mean ?? []));
  const fillOf = (/** @type {number | null} */ mean) => (mean === null ? "#ccc" : shade(shareOf(mean)));
  const scale = Math.min(width, 760) / MAP_WIDTH;
  const left = (width - MAP_WIDTH * scale) / 2;
  // An edge lies under the fill, which so hides the lines within a region.
  const edge = { "stroke-linejoin": "round", "vector-effect": "non-scaling-stroke", "paint-order": "stroke" };
  const areas = places.map(({ place, name, shape, ...values }) => {
    const pressing = mark(`${name}: ${exactly(values, measure)}`, "place", place, place === view.place);
    return svg("path", {
      d: shape.path,
      fill: fillOf(values.mean),
      stroke: "#fff",
      "stroke-width": 2,
      ...edge,
      ...pressing,
    });
  });
  const chosen = places.filter(({ place }) => data.places[view.place].members.includes(place));
  const outlines = [
    ...chosen.map(({ shape }) => svg("path", { d: shape.path, stroke: "#000", "stroke-width": 5, ...edge })),
    ...chosen.map(({ shape, mean }) =>
      svg("path", { d: shape.path, fill: fillOf(mean), stroke: fillOf(mean), ...edge }),
    ),
  ];
  const labels = places.map(({ label, shape, mean }) => {
    const ink = Math.abs(shareOf(mean ?? 0)) > 0.6 ? "#fff" : "#222";
    return svg("text", { x: shape.x, y: shape.y, dy: "0.35em", fill: ink }, label);
  });
  const over = svg(
    "g",
    { "pointer-events": "none", "aria-hidden": "true", "text-anchor": "middle", "font-size": Math.max(15, 8 / scale) },
    ...outlines,
    ...labels,
  );
  const [top, each] = [MAP_HEIGHT * scale + 6, Math.min(100, width / marks.length)];
  const key = marks.flatMap((value, index) => {
    const x = (width - each * marks.length) / 2 + each * index;
    return [
      svg("rect", { x, y: top, width: each - 2, height: 12, fill: fillOf(value) }),
      svg("text", { x: x + each / 2, y: top + 27, "text-anchor": "middle", "font-size": 11 }, onAxis(value, measure)),
    ];
  });
  return chart(
    "The map",
    [width, top + 34],
    svg("g", { transform: `translate(${left}) scale(${scale})` }, ...areas, over),
    ...key,
  );
}
