//! `--vary`, `--assumptions`, `--vsl` and `--sample`. The property test holds their arithmetic to separate runs.

use itertools::Itertools;

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

const VARIED: &str =
    "--vary 'elasticity=uniform(0.4,1)' --vary 'vsl=triangular(6e6,10e6,14e6)' --vary variant.Roads=any";
const TOTALS: &str = "SELECT annual_impacts FROM totals WHERE year = 2090 ORDER BY scenario";
const NPD: &str = "--pulse $EXAMPLE/temp_pulse.csv --max-year 2090";

fn named_climates(sandbox: &Sandbox) -> &'static str {
    sandbox.write("named.csv", "scenario,year,temp_c_conus\nhigh,2090,5\nlow,2090,2\n");
    "--temp named.csv --gdp $EXAMPLE/gdp.csv --pop $EXAMPLE/pop.csv"
}

#[test]
fn the_value_of_a_life_is_in_the_dollars_of_the_run() {
    let sandbox = Sandbox::new();
    let sql = "SELECT sum(annual_impacts) / sum(physical_impacts) FROM damages
        WHERE year = 2010 AND physical_measure = 'Premature Mortality' AND sector = 'Extreme Temperature'";
    for flags in
        ["", "--dollar-year 2020", "--dollar-year 2020 --plain --max-year 2011 --sectors 'Extreme Temperature'"]
    {
        assert_near(&sandbox.sql(&format!("--vsl 12e6 {flags}"), sql).numbers(), &[12e6], 1e-12);
    }
    let of_labor = "SELECT sum(annual_impacts) FROM damages WHERE sector = 'Labor'";
    assert_near(&sandbox.sql("--vsl 12e6", of_labor).numbers(), &sandbox.sql("", of_labor).numbers(), 1e-12);
}

#[test]
fn a_scale_multiplies_its_sectors_dollars_and_deaths_alone() {
    let sandbox = Sandbox::new();
    let sql = "SELECT sum(annual_impacts), sum(physical_impacts) FILTER (WHERE physical_measure = 'Premature Mortality') FROM damages
        WHERE year = 2090 AND sector IN ('Air Quality', 'Wildfire') GROUP BY sector ORDER BY sector";
    let usual = sandbox.sql("", sql).numbers();
    let wanted = [3.0 * usual[0], 3.0 * usual[1], usual[2], usual[3]];
    assert_near(&sandbox.sql("--vary 'scale.air quality=3'", sql).numbers(), &wanted, 1e-12);
}

#[test]
fn a_draw_depends_only_on_the_seed_the_name_and_the_id() {
    let sandbox = Sandbox::new();
    let draws = |flags: &str| {
        sandbox.sql(flags, "SELECT vsl FROM scenarios WHERE scenario IN (3, 7) ORDER BY scenario").numbers()
    };
    let usual = draws(&format!("{EXAMPLE} {VARIED}"));
    let alone = "--vary 'VSL=triangular(6e6,10e6,14e6)' --temp $EXAMPLE/temp.csv";
    assert_eq!(draws(&format!("{alone} --temp-pick scenario=7 --temp-pick scenario=3 --threads 1")), usual);
    assert_ne!(draws(&format!("{alone} --seed 1")), usual);
    assert_ne!(usual[0], usual[1]);
}

