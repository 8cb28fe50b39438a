//! The social vulnerability module, on made-up tracts.

use std::fmt::Write;

use bydegree::{Options, Session, SvInputs};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::pictures::texts;
use crate::rows::{assert_same, rows};
use crate::sandbox::{Sandbox, assert_near};

const EXAMPLE: &str = "--impacts $EXAMPLE/sv/impacts.csv --demographics $EXAMPLE/sv/demographics.csv --county-population $EXAMPLE/sv/counties.csv --temp $EXAMPLE/sv/temp.csv";
const SMALL: &str = "--impacts impacts.csv --demographics people.csv --county-population counties.csv --temp temp.csv";

/// Three tracts of one county, of which the first has the highest rate.
fn small() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("impacts.csv", "tract,deg1.0,deg3.0\n6001000100,3,7\n6001000200,2,4\n6001000300,1,1\n");
    sandbox.write("people.csv", "fips,tract_pop,children,sv_lowIncome,sv_plus65\n06001000100,17.5,0.5,0.2,0.1\n06001000200,50,0.5,0.37,0.1\n06001000300,47.5,0.5,0,0.1\n");
    sandbox.write("counties.csv", "county,year,pop\n6001,2050,115\n6001,2090,230\n");
    sandbox.write("temp.csv", "year,temp_c_conus\n2050,2\n2100,3\n");
    sandbox
}

fn ask(sandbox: &Sandbox, flags: &str, query: &str) -> crate::sandbox::Outcome {
    sandbox.run(&format!("sv {flags} --sql {}", shlex::try_quote(query).unwrap()))
}

/// Of 22 million people in the group and 93 million others, 3.5 and 14 million live in high-impact tracts.
#[test]
fn table_g_2_comes_out_as_its_printed_inputs_give() {
    let sandbox = small();
    let sql = "SELECT pop_sv, pop_ref, national_high_sv, national_high_ref, difference_in_risk, impact_sv FROM sv.national_results WHERE year = 2050 AND group_name = 'sv_lowIncome'";
    assert_near(
        &ask(&sandbox, SMALL, sql).numbers(),
        &[22.0, 93.0, 3.5, 14.0, 5.0 / 88.0, 3.5 * 5.0 + 18.5 * 3.0],
        1e-12,
    );
    // The other group has a tenth of every tract, so it is exactly as likely as everyone else to live in the first.
    assert_near(
        &ask(&sandbox, SMALL, &sql.replace("sv_lowIncome", "sv_plus65")).numbers(),
        &[11.5, 103.5, 1.75, 15.75, 0.0, 28.5],
        1e-12,
    );
}

/// At 2 degrees the tracts' rates are 5, 3 and 1, and at 1 degree 3, 2 and 1. The curves end at 3 degrees.
#[test]
fn every_result_is_worked_out_by_hand_and_is_null_beyond_the_curves() {
    let sandbox = small();
    sandbox.write("temp.csv", "scenario,year,temp_c_conus\n1,2050,1\n2,2050,2\n5,2050,5\n");
    let of = |columns: &str, view: &str, condition: &str| {
        let sql = format!(
            "SELECT {columns} FROM sv.{view} WHERE year = 2050 AND group_name = 'sv_lowIncome' AND {condition}"
        );
        ask(&sandbox, SMALL, &sql)
    };
    let results = "impact_sv, impact_ref, rate_sv, rate_ref, national_high_sv, national_high_ref, difference_in_risk";
    for scale in ["regional", "national"] {
        let wanted = [73.0, 212.0, 73.0 / 22.0, 212.0 / 93.0, 3.5, 14.0, 5.0 / 88.0];
        assert_near(&of(results, &format!("{scale}_results"), "scenario = 2").numbers(), &wanted, 1e-12);
        assert_eq!(of(results, &format!("{scale}_results"), "scenario = 5").rows(), [[""; 7]]);
        let avoided = "avoided_sv, avoided_ref, avoided_rate_sv, avoided_rate_ref";
        let found = of(avoided, &format!("{scale}_avoided"), "reference = 2 AND scenario < 5").numbers();
        assert_near(&found, &[25.5, 59.5, 25.5 / 22.0, 59.5 / 93.0], 1e-12);
    }
    let regional = "regional_high_sv, regional_high_ref";
    assert_near(&of(regional, "regional_results", "scenario = 2").numbers(), &[3.5, 14.0], 1e-12);
    assert_eq!(of(regional, "regional_results", "scenario = 5").rows(), [[""; 2]]);

    let beyond = "SELECT count(difference_in_risk) FROM sv.regional_results WHERE scenario = 5";
    assert_eq!(ask(&sandbox, &format!("{SMALL} --plain"), beyond).numbers(), [0.0]);
    let people = "SELECT pop FROM sv.tract_population WHERE scenario = 1 AND year = 2090 ORDER BY tract";
    assert_near(&ask(&sandbox, &format!("{SMALL} --extend flat"), people).numbers(), &[35.0, 100.0, 95.0], 1e-12);

    let ruled_out = r#"SELECT DISTINCT "impPop_ref" FROM sv.fredi_table WHERE "svGroupType" = 'sv_plus65'"#;
    assert_eq!(ask(&sandbox, &format!("{SMALL} --weight children"), ruled_out).numbers(), [0.0]);
}

