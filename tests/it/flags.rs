//! Every flag of every command has an effect, or is refused.
//!
//! Each command is run as it is, and then with each flag that its help lists. A flag that has no sample below fails.

use std::collections::HashMap;

use itertools::Itertools;

use crate::descriptions::SV;
use crate::sandbox::Sandbox;

/// These must change no result. The tests of stores, interrupts, checks, plans, writes and the cluster show what they do.
const OF_THE_ENGINE: &str = "help verbose threads memory-limit cache cache-size plain strict unchecked aws-instance-credentials cluster cluster-parts overwrite raw-text";
/// This changes only what comes from a publisher's files, so the reference tests have it.
const OF_PUBLISHERS: &str = "as-published";
/// These need a client or a publisher's files. The tests of the server, the cluster, packs and `sv` have them.
const TESTED_ELSEWHERE: [(&str, &str); 7] = [
    ("serve", "listen password-file no-password tls-cert tls-key max-connections query-timeout max-statement-size"),
    ("cluster scheduler", "listen advertise executor-timeout tls-cert tls-key"),
    ("cluster executor", "listen scheduler advertise work-dir tls-cert tls-key"),
    ("data install", "from"),
    ("sv", "sector"),
    ("sql", "sector"),
    ("report", "sector"),
];

/// The last flag of a line is tried, beside those before it. A command takes the first line whose flags it has.
const SAMPLES: &str = "
    --pack mine
    --sectors Labor
    --variants 'Coastal Properties=Proactive Adaptation'
    --adaptation none
    --preindustrial 0.69
    --state nothing
    --region nothing
    --per person
    --per gdp --state-income nothing=1
    --elasticity 2
    --max-year 2030
    --dollar-year 2020
    --dollar-year 2020 --price-index index.csv
    --temp other.csv
    --dollar-year 2020 --price-index index.csv --price-index-pick nothing=1
    --dollar-year 2020 --price-index factors.csv --price-index-unit factors
    --temp short.csv --extend trend
    --temp short.csv --fredi-conventions
    --temp both.csv --temp-type global
    --temp other.csv --temp-rebase 0.1
    --slr slr.csv
    --slr slr.csv --slr-rebase 1
    --gdp gdp.csv
    --gdp gdp.csv --gdp-deflator 2
    --pop pop.csv
    --pop pop.csv --pop-area conus
    --pop people.csv --cross
    --policy other.csv
    --policy other.csv --policy-slr slr.csv
    --pulse other.csv
    --pulse other.csv --pulse-slr slr.csv
    --weights weights.csv
    --economy nothing
    --rule
    --social-cost nothing.csv
    --social-cost-dollar-year 2020
    --vsl 2e7
    --assumptions assumed.csv
    --assumptions assumed.csv --assumptions-pick nothing=1
    --vary 'elasticity=uniform(1,3)'
    --vary 'elasticity=uniform(1,3)' --seed 1
    --sample 2
    --temp-pick nothing=1
    --temp other.csv --temp-unit nothing
    --slr slr.csv --slr-unit nothing
    --gdp gdp.csv --gdp-unit nothing
    --pop pop.csv --pop-unit nothing
    --policy other.csv --policy-unit nothing
    --pulse other.csv --pulse-unit nothing
    --policy other.csv --policy-slr slr.csv --policy-slr-unit nothing
    --pulse other.csv --pulse-slr slr.csv --pulse-slr-unit nothing
    --slr slr.csv --slr-pick nothing=1
    --gdp gdp.csv --gdp-pick nothing=1
    --pop pop.csv --pop-pick nothing=1
    --policy other.csv --policy-pick nothing=1
    --pulse other.csv --pulse-pick nothing=1
    --policy other.csv --policy-slr slr.csv --policy-slr-pick nothing=1
    --pulse other.csv --pulse-slr slr.csv --pulse-slr-pick nothing=1
    --weights weights.csv --weights-pick nothing=1
    --encoding nothing
    --temp either.csv --decimal comma
    --decimal comma
    --output out/other.svg
    --format json
    --format parquet --output out/parts --partition-by nothing
    --spreadsheet-safe
    --max-rows 1
    --aggregate none
    --discount-rate 0.05
    --discount-rate 0.05 --base-year 2015
    --base-year 2015
    --file query.sql
    --table mine=weights.csv
    --year 2015
    --scenario 2
    --place National
    --pulse-tonnes 5e8
    --pulse-year 2015
    --rho 0.01 --eta 2
    --eta 2 --rho 0.03
    --ramsey 3
    --bound-by-gdp
    --by sector
    --title Mine
    --unit things
    --sql 'SELECT 1'
    --results national
    --emissions ssp245
    --background ssp126
    --members 2
    --emissions-change other.csv
    --emissions-pick nothing=1
    --emissions-unit nothing
    --emissions-change-pick nothing=1
    --emissions-change-unit nothing
    --emissions-change-sign cuts
    --pulse-year 2015 --pulse-gas ch4
    --slr-draws 2
    --slr-draws 2 --slr-seed 1
    --deaths
    --reference 1
    --ozone
    --methane
    --correct-asthma
    --ch4 other.csv
    --nox other.csv
    --o3 other.csv
    --ch4-pick nothing=1
    --ch4-unit nothing
    --nox-pick nothing=1
    --nox-unit nothing
    --o3-pick nothing=1
    --o3-unit nothing";

