//! The table of publishers in `docs/inputs.md`, on their real files.

use super::{full, reference};
use crate::sandbox::ROOT;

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

/// Whoever published it, 2020 was much the same, so a wrong unit, baseline, country or kind of warming shows.
#[test]
#[ignore = "needs the reference data"]
fn every_command_gives_a_believable_2020() {
    let sandbox = full();
    for (name, file) in FILES {
        std::fs::copy(reference().join(file), sandbox.path(name)).unwrap();
    }
    let page = std::fs::read_to_string(format!("{ROOT}/docs/inputs.md")).unwrap();
    let table = page.split("## ").find(|section| section.starts_with("Publishers")).unwrap();
    let commands: Vec<_> =
        table.lines().filter_map(|line| Some(line.strip_suffix("` |")?.rsplit_once("| `")?.1)).collect();
    assert_eq!(commands.len(), FILES.len());
    for flags in commands {
        let (column, range) = match &flags[..5] {
            "--tem" => ("temp_global_c", 0.45..0.8),
            "--slr" => ("slr_cm", 5.0..10.0),
            "--gdp" => ("gdp_usd", 19e12..23e12),
            _ => ("national_pop", 320e6..350e6),
        };
        let sql = &format!("SELECT avg({column}) FROM drivers WHERE year = 2020");
        let outcome = sandbox.sql(&format!("--pack fredi-3.4 {}", flags.replace("\\|", "|")), sql);
        assert!(
            !["-rebase", "-unit ", "assumed"].iter().any(|doubt| outcome
                .stderr
                .replace("by --gdp-unit ", "")
                .replace("by --pop-unit ", "")
                .contains(doubt)),
            "{}",
            outcome.stderr
        );
        let found = outcome.numbers()[0];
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
