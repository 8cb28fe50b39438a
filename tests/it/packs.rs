//! Packs by hand, their rules, extending them, and installing.

use crate::sandbox::{ROOT, Sandbox};
use crate::server::Server;

/// A pack in format version 1, which every later release must still open.
fn stored_pack() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp -r {ROOT}/tests/files/pack_v1 pack")).ok();
    sandbox
}

#[test]
fn a_pack_of_format_version_1_opens() {
    let sandbox = stored_pack();
    assert!(sandbox.run("data check pack").ok().stdout.contains("ok (2 sectors, 2 places"));
    // At 2 degrees: (20 + 40) / 2 deaths for each million of 2 million people, at $10; and $50 halfway to the 100 cm path.
    sandbox.write("slr.csv", "year,slr_cm\n2050,25\n");
    assert_eq!(
        sandbox
            .sql(
                "--pack pack --slr slr.csv --elasticity 0",
                "SELECT round(annual_impacts, 6) FROM totals WHERE year = 2050"
            )
            .numbers(),
        [650.0]
    );
}

#[test]
fn check_names_the_table_row_and_rule() {
    let cases: [(&str, &[&str]); 14] = [
        ("echo 'Heat,Ohoi,a,4,1' >> curves.csv", &["curves.csv, line 7", "Ohoi", "Did you mean \"Ohio\""]),
        ("echo 'Heat,Ohio,a,2,1' >> curves.csv", &["curves.csv, line 7", "repeated"]),
        ("echo 'Heat,Ohio,a,-1,1' >> curves.csv", &["curves.csv, line 7", "above 0"]),
        ("echo 'Heat,Ohio,a,4,lots' >> curves.csv", &["curves.csv, line 7", "not a number"]),
        ("echo 'Heat,Ohio,a,4,' >> curves.csv", &["curves.csv, line 7", "value is empty"]),
        ("echo 'Cold,Ohio,a,4,1' >> curves.csv", &["curves.csv, line 7", "not a sector"]),
        ("sed -i 1s/degrees_c/degree/ curves.csv", &["curves.csv", "Did you mean \"degrees_c\""]),
        ("rm curves.csv", &["series.csv, line 2", "no rows in curves"]),
        ("sed -i s/price_usd/cost/ scalars.csv", &["series.csv, line 2", "price_usd"]),
        ("sed -i /Coast/d valuations.csv", &["series.csv, line 3", "valuations"]),
        ("printf 'sector,variant\\nHeat,\\nCoast,\\nHeat,More' > variants.csv", &["variants.csv, line 4", "in_total"]),
        ("echo 'f,0,2040,90' >> sea_levels.csv", &["sea_levels.csv", "cross"]),
        (
            "sed -i s/'format_version = 1'/'format_version = 2\\nnovelty = 1'/ pack.toml",
            &["format version 2", "Upgrade"],
        ),
        ("echo 'extends = \"../pack\"' | cat - pack.toml > new && mv new pack.toml", &["lead back"]),
    ];
    for (edit, phrases) in cases {
        let sandbox = stored_pack();
        sandbox.shell(&format!("cd pack && {edit}")).ok();
        sandbox.run("data check pack").fails(1, phrases);
    }
}

#[test]
fn a_pack_extends_another_and_both_share_a_session() {
    let sandbox = Sandbox::new();
    sandbox.write("more/pack.toml", "format_version = 1\nname = 'more'\nextends = 'report'\n");
    sandbox.write("more/curves.csv", "sector,place,model,degrees_c,value\nMine,National,m,1,1e9\n");
    ["variants", "series", "valuations"]
        .iter()
        .for_each(|table| drop(sandbox.write(&format!("more/{table}.csv"), "sector\nMine\n")));
    let difference = "SELECT round(a.annual_impacts - b.annual_impacts) FROM more.totals a JOIN base.totals b USING (year) WHERE year = 2090";
    assert_eq!(sandbox.sql("--pack more --pack base=report", difference).numbers(), [3e9]);
    sandbox.sql("--pack report --pack report", "SELECT 1").fails(2, &["taken"]);
}

#[test]
fn a_failed_install_changes_nothing() {
    let sandbox = stored_pack();
    sandbox.shell("mkdir -p home/packs && mv pack home/packs/fredi-3.4").ok();
    sandbox.write("site/sysdata.rda", "not the release");
    let server = Server::web(sandbox.path("site"));
    sandbox
        .run(&format!("data install fredi-3.4 --from {}/sysdata.rda", server.url))
        .fails(1, &["sysdata.rda", "sha256"]);
    sandbox.run(&format!("data install fredi-3.4 --from {}/gone.rda", server.url)).fails(1, &["gone.rda", "not found"]);
    assert_eq!(sandbox.list("home/packs"), ["fredi-3.4"]);
    sandbox.run("data check").ok();
    sandbox.run("data remove ../packs").fails(2, &["not installed"]);
}

#[test]
fn only_what_was_installed_is_removed() {
    let sandbox = stored_pack();
    sandbox.shell("mkdir -p home/packs && cp -r pack home/packs/mine && cp -r pack home/packs/fredi-3.4").ok();
    sandbox.write("home/packs/thesis/draft.txt", "mine");
    for name in ["mine", "fredi-3.4", "thesis"] {
        sandbox.run(&format!("data remove {name}")).fails(1, &["did not install", "left alone"]);
    }
    assert_eq!(sandbox.list("home/packs"), ["fredi-3.4", "mine", "thesis"]);

    let manifest =
        "format_version = 1\nname = 'a'\ndollar_year = 2015\nsource_sha256 = '0'\n[checksums]\n'curves.parquet' = '0'";
    sandbox.shell("rm -r home/packs/*").ok();
    sandbox.write("home/packs/fredi-4.1/pack.toml", manifest);
    sandbox.write("home/packs/fredi-4.1/curves.parquet", "");
    sandbox.write("home/packs/fredi-4.1/notes.txt", "mine");
    sandbox.run("data remove fredi-4.1").fails(1, &["notes.txt"]);
    sandbox.shell("rm home/packs/fredi-4.1/notes.txt && bydegree data remove fredi-4.1").ok();
    assert!(sandbox.list("home/packs").is_empty());
}