/// With these, `sql` shows what a choice within an input does. Other commands show, more quickly, that they read it.
const WITHIN_INPUTS: &str = "
    --temp-pick scenario=2
    --temp other.csv --temp-unit F
    --slr height.csv --slr-unit mm
    --gdp billions.csv --gdp-unit billions
    --pop thousands.csv --pop-unit thousands
    --policy other.csv --policy-unit F
    --pulse other.csv --pulse-unit F
    --policy other.csv --policy-slr height.csv --policy-slr-unit mm
    --pulse other.csv --pulse-slr height.csv --pulse-slr-unit mm";

const OF_SV: &str = "
    --impacts $EXAMPLE/sv/impacts_adapted.csv
    --demographics demographics.csv
    --county-population counties.csv
    --weight children
    --impact-unit deaths
    --pop regions.csv
    --pop regions.csv --pop-unit nothing
    --pop regions.csv --pop-pick nothing=1
    --pop people_by_region.csv --cross
    --reference 1
    --decimal nothing
    --region Southeast
    --year 2010";

/// Few sectors and years, for speed. Hail follows the level of GDP, where the others follow only its growth.
const SMALL: &str = "--pack hail --temp temp.csv --max-year 2020 --sectors 'Air Quality,Coastal Properties,Hail'";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("temp.csv", "scenario,year,temp_conus 1,2010,0.4 1,2030,2 2,2010,0.6 2,2030,3 3,2010,0.8 3,2030,5"),
        ("pulse.csv", "scenario,year,temp_conus 1,2010,0.4 1,2030,2.1 2,2010,0.6 2,2030,3.1 3,2010,0.8 3,2030,5.3"),
        ("other.csv", "scenario,year,temp_conus 1,2010,0.3 1,2030,2.5 2,2010,0.7 2,2030,3.5 3,2010,0.5 3,2030,4"),
        ("short.csv", "scenario,year,temp_conus 1,2010,0.4 1,2015,1 2,2010,0.6 2,2015,2 3,2010,0.8 3,2015,3"),
        ("both.csv", "scenario,year,temp_conus,temp_global 1,2030,2,2 2,2030,3,3 3,2030,4,4"),
        ("height.csv", "year,slr 2010,50 2030,250"),
        ("billions.csv", "year,gdp 2010,1.5e4 2030,4e4"),
        ("thousands.csv", "year,pop 2010,3e5 2030,5e5"),
        ("sea.csv", "year,slr_cm 2010,4 2030,20"),
        ("either.csv", "year;temp_conus 2020;1,250 2030;2,500"),
        ("slr.csv", "year,slr_cm 2010,5 2030,25"),
        ("gdp.csv", "year,gdp 2010,1.5e13 2030,4e13"),
        ("pop.csv", "year,pop 2010,3e8 2030,5e8"),
        ("people.csv", "scenario,year,pop 1,2010,3e8 1,2030,5e8 2,2010,3e8 2,2030,4e8"),
        (
            "regions.csv",
            "year,region,pop 2010,Southeast,1e6 2030,Southeast,2e6 2010,Southwest,1e6 2030,Southwest,3e6 2010,Midwest,1e6 2030,Midwest,1e6",
        ),
        ("weights.csv", "scenario,weight 1,1 2,2 3,9"),
        ("assumed.csv", "scenario,elasticity 1,2 2,2 3,3"),
        ("index.csv", "year,index 2015,100 2020,120"),
        ("factors.csv", "year,factor 2015,1.2 2020,1"),
        ("mine/pack.toml", "format_version=1 name='mine' extends='../hail' [defaults] elasticity=1"),
        ("hail/pack.toml", "format_version=1 name='hail' extends='report'"),
        ("hail/variants.csv", "sector Hail"),
        ("hail/series.csv", "sector Hail"),
        ("hail/valuations.csv", "sector,driver Hail,gdp_usd"),
        ("hail/curves.csv", "sector,place,model,degrees_c,value Hail,National,Mine,2,0.001"),
        ("query.sql", "SELECT 1,2"),
    ] {
        sandbox.write(name, text.replace(' ', "\n") + "\n");
    }
    let changed = "sed '2s/,5/,9/' $EXAMPLE/sv/demographics.csv > demographics.csv; sed '2s/,4/,9/g' $EXAMPLE/sv/counties.csv > counties.csv
        (echo scenario,year,region,pop; sed '1d;s/^/1,/' regions.csv; sed '1d;s/^/2,/;s/1e6/4e6/' regions.csv) > people_by_region.csv";
    sandbox.shell(changed).ok();
    sandbox
}

