//! The report on damages: its numbers against SQL, and what a reader can do with it in a browser.

use itertools::{Itertools, iproduct};
use serde_json::Value;

use crate::focus::{STATES, measures, sandbox};
use crate::sandbox::{ROOT, Sandbox, assert_near, clients_folder};

const HOSTILE: &str = "</script><img src=x onerror=alert(1)>{{lead}}";
const MEASURES: [&str; 4] = ["dollars", "person", "gdp", "deaths"];
const PLACES: [(&str, &str); 3] =
    [("Contiguous US", "true"), ("Southern Plains", "region = 'Southern Plains'"), ("Ohio", "state = 'Ohio'")];
/// The page keeps seven digits.
const DIGITS: f64 = 1e-6;

fn data_of(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.run(&format!("report {flags} -o page.html")).ok();
    let page = sandbox.read("page.html");
    serde_json::from_str(page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0).unwrap()
}

fn position(list: &Value, is_wanted: impl Fn(&Value) -> bool) -> usize {
    list.as_array().unwrap().iter().position(is_wanted).unwrap()
}

/// The first side's numbers for a place.
fn figures<'a>(data: &'a Value, place: &str) -> &'a Value {
    &data["figures"][0][position(&data["places"], |other| other["name"] == place)]
}

fn last(series: &Value) -> f64 {
    series.as_array().unwrap().last().unwrap().as_f64().unwrap()
}

/// The weighted mean, and the 5th and 95th percentiles, of some measures.
fn spreads(sandbox: &Sandbox, flags: &str, rows: &str, measures: &[&str]) -> Vec<f64> {
    let three = |name| {
        format!(
            "sum(weight * {name}) / sum(weight), weighted_quantile({name}, weight, 0.05), weighted_quantile({name}, weight, 0.95)"
        )
    };
    let query = format!(
        "SELECT {} FROM ({rows}) AS measures JOIN scenario_weights USING (scenario)",
        measures.iter().map(three).join(", ")
    );
    sandbox.sql(flags, &query).numbers()
}

#[test]
fn the_pages_numbers_are_those_of_sql() {
    let sandbox = sandbox();
    sandbox.write("weights.csv", "scenario,weight\n1,1\n2,5\n3,2\n4,1\n5,3\n6,1\n");
    for (more, table) in [("--weights weights.csv", "damages"), ("--policy cooler.csv", "benefits")] {
        let flags = format!("{STATES} {more}");
        let data = data_of(&sandbox, &flags);
        let roads = position(&data["parts"], |part| part["sector"] == "Roads");
        for (place, rows) in PLACES {
            let figures = figures(&data, place);
            let totals = iproduct!(MEASURES, ["", "_low", "_high"])
                .map(|(name, end)| last(&figures["total"][format!("{name}{end}")]));
            assert_near(
                &totals.collect_vec(),
                &spreads(&sandbox, &flags, &measures(table, rows, "true"), &MEASURES),
                DIGITS,
            );
            let wanted = spreads(
                &sandbox,
                &format!("{flags} --unchecked"),
                &measures(table, rows, "sector = 'Roads'"),
                &MEASURES[..3],
            );
            let means = MEASURES[..3].iter().map(|name| last(&figures["parts"][roads][name]));
            assert_near(&means.collect_vec(), &wanted.into_iter().step_by(3).collect_vec(), DIGITS);
        }
    }
}

#[test]
fn adaptation_present_values_and_extrapolation_are_those_of_sql() {
    let sandbox = sandbox();
    let data = data_of(&sandbox, &format!("{STATES} --discount-rate 0.03 --base-year 2020"));
    let (ohio, unadapted) =
        (figures(&data, "Ohio"), position(&data["parts"], |part| part["variant"] == "No Additional Adaptation"));
    let shown =
        [&ohio["parts"][unadapted]["dollars"], &ohio["total"]["present"], &ohio["total"]["extrapolated"]].map(last);
    let query = "SELECT
        sum(annual_impacts) FILTER (WHERE variant = 'No Additional Adaptation' AND year = 2050) / 6,
        sum(annual_impacts * discount_factor(year, 0.03, 2020)) FILTER (WHERE in_total AND year >= 2020) / 6,
        100 * sum(annual_impacts) FILTER (WHERE in_total AND year = 2050 AND extrapolated) / sum(annual_impacts) FILTER (WHERE in_total AND year = 2050)
        FROM variant_damages WHERE state = 'Ohio'";
    assert_near(&shown, &sandbox.sql(&format!("{STATES} --unchecked"), query).numbers(), DIGITS);
}

#[test]
fn against_a_reference_every_measure_is_in_its_economy() {
    let sandbox = sandbox();
    let data = data_of(&sandbox, &format!("{STATES} --reference 6"));
    let shared = format!("{STATES} --gdp-pick scenario=6 --pop-pick scenario=6");
    let wanted = spreads(&sandbox, &shared, &measures("benefits(6)", "state = 'Ohio'", "true"), &MEASURES);
    let ohio = figures(&data, "Ohio");
    for (name, wanted) in MEASURES.iter().zip(wanted.chunks(3)) {
        assert_near(&["", "_low", "_high"].map(|end| last(&ohio["total"][format!("{name}{end}")])), wanted, DIGITS);
        let sectors = ohio["parts"].as_array().unwrap()[..2].iter().filter_map(|part| part.get(name));
        assert_near(&[sectors.map(last).sum()], &wanted[..1], 1e-5);
    }
}

