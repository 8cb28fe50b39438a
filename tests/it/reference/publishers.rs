//! The table of publishers in `docs/guide/inputs.md`, on their real files.

use super::{full, reference};
use crate::sandbox::{ROOT, assert_near};

/// What the docs call each file, and where it is in the reference folder.
const FILES: [(&str, &str); 19] = [
    ("hector.csv", "inputs/real/hector_ssp245.csv"),
    ("DAT_SURFACE_TEMP.OUT", "inputs/real/magicc_rcp45_DAT_SURFACE_TEMP.OUT"),
    ("fair.csv", "inputs/real/fair_ssp245_percentiles.csv"),
    ("temperature_T.csv", "inputs/real/mimigive_temperature_T.csv"),
    ("sr15.csv", "inputs/real/pyam_sr15_tutorial_data.csv"),
    ("ar6.csv", "inputs/real/ar6_two_ips_climate_fair.csv"),
    ("spm8.csv", "inputs/real/scmdata_ar6_spm8.csv"),
    ("rcp45_temperature_mean.nc", "inputs/real/ar5_rcp45_temperature_mean.nc"),
    ("hadcrut5.nc", "inputs/real/hadcrut5_ensemble_global_annual.nc"),
    ("GLB.Ts+dSST.csv", "inputs/real/gistemp_GLB.Ts+dSST.csv"),
    ("TR_global_projections.nc", "inputs/real/noaa_2022_TR_global_projections.nc"),
    ("ssp_pop.xlsx", "user-files/IIASA_SSP2_pop.xlsx"),
    ("ssp_gdp.xlsx", "user-files/IIASA_SSP2_gdp.xlsx"),
    ("worldbank_gdp.csv", "inputs/real/worldbank_gdp_constant_2015.csv"),
    ("GDPCA.csv", "inputs/real/fred_GDPCA.csv"),
    ("worldbank_pop.csv", "inputs/real/worldbank_population.csv"),
    ("UN_PPP2024_Output_PopTot.xlsx", "inputs/real/un_wpp2024_PPP_PopTot.xlsx"),
    ("popprojHigh.txt", "inputs/real/un_wpp2019_popprojHigh.txt"),
    ("nst-est2019-01.xlsx", "inputs/real/census_nst-est2019-01.xlsx"),
];

/// More files of `inputs/real`, with their values for 2015 as pandas gives them. For emissions those are CO2 in Gt, and CH4 and
/// N2O in Mt, as far as the file has them. Methane's is for 2020.
const WORKED_OUT: [(&str, &str, &[f64]); 10] = [
    ("berkeley.txt", "berkeley_complete.txt", &[0.456_866_666_666_667]),
    ("GDPC1.csv", "GDPC1.csv", &[18_036.92e9]),
    ("gcam_pop.csv", "gcam_pop.csv", &[324_365e3]),
    ("RCP45_MIDYEAR_CONCENTRATIONS.csv", "rcp45_conc.csv", &[1801.4336]),
    ("RCP45_EMISSIONS.csv", "rcp45_emissions.csv", &[36.146_481_254_683, 329.0264, 12.650_241_786_250]),
    (
        "ssp370_emiss-constraints_rf.csv",
        "hector_ssp370_emiss.csv",
        &[39.148_577_001_820, 388.072_795_7, 10.899_752_351_149],
    ),
    ("AR6_emissions_ssp370.csv", "give_ar6_ssp370.csv", &[39.124_870_345_381, 388.072_795_7, 10.897_771_568_190]),
    ("global-carbon-budget.csv", "gcb.csv", &[41.484_464_074_598]),
    ("history.csv", "cmip7_history.csv", &[41.549_472_301_153, 347.330_940_424_364, 10.548_479_971_939]),
    ("harmonized_infilled.csv", "fair_tiny_infilled.csv", &[39.022_298_351_47, 388.072_795_7, 10.9]),
];

/// The flags in each line of the table.
fn commands() -> Vec<String> {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/guide/inputs.md")).unwrap();
    let table = page.split("## ").find(|section| section.starts_with("Publishers")).unwrap();
    let flags = table.lines().filter_map(|line| Some(line.strip_suffix("` |")?.rsplit_once("| `")?.1));
    let commands: Vec<_> = flags.map(|flags| flags.replace("\\|", "|")).collect();
    assert_eq!(commands.len(), FILES.len() + WORKED_OUT.len());
    commands
}

#[test]
#[ignore = "needs the reference data"]
fn commands_give_what_pandas_reads() {
    let sandbox = full();
    for (name, file, wanted) in WORKED_OUT {
        std::fs::copy(reference().join("inputs/real").join(file), sandbox.path(name)).unwrap();
        let flags = commands().into_iter().find(|flags| flags.contains(name)).unwrap();
        let (more, query) = match &flags[..5] {
            "--tem" => ("", "SELECT temp_global_c FROM drivers WHERE year = 2015"),
            "--gdp" => ("", "SELECT gdp_usd FROM drivers WHERE year = 2015"),
            "--pop" => ("", "SELECT avg(national_pop) FROM drivers WHERE year = 2015"),
            "--ch4" => ("--methane", "SELECT ch4_ppbv FROM methane.drivers WHERE year = 2020"),
            _ => (
                "--members 1",
                "SELECT sum(emissions) / count(DISTINCT pathway) FROM fair.emissions
                WHERE year = 2015 AND left(gas, 3) IN ('CO2', 'CH4', 'N2O') GROUP BY left(gas, 3), unit ORDER BY unit LIKE 'Mt%', unit",
            ),
        };
        assert_near(&sandbox.sql(&format!("{flags} {more}"), query).numbers()[..wanted.len()], wanted, 1e-9);
    }
}

/// Whoever published it, 2020 was much the same, so a wrong unit, baseline, country or kind of warming shows.
#[test]
#[ignore = "needs the reference data"]
fn every_other_command_gives_a_believable_2020() {
    let sandbox = full();
    for (name, file) in FILES {
        std::fs::copy(reference().join(file), sandbox.path(name)).unwrap();
    }
    let commands = commands().into_iter().filter(|flags| WORKED_OUT.iter().all(|(name, ..)| !flags.contains(name)));
    for flags in commands {
        let (column, range) = match &flags[..5] {
            "--tem" => ("temp_global_c", 0.45..0.8),
            "--slr" => ("slr_cm", 5.0..10.0),
            "--gdp" => ("gdp_usd", 19e12..23e12),
            _ => ("national_pop", 320e6..350e6),
        };
        let sql = &format!("SELECT avg({column}) FROM drivers WHERE year = 2020");
        // The Census Bureau's table ends in 2019.
        let found = sandbox.sql(&format!("--pack fredi-3.4 {flags} --extend flat"), sql).numbers()[0];
        assert!(range.contains(&found), "{flags}: {found}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_real_ensemble_raises_no_alarm() {
    let flags =
        "--pack fredi-3.4 --max-year 2300 --temp rff/temp_baseline.parquet --gdp rff/gdp.parquet --pop rff/pop.parquet";
    let outcome = full().run(&format!("inspect {flags}")).ok();
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    assert_eq!(outcome.stdout.matches("10000: 1, 2").count(), 3, "{}", outcome.stdout);
}