#[test]
fn a_file_gives_what_was_drawn_and_keeps_its_other_columns() {
    let sandbox = Sandbox::new();
    let written =
        "SELECT 'Team ' || scenario % 2 AS \"Who said\", scenario AS trial, elasticity AS \"Elasticity\", vsl,
        lower(\"variant.Roads\") AS variant_roads FROM scenarios ORDER BY vsl";
    let drawn = sandbox.sql(&format!("{EXAMPLE} {VARIED}"), TOTALS).numbers();
    for file in ["a.csv", "a.parquet"] {
        sandbox.sql(&format!("{EXAMPLE} {VARIED} -o {file}"), written).ok();
        let flags = format!("{EXAMPLE} --assumptions {file}");
        assert_eq!(sandbox.sql(&flags, TOTALS).numbers(), drawn);
        assert_eq!(sandbox.sql(&flags, "SELECT who_said FROM scenarios WHERE scenario = 3").rows(), [["Team 1"]]);
    }
}

#[test]
fn a_sample_is_some_of_the_cross() {
    let sandbox = Sandbox::new();
    let sql = "SELECT climate, economy, slr_draw, annual_impacts FROM totals JOIN scenarios USING (scenario) WHERE year = 2090";
    let all = sandbox.sql(&format!("{EXAMPLE} --cross --slr-draws 3"), sql).rows();
    let flags = format!("{EXAMPLE} --sample 50 --slr-draws 3");
    let some = sandbox.sql(&flags, sql).says(&["draws each scenario's climate and economy apart"]).rows();
    assert_eq!(some.len(), 50);
    for row in &some {
        let whole = all.iter().find(|other| other[..3] == row[..3]).unwrap();
        assert_near(&[row[3].parse().unwrap()], &[whole[3].parse().unwrap()], 1e-12);
    }
    let ids = "SELECT min(scenario), max(scenario), count(DISTINCT scenario) FROM drivers WHERE scenario > 10";
    assert_eq!(sandbox.sql(&flags, ids).numbers(), [11.0, 50.0, 40.0]);
    let draws = sandbox.sql(&format!("--sample 30 {VARIED}"), TOTALS).rows();
    assert_eq!(draws.iter().unique().count(), 30);
}

#[test]
fn alternatives_are_compared_under_the_same_draws() {
    let sandbox = Sandbox::new();
    let flags = format!("{} {VARIED}", named_climates(&sandbox));
    sandbox.run(&format!("run {flags} --sample 6 --reference high -o avoided.csv")).ok();
    let avoided =
        "SELECT sum(annual_benefits) FROM 'avoided.csv' WHERE year = 2090 GROUP BY scenario ORDER BY scenario";
    let totals = sandbox.sql(&format!("{flags} --sample 6"), TOTALS).numbers();
    assert_near(
        &sandbox.sql("--unchecked", avoided).numbers(),
        &totals.chunks(2).map(|two| two[0] - two[1]).collect_vec(),
        1e-9,
    );
    sandbox.run(&format!("run {flags} --sample 7 --reference high")).fails(2, &["Make --sample a multiple"]);
    sandbox
        .run(&format!("run --temp named.csv {VARIED} --reference high"))
        .fails(2, &["would not be one of climate alone"]);
}

#[test]
fn a_pulse_keeps_its_scenarios_draws_and_each_is_discounted_in_its_own_way() {
    let sandbox = Sandbox::new();
    let npd = format!("npd {EXAMPLE} {NPD} --pulse-year 2020 --pulse-tonnes 1e9 --format csv");
    for (varied, flags) in [
        ("--vary 'discount_rate=uniform(0.01,0.05)'", "'--discount-rate ' || discount_rate"),
        ("--vary ramsey=any --by region", "'--by region --ramsey ' || ramsey"),
        ("--vary 'eta=uniform(1,2)' --rho 0.01", "'--rho 0.01 --eta ' || eta"),
    ] {
        let drawn = varied.split(" --").next().unwrap();
        let own = format!("SELECT {flags} || ' --vsl ' || vsl FROM scenarios WHERE scenario = 4");
        let own = &sandbox.sql(&format!("{EXAMPLE} {drawn} --vary 'vsl=normal(1e7,1e6)'"), &own).rows()[0][0];
        let [got, wanted] = [format!("{varied} --vary 'vsl=normal(1e7,1e6)'"), own.clone()].map(|flags| {
            let rows = sandbox.run(&format!("{npd} {flags}")).rows().into_iter().filter(|row| row[0] == "4");
            rows.map(|row| row.last().unwrap().parse().unwrap()).collect_vec()
        });
        assert!(!wanted.is_empty());
        assert_near(&got, &wanted, 1e-7);
    }
    sandbox.run(&format!("{npd} --vary ramsey=any --ramsey 2")).fails(2, &["own rho", "--ramsey"]);
    sandbox.run(&format!("{npd} --vary 'rho=uniform(0,0.01)'")).fails(2, &["needs --eta"]);
    sandbox.sql(&format!("{EXAMPLE} {NPD}"), "FROM npd(2020, 1e9)").fails(1, &["rho is not given"]);
}

#[test]
fn present_values_are_at_each_scenarios_own_rate() {
    let sandbox = Sandbox::new();
    let flags = format!("{EXAMPLE} --sectors Labor --vary 'discount_rate=choice(0.01,0.07)'");
    let policy = "--policy $EXAMPLE/temp_policy.csv";
    for (more, value, discounted) in
        [("", "annual_impacts", "discounted_impacts"), (policy, "annual_benefits", "discounted_benefits")]
    {
        sandbox.run(&format!("run {flags} {more} --base-year 2020 -o {value}.parquet")).ok();
        let sql = format!(
            "SELECT min(rows.{value} / rows.{discounted} / power(1 + own.discount_rate, 30)), count(DISTINCT own.discount_rate)
            FROM '{value}.parquet' AS rows JOIN scenarios AS own USING (scenario) WHERE year = 2050"
        );
        assert_near(&sandbox.sql(&flags, &sql).numbers(), &[1.0, 2.0], 1e-12);
        assert!(sandbox.run(&format!("run {flags} {more}")).ok().stdout.contains("at each scenario's own rate"));
    }
    let sql = "SELECT max(abs(own.present_benefits / fixed.present_benefits - 1)) FROM present_benefits(NULL, 2020) AS own
        JOIN present_benefits(0.07, 2020) AS fixed USING (scenario) JOIN scenarios USING (scenario) WHERE discount_rate = 0.07";
    assert_near(&sandbox.sql(&format!("{flags} {policy}"), sql).numbers(), &[0.0], 1e-12);
}

#[test]
fn explain_all_but_and_degrees_follow_the_assumptions() {
    let sandbox = Sandbox::new();
    let flags =
        format!("{EXAMPLE} {VARIED} --vary study.roads=any --vary 'scale.Air Quality=uniform(1,2)' --dollar-year 2020");
    for (sector, scenario) in ["Roads", "Air Quality", "Asphalt Roads"].into_iter().cartesian_product([1, 2]) {
        let text =
            sandbox.run(&format!("explain {flags} --sector '{sector}' --year 2080 --scenario {scenario}")).ok().stdout;
        let after = |start: &str| text.lines().find_map(|line| line.strip_prefix(start)).unwrap();
        let of_view = sandbox.sql(&flags, after("The view gives the same: ")).numbers();
        assert_near(&[after("annual_impacts = ").parse().unwrap()], &of_view, 1e-12);
    }
    let switched =
        "SELECT difference FROM all_but('SELECT sum(annual_impacts) FROM totals WHERE year = 2090') ORDER BY sector";
    let by_sector = "SELECT sum(annual_impacts) FROM damages WHERE year = 2090 GROUP BY sector ORDER BY sector";
    assert_near(&sandbox.sql(&flags, switched).numbers(), &sandbox.sql(&flags, by_sector).numbers(), 1e-9);

    sandbox.write("flat.csv", "year,temp_c_conus\n2010,2\n2090,2\n");
    let flags = format!("--temp flat.csv --temp-rebase 0 --gdp $EXAMPLE/gdp.csv --sample 9 {VARIED}");
    let of = |table: &str| {
        let sql = format!("SELECT sum(annual_impacts) FROM {table} GROUP BY scenario ORDER BY scenario");
        sandbox.sql(&flags, &sql).numbers()
    };
    assert_near(
        &of("damages_by_degree(2090, 'conus', 2)"),
        &of("damages WHERE year = 2090 AND model_type = 'GCM'"),
        1e-12,
    );
}

#[test]
fn the_assumptions_are_in_the_provenance() {
    let sandbox = Sandbox::new();
    sandbox.sql(&format!("{VARIED} --sample 5 --seed 9 -o out.parquet"), TOTALS).ok();
    let stored = sandbox.read("out.parquet");
    for fact in ["\"sample\":5", "\"seed\":9", "\"elasticity=uniform(0.4,1)\""] {
        assert!(stored.contains(fact), "{fact}");
    }
    assert!(!stored.contains("\"elasticity\":"));
}

#[test]
fn bad_flags_are_refused_with_the_fix() {
    let sandbox = Sandbox::new();
    for (flags, said) in [
        ("--vary 'elastcity=uniform(0,1)'", "Did you mean \"elasticity\"?"),
        ("--vary variant.Rods=any", "Did you mean \"Roads\"?"),
        ("--vary 'variant.Roads=choice(Proactive Adaption,none)'", "Did you mean \"Proactive Adaptation\"?"),
        ("--vary 'vsl=uniform(6,14)'", "write 10e6 for ten million"),
        ("--vary 'elasticity=normal(0.1,1)'", "in one of its draws"),
        ("--vary climate_model=any", "it has one climate model"),
        ("--vary elasticity", "write NAME=DISTRIBUTION"),
        ("--vary 'elasticity=uniform(0,1)' --elasticity 1", "--elasticity cannot be used"),
        ("--vary 'vsl=uniform(6e6,7e6)' --vsl 8e6", "vsl is given twice"),
        ("--vary variant.Roads=any --variants Roads=none", "--variants cannot choose for Roads"),
        ("--vary 'variant.Asphalt Roads=any'", "--vary study.roads=any"),
        ("--vary ramsey=any --vary discount_rate=0.02", "discount in two ways"),
        ("--vary discount_rate=0.02 --discount-rate 0.03", "own discount_rate"),
        ("--seed 1", "--seed needs --vary or --sample"),
        ("--sample 9000000", "at most 2000000"),
    ] {
        sandbox.run(&format!("run {EXAMPLE} {flags}")).fails(2, &[said]);
    }
    sandbox.run(&format!("run {VARIED}")).fails(2, &["Add --sample N"]);
}

#[test]
fn a_bad_file_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    for (rows, said) in [
        ("scenario,vsl\n1,1e7\n", "scenario 2 has no row"),
        ("scenario,vsl\n1,1e7\n2,1e7\n2,2e7\n", "scenario 2 is repeated"),
        ("scenario,vsl\n1,1e7\n2,\n", "in scenario 2, vsl is missing"),
        ("scenario,elasticity\n1,1\n2,-1\n", "in scenario 2, elasticity is -1"),
        ("scenario,elasticity\n1,1\n2,high\n", "must be a number"),
        ("scenario,income elasticity\n1,1\n2,1\n", "Did you mean \"elasticity\"?"),
        ("scenario,scale.Labour\n1,1\n2,1\n", "Did you mean \"Labor\"?"),
        ("vsl\n1e7\n1e7\n", "it needs a column named \"scenario\""),
    ] {
        sandbox.write("a.csv", rows);
        sandbox.run("run --sample 2 --assumptions a.csv").fails(1, &["a.csv", said]);
    }
    sandbox.write("a.csv", "scenario,vsl\n1,1e7\n2,2e7\n");
    sandbox.run("run --assumptions a.csv").fails(1, &["add --sample 2"]);
}
