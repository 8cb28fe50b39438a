//! `variance_shares` on a sample, `tail_profile`, and what shows them.

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

#[test]
fn the_ishigami_function_has_its_known_indices() {
    let sandbox = Sandbox::new();
    let vary = ["Labor", "Rail", "Roads"].map(|sector| format!("--vary 'scale.{sector}=uniform(0,2)'")).join(" ");
    let query = "SELECT scenario, a, b, c, sin(a) + 7 * power(sin(b), 2) + 0.1 * power(c, 4) * sin(a) FROM (
        SELECT scenario, pi() * (\"scale.Labor\" - 1) AS a, pi() * (\"scale.Rail\" - 1) AS b, pi() * (\"scale.Roads\" - 1) AS c FROM scenarios)";
    let sql = format!("SELECT share FROM variance_shares('{query}', 'a,b,c') ORDER BY part");
    assert_near(&sandbox.sql(&format!("--sample 20000 {vary}"), &sql).numbers(), &[0.3139, 0.4424, 0.0, 0.2437], 0.03);
}

#[test]
fn the_tail_is_set_against_the_rest_by_numbers_and_by_labels() {
    let sandbox = Sandbox::new();
    let query = "SELECT scenario, step, scenario AS x, CASE WHEN scenario % 4 = 0 THEN ''a'' ELSE ''b'' END AS kind, step * scenario
        FROM scenarios, (VALUES (1), (-1)) AS steps(step)";
    let profile = |p: &str, step: i32| {
        let sql = format!(
            "SELECT in_tail, in_rest, gap FROM tail_profile('{query}', 'x,kind'{p}) WHERE step = {step} ORDER BY part, level"
        );
        sandbox.sql("--sample 100", &sql).numbers()
    };
    // Scenarios 96 to 100 are the highest, and two of those are of the kind a.
    let (of_kind, of_x) = ((0.4 - 23.0 / 95.0) / 0.1875_f64.sqrt(), 50.0 / 833.25_f64.sqrt());
    assert_near(&profile("", 1), &[0.4, 23.0 / 95.0, of_kind, 0.6, 72.0 / 95.0, -of_kind, 98.0, 48.0, of_x], 1e-9);
    assert_near(&profile(", 0.2", -1)[6..], &[10.5, 60.5, -of_x], 1e-9);
    assert_eq!(profile(", 0.8", -1)[6], 10.5);
}

#[test]
fn too_few_scenarios_and_unknown_parts_are_refused() {
    let sandbox = Sandbox::new();
    let total = "'SELECT scenario, annual_impacts FROM totals WHERE year = 2090'";
    for (call, said) in [
        (format!("variance_shares({total})"), "an estimate takes 20 or more"),
        (format!("variance_shares({total}, 'vls')"), "Did you mean \"vsl\"?"),
        (format!("tail_profile({total})"), "It takes 20 or more"),
        (format!("tail_profile({total}, 'vsl', 5)"), "write 0.05"),
        ("variance_shares('SELECT scenario, annual_impacts FROM totals')".into(), "a scenario is repeated"),
        ("tail_profile('SELECT scenario, annual_impacts FROM totals')".into(), "a scenario is repeated"),
    ] {
        sandbox.sql("--sample 12 --vary 'vsl=uniform(6e6,14e6)'", &format!("FROM {call}")).fails(1, &[said]);
    }
}

#[test]
fn summaries_and_the_report_say_what_matters_when_something_varies() {
    let sandbox = Sandbox::new();
    let flags = format!("{EXAMPLE} --sample 200 --vary 'vsl=uniform(6e6,14e6)' --vary variant.Roads=any");
    let pulse =
        "--pulse $EXAMPLE/temp_pulse.csv --pulse-year 2020 --pulse-tonnes 1e9 --max-year 2090 --vary ramsey=any";
    let mut terminal = Sandbox::new();
    terminal.set("BYDEGREE_TERMINAL", 1);
    for (command, subject) in [
        (format!("run {flags}"), "for the total in 2090"),
        (format!("run {flags} --policy $EXAMPLE/temp_policy.csv"), "for what is avoided in 2090"),
        (format!("npd {flags} {pulse}"), "for the cost of a tonne"),
    ] {
        let text = terminal.run(&command).ok().stdout;
        let table = text.split_once(subject).unwrap_or_else(|| panic!("{text}")).1;
        assert!(
            ["warming", "income", "vsl", "variant.Roads", "interaction"].iter().all(|part| table.contains(part)),
            "{text}"
        );
        assert_eq!(table.contains("ramsey"), command.starts_with("npd"));
    }
    assert!(!terminal.run(&format!("run {EXAMPLE}")).ok().stdout.contains("uncertainty"));
    assert!(terminal.run("run --sample 3 --vary variant.Roads=any").ok().stdout.contains("takes 20 scenarios or more"));
    sandbox.run(&format!("report {flags} -o page.html")).ok();
    let page = sandbox.read("page.html");
    assert!(
        ["Which uncertainty matters", "What sets the highest 5% apart", "the user"]
            .iter()
            .all(|text| page.contains(text))
    );
}
