// The numbers that the engine worked out, as ../outline.rs and ../figures.rs write them, and the reader's choice among them.

/**
 * @typedef {(number | null)[]} Series A value for each of the page's years.
 * @typedef {Partial<Record<string, Series>>} Columns
 * @typedef {{ total: Columns, parts: Columns[] }} Figures
 * @typedef {{ path: string, x: number, y: number }} Shape
 * @typedef {{ name: string, phrase: string, label: string, members: number[], shape: Shape | null }} Place
 * @typedef {{ sector: string, name: string, variant: string | null }} Part
 * @typedef {{ key: string, name: string, unit: string, label: string, before: string, after: string, wording: string }} Measure
 * @typedef {{ name: string, scenarios: number, answer: string }} Side
 * @typedef {{ place: number, year: number, side: number, measure: number, sector: number | null }} View
 *   Each is a position in its list.
 * @typedef {object} Data
 * @property {number[]} years
 * @property {Side[]} sides
 * @property {Place[]} places
 * @property {Part[]} parts The sectors, and then their choices of adaptation.
 * @property {Measure[]} measures
 * @property {Figures[][]} figures By side and place.
 * @property {View} start
 * @property {string} avoided " avoided", or nothing.
 * @property {string | null} present What the present values are of.
 * @property {string} extrapolated What the share that is extrapolated is of.
 * @property {string} incomes How a place's GDP is worked out.
 */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {Data} */
export const data = JSON.parse(byId("data").textContent ?? "");

/**
 * The mean of the total or of another of its columns, and its 5th and 95th percentiles if they differ.
 * @param {View} view
 */
export function totalIn(view, column = data.measures[view.measure].key) {
  const { total } = data.figures[view.side][view.place];
  const [mean, low, high] = ["", "_low", "_high"].map((end) => total[column + end]?.[view.year] ?? null);
  return { mean, range: low === null || high === null || low === high ? null : [low, high] };
}

/**
 * A sector's mean, or that of a choice of adaptation.
 * @param {View} view
 * @param {number} part
 */
export function partIn(view, part) {
  return data.figures[view.side][view.place].parts[part][data.measures[view.measure].key]?.[view.year] ?? null;
}

/**
 * The sectors that have a value, largest first.
 * @param {View} view
 */
export function rankedSectors(view) {
  const valued = data.parts.flatMap((part, index) => {
    const value = partIn(view, index);
    return part.variant === null && value !== null ? [{ index, part, value }] : [];
  });
  return valued.toSorted((one, other) => other.value - one.value);
}

/** Each choice's name in the address, and the words for its values there. */
const CHOICES = /** @type {const} */ ([
  ["place", "place", data.places.map((place) => place.name)],
  ["year", "year", data.years.map(String)],
  ["side", "alternative", data.sides.map((side) => side.name)],
  ["measure", "measure", data.measures.map((measure) => measure.key)],
  ["sector", "sector", data.parts.filter((part) => part.variant === null).map((part) => part.sector)],
]);

/** @param {View} view */
export function addressOf(view) {
  const pairs = CHOICES.map(([choice, name, words]) => [name, words[view[choice] ?? -1]]);
  return `#${new URLSearchParams(pairs.filter(([, word]) => word))}`;
}

/**
 * The view that an address keeps, and whatever it names that this page lacks.
 * @param {string} hash
 */
export function viewAt(hash) {
  const asked = new URLSearchParams(hash.slice(1));
  const view = { ...data.start };
  const unknown = [];
  for (const [choice, name, words] of CHOICES) {
    const word = asked.get(name);
    if (word !== null && words.includes(word)) {
      view[choice] = words.indexOf(word);
    } else if (word !== null) {
      unknown.push(`${name} “${word}”`);
    }
  }
  return { view, unknown };
}
