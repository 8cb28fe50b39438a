//! A rule's table gives the same tonnes however it is written, or the run stops and asks.

use super::full;
use crate::inputs::advice::advised;
use crate::inputs::sheets::workbook;
use crate::sandbox::{Outcome, Sandbox, assert_near};

/// A cut of 2 and then 3 million tonnes of CO2, and of 10 and then 20 thousand of methane.
const TONNES: [f64; 4] = [-1e4, -2e4, -2e6, -3e6];

/// The tonnes that are added, by gas and year.
fn added(sandbox: &Sandbox, flags: &str) -> Outcome {
    let query = "SELECT round((b.emissions - a.emissions) * CASE gas WHEN 'CH4' THEN 1e6 ELSE 1e9 END) AS tonnes
        FROM fair.emissions a JOIN fair.policy_emissions b USING (pathway, gas, year)
        WHERE a.emissions <> b.emissions ORDER BY gas, year";
    sandbox.sql(&format!("--emissions ssp245 --members 1 --max-year 2040 --extend trend {flags}"), query)
}

#[test]
#[ignore = "needs the reference data"]
fn what_is_stated_is_applied() {
    let sandbox = full();
    for text in [
        "CO2 (million metric tons), CH4 (thousand metric tons)\nyear,CO2,CH4\n2030,-2,-10\n2031,-3,-20\n",
        "Change in emissions\ncalendar_year;CO₂ (Mt);Methane (kt)\n2030;-2,0;-10\n2031;-3,0;-20\nTotal;-5,0;-30\n",
        "year\tco2\tch4\n\tMMT\tmetric tons\n2030\t-2\t-10000\n2031\t-3\t-20000\n",
        "gas|unit|2030|2031\nCarbon\u{a0}dioxide|kt|-2000|-3000\nCH4|Gg|-10|-20\n",
    ] {
        sandbox.write("rule.csv", text);
        assert_near(&added(&sandbox, "--emissions-change rule.csv").numbers(), &TONNES, 1e-9);
    }
    let sheets = [("CO2", "year,change (Mt)\n2030,-2\n2031,-3"), ("Methane", "year,change (kt)\n2030,-10\n2031,-20")];
    sandbox.write("rule.xlsx", workbook(&sheets));
    assert_near(&added(&sandbox, "--emissions-change rule.xlsx").numbers(), &TONNES, 1e-9);
}

#[test]
#[ignore = "needs the reference data"]
fn what_is_in_doubt_is_asked_and_the_answer_is_applied() {
    let sandbox = full();
    for (text, asked) in [
        ("year,co2,ch4\n2030,-2e6,-1e4\n2031,-3e6,-2e4\n", "states no unit"),
        ("year,CO2 (Mt),CH4 (kt)\n2030,2,10\n2031,3,20\n", "every value is above zero"),
        ("Emission reductions\nyear,CO2 (Mt),CH4 (kt)\n2030,2,10\n2031,3,20\n", "speaks of cuts"),
        ("Cumulative change\nyear,CO2 (Mt),CH4 (kt)\n2030,-2,-10\n2031,-5,-30\n", "cumulative amounts"),
        ("Million metric tons of CO2e, by AR4\nyear,CO2,CH4\n2030,-2,-0.25\n2031,-3,-0.5\n", "CO2-equivalents"),
    ] {
        sandbox.write("rule.csv", text);
        let refusal = added(&sandbox, "--emissions-change rule.csv").fails(1, &["rule.csv", asked]);
        let flags = advised("--emissions-change rule.csv", &refusal).unwrap();
        assert_near(&added(&sandbox, &flags).numbers(), &TONNES, 1e-9);
    }
}
