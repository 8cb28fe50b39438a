//! Flexible damage functions, on made-up panels and parameters.

use std::fmt::Write;

use crate::pictures::texts;
use crate::sandbox::{Outcome, Sandbox, assert_near};
use crate::server::Server;

const HEADER: &str = "region,gamma,alpha,beta,sigma11,sigma12,sigma22,rho,zeta,eta,rsqr1,rsqr2";
const PROJECT: &str = "flex project parameters.csv --temp temp.csv --income income.csv";

/// Exactly `(alpha T + beta T^2) / sqrt(income)`, with T constant within each bin. Region C is convex.
pub fn panel(income: impl Fn(f64, f64, f64) -> f64) -> String {
    let mut text = "iso,year,ssp,rcp,deaths,gmst,gdppc,people\n".to_owned();
    for (number, (region, alpha, beta)) in (1..).zip([("A", 2.0, -0.25), ("B", 5.0, -0.5), ("C", 1.0, 0.5)]) {
        for (year, ssp, rcp) in itertools::iproduct!(0..12, 1..=2, [2.0, 3.0]) {
            let t: f64 = f64::from(1 + year / 3) * rcp / 2.0;
            let income = income(number.into(), year.into(), ssp.into());
            writeln!(
                text,
                "{region},{},SSP{ssp},rcp{rcp},{},{t},{income},{number}",
                2020 + year,
                (alpha * t + beta * t * t) / income.sqrt()
            )
            .unwrap();
        }
    }
    text
}

pub fn growing(region: f64, year: f64, ssp: f64) -> f64 {
    1e4 * (0.01 * year * ssp * region).exp()
}

pub const COLUMNS: &str = "--columns region=iso,y=deaths,T=gmst,income=gdppc,w=people,scenario=rcp+ssp";

#[test]
fn a_fit_recovers_an_exact_function_from_s3_and_compares_with_it() {
    let mut sandbox = Sandbox::new();
    let _server = Server::s3(&mut sandbox, true);
    sandbox.write(
        "s3/bucket/runs.csv",
        panel(growing) + "A,2031,SSP1,rcp2,NA,1,1,1\nA,2031,SSP1,rcp2,1,1,0,1\nD,2020,SSP1,rcp2,1,1,1,0\n",
    );
    let standard = sandbox
        .run(&format!("flex standardize s3://bucket/runs.csv {COLUMNS}"))
        .says(&["2 of 147 rows", "no usable y", "line 146"])
        .ok()
        .stdout;
    assert!(
        standard.starts_with("region,year,y,T,log_income,w,sdev,scenario,y_sign\nA,2020,0.0175,1.0,9.21034037197618"),
        "{standard}"
    );
    sandbox.write("panel.csv", standard);
    sandbox
        .run("flex fit panel.csv -o heat__all__regional_parameters.csv")
        .says(&["1 of 4 regions were dropped", ": D"])
        .ok();
    assert!(sandbox.read("heat__all__regional_parameters.csv").starts_with(HEADER));
    let global: serde_json::Value = serde_json::from_str(&sandbox.read("heat__all__global_results.json")).unwrap();
    assert_near(&[global["gamma"].as_f64().unwrap()], &[-0.5], 1e-9);
    let fitted = "SELECT count(*), avg(alpha), avg(beta) FROM 'heat__all__regional_parameters.csv' GROUP BY region ORDER BY region";
    assert_near(&sandbox.sql("", fitted).numbers(), &[19.0, 2.0, -0.25, 19.0, 5.0, -0.5, 19.0, 1.0, 0.5], 1e-6);

    let compared = sandbox
        .run("flex compare heat__all__regional_parameters.csv panel.csv --plot fit.svg")
        .says(&["1 of its 4 regions"])
        .rows();
    assert_eq!(compared.len(), 4);
    assert_eq!(compared[0][..3], ["rcp2_SSP1", "2031", "3"]);
    assert_near(
        &compared[0][3..6].iter().map(|cell| cell.parse().unwrap()).collect::<Vec<_>>(),
        &[1.0, 0.0, 100.0],
        1e-7,
    );
    assert!(texts(&sandbox.read("fit.svg")).contains(&"rcp3_SSP2, 2031".to_owned()));
    assert_eq!(
        sandbox.run("flex compare heat__all__regional_parameters.csv panel.csv --periods 2020-2024,2030").rows().len(),
        8
    );

    let bound = sandbox.run("flex fit panel.csv --constraint 'beta<=0'").rows();
    assert!(bound.iter().all(|row| (row[0] == "C") == [3, 5, 6].iter().all(|field| row[*field] == "0.0")), "{bound:?}");
}

#[test]
fn the_standard_panel_has_the_sign_of_each_outcome() {
    let sandbox = Sandbox::new();
    sandbox.write("panel.csv", "region,year,y,T,log_income,w\nA,2020,-2,1,9,1\nA,2021,0,1,9,1\nA,2022,3,1,9,1\n");
    let rows = sandbox.run("flex standardize panel.csv").rows();
    assert_eq!(rows.iter().map(|row| &row[8]).collect::<Vec<_>>(), ["-1", "1", "1"]);
}