/// The flags in a command's help.
fn flags_of(sandbox: &Sandbox, command: &str) -> Vec<String> {
    let help = sandbox.run(&format!("{command} --help")).ok().stdout;
    let lines = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    let flag = |line: &str| {
        Some(line.split_whitespace().find_map(|word| word.strip_prefix("--"))?.trim_end_matches('.').to_owned())
    };
    lines.filter_map(flag).unique().collect()
}

/// Flags and their values, in order.
fn pairs(words: &str) -> Vec<(&str, &str)> {
    words.split("--").skip(1).map(|part| part.trim().split_once(' ').unwrap_or((part.trim(), ""))).collect()
}

/// A call with more flags, which take the place of any of the same name.
fn with(call: &str, more: &[(&str, &str)]) -> String {
    let kept = pairs(call).into_iter().filter(|(flag, _)| more.iter().all(|(other, _)| other != flag));
    let flags = kept.chain(more.iter().copied()).map(|(flag, value)| format!("--{flag} {value}")).join(" ");
    format!("{} {flags}", call.split("--").next().unwrap())
}

/// The exit status, all that is printed or written, and the messages. A page's list of its inputs is no effect.
fn outcome(sandbox: &Sandbox, call: &str) -> (Option<i32>, String, String) {
    let written = "find out -type f | sort | while read -r file; do echo $file; sed '/>Inputs<.h2>/,$d' $file; done";
    let outcome = sandbox.shell(&format!("rm -rf out; mkdir out; bydegree {call}; code=$?; {written}; exit $code"));
    (outcome.code, outcome.stdout, outcome.stderr)
}

