//! Tables and files with one row for each dollar, and the pack that they come from.

use crate::sandbox::{Sandbox, assert_near};

const TOTAL: &str = "SELECT annual_impacts FROM totals WHERE year = 2090";

#[test]
fn every_counted_table_and_file_adds_up_to_the_total() {
    let sandbox = Sandbox::new();
    let total = sandbox.sql("", TOTAL).numbers();
    sandbox.run("run -o rows.csv").ok();
    for table in ["damages", "national_damages", "sector_damages", "report.damages", "'rows.csv'"] {
        assert_near(
            &sandbox.sql("", &format!("SELECT sum(annual_impacts) FROM {table} WHERE year = 2090")).numbers(),
            &total,
            1e-12,
        );
    }
    let rows = sandbox.read("rows.csv");
    assert!(!rows.contains("N/A") && rows.contains("Labor,Main,Lost Wages,National,All,"), "{rows}");
    let of = |prefix: &str, filter: &str| {
        let [degree, height] = ["degree", "height"]
            .map(|by| format!("(SELECT sum(annual_impacts) FROM {prefix}damages_by_{by}(2090) {filter})"));
        sandbox.sql("", &format!("SELECT {degree}, {height}")).numbers()
    };
    assert_near(&of("", ""), &of("variant_", "WHERE in_total"), 1e-12);
    let variants = "SELECT count(DISTINCT variant) FROM variant_damages_by_degree(2090) WHERE sector = 'Roads'";
    assert_eq!(sandbox.sql("", variants).numbers(), [5.0]);
}

#[test]
fn fredis_own_table_keeps_its_labels_and_added_rows() {
    let table =
        Sandbox::new().run("run --sectors 'Asphalt Roads' --aggregate modelaverage,national --format csv").ok().stdout;
    let first = table.lines().find(|line| line.contains("Asphalt Roads,N/A,N/A,N/A,National Total")).unwrap();
    // It counts in our totals as it was chosen, and is still left out of FrEDI's.
    assert!(first.contains("Temperature,0,1,") && table.contains("Average") && !table.contains("Main"), "{first}");
}

#[test]
fn a_chosen_sector_counts_unless_it_overlaps_another() {
    let sandbox = Sandbox::new();
    let counted = |flags: &str| sandbox.sql(flags, "SELECT DISTINCT sector FROM damages ORDER BY 1");
    assert_eq!(counted("--sectors 'Asphalt Roads,Labor'").rows().concat(), ["Asphalt Roads", "Labor"]);
    assert_eq!(
        counted("--sectors 'Asphalt Roads,Roads'").says(&["Asphalt Roads overlaps Roads"]).rows().concat(),
        ["Roads"]
    );
    assert_eq!(counted("--sectors 'Asphalt Roads,Roads' --variants Roads=none").rows().concat(), ["Asphalt Roads"]);
    assert!(counted("--sectors 'Asphalt Roads' --variants 'Asphalt Roads=none'").rows().is_empty());
    counted("--variants 'Asphalt Roads=Main'").fails(1, &["Asphalt Roads and Roads overlap", "=none"]);
    assert_eq!(counted("--variants 'Asphalt Roads=N/A' --unchecked").says(&["warning: Asphalt"]).rows().len(), 18);
}

#[test]
fn a_stored_packs_labels_are_renamed_and_never_merged() {
    let sandbox = Sandbox::new();
    let labels = |variants: [&str; 2]| {
        sandbox.write("hail/pack.toml", "format_version = 1\nname = 'hail'\nextends = 'report'\n");
        let rows = |end: &str| variants.map(|variant| format!("Hail,{variant}{end}\n")).concat();
        sandbox.write("hail/variants.csv", format!("sector,variant,in_total\n{}", rows(",false")));
        sandbox.write("hail/series.csv", format!("sector,variant,impact_type\n{}", rows(",N/A")));
        sandbox.write("hail/valuations.csv", format!("sector,variant\n{}", rows("")));
        let curves = rows(",N/A,National,Mine,2,1");
        sandbox.write("hail/curves.csv", format!("sector,variant,impact_year,place,model,degrees_c,value\n{curves}"));
        let sql = "SELECT DISTINCT variant, impact_type, impact_year FROM impacts WHERE sector = 'Hail' ORDER BY 1";
        sandbox.sql("--pack hail", sql).rows().concat()
    };
    assert_eq!(labels(["N/A", "Other"]), ["Main", "All", "All", "Other", "All", "All"]);
    assert_eq!(labels(["", "Main"]), ["Main", "All", "All", "Unnamed", "All", "All"]);
}

