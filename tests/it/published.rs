//! Single figures from the publishers' own programs, checked on whichever of their data is installed.
//!
//! They need no reference folder: run `bydegree data install NAME`, and then `cargo test published -- --nocapture`.

use bydegree::{FundInputs, Gas, Home, Session};

use crate::rows::rows;
use crate::sandbox::assert_near;

/// A sector, variant, place and year, and its damages in 2015 dollars: all impact types, and the mean of the climate models.
type Figure = (&'static str, &'static str, &'static str, i32, f64);

/// From `defaultResults`, which EPA publishes with FrEDI 3.4.
const FREDI_3_4: [Figure; 10] = [
    ("Air Quality", "2011 Emissions", "Northwest", 2014, 1.464336546e8),
    ("Coastal Properties", "No Additional Adaptation", "Southwest", 2082, 3.508603934e8),
    ("Electricity Transmission and Distribution", "Proactive Adaptation", "Midwest", 2011, 2.315450909e8),
    ("Extreme Temperature", "Adaptation", "Southeast", 2090, 7.496521929e9),
    ("High Tide Flooding and Traffic", "No Additional Adaptation", "Northwest", 2090, 1.444774693e9),
    ("Roads", "Reactive Adaptation", "Northeast", 2035, 7.662473798e8),
    ("Southwest Dust", "Main", "Southwest", 2019, 5.901382209e8),
    ("Urban Drainage", "Main", "Midwest", 2080, 4.546895235e8),
    ("Valley Fever", "Main", "Southern Plains", 2042, 7.342404075e8),
    ("Water Quality", "Main", "Northeast", 2013, 6.897005401e7),
];
/// From `run_fredi()` of EPA's FrEDI 4.1, with every default.
const FREDI_4_1: [Figure; 10] = [
    ("Climate-Driven Changes in Air Quality", "2040 Emissions", "California", 2100, 4.836787030e10),
    ("Coastal Properties", "Proactive Adaptation", "New Hampshire", 2100, 2.607934381e6),
    ("Electricity Transmission and Distribution", "Reactive Adaptation", "Virginia", 2023, 6.103291276e7),
    ("Extreme Temperature", "Adaptation", "Massachusetts", 2023, 1.680525612e6),
    ("Roads", "Reactive Adaptation", "New Mexico", 2087, 3.315603919e8),
    ("Southwest Dust", "Main", "Colorado", 2087, 2.616426562e9),
    ("Urban Drainage", "Main", "Minnesota", 2087, 5.534131289e4),
    ("Valley Fever", "Main", "Idaho", 2100, 1.462982887e8),
    ("Vibriosis", "Main", "Virginia", 2090, 3.788792420e8),
    ("Water Quality", "Main", "Minnesota", 2100, 6.656959597e7),
];
/// From `run_fredi()` of EPA's FrEDI 5.0, with every default.
const FREDI_5_0: [Figure; 10] = [
    ("Climate-Driven Changes in Air Quality", "2040 Emissions", "National", 2100, 1.684837072e11),
    ("Coastal Properties", "Proactive Adaptation", "National", 2050, 1.685945966e10),
    ("Electricity Transmission and Distribution", "Reactive Adaptation", "National", 2050, 6.253953600e9),
    ("Extreme Temperature", "No Additional Adaptation", "National", 2090, 1.325696207e11),
    ("Roads", "Proactive Adaptation", "National", 2100, 6.183061578e9),
    ("Southwest Dust", "Main", "National", 2050, 4.489729400e9),
    ("Urban Drainage", "Main", "National", 2090, 4.474748937e9),
    ("Valley Fever", "Main", "National", 2050, 3.437325587e9),
    ("Vibriosis", "Main", "National", 2100, 4.771710642e9),
    ("Water Quality", "Main", "National", 2023, 4.038712544e8),
];
/// From the same, on the database by state that EPA's builder makes of its input files.
const FREDI_5_0_STATES: [Figure; 10] = [
    ("Coastal Properties", "No Additional Adaptation", "North Carolina", 2023, 2.360170301e8),
    ("Labor", "Main", "Michigan", 2090, 6.923446049e8),
    ("Learning Loss", "No Adaptation", "New York", 2087, 3.676860485e9),
    ("Lyme Disease", "Main", "Michigan", 2090, 5.168124684e6),
    ("Roads", "No Additional Adaptation", "Minnesota", 2087, 6.358174070e9),
    ("Southwest Dust", "Main", "Utah", 2023, 1.012086498e8),
    ("Suicide", "Main", "Michigan", 2090, 1.283075428e9),
    (
        "Transportation Impacts from High Tide Flooding",
        "No Additional Adaptation",
        "North Carolina",
        2023,
        1.502854865e8,
    ),
    ("Urban Drainage", "Main", "Texas", 2050, 9.207544237e8),
    ("Wildfire", "Main", "Michigan", 2090, 1.948589761e8),
];

/// A gas, the year of its pulse, eta, the pure rate of time preference, and the social cost to 2300 in 1995 dollars.
/// From the validation data of MimiFUND.jl 3.13.0, by David Anthoff and Richard Tol.
const FUND: [(Gas, i32, f64, f64, f64); 3] = [
    (Gas::Co2, 2055, 0.0, 0.03, 11.502_751_12),
    (Gas::Ch4, 2020, 1.45, 0.03, 136.540_802_1),
    (Gas::N2o, 2020, 0.0, 0.03, 4_774.049_373),
];

/// Returns how many figures were checked.
pub async fn check_installed(home: Home) -> usize {
    let mut checked = 0;
    let mut options = crate::sandbox::options();
    options.home = home.clone();
    for (pack, figures) in [
        ("fredi-3.4", FREDI_3_4),
        ("fredi-4.1", FREDI_4_1),
        ("fredi-5.0", FREDI_5_0),
        ("fredi-5.0-states", FREDI_5_0_STATES),
    ] {
        if home.installed_at(pack).is_none() {
            println!("skipped {pack}, which is not installed");
            continue;
        }
        let mut options = options.clone();
        options.packs = vec![pack.into()];
        let session = Session::open(options).await.unwrap();
        for (sector, variant, place, year, dollars) in figures {
            let sql = format!(
                "SELECT sum(annual_impacts) FROM variant_damages
                 WHERE sector = '{sector}' AND variant = '{variant}' AND coalesce(state, region) = '{place}' AND year = {year}"
            );
            assert_near(&rows(&session, &sql).await[0].1, &[dollars], 1e-9);
            checked += 1;
        }
    }
    for (gas, year, eta, prtp, cost) in FUND {
        let mut inputs = FundInputs::default();
        inputs.gas = Some(gas);
        inputs.year = Some(year);
        inputs.last_year = Some(2300);
        inputs.eta = Some(eta);
        inputs.prtp = Some(prtp);
        options.fund = Some(inputs);
        match Session::open(options.clone()).await {
            Err(error) if error.to_string().contains("bydegree data install fund-3.10") => {
                println!("skipped fund-3.10, which is not installed");
                break;
            }
            opened => assert_near(
                &rows(&opened.unwrap(), "SELECT social_cost FROM fund.social_costs").await[0].1,
                &[cost],
                1e-7,
            ),
        }
        checked += 1;
    }
    checked
}

#[tokio::test]
async fn installed_data_gives_the_publishers_figures() {
    let home = Home::default();
    println!("checked {} figures", check_installed(home).await);
}