/// Tries each flag that passes a test. `own` has samples that come before the usual ones.
pub fn try_flags(sandbox: &Sandbox, command: &str, call: &str, own: &str, is_tried: impl Fn(&str) -> bool) {
    let flags = flags_of(sandbox, command);
    let elsewhere = TESTED_ELSEWHERE.iter().filter(|(other, _)| *other == command).map(|(_, flags)| *flags);
    let exempt = elsewhere.chain([OF_THE_ENGINE, OF_PUBLISHERS]).flat_map(str::split_whitespace).collect_vec();
    let samples = own.lines().chain(SAMPLES.lines()).map(pairs).filter(|sample| !sample.is_empty());
    let samples =
        samples.filter(|sample| sample.iter().all(|(flag, _)| flags.iter().any(|known| known == flag))).collect_vec();
    let mut baselines = HashMap::new();
    let mut faults = Vec::new();
    for flag in flags.iter().filter(|flag| !exempt.contains(&flag.as_str()) && is_tried(flag)) {
        let Some(sample) = samples.iter().find(|sample| sample.last().unwrap().0 == flag) else {
            faults.push(format!("--{flag} has no sample"));
            continue;
        };
        let ((_, value), others) = sample.split_last().unwrap();
        let tried = format!("{command} {}", with(call, sample));
        let (code, result, said) = outcome(sandbox, &tried);
        let error = said.split_once("error: ").map_or("", |(_, error)| error);
        let is_refused = code == Some(2) && sample.iter().any(|(flag, _)| error.contains(&format!("--{flag}")));
        // A flag that chooses within an input is given a choice that is not there.
        let is_read = value.contains("nothing") && error.contains("nothing");
        let is_noted = |(flag, _): &(&str, &str)| {
            said.contains(&format!("note: --{flag} has no effect"))
                || said.contains(&format!("--{flag} has no effect, as"))
        };
        if is_refused || is_read || sample.iter().any(is_noted) {
            continue;
        }
        let without = baselines
            .entry(with(call, others))
            .or_insert_with_key(|call| outcome(sandbox, &format!("{command} {call}")));
        if code != Some(0) || result == without.1 {
            faults.push(format!("--{flag} {}: {tried}\n{error}", if code == Some(0) { "is ignored" } else { "fails" }));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn try_all(command: &str, call: &str, own: &str) {
    try_flags(&sandbox(), command, call, own, |_| true);
}

#[test]
fn run() {
    try_all("run", SMALL, "--output out/other.csv");
    let is_of_rows =
        |flag: &str| !["temp-", "slr-", "gdp-", "pop-", "decimal"].iter().any(|start| flag.starts_with(start));
    try_flags(&sandbox(), "run", &format!("{SMALL} --format csv"), "--output out/other.csv", is_of_rows);
}

#[test]
fn npd() {
    let call = format!("{SMALL} --pulse pulse.csv --pulse-tonnes 1e6 --pulse-year 2010");
    let own = "--output out/other.csv\n--pulse-slr slr.csv --slr sea.csv --slr-rebase 8\n--temp either.csv --pulse either.csv --decimal comma";
    let is_a_rate = |flag: &str| ["rho", "eta", "ramsey"].contains(&flag);
    try_flags(&sandbox(), "npd", &format!("{call} --ramsey 2"), own, |flag| {
        !is_a_rate(flag) && flag != "discount-rate"
    });
    try_flags(&sandbox(), "npd", &call, "", |flag| is_a_rate(flag) || flag == "discount-rate");
    let is_of_rows = |flag: &str| ["weights", "max-rows", "spreadsheet-safe", "by"].contains(&flag);
    try_flags(&sandbox(), "npd", &format!("{call} --ramsey 2 --format csv"), "", is_of_rows);
}

#[test]
fn inspect_explain_and_sectors() {
    try_all("inspect", SMALL, "--pop pop.csv --pop-area conus");
    let call = "--pack hail --temp temp.csv --max-year 2020 --year 2020 --sector";
    let is_of_sea = |flag: &str| flag.starts_with("slr") || flag.starts_with("variant");
    let own = "--sector Labor\n--max-year 2019\n--variant 'Proactive Adaptation'";
    try_flags(&sandbox(), "explain", &format!("{call} 'Air Quality'"), own, |flag| !is_of_sea(flag));
    try_flags(&sandbox(), "explain", &format!("{call} 'Coastal Properties'"), own, is_of_sea);
    try_all("sectors", "", "--pack nothing\n--output out/other.csv");
    try_all("sectors", "Labor", "");
}

#[test]
fn charts_and_pages() {
    let sandbox = sandbox();
    let call = format!("{SMALL} --output out/chart.svg");
    let of_query = "--fund\n--flex-seed 1\n--fund-seed 1\n--sector Labor\n--file chart.sql";
    let is_new = |flag: &str| !flag.starts_with("flex-") && !flag.starts_with("fund-") || flag.ends_with("-seed");
    sandbox.write("chart.sql", "SELECT year, avg(temp_c) FROM drivers GROUP BY year");
    let own = format!("{of_query}\n{}", OF_SV.lines().filter(|line| !line.contains("--pop ")).join("\n"));
    try_flags(&sandbox, "plot", &format!("fan {call}"), &own, is_new);
    let by_kind = |flag: &str| ["year", "temp", "slr", "weights"].contains(&flag);
    for kind in ["ribbon", "degrees", "heatmap", "sectors"] {
        try_flags(&sandbox, "plot", &format!("{kind} {call}"), "", by_kind);
    }
    try_flags(&sandbox, "plot", &format!("fan {call} --file chart.sql"), "", |flag| {
        ["year", "temp", "title", "unit"].contains(&flag)
    });
    // How an input is read is the same as for a chart.
    let is_whole =
        |flag: &str| !["temp-", "slr-", "gdp-", "pop-", "decimal"].iter().any(|start| flag.starts_with(start));
    try_flags(&sandbox, "report", &format!("{SMALL} --output out/page.html"), &own, |flag| {
        is_whole(flag) && flag != "demographics"
    });
}

#[test]
fn social_vulnerability() {
    let call = format!("{SV} --temp temp.csv --max-year 2020");
    try_all("sv", &call, &format!("--output out/other.csv\n{OF_SV}"));
    let of_sv = flags_of(&sandbox(), "sv");
    let is_new =
        |flag: &str| !of_sv.iter().any(|other| other == flag) && !flag.starts_with("fund") && !flag.starts_with("flex");
    let is_tried = |flag: &str| flag != "file" && is_new(flag) || flag == "reference";
    try_flags(&sandbox(), "plot", &format!("sv-rates {call} --output out/chart.svg"), OF_SV, is_tried);
    try_flags(&sandbox(), "plot", &format!("sv-risk {call} --output out/chart.svg"), OF_SV, |flag| {
        ["year", "reference"].contains(&flag)
    });
    try_flags(&sandbox(), "report", &format!("{call} --output out/page.html"), OF_SV, is_tried);
}

#[test]
fn sql_and_serve() {
    let sandbox = sandbox();
    let of = |table: &str| {
        format!(
            "SELECT round(sum(annual_impacts * weight)) AS total FROM {table} JOIN scenario_weights USING (scenario)"
        )
    };
    sandbox.write(
        "totals.sql",
        format!("{} UNION ALL SELECT count(*) FROM information_schema.tables ORDER BY 1", of("totals")),
    );
    let call = format!("{SMALL} --file totals.sql");
    let is_of = |flag: &str, starts: &[&str]| starts.iter().any(|start| flag.starts_with(start));
    let of_sv = ["impact", "demographics", "county-population"];
    let is_of_sv = |flag: &str| is_of(flag, &of_sv) || flag == "weight";
    sandbox.write("degrees.sql", "SELECT round(sum(annual_impacts)) FROM damages_by_degree(2020, 'global', [2])");
    let own = format!("--output out/other.csv\n--file degrees.sql --preindustrial 0.69{WITHIN_INPUTS}");
    try_flags(&sandbox, "sql", &call, &own, |flag| {
        !is_of(flag, &["policy", "pulse", "fund", "flex", "methane", "ch4", "nox", "o3", "correct-asthma"])
            && !is_of_sv(flag)
    });
    for arm in ["policy", "pulse"] {
        sandbox.write("totals.sql", of(&format!("{arm}.totals")));
        try_flags(&sandbox, "sql", &format!("{call} --{arm} pulse.csv"), WITHIN_INPUTS, |flag| flag.starts_with(arm));
    }
    sandbox.write(
        "totals.sql",
        "SELECT impact_unit, round(sum(impact_sv), 6) FROM sv.national_results, sv.settings GROUP BY 1",
    );
    try_flags(&sandbox, "sql", &format!("{call} {SV}"), OF_SV, is_of_sv);
    // A server opens its session as sql does, from the same flags.
    let of_sql = flags_of(&sandbox, "sql");
    try_flags(&sandbox, "serve", "", "", |flag| !of_sql.iter().any(|other| other == flag));
}

#[test]
fn flex() {
    let sandbox = sandbox();
    sandbox.write("panel.csv", crate::flex::panel(crate::flex::growing));
    sandbox.write("warming.csv", "year,T\n2050,1\n2060,2\n");
    sandbox.write("hotter.csv", "year,T\n2050,3\n");
    sandbox.write("income.csv", "year,income\n2050,1e4\n2060,2e4\n");
    sandbox.write("richer.csv", "year,income\n2050,3e4\n");
    let panel = format!("panel.csv {}", crate::flex::COLUMNS);
    sandbox.run(&format!("flex fit {panel} -o fitted.csv")).ok();
    sandbox.run(&format!("flex fit {panel} --constraint 'beta<=0' -o bound.csv")).ok();
    sandbox.run(&format!("flex standardize {panel} -o standard.csv")).ok();
    let own = "--output out/other.csv\n--columns region=nothing\n--constraint 'beta<=0'\n--min-observations nothing\n--gamma-response level
        --temp hotter.csv\n--income richer.csv\n--draws 2\n--draws 2 --seed 1\n--periods each\n--by-region\n--plot out/fit.svg";
    let is_tried = |flag: &str| flag != "decimal";
    try_flags(&sandbox, "flex standardize", &panel, own, is_tried);
    try_flags(&sandbox, "flex fit", &panel, own, is_tried);
    try_flags(&sandbox, "flex project", "fitted.csv --temp warming.csv --income income.csv", own, is_tried);
    try_flags(&sandbox, "flex compare", &format!("fitted.csv {panel}"), own, is_tried);
    sandbox.write(
        "flex.sql",
        "SELECT (SELECT round(sum(damage), 6) FROM flex.draws), (SELECT max(phi) FROM flex.draws), (SELECT count(*) FROM flex.comparison)",
    );
    let call = "--file flex.sql --flex-panel standard.csv --flex-parameters fitted.csv --flex-temp warming.csv --flex-income income.csv --flex-draws 2";
    let own = "--flex-panel nothing.csv\n--flex-columns y=nothing\n--flex-parameters bound.csv\n--flex-periods each
        --flex-temp hotter.csv\n--flex-income richer.csv\n--flex-draws 3\n--flex-seed 1";
    try_flags(&sandbox, "sql", call, own, |flag| flag.starts_with("flex"));
}

#[test]
fn bin() {
    let sandbox = sandbox();
    let changed = "sed '2,9s/$/0/' $EXAMPLE/study/cases.csv > cases.csv; sed 's/$/0/;1s/0$//;s/,1/,2/2' $EXAMPLE/study/temps.csv > temps.csv
        sed '1s/pop/value/' $EXAMPLE/study/population.csv > miles.csv";
    sandbox.shell(changed).ok();
    let call =
        "--sector Ticks --output out/pack --impacts $EXAMPLE/study/cases.csv --temps $EXAMPLE/study/temps.csv --eras";
    let own = "--sector Mites\n--impacts cases.csv\n--temps nothing.csv\n--sea-levels slr.csv\n--output out/other\n--extends report
        --window 5\n--max-degree 1\n--extend-from 3\n--anomalies\n--per-person $EXAMPLE/study/population.csv\n--per miles.csv
        --dynamic cases.csv\n--late cases.csv\n--price 5\n--price 5 --physical-measure Cases\n--price 5 --vsl\n--income-exponent 1
        --primary-variant nothing\n--not-in-total";
    try_flags(&sandbox, "bin", call, own, |flag| !["eras", "subtract-baseline", "decimal"].contains(&flag));
    let by_sea = "--sector Marsh --output out/pack --impacts cases.csv --sea-levels slr.csv";
    try_flags(&sandbox, "bin", by_sea, own, |flag| {
        ["window", "max-degree", "extend-from", "anomalies"].contains(&flag)
    });
}

#[test]
fn the_other_commands_have_no_flag_that_is_not_tested() {
    let sandbox = Sandbox::new();
    let commands =
        ["cluster scheduler", "cluster executor", "data install", "data remove", "data check", "views", "completions"];
    commands.into_iter().for_each(|command| try_flags(&sandbox, command, "", "", |_| true));
    try_flags(&sandbox, "data list", "", "--output out/other.csv", |_| true);
    let help = sandbox.run("--help").ok().stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let listed =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next()).join(" ");
    let tried = "run sql inspect explain npd rule plot report sv methane flex fund serve cluster data bin sectors views completions help";
    assert_eq!(listed, tried, "give each new command a test in this file");
}
