// Uses a report in Chromium as a reader would, and prints what it showed as JSON. It saves view.csv and view.png too.
// The arguments are the page, and a place on its map, a year, a measure and a sector by their names.
const assert = require("node:assert");
const { execSync } = require("node:child_process");
const fs = require("node:fs");
const { pathToFileURL } = require("node:url");
const puppeteer = require("puppeteer-core");

const [file, place, year, measure, sector] = process.argv.slice(2);
const faults = [];

async function open(browser, address, { width = 1000, hasScripts = true } = {}) {
  const page = await browser.newPage();
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => {
    if (!request.isNavigationRequest() && !/^(data|blob):/.test(request.url())) {
      faults.push(`asked for ${request.url()}`);
    }
  });
  await page.setViewport({ width, height: 800 });
  await page.setJavaScriptEnabled(hasScripts);
  await page.goto(address);
  return page;
}

const textOf = (page, selector) => page.$eval(selector, (element) => element.innerText);

/** Gives the focus to the mark of a chart at which Tab stops. */
const focusOn = (page, chart) => page.$eval(`${chart} [tabindex='0']`, (mark) => mark.focus());

async function valueOf(page, choice, name) {
  const options = await page.$$eval(`#choose-${choice} option`, (all) => all.map(({ text, value }) => [text, value]));
  return new Map(options).get(name);
}

async function tipOver(page, selector) {
  await page.hover(selector);
  return textOf(page, "#tip");
}

async function download(page, button, name) {
  const isNew = (other) => other.endsWith(name.slice(-4));
  await page.$eval(button, (element) => element.click());
  for (let waited = 0; !fs.readdirSync("downloads").some(isNew); waited += 50) {
    assert(waited < 60_000, `${button} saved nothing`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  fs.renameSync(`downloads/${fs.readdirSync("downloads").find(isNew)}`, name);
}

/** The longest that a change of place takes until it is laid out, in milliseconds. */
function slowestChange() {
  const menu = document.getElementById("choose-place");
  const times = [...menu.options].map(({ value }) => {
    const start = performance.now();
    menu.value = value;
    menu.dispatchEvent(new Event("change", { bubbles: true }));
    document.body.getBoundingClientRect();
    return performance.now() - start;
  });
  return Math.max(...times);
}

async function use(browser) {
  const address = pathToFileURL(file).href;
  const page = await open(browser, address);
  // The place is chosen on the map, the year and the measure from lists, and the sector by keyboard.
  const area = `#map-chart [data-value="${await valueOf(page, "place", place)}"]`;
  const bar = `#sectors-chart [data-value="${await valueOf(page, "sector", sector)}"]`;
  await page.click(area);
  await page.select("#choose-year", await valueOf(page, "year", year));
  await page.select("#choose-measure", await valueOf(page, "measure", measure));
  await focusOn(page, "#sectors-chart");
  while (!(await page.$eval(bar, (element) => element === document.activeElement))) {
    await page.keyboard.press("ArrowDown");
  }
  await page.keyboard.press("Enter");
  assert(await page.$eval(bar, (element) => element === document.activeElement), "the focus was lost");
  const seen = { address: page.url(), answer: await textOf(page, "#answer"), sector: await textOf(page, "#sector") };
  const chosenCard = "#cards [aria-pressed=true]";
  for (const [name, selector] of Object.entries({ bar, map: area, card: chosenCard })) {
    seen[name] = await tipOver(page, selector);
  }
  await focusOn(page, "#time-chart");
  seen.focused = await textOf(page, "#tip");
  await download(page, "#save-csv", "view.csv");
  await download(page, "#save-picture", "view.png");
  seen.pages = Buffer.from(await page.pdf())
    .toString("latin1")
    .match(/\/Type \/Page\b/g).length;
  seen.slowest = await page.evaluate(slowestChange);

  const phone = await open(browser, seen.address, { width: 360 });
  seen.restored = await phone.$eval(chosenCard, (card) => card.dataset.tip);
  seen.overflow = await phone.$eval("html", (whole) => whole.scrollWidth - whole.clientWidth);
  assert.equal(await textOf(phone, "#answer"), seen.answer);

  const still = await open(browser, address, { hasScripts: false });
  seen.still = await textOf(still, "#answer");
  seen.stillCharts = await still.$$eval("svg", (charts) => charts.filter((chart) => chart.checkVisibility()).length);
  assert.equal(await textOf(await open(browser, address), "#answer"), seen.still);
  return seen;
}

async function main() {
  fs.mkdirSync("downloads", { recursive: true });
  const browser = await puppeteer.launch({
    executablePath: execSync("command -v chromium").toString().trim(),
    pipe: true,
    downloadBehavior: { policy: "allow", downloadPath: fs.realpathSync("downloads") },
    args: [
      "--host-resolver-rules=MAP * ~NOTFOUND",
      "--disable-quic",
      ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
    ],
  });
  try {
    const seen = await use(browser);
    assert.deepEqual(faults, []);
    console.log(JSON.stringify(seen));
  } finally {
    await browser.close();
  }
}

main();