#[test]
fn points_after_2090_count_and_weights_rule_groups_out() {
    let sandbox = small();
    assert_near(
        &ask(&sandbox, SMALL, "SELECT driver_value FROM sv.drivers ORDER BY year").numbers(),
        &[2.0, 2.8],
        1e-12,
    );
    let sql = r#"SELECT "impPop_sv", impact_ref FROM sv.fredi_table WHERE year = 2050 ORDER BY "svGroupType""#;
    assert_near(
        &ask(&sandbox, &format!("{SMALL} --weight children"), sql).numbers(),
        &[11.0, (14.0 * 5.0 + 31.5 * 3.0 + 47.5) / 2.0, 0.0, 0.0],
        1e-12,
    );
    assert_eq!(
        ask(&sandbox, &format!("{SMALL} --weight children"), "SELECT DISTINCT group_name FROM sv.national_results")
            .rows(),
        [["sv_lowIncome"]]
    );
    // With every tract tied, none is high.
    sandbox.write("impacts.csv", "tract,deg3\n6001000100,1\n6001000200,1\n");
    assert_eq!(
        ask(&sandbox, SMALL, "SELECT count(*), count(difference_in_risk) FROM sv.regional_results").numbers(),
        [4.0, 0.0]
    );
}

#[test]
fn block_groups_and_the_svi_file_are_read() {
    let sandbox = small();
    sandbox.write("people.csv", "\u{feff}ST,FIPS,E_TOTPOP,EP_POV,E_MINRTY,EP_NOHSDP,E_AGE65,E_AGE17\n06,06001000100,100,25,40,-999,10,20\n06,06001000200,0,-999,0,-999,0,0\n");
    let shares = ask(&sandbox, SMALL, "SELECT share FROM sv.shares WHERE tract = '06001000100' ORDER BY group_name")
        .says(&["CDC's SVI", "1 missing shares"]);
    assert_eq!(shares.numbers(), [0.6, 0.4, 0.25, 0.0, 0.1]);
    sandbox.write("impacts.csv", "block_group,25cm,50cm\n60010001001,1,2\n");
    sandbox.run(&format!("sv {SMALL}")).fails(1, &["impacts.csv", "by block group", "by tract"]);
    sandbox.write("people.csv", "fips,tract_pop,renters\n60010001001,10,0.5\n");
    sandbox.write("slr.csv", "year,slr_cm\n2050,30\n2090,51\n");
    let rates = ask(
        &sandbox,
        &SMALL.replace("--temp temp.csv", "--slr slr.csv"),
        "SELECT tract, rate FROM sv.tract_rates ORDER BY year",
    );
    assert_eq!(rates.says(&["1 of 2 scenario-years"]).rows(), [["060010001001", "1.2"], ["060010001001", ""]]);
}

