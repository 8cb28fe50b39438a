// A view as a CSV file, and as a picture.

import { drawSectors } from "./bars.js";
import { byId, data, partIn, totalIn } from "./data.js";
import { chart, html, svg } from "./elements.js";
import { drawSector, drawTotal } from "./lines.js";
import { drawMap, rankedPlaces } from "./map.js";
import { answer, setting } from "./words.js";

/**
 * @param {import("./data.js").View} view
 * @param {string} extension
 * @param {Blob} content
 */
function save(view, extension, content) {
  const words = `${setting(view)} ${data.measures[view.measure].name}`.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  const href = URL.createObjectURL(content);
  html("a", { href, download: `${words.join("-")}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Text that a spreadsheet would run as a formula gets a ' in front, as in the command's own files. */
function cell(/** @type {string | number | null | undefined} */ value) {
  return typeof value === "string"
    ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`
    : String(value ?? "");
}

/** @param {import("./data.js").View} view */
export function saveCsv(view) {
  const measure = data.measures[view.measure];
  /** @type {(chart: string, of: import("./data.js").View, part: (string | null)[], values: { mean: number | null, range?: number[] | null }) => string} */
  const line = (name, { side, place, year }, [sector, variant], { mean, range }) =>
    [
      name,
      data.sides[side].name,
      data.places[place].name,
      data.years[year],
      sector,
      variant,
      measure.unit + data.avoided,
      mean,
      range?.[0],
      range?.[1],
    ]
      .map(cell)
      .join(",");
  const everyYear = data.years.map((_, year) => ({ ...view, year }));
  const totals = data.sides.flatMap((_, side) =>
    everyYear.map((of) => line("total", { ...of, side }, [], totalIn({ ...of, side }))),
  );
  const parts = data.parts.flatMap(({ sector, variant }, part) =>
    everyYear
      .filter((of) => partIn(of, part) !== null)
      .map((of) => line(variant ? "adaptation" : "sectors", of, [sector, variant], { mean: partIn(of, part) })),
  );
  const places = rankedPlaces(view).map((values) => line("map", { ...view, place: values.place }, [], values));
  const lines = ["chart,alternative,place,year,sector,variant,unit,mean,p05,p95", ...totals, ...parts, ...places];
  save(view, "csv", new Blob([`\ufeff${lines.join("\r\n")}\r\n`], { type: "text/csv" }));
}

/**
 * @param {import("./data.js").View} view
 * @param {Record<string, string>} titles Of the charts, by the ids of their places on the page.
 */
export async function savePicture(view, titles) {
  const [width, margin] = [860, 24];
  const sections = [
    { title: titles.time, drawn: drawTotal(view, width) },
    { title: titles.sectors, drawn: drawSectors(view, width) },
    ...(view.sector === null ? [] : [{ title: titles.sector, drawn: drawSector(view, view.sector, width) }]),
    ...(rankedPlaces(view).length > 1 ? [{ title: titles.map, drawn: drawMap(view, width) }] : []),
  ];
  let y = margin;
  const text = (/** @type {string} */ words, /** @type {number} */ size, weight = "normal") =>
    (words.match(new RegExp(`\\S.{0,${Math.floor((1.8 * width) / size)}}(?=\\s|$)|\\S+`, "g")) ?? []).map((row) =>
      svg("text", { x: margin, y: (y += size * 1.4), "font-size": size, "font-weight": weight }, row),
    );
  const children = text(answer(view), 18);
  for (const { title, drawn } of sections) {
    y += 16;
    children.push(...text(title, 15, "bold"), svg("g", { transform: `translate(${margin} ${y + 10})` }, drawn));
    y += 10 + Number(drawn.getAttribute("height"));
  }
  children.push(...text(`${titles.reading} ${byId("source").textContent}`, 12));
  const size = [width + 2 * margin, Math.ceil(y + margin)];
  const whole = chart("", size, svg("rect", { width: size[0], height: size[1], fill: "#fff" }), ...children);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(whole))}`;
  await image.decode();
  const canvas = new OffscreenCanvas(2 * size[0], 2 * size[1]);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  save(view, "png", await canvas.convertToBlob());
}
