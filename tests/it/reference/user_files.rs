//! Real scenario files, from EPA's repositories and the SSP database. Each value here can be read off its file.

use super::full;
use crate::sandbox::assert_near;

#[test]
#[ignore = "needs the reference data"]
fn every_file_gives_its_own_values() {
    let sandbox = full();
    let cases = [
        ("--temp GCAM_scenario.csv", "temp_global_c", "SELECT \"temp_C_global\" FROM FILE"),
        ("--slr slr_from_GCAM.csv", "slr_cm", "SELECT slr_cm FROM FILE"),
        ("--temp gcamScenarios.csv", "temp_c", "SELECT sum(\"temp_C_conus\") FROM FILE"),
        ("--slr gcamScenarios.csv", "slr_cm", "SELECT sum(slr_cm) FROM FILE"),
        ("--temp-type conus --temp gcamScenarios.rda", "temp_c", "SELECT sum(\"temp_C\") FROM FILE"),
        (
            "--temp-type global --temp SSP245_globaltemp_4FrEDI.csv",
            "temp_global_c",
            "SELECT temp_c FROM (SELECT \"Year\" AS year, temp_c FROM FILE)",
        ),
        ("--gdp SSP245_gdp.csv", "gdp_usd", "SELECT gdp_usd FROM FILE"),
        ("--pop popScenario.rda", "national_pop", "SELECT sum(reg_pop) FROM FILE"),
        (
            "--pop popDefault.csv",
            "national_pop",
            "SELECT sum(pop) FROM (SELECT * FROM FILE WHERE postal NOT IN ('AK', 'HI'))",
        ),
    ];
    for (flags, column, own) in cases {
        let (flags, file) = flags.rsplit_once(' ').unwrap();
        let wanted = sandbox
            .sql("", &format!("{} WHERE year = 2050", own.replace("FILE", &format!("'user-files/{file}'"))))
            .numbers();
        let found = sandbox.sql(
            &format!("--pack fredi-3.4 {flags} user-files/{file}"),
            &format!("SELECT sum({column}) FROM drivers WHERE year = 2050"),
        );
        assert_near(&found.numbers(), &wanted, 1e-12);
    }
    for file in ["pop_scenario.csv", "SSP245_pop.csv"] {
        let wanted = sandbox
            .sql("", &format!("SELECT \"Northern Plains\" FROM 'user-files/{file}' WHERE year = 2050"))
            .numbers();
        let found = sandbox.sql(
            &format!("--pack fredi-3.4 --pop user-files/{file}"),
            "SELECT pop FROM population WHERE year = 2050 AND region = 'Northern Plains'",
        );
        assert_near(&found.numbers(), &wanted, 1e-12);
    }
    let iiasa = |flags: &str, column: &str| {
        sandbox.sql(&format!("--pack fredi-3.4 {flags}"), &format!("SELECT {column} FROM drivers WHERE year = 2010"))
    };
    assert_near(&iiasa("--pop user-files/IIASA_SSP2_pop.xlsx", "national_pop").numbers(), &[310.383_948e6], 1e-12);
    let inspected = sandbox.run("inspect --pack fredi-3.4 --pop user-files/IIASA_SSP2_pop.xlsx").ok().stdout;
    assert!(inspected.contains("shared out"), "{inspected}");
    iiasa("--gdp user-files/IIASA_SSP2_gdp.xlsx", "gdp_usd").fails(1, &["billion US$2005/yr", "--gdp-deflator"]);
    assert_near(
        &iiasa("--gdp user-files/IIASA_SSP2_gdp.xlsx --gdp-deflator 1.2", "gdp_usd").numbers(),
        &[1.2 * 13_087.12e9],
        1e-12,
    );
}