#[test]
fn what_is_left_out_is_counted_and_bad_input_is_refused() {
    let sandbox = small();
    sandbox.write("impacts.csv", "tract,deg1.0,deg3.0\n6001000100,3,7\n6001000200,Inf,NaN\n6001000900,1,1\n");
    let listed = sandbox.run(&format!("sv {SMALL} --results left-out")).says(&[
        "1 tracts are used",
        "1 has no finite impact",
        "1 is not in the demographics",
        "1 is not in the impact table",
    ]);
    assert_eq!(listed.rows().len(), 3);
    let faults = [
        ("impacts.csv", "tract,deg1.0\n6.001E+09,3\n", &["impacts.csv, line 2", "as text"][..]),
        ("impacts.csv", "tract,deg1.0\n6001000100,3\n06001000100,4\n", &["line 3", "repeated"]),
        ("impacts.csv", "tract,deg1.0\n6001000100,lots\n", &["line 2", "not a number"]),
        ("impacts.csv", "tract,low,high\n6001000100,1,2\n", &["deg1.0"]),
        ("impacts.csv", "tract,deg1.0\n48001000100,3\n", &["no tract can be used"]),
        ("people.csv", "fips,tract_pop,sv_bipoc\n06001000100,17,35\n", &["people.csv, line 2", "from 0 to 1"]),
        ("people.csv", "fips,sv_bipoc\n06001000100,0.3\n", &["tract_pop"]),
        ("counties.csv", "county,year,pop\n6001,2050,115\n6003,2090,1\n", &["counties.csv", "06001", "2090"]),
    ];
    for (name, content, phrases) in faults {
        let sandbox = small();
        sandbox.write(name, content);
        sandbox.run(&format!("sv {SMALL} -o out.csv")).fails(1, phrases);
        assert!(!sandbox.path("out.csv").exists());
    }
    small().run(&format!("sv {SMALL} --weight child")).fails(1, &["Did you mean \"children\""]);
    small().run("sv --sector 'Extreme Temperature' --demographics people.csv").fails(1, &["data install fredi-sv-3.4"]);
}

