// Numbers and views, in words.

import { data, rankedSectors, totalIn } from "./data.js";

const SHORT = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const LARGE = new Intl.NumberFormat("en-US", {
  maximumSignificantDigits: 3,
  notation: "compact",
  compactDisplay: "long",
});
const ON_AXIS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3, notation: "compact" });
const EXACT = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 7 });

/**
 * @param {number | null} value
 * @param {{ before: string, after: string }} measure
 * @param {Intl.NumberFormat} [style] The default has three digits.
 */
export function written(value, measure, style) {
  if (value === null) {
    return "no estimate";
  }
  const digits = (style ?? (Math.abs(value) < 999_500 ? SHORT : LARGE)).format(Math.abs(value));
  return `${value < 0 ? "−" : ""}${measure.before}${digits}${measure.after}`;
}

/**
 * @param {number} value
 * @param {import("./data.js").Measure} measure
 */
export function onAxis(value, measure) {
  return written(value, measure, ON_AXIS);
}

/**
 * A mean and any range, with every digit that the page has.
 * @param {{ mean: number | null, range?: number[] | null }} values
 * @param {import("./data.js").Measure} measure
 */
export function exactly({ mean, range }, measure) {
  const ends = range?.map((end) => written(end, measure, EXACT)).join(" to ");
  return written(mean, measure, EXACT) + (ends ? ` (${ends})` : "");
}

/**
 * Such as "Texas in 2050, under ssp245".
 * @param {import("./data.js").View} view
 */
export function setting(view) {
  const side = data.sides.length > 1 ? `, under ${data.sides[view.side].name}` : "";
  return `${data.places[view.place].phrase} in ${data.years[view.year]}${side}`;
}

/**
 * The answer in plain words. ../still.rs fills in the same sentence for a page with no script.
 * @param {import("./data.js").View} view
 */
export function answer(view) {
  const [side, measure] = [data.sides[view.side], data.measures[view.measure]];
  const { mean, range } = totalIn(view);
  /** @type {Record<string, string>} */
  const fields = {
    year: String(data.years[view.year]),
    place: data.places[view.place].phrase,
    amount: written(mean, measure),
  };
  const sentence = measure.wording.replace(/\{(\w+)\}/g, (_, name) => fields[name]);
  const [largest] = rankedSectors(view);
  return [
    mean === null
      ? `There is no estimate of this for ${setting(view)}.`
      : `${side.answer}${side.answer ? sentence[0].toLowerCase() : sentence[0]}${sentence.slice(1)}`,
    range &&
      `Across the ${side.scenarios.toLocaleString("en-US")} scenarios, the 5th to 95th percentile is ${written(range[0], measure)} to ${written(range[1], measure)}.`,
    range &&
      mean !== null &&
      (mean < range[0] || mean > range[1]) &&
      "A few extreme scenarios pull the mean out of that range.",
    largest?.value > 0 && `The largest part is ${largest.part.name}, at ${written(largest.value, measure)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