/// A page whose sector, scenarios and file have names that would do harm if they were not kept as text.
fn hostile_page() -> Sandbox {
    let sandbox = sandbox();
    sandbox.shell(&format!("sed -i 's|^Roads|={HOSTILE}|' states/*.csv")).ok();
    sandbox.write("<b>.csv", format!("scenario,year,temp_c_conus\n{HOSTILE},2050,2\n__proto__,2050,3\n"));
    let economy = "--gdp gdp.csv --pop pop.csv --gdp-pick scenario=1 --pop-pick scenario=1";
    sandbox.run(&format!("report --pack states --temp '<b>.csv' {economy} -o hostile.html")).ok();
    sandbox
}

#[test]
fn the_page_is_one_file_in_which_users_text_stays_text() {
    let page = hostile_page().read("hostile.html");
    let counts =
        ["<script", "</script>", "<svg", "data, as CSV", "<img", "<b>", "<link"].map(|text| page.matches(text).count());
    assert_eq!(counts, [2, 2, 3, 3, 0, 0, 0]);
    let said = [
        "&lt;b&gt;.csv",
        "&lt;img src=x",
        "{{lead}}",
        "2 sectors in 2 scenarios",
        "can and cannot say",
        "default-src 'none'",
    ];
    assert!(said.iter().all(|text| page.contains(text)));
    assert!(page.split("href=").skip(1).all(|link| link.starts_with("\"data:text/csv;") || link.starts_with("\"#")));
}

/// What `tests/clients/reader.js` saw as it used a page. It fails on any error in the console, and on any request.
fn read_in_browser(sandbox: &Sandbox, arguments: &str) -> Value {
    let (path, modules) = (std::env::var("PATH").unwrap(), clients_folder().join("node_modules"));
    let command =
        format!("PATH='{path}' NODE_PATH={} node {ROOT}/tests/clients/reader.js {arguments}", modules.display());
    serde_json::from_str(&sandbox.shell(&command).ok().stdout).unwrap()
}

/// The numbers in such a text as "$1,234.5 (−$2 to $3,000)".
fn numbers_in(text: &Value) -> Vec<f64> {
    let plain = text.as_str().unwrap().replace(['$', ',', '%', '(', ')'], "").replace('−', "-");
    plain.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_chooses_a_view_and_sees_the_numbers_of_sql() {
    let sandbox = sandbox();
    sandbox.run(&format!("report {STATES} --year 2030 -o page.html")).ok();
    let seen = read_in_browser(&sandbox, "page.html Texas 2050 'Dollars per person' Roads");
    let wanted = spreads(&sandbox, STATES, &measures("damages", "state = 'Texas'", "true"), &["person"]);
    for shown in ["card", "map", "restored"] {
        assert_near(&numbers_in(&seen[shown]), &wanted, DIGITS);
    }
    assert_near(&numbers_in(&seen["focused"])[1..], &wanted, DIGITS);
    let roads = spreads(
        &sandbox,
        &format!("{STATES} --unchecked"),
        &measures("damages", "state = 'Texas'", "sector = 'Roads'"),
        &["person"],
    );
    assert_near(&numbers_in(&seen["bar"]), &roads[..1], DIGITS);
    let saved = "SELECT mean, p05, p95 FROM 'view.csv' WHERE chart = 'total' AND place = 'Texas' AND year = 2050";
    assert_near(&sandbox.sql("", saved).numbers(), &wanted, DIGITS);
    let has = |name: &str, text: &str| assert!(seen[name].as_str().unwrap().contains(text), "{name}: {}", seen[name]);
    has("answer", "In 2050, climate damages in Texas");
    has("address", "place=Texas&year=2050&measure=person&sector=Roads");
    has("sector", "No Additional Adaptation");
    has("sector", "Study to cite");
    has("still", "In 2030, climate damages in the contiguous US");
    assert_eq!([&seen["pages"], &seen["stillCharts"], &seen["overflow"]], [2, 3, 0]);
    let picture = resvg::tiny_skia::Pixmap::load_png(sandbox.path("view.png")).unwrap();
    assert!(
        picture.pixels().iter().filter(|pixel| pixel.blue() > 150 && pixel.red() < 60).count() > 5000,
        "nothing is drawn"
    );
}

#[test]
#[ignore = "needs Chromium"]
fn in_a_browser_and_its_downloads_users_text_stays_text() {
    let sandbox = hostile_page();
    let seen = read_in_browser(&sandbox, &format!("hostile.html Ohio 2040 Dollars '={HOSTILE}'"));
    assert!(seen["answer"].as_str().unwrap().contains(HOSTILE) && seen["card"] == seen["restored"], "{seen}");
    assert!(
        sandbox.read("view.csv").contains(&format!("\"'={HOSTILE}\"")) && !sandbox.read("view.csv").contains("\"=")
    );
}