/// Ties, gaps, empty tracts, counties with no population, and drivers on a level or out of range.
fn random_inputs(sandbox: &Sandbox, seed: u64) -> Options {
    let mut random = StdRng::seed_from_u64(seed);
    let mut people = "fips,tract_pop,children,sv_noHS,other\n".to_owned();
    let mut counties = "county,2010,2050\n".to_owned();
    let mut tables = ["tract,deg1,deg2,deg4\n".to_owned(), "tract,deg0.5,deg5\n".to_owned()];
    for county in [1001, 1003, 2013, 6001, 6003, 39001, 48001_u64] {
        if random.random_bool(0.8) || county == 1001 {
            writeln!(counties, "{county},{},{}", random.random_range(1e3..1e4), random.random_range(1e3..1e4)).unwrap();
        }
        for tract in (1..=random.random_range(1..9)).map(|tract| county * 1_000_000 + tract) {
            let mut pick = |choices: &[&'static str]| *choices.choose(&mut random).unwrap();
            let shares = [(); 3].map(|()| pick(&["0", "1", "0.25", "0.6", "0.125"])).join(",");
            writeln!(people, "{tract},{},{shares}", pick(&["0", "10", "300", "4000"])).unwrap();
            for (table, levels) in tables.iter_mut().zip([3, 2]) {
                let rates: Vec<_> =
                    (0..levels).map(|_| pick(&["0", "0.1", "0.1", "-0.3", "0.7", "2", "Inf", "NaN"])).collect();
                writeln!(table, "{tract},{}", rates.join(",")).unwrap();
            }
        }
    }
    let mut options = crate::sandbox::options();
    let mut inputs = SvInputs::default();
    inputs.impacts = vec![sandbox.write("one.csv", &tables[0]), sandbox.write("two.csv", &tables[1])];
    (inputs.demographics, inputs.county_population) =
        (Some(sandbox.write("people.csv", people)), Some(sandbox.write("counties.csv", counties)));
    inputs.weight = seed.is_multiple_of(2).then(|| "children".into());
    options.inputs.temp = Some(
        sandbox
            .write(
                "temp.csv",
                "scenario,year,temp_c_conus\na,2010,0.3\na,2050,2\nb,2010,-1\nb,2050,3.3\nc,2010,1.4\nc,2050,4.5\n",
            )
            .into(),
    );
    options.sv = Some(inputs);
    options
}

#[tokio::test]
async fn fast_equals_plain() {
    for seed in 0..std::env::var("BYDEGREE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap()) {
        let sandbox = Sandbox::new();
        let mut options = random_inputs(&sandbox, seed);
        let fast = Session::open(options.clone()).await.unwrap();
        options.plain = true;
        let plain = Session::open(options).await.unwrap();
        for sql in [
            "SELECT * FROM sv.sums",
            "SELECT * FROM sv.national_results",
            "SELECT * FROM sv.regional_results WHERE year = 2050 AND region = 'Southeast'",
        ] {
            let wanted = rows(&plain, sql).await;
            assert!(!wanted.is_empty());
            assert_same(&rows(&fast, sql).await, &wanted, &format!("seed {seed}: {sql}"));
        }
    }
}

#[test]
fn avoided_impacts_charts_the_report_and_the_workbook() {
    let sandbox = Sandbox::new();
    let each = ask(
        &sandbox,
        EXAMPLE,
        "SELECT impact_sv FROM sv.national_results WHERE year = 2090 AND group_name = 'sv_plus65' ORDER BY scenario",
    )
    .numbers();
    let avoided = sandbox.run(&format!("sv {EXAMPLE} --reference reference")).rows();
    assert_near(&[avoided.last().unwrap()[5].parse().unwrap()], &[each[1] - each[0]], 1e-12);
    sandbox.run(&format!("sv {EXAMPLE} --reference nobody")).fails(2, &["no scenario \"nobody\"", "policy"]);
    for (kind, label) in [
        ("sv-impacts --reference reference", "deaths a year"),
        ("sv-risk --region Midwest", "percent"),
        ("sv-rates", "Solid: the group. Dashed: everyone else"),
    ] {
        sandbox.run(&format!("plot {kind} {EXAMPLE} --impact-unit deaths -o chart.svg")).ok();
        let shown = texts(&sandbox.read("chart.svg"));
        assert!(
            [label, "sv_lowIncome", "policy"].iter().all(|text| shown.iter().any(|other| other == text)),
            "{shown:?}"
        );
    }
    sandbox.run(&format!("report {EXAMPLE} --reference reference -o page.html")).ok();
    assert_eq!(sandbox.read("page.html").matches("<svg").count(), 5);
    sandbox.run(&format!("sv {EXAMPLE} --reference reference -o book.xlsx")).ok();
    let book: calamine::Xlsx<_> = calamine::open_workbook(sandbox.path("book.xlsx")).unwrap();
    assert_eq!(
        calamine::Reader::sheet_names(&book),
        ["results", "national", "regional", "national avoided", "regional avoided", "left out", "provenance"]
    );
}

#[test]
fn a_gdp_that_names_its_dollars_is_no_concern_of_this_module() {
    let sandbox = Sandbox::new();
    sandbox.write("gdp.csv", "year,GDP (billion 2015 USD)\n2010,16000\n2090,60000\n");
    let flags = "--demographics $EXAMPLE/sv/demographics.csv --impacts $EXAMPLE/sv/impacts.csv --county-population $EXAMPLE/sv/counties.csv";
    let sql = "SELECT * FROM sv.national_results LIMIT 3";
    assert_eq!(sandbox.sql(&format!("{flags} --gdp gdp.csv"), sql).rows().len(), 3);
}
