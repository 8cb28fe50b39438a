// Shows the reader's view, and changes it when they choose another.

import { drawSectors } from "./bars.js";
import { addressOf, byId, data, rankedSectors, totalIn, viewAt } from "./data.js";
import { saveCsv, savePicture } from "./downloads.js";
import { html, listenToMarks, markOf, table } from "./elements.js";
import { drawSector, drawTotal, sectorLines, totalLines } from "./lines.js";
import { drawMap, rankedPlaces } from "./map.js";
import { answer, exactly, setting, written } from "./words.js";

/** The width of a chart on paper. */
const PRINTED = 700;
/** A frame that is hidden has no width. */
const NARROWEST = 260;
const DOLLARS = data.measures[0];

let current = data.start;

/** @param {string} choice */
function menu(choice) {
  return /** @type {HTMLSelectElement} */ (byId(`choose-${choice}`));
}

/** @param {import("./data.js").View} view */
function titlesOf(view) {
  const [measure, place] = [data.measures[view.measure], data.places[view.place].phrase];
  const unit = measure.unit + data.avoided;
  const side = data.sides.length > 1 ? `, under ${data.sides[view.side].name}` : "";
  const ranges =
    data.sides[view.side].scenarios > 1
      ? "Values are means of the scenarios, and ranges are from their 5th to their 95th percentile. "
      : "";
  return {
    time: `Over time in ${place}, in ${unit}`,
    sectors: `By sector in ${setting(view)}, in ${unit}`,
    sector: view.sector === null ? "" : `${data.parts[view.sector].name} in ${place}${side}, in ${unit}`,
    map: `By place in ${data.years[view.year]}${side}, in ${unit}`,
    reading: ranges + (view.place > 0 || measure.key === "gdp" ? data.incomes : ""),
  };
}

/**
 * @param {{ mean: number | null, range: number[] | null }} values
 * @param {import("./data.js").Measure} measure
 * @param {string} label
 * @param {import("./elements.js").Attributes} attributes
 */
function card(values, measure, label, attributes) {
  const range = values.range && html("small", {}, values.range.map((end) => written(end, measure)).join(" to "));
  const reading = { class: "headline", tabindex: 0, "data-tip": exactly(values, measure), ...attributes };
  return (
    values.mean !== null &&
    html("div", reading, html("strong", {}, written(values.mean, measure)), html("span", {}, label), range)
  );
}

/** @param {import("./data.js").View} view */
function cardsOf(view) {
  const cards = data.measures.map((measure, index) => {
    const choosing = {
      role: "button",
      "aria-pressed": String(index === view.measure),
      "data-choice": "measure",
      "data-value": index,
    };
    return card(totalIn({ ...view, measure: index }), measure, measure.label, choosing);
  });
  const percent = { ...DOLLARS, before: "", after: "%" };
  const others = [
    data.present !== null && card(totalIn({ ...view, year: 0 }, "present"), DOLLARS, data.present, {}),
    card(totalIn(view, "extrapolated"), percent, data.extrapolated, {}),
  ];
  return [...cards, ...others].filter((made) => made !== false);
}

/**
 * @param {import("./lines.js").Line[]} lines
 * @param {import("./data.js").Measure} measure
 */
function tableOverTime(lines, measure) {
  const rows = data.years.map((year, index) => [
    String(year),
    ...lines.map((line) => exactly(line.points[index], measure)),
  ]);
  return table(["Year", ...lines.map((line) => line.name)], rows);
}

/**
 * @param {string} id
 * @param {string} title
 * @param {Element[]} parts The chart, and its numbers as a table.
 */
function showFigure(id, title, [drawn, numbers]) {
  byId(`${id}-title`).textContent = title;
  byId(`${id}-chart`).replaceChildren(drawn);
  byId(`${id}-table`).replaceChildren(numbers);
}