/// Puts a pack under a release's name, at an elasticity that tells it from the others.
fn install(sandbox: &Sandbox, name: &str, elasticity: f64) {
    let manifest =
        format!("format_version = 1\nname = '{name}'\nextends = 'report'\n[defaults]\nelasticity = {elasticity}\n");
    sandbox.write(&format!("home/packs/{name}/pack.toml"), manifest);
}

#[test]
fn the_installed_release_is_used_and_several_need_a_choice() {
    let sandbox = Sandbox::new();
    let used = |script: &str| sandbox.shell(&format!("{script} 'SELECT elasticity FROM settings'"));
    install(&sandbox, "mine", 5.0);
    assert_eq!(used("bydegree sql").numbers(), [0.4]);
    install(&sandbox, "fredi-3.4", 3.0);
    assert_eq!(used("bydegree sql").says(&["the pack fredi-3.4"]).numbers(), [3.0]);
    install(&sandbox, "fredi-4.1", 4.0);
    let choice = ["fredi-3.4 and fredi-4.1 are installed", "--pack", "BYDEGREE_PACK"];
    for command in
        ["run", "sectors", "sql 'FROM totals'", "sql 'FROM damages_by_degree(2100)'", "plot fan -o a.svg", "inspect"]
    {
        sandbox.run(command).fails(2, &choice);
    }
    assert_eq!(used("BYDEGREE_PACK=fredi-4.1 bydegree sql").numbers(), [4.0]);
    assert_eq!(used("BYDEGREE_PACK=fredi-4.1 bydegree sql --pack report").numbers(), [0.4]);
    let own = sandbox.sql("--sectors Suicide", "SELECT 6 * 7").ok();
    assert_eq!((own.stderr.clone(), own.numbers()), (String::new(), vec![42.0]));
}

#[test]
fn only_a_result_that_rests_on_a_pack_is_stamped_with_it() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.csv", "x\n1\n");
    let is_stamped = |sql: &str| {
        let said = sandbox.sql("-o out.arrow", sql).ok().stderr;
        (sandbox.read("out.arrow").contains("bydegree.pack"), said.contains("pack"))
    };
    assert_eq!(is_stamped("SELECT * FROM 'mine.csv'"), (false, false));
    assert_eq!(is_stamped("SELECT x FROM 'mine.csv' WHERE x < (SELECT max(temp_c) FROM drivers)"), (true, true));
    assert_eq!(is_stamped("CREATE TABLE kept AS SELECT * FROM totals; SELECT * FROM kept"), (true, true));
    assert_eq!(is_stamped("SELECT * FROM totals; SELECT * FROM 'mine.csv'"), (false, true));
}

#[test]
fn a_plain_run_says_little_and_nothing_of_years_that_it_does_not_read() {
    let sandbox = Sandbox::new();
    for flags in ["", crate::sandbox::EXAMPLE] {
        let said = sandbox.run(&format!("run {flags}")).ok().stderr;
        assert!(said.lines().count() <= 2 && !said.contains("no effect"), "{said}");
    }
    let inspected = sandbox.run("inspect --gdp $EXAMPLE/gdp.csv").ok().stdout;
    assert!(inspected.contains("--gdp has no effect on Asphalt Roads"), "{inspected}");
    sandbox.write("short.csv", "year,temp_c_conus\n2010,1\n2050,2\n");
    sandbox.sql("--temp short.csv --strict", "SELECT * FROM totals WHERE year <= 2050").ok();
    sandbox.sql("--temp short.csv", TOTAL).fails(1, &["it ends in 2050", "the run has only 2010 to 2050"]);
}