#[test]
fn a_year_with_no_weight_changes_no_result() {
    let sandbox = Sandbox::new();
    let fit = |more: &str| {
        sandbox.write("panel.csv", panel(growing) + more);
        sandbox.run(&format!("flex fit panel.csv {COLUMNS} -o x__all__regional_parameters.csv")).ok();
        let global: serde_json::Value = serde_json::from_str(&sandbox.read("x__all__global_results.json")).unwrap();
        (global["gamma"].clone(), sandbox.read("x__all__regional_parameters.csv"))
    };
    assert_eq!(fit("D,2040,SSP1,rcp2,1,1,1,0\n"), fit(""));
}

#[test]
fn a_panel_that_cannot_give_gamma_is_refused() {
    let sandbox = Sandbox::new();
    let fit = |text: String| {
        sandbox.write("panel.csv", text);
        sandbox.run(&format!("flex fit panel.csv {COLUMNS} -o out.csv"))
    };
    fit(panel(|_, _, _| 5e4)).fails(1, &["panel.csv", "no variation in income"]);
    fit(panel(|region, year, _| 1e4 * region * (0.02 * year).exp())).fails(1, &["no variation in income"]);
    fit(panel(growing)
        .lines()
        .filter(|line| line.starts_with("iso") || line.contains(",2025,"))
        .map(|line| format!("{line}\n"))
        .collect())
    .fails(1, &["too few clusters"]);
    fit(panel(growing).replace("gmst", "warming")).fails(1, &["gmst", "warming"]);
    fit(panel(growing) + "A,2031,SSP1,rcp2,few,1,1,1\n").fails(1, &["line 146", "\"few\""]);
    sandbox.write("panel.csv", panel(growing) + "A,2031,SSP1,rcp2,1e300,4,1e4,1\nA,2030,SSP1,rcp2,-1e300,4,2e4,1\n");
    sandbox
        .run(&format!("flex fit panel.csv {COLUMNS} --gamma-response level -o out.csv"))
        .fails(1, &["did not converge"]);
    assert_eq!(sandbox.list("."), ["panel.csv"]);
}

/// Two regions and three quantiles, out of order. B's beta is bound.
fn to_project() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut text = format!("{HEADER}\n");
    for gamma in [0.1, -0.1, 0.0] {
        writeln!(text, "B,{gamma},3,0,0.25,0,0,-0.5,1,0.5,1,1\nA,{gamma},1,2,4,-1.2,1,0.8,2,3,1,1").unwrap();
    }
    sandbox.write("parameters.csv", text);
    sandbox.write("temp.csv", "scenario,year,T\nlow,2050,1\nlow,2060,2\nhigh,2050,3\n");
    sandbox.write("income.csv", "region,year,income\nA,2040,100\nA,2060,400\nB,2040,1\nB,2060,1\nZ,2050,1\n");
    sandbox
}

fn ask(sandbox: &Sandbox, flags: &str, query: &str) -> Outcome {
    sandbox.run(&format!("{PROJECT} {flags} --sql {}", shlex::try_quote(query).unwrap()))
}

#[test]
fn points_use_the_median_gamma_and_income_between_its_years() {
    let sandbox = to_project();
    sandbox.write("parameters.csv", "region,gamma,alpha,beta\nA,0.9,0,0\nA,0.5,1,2\nA,0.1,0,0\n");
    let points =
        ask(&sandbox, "", "SELECT damage FROM flex.points ORDER BY t").says(&["2 regions", "no parameters"]).numbers();
    assert_near(&points, &[3.0 * 200_f64.sqrt(), 10.0 * 20.0, 21.0 * 200_f64.sqrt()], 1e-12);
    let faults = [
        ("parameters.csv", format!("{HEADER}\nA,0,1,2,1,5,1,0,1,1,1,1\n"), &["line 2", "covariance"][..]),
        ("parameters.csv", "region,gamma,alpha,beta\nA,0,1,2\nA,0,3,4\n".into(), &["region A has 2 rows"]),
        ("income.csv", "region,year,income\nA,2050,0\n".into(), &["line 2", "above zero"]),
        (
            "income.csv",
            "scenario,year,income\nlow,2050,1\n".into(),
            &["scenario high is in temp.csv but not in income.csv"],
        ),
        ("temp.csv", "year,T\n2050,1\n2050,2\n".into(), &["line 3", "second value"]),
    ];
    for (name, content, phrases) in faults {
        let sandbox = to_project();
        sandbox.write(name, content);
        sandbox.run(PROJECT).fails(1, phrases);
    }
}