/** Shows the current view. Whatever had the focus keeps it, though it is drawn anew. */
function show(width = Math.max(byId("time-chart").clientWidth, NARROWEST)) {
  const [view, focused] = [current, document.activeElement];
  const within = focused?.closest("[id]");
  const [measure, titles] = [data.measures[view.measure], titlesOf(view)];
  for (const choice of /** @type {const} */ (["place", "year", "side", "measure", "sector"])) {
    menu(choice).value = String(view[choice] ?? "");
  }
  document.title = byId("title").textContent = `Climate damages${data.avoided} in ${data.places[view.place].phrase}`;
  byId("answer").textContent = answer(view);
  byId("cards").replaceChildren(...cardsOf(view));
  byId("reading").textContent = titles.reading;
  showFigure("time", titles.time, [drawTotal(view, width), tableOverTime(totalLines(view), measure)]);
  const sectors = rankedSectors(view).map(({ part, value }) => [part.name, exactly({ mean: value }, measure)]);
  showFigure("sectors", titles.sectors, [drawSectors(view, width), table(["Sector", "Mean"], sectors)]);
  byId("sector").hidden = view.sector === null;
  if (view.sector !== null) {
    showFigure("sector", titles.sector, [
      drawSector(view, view.sector, width),
      tableOverTime(sectorLines(view, view.sector), measure),
    ]);
    byId("sector-facts").replaceChildren(byId(`about-${view.sector}`).lastElementChild?.cloneNode(true) ?? "");
  }
  if (document.getElementById("map-chart")) {
    const places = rankedPlaces(view).map((values) => [values.name, exactly(values, measure)]);
    showFigure("map", titles.map, [drawMap(view, width), table(["Place", "Mean"], places)]);
  }
  showChosenRows(view);
  if (focused && !focused.isConnected) {
    /** @type {HTMLElement | null | undefined} */ (
      within?.querySelector(`[data-value="${focused.getAttribute("data-value")}"]`)
    )?.focus();
  }
}

/**
 * The engine wrote some tables for every year, or with a row for every place.
 * @param {import("./data.js").View} view
 */
function showChosenRows(view) {
  const place = data.places[view.place];
  const names = new Set([place, ...place.members.map((member) => data.places[member])].map(({ name }) => name));
  for (const element of /** @type {NodeListOf<HTMLElement>} */ (
    document.querySelectorAll("[data-year], [data-place]")
  )) {
    const { year, place: name } = element.dataset;
    element.hidden = year ? year !== String(data.years[view.year]) : view.place > 0 && !names.has(name ?? "");
  }
}

/**
 * @param {string} choice
 * @param {number | null} value
 */
function choose(choice, value) {
  current = { ...current, [choice]: value };
  byId("unknown").hidden = true;
  show();
  // A notebook's frame has no address of its own.
  if (location.protocol !== "about:") {
    history.replaceState(null, "", addressOf(current));
  }
}

function showAddress() {
  const { view, unknown } = viewAt(location.hash);
  current = view;
  byId("unknown").hidden = unknown.length === 0;
  byId("unknown").textContent =
    `This page has no ${unknown.join(" or ")}, which its address asks for. It shows its usual choice instead.`;
  show();
}

/** @param {MouseEvent} event */
function onClick(event) {
  const target = markOf(event);
  const choice = target?.getAttribute("data-choice");
  const link = event.target instanceof Element ? event.target.closest("a[href^='#']") : null;
  if (target && choice) {
    // Pressing the chosen place or sector again goes back to the whole.
    const whole = { place: 0, sector: null }[choice];
    choose(
      choice,
      whole !== undefined && target.getAttribute("aria-pressed") === "true"
        ? whole
        : Number(target.getAttribute("data-value")),
    );
    if (choice === "sector" && current.sector !== null && event.detail > 0) {
      byId("tip").hidden = true;
      byId("sector").scrollIntoView({ block: "nearest" });
    }
  } else if (link) {
    // The address is kept for the view.
    event.preventDefault();
    const heading = byId(link.getAttribute("href")?.slice(1) ?? "");
    heading.scrollIntoView();
    heading.focus();
  }
}

document.documentElement.classList.add("live");
listenToMarks();
document.addEventListener("click", onClick);
document.addEventListener("change", ({ target }) => {
  if (target instanceof HTMLSelectElement) {
    choose(target.id.replace("choose-", ""), target.value === "" ? null : Number(target.value));
  }
});
byId("save-csv").addEventListener("click", () => saveCsv(current));
byId("save-picture").addEventListener("click", () => savePicture(current, titlesOf(current)));
byId("print").addEventListener("click", () => print());
addEventListener("hashchange", showAddress);
addEventListener("beforeprint", () => show(PRINTED));
for (const kind of ["afterprint", "resize"]) {
  addEventListener(kind, () => show(matchMedia("print").matches ? PRINTED : undefined));
}
showAddress();
