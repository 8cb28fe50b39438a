//! Assumptions that vary, on EPA's packs and with FaIR.

use super::full;
use crate::sandbox::{assert_near, python};

#[test]
#[ignore = "needs the reference data"]
fn one_climate_model_stands_wherever_a_study_ran_it() {
    let sandbox = full();
    let in_2090 = |flags: &str, rows: &str| {
        let sql = format!("SELECT sum(annual_impacts) FROM {rows} AND in_total AND year = 2090");
        sandbox.sql(&format!("--pack fredi-4.1 {flags}"), &sql).numbers()
    };
    let assumed = |sector: &str| in_2090("--vary climate_model=miroc5", &format!("damages WHERE sector = '{sector}'"));
    assert_near(
        &assumed("Labor"),
        &in_2090("", "interpolated_impacts WHERE sector = 'Labor' AND model = 'MIROC5'"),
        1e-12,
    );
    let air = "Climate-Driven Changes in Air Quality";
    assert_near(&assumed(air), &in_2090("", &format!("damages WHERE sector = '{air}'")), 1e-12);
    let drawn = sandbox.sql(
        "--pack fredi-4.1 --sample 200 --vary climate_model=any",
        "SELECT DISTINCT climate_model FROM scenarios ORDER BY 1",
    );
    assert_eq!(drawn.rows().concat(), ["CCSM4", "CanESM2", "GFDL-CM3", "GISS-E2-R", "HadGEM2-ES", "MIROC5"]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_usual_value_of_a_life_is_that_of_every_release() {
    let sandbox = full();
    for pack in ["report", "fredi-3.4", "fredi-4.1"] {
        let total = |flags: &str| {
            sandbox.sql(&format!("--pack {pack} {flags}"), "SELECT sum(annual_impacts) FROM totals").numbers()
        };
        assert_near(&total("--vsl 9.8e6"), &total(""), 1e-12);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn pathways_share_each_members_draws() {
    let sandbox = full();
    let flags = "--emissions ssp126,ssp370 --members 30 --vary 'vsl=uniform(6e6,14e6)'";
    let sql = "SELECT count(*), count(DISTINCT vsl), count(DISTINCT member) FROM scenarios";
    assert_eq!(sandbox.sql(flags, sql).numbers(), [60.0, 30.0, 30.0]);
    assert_eq!(sandbox.sql(&format!("{flags} --sample 100"), sql).numbers(), [100.0, 50.0, 30.0]);
    for more in ["", "--sample 100"] {
        let summary = sandbox.run(&format!("run {flags} {more} --reference ssp370")).ok().stdout;
        assert!(summary.contains("Which uncertainty matters for what is avoided in 2090, under ssp126"), "{summary}");
    }
}

#[test]
#[ignore = "needs the reference data, and the packages in tests/clients"]
fn the_shares_of_the_total_are_those_that_salib_finds_on_its_own_design() {
    let sandbox = full();
    let problem = "problem = dict(num_vars=3, names=['elasticity', 'vsl', 'scale.Roads'], bounds=[[0.4, 1], [6e6, 14e6], [0, 40]])";
    let script = |name: &str, lines: &str| {
        sandbox.write(name, format!("import pandas, SALib.sample.sobol, SALib.analyze.sobol\n{problem}\n{lines}"));
        sandbox.shell(&format!("{} {name}", python()))
    };
    let design = "rows = pandas.DataFrame(SALib.sample.sobol.sample(problem, 2048, calc_second_order=False, seed=1), columns=problem['names'])
rows.set_axis(rows.index + 1).to_csv('design.csv', index_label='scenario')";
    script("design.py", design).ok();
    let totals = "SELECT scenario, annual_impacts FROM totals WHERE year = 2100";
    sandbox
        .sql(
            "--pack fredi-4.1 --sample 10240 --assumptions design.csv -o totals.csv",
            &format!("{totals} ORDER BY scenario"),
        )
        .ok();
    let analysis = "totals = pandas.read_csv('totals.csv')['annual_impacts'].to_numpy()
print('share', *SALib.analyze.sobol.analyze(problem, totals, calc_second_order=False, seed=1)['S1'], sep='\\n')";
    let theirs = script("analysis.py", analysis).numbers();
    let flags = "--pack fredi-4.1 --sample 20000 --vary 'elasticity=uniform(0.4,1)' --vary 'vsl=uniform(6e6,14e6)' --vary 'scale.Roads=uniform(0,40)'";
    let sql = format!(
        "SELECT share FROM variance_shares('{totals}') WHERE part <> 'interaction' ORDER BY part = 'scale.Roads', part"
    );
    assert!(theirs.iter().all(|share| *share > 0.1), "{theirs:?}");
    assert_near(&sandbox.sql(flags, &sql).numbers(), &theirs, 0.015);
}