#[test]
fn draws_have_the_moments_that_theory_gives() {
    let sandbox = to_project();
    let draws = 40_000.0_f64;
    let of = |region: &str, year: i32| {
        format!("(SELECT * FROM flex.draws WHERE scenario = 'low' AND region = '{region}' AND year = {year})")
    };
    // Each statistic, its value, and the standard deviation of one draw's part in it.
    let expected = [
        ("avg(a.alpha)", 1.0, 2.0),
        ("avg(a.beta)", 2.0, 1.0),
        ("var(a.alpha)", 4.0, 5.7),
        ("var(a.beta)", 1.0, 1.5),
        ("covar(a.alpha, a.beta)", -1.2, 2.4),
        ("stddev(a.theta)", 2.0, 1.5),
        ("stddev(a.phi)", 3.0, 2.2),
        ("corr(a.theta, b.theta)", 0.8 * -0.5, 1.0),
        ("corr(a.alpha, b.alpha)", 0.0, 1.0),
        ("corr(a.phi, b.phi)", 0.0, 1.0),
        ("corr(a.phi, later.phi)", 0.0, 1.0),
        ("corr(a.theta, a.alpha)", 0.0, 1.0),
        ("avg(CAST(a.gamma > 0 AS DOUBLE))", 1.0 / 3.0, 0.5),
        ("avg(b.damage)", 3.0, 1.3),
        ("var(b.damage)", 0.25 + 1.0 + 0.25, 2.2),
        (
            "max(abs(b.beta) + abs(a.gamma - b.gamma) + abs(a.theta - later.theta) + abs(a.alpha - later.alpha))",
            0.0,
            0.0,
        ),
        ("max(abs(a.damage / power(200, a.gamma) - (a.alpha + a.beta + a.theta + a.phi)))", 0.0, 1e-10),
    ];
    let columns: Vec<_> =
        expected.iter().enumerate().map(|(index, (statistic, ..))| format!("{statistic} AS s{index}")).collect();
    let sql = format!(
        "SELECT {} FROM {} AS a JOIN {} AS b USING (draw) JOIN {} AS later USING (draw)",
        columns.join(", "),
        of("A", 2050),
        of("B", 2050),
        of("A", 2060)
    );
    for (got, (statistic, wanted, spread)) in
        ask(&sandbox, &format!("--draws {draws} --seed 5"), &sql).numbers().into_iter().zip(expected)
    {
        assert!((got - wanted).abs() <= 4.0 * spread / draws.sqrt(), "{statistic} is {got}, not {wanted}");
    }
}

#[test]
fn a_draw_depends_only_on_the_seed_and_its_keys() {
    let sandbox = to_project();
    let all =
        |flags: &str| ask(&sandbox, flags, "SELECT * FROM flex.draws ORDER BY draw, scenario, region, year").rows();
    let whole = all("--draws 500 --seed 1 --threads 1");
    assert_eq!(whole.len(), 500 * 6);
    assert_eq!(whole, all("--draws 500 --seed 1 --threads 2"));
    assert_eq!(whole[..60], all("--draws 10 --seed 1"));
    assert_ne!(whole[..60], all("--draws 10 --seed 2"));
    let one = ask(
        &sandbox,
        "--draws 500 --seed 1",
        "SELECT * FROM flex.draws WHERE draw = 321 AND region = 'B' AND year = 2060",
    )
    .rows();
    assert_eq!(one, [whole[320 * 6 + 5].clone()]);
    sandbox.write("income.csv", "region,year,income\nB,2060,1\n");
    sandbox.write("temp.csv", "scenario,year,T\nlow,2060,2\n");
    assert_eq!(all("--draws 500 --seed 1")[320], one[0]);
    assert_eq!(
        sandbox.run(&format!("{PROJECT} --draws 9000 --threads 1")).ok().stdout,
        sandbox.run(&format!("{PROJECT} --draws 9000 --threads 2")).ok().stdout
    );
}

#[test]
fn the_files_of_a_glob_are_scenarios() {
    let sandbox = Sandbox::new();
    sandbox.write("parameters.csv", "region,gamma,alpha,beta\nA,0,2,0\n");
    sandbox.write("income.csv", "year,income\n2050,1\n2090,1\n");
    for (id, warming) in [("low", 1), ("high", 3)] {
        sandbox.write(&format!("t_{id}.csv"), format!("year,T\n2050,1\n2090,{warming}\n"));
        sandbox.write(&format!("p_{id}.csv"), format!("region,year,y,T,income,w\nA,2090,1,{warming},1,1\n"));
    }
    let flags = "--flex-parameters parameters.csv --flex-temp 't_*.csv' --flex-income income.csv";
    let damages = sandbox.sql(flags, "SELECT scenario, damage FROM flex.points WHERE year = 2090 ORDER BY 2");
    assert_eq!(damages.rows(), [["low", "2.0"], ["high", "6.0"]]);
    let panel = sandbox.sql("--flex-panel 'p_*.csv'", "SELECT scenario FROM flex.panel ORDER BY 1");
    assert_eq!(panel.rows().concat(), ["high", "low"]);
    sandbox.shell("cp parameters.csv parameters_2.csv").ok();
    sandbox.sql(&flags.replace("parameters.csv", "'parameters*.csv'"), "SELECT 1").fails(1, &["an earlier file"]);
}
