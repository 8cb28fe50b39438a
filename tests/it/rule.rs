//! A rule's global benefits, from a table of the user's own.

use crate::descriptions::assert_all_described;
use crate::flags::try_flags;
use crate::sandbox::{Sandbox, assert_near};

const RULE: &str = "rule --emissions-change rule.csv --social-cost costs.csv";

fn write(sandbox: &Sandbox, name: &str, lines: &str) {
    sandbox.write(name, lines.replace('|', "\n") + "\n");
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    write(
        &sandbox,
        "rule.csv",
        "option,year,gas,tonnes|early,2030,CO2,-1000|early,2031,CO2,-2000|early,2030,methane,-10|late,2032,CO2,-4000",
    );
    let costs = "gas,year,2% Ramsey,5%,dollar_year|CO2,2030,100,50,2020|CO2,2031,110,60,2020|CO2,2032,120,70,2020|CH4,2030,2000,900,2020";
    write(&sandbox, "costs.csv", costs);
    sandbox
}

fn present(sandbox: &Sandbox, flags: &str) -> Vec<f64> {
    let query = "SELECT present_value, annualized FROM rule.totals WHERE rate = 0.02 ORDER BY option";
    sandbox.run(&format!("{RULE} {flags} --sql '{query}'")).numbers()
}

#[test]
fn benefits_are_tonnes_times_costs_and_every_option_is_annualized_over_the_same_years() {
    let sandbox = sandbox();
    let (early, late) = (1e5 + 2e4 + 2.2e5 / 1.02, 4.8e5 / 1.02 / 1.02);
    let annuity = 1.0 + 1.0 / 1.02 + 1.0 / 1.02 / 1.02;
    let wanted = [early, early / annuity, late, late / annuity];
    assert_near(&present(&sandbox, ""), &wanted, 1e-12);
    let in_2031 = [early * 1.02, wanted[1], late * 1.02, wanted[3]];
    assert_near(&present(&sandbox, "--base-year 2031"), &in_2031, 1e-12);
    assert_near(&present(&sandbox, "--dollar-year 2015"), &wanted.map(|value| value * 104.691 / 113.648), 1e-12);
    let summary = sandbox.run(RULE).ok().stdout;
    assert!(summary.contains("from 2030 to 2032") && summary.contains("The options have different years"), "{summary}");
    let flags = "--emissions-change rule.csv --social-cost costs.csv";
    let annual = "SELECT tonnes, cost_per_tonne, benefits FROM rule.annual WHERE gas = 'CH4' AND rate = 0.05 AND scope = 'global'";
    assert_eq!(sandbox.sql(flags, annual).numbers(), [-10.0, 900.0, 9000.0]);
    assert!(assert_all_described(&sandbox, flags, "'rule'", &[]) > 30);
}

#[test]
fn a_long_table_is_read_as_a_wide_one_and_options_may_be_numbers() {
    let sandbox = sandbox();
    let wanted = present(&sandbox, "");
    write(
        &sandbox,
        "costs.csv",
        "gas,year,rate,cost|co2,2030,0.02,100|co2,2031,0.02,110|co2,2032,0.02,120|Methane,2030,0.02,2000",
    );
    write(&sandbox, "rule.csv", "option,year,CO2 (t),CH4 (t)|1,2030,-1000,-10|1,2031,-2000,|2,2032,-4000,");
    assert_near(&present(&sandbox, "--social-cost-dollar-year 2020"), &wanted, 1e-12);
}

#[test]
fn what_a_table_lacks_is_an_error_and_never_zero() {
    let sandbox = sandbox();
    let header = "gas,year,2%,5%,dollar_year|CO2,2030,1,1,2020|CO2,2032,1,1,2020";
    for (table, said) in [
        (format!("{header}|CO2,2031,1,1,2020"), "no cost for CH4"),
        (format!("{header}|CH4,2030,1,1,2020"), "no cost for CO2 in 2031"),
        (format!("{header}|CH4,2030,1,1,2020|CO2,2031,1,,2020"), "in 2031 at one of its rates"),
        (format!("{header}|CO2,2030,1,1,2020"), "line 4: CO2 in 2030 has two costs"),
        (format!("{header}|CO2,2031,1,1,2007"), "both 2020 and 2007"),
        ("gas,year,2%|CO2,2030,1".into(), "--social-cost-dollar-year"),
        ("gas,year,cost,dollar_year|CO2,2030,1,2020".into(), "no costs by discount rate"),
        ("gas,year,rate,cost,dollar_year|CO2,2030,2,1,2020".into(), "Write 0.02, or 2%"),
        ("gas,year,2%,unit,dollar_year|CO2,2030,1,short ton,2020".into(), "\"unit\" is not known"),
    ] {
        write(&sandbox, "costs.csv", &table);
        sandbox.run(RULE).fails(1, &["costs.csv", said]);
    }
    sandbox.run("rule --emissions-change rule.csv").fails(2, &["--social-cost", "--emissions"]);
    sandbox.run("rule --emissions-change rule.csv --social-cost scghg-2023").fails(1, &["data install scghg-2023"]);
    write(&sandbox, "rule.csv", "option,case,year,gas,tonnes|a,low,2030,CO2,-1|a,high,2030,CO2,-2");
    sandbox.run(RULE).fails(1, &["several series", "case"]);
    write(&sandbox, "rule.csv", "year,gas,tonnes|2030,CO2,n/a|2031,CO2,-2");
    sandbox.run(RULE).fails(1, &["rule.csv, line 2", "write 0 for no change"]);
}

#[test]
fn a_workbook_and_a_document_have_every_table_and_keep_an_option_as_text() {
    let sandbox = sandbox();
    write(&sandbox, "rule.csv", "option,year,gas,tonnes|=1+1 <b>,2030,CO2,-12345");
    let document = sandbox.run(&format!("{RULE} --format markdown")).ok().stdout;
    let headings: Vec<_> = document.lines().filter_map(|line| line.strip_prefix("## ")).collect();
    assert_eq!(headings, ["Summary", "By gas", "By year", "Notes"]);
    assert!(document.contains(r"| =1+1 \<b\> | global | 2.00 | 1,234,500 | 1,234,500 |"), "{document}");
    sandbox.run(&format!("{RULE} -o rule.xlsx")).ok();
    let first = "SELECT option, \"present value in 2030 (2020 dollars)\" FROM 'rule.xlsx' WHERE \"rate (%)\" = 2";
    assert_eq!(sandbox.sql("", first).rows()[0][0], "=1+1 <b>");
}

#[test]
fn every_flag_has_an_effect_or_is_refused() {
    let sandbox = sandbox();
    write(&sandbox, "index.csv", "year,index|2015,100|2020,120");
    write(&sandbox, "factors.csv", "year,factor|2015,1.2|2020,1");
    let own = "--dollar-year 2015\n--dollar-year 2015 --price-index index.csv\n--dollar-year 2015 --price-index factors.csv --price-index-unit factors
        --base-year 2020\n--output out/other.csv\n--emissions-change nothing.csv\n--decimal nothing\n--extend flat\n--fredi-conventions";
    // Those of the climate need FaIR, and so are among the reference tests.
    let is_tried =
        |flag: &str| !["emissions", "emissions-pick", "emissions-unit", "social-cost-dollar-year"].contains(&flag);
    try_flags(&sandbox, "rule", RULE.trim_start_matches("rule "), own, is_tried);
}
