//! The rows of FaIR's file of species, by their positions in it.

use std::ops::Range;

use bydegree_scenario::gases::Gases;

/// From fossil fuels and industry.
pub const CO2_FFI: usize = 0;
/// From agriculture, forestry and other land use.
pub const CO2_AFOLU: usize = 1;
pub const CO2: usize = 2;
pub const CH4: usize = 3;
pub const N2O: usize = 4;
pub const SULFUR: usize = 5;
pub const BC: usize = 6;
pub const OC: usize = 7;
pub const NH3: usize = 8;
pub const NOX: usize = 9;
pub const VOC: usize = 10;
pub const CO: usize = 11;
/// The halogenated gases.
pub const MINOR: Range<usize> = 12..52;
pub const SF6: usize = 41;
pub const SOLAR: usize = 52;
pub const VOLCANIC: usize = 53;
pub const OZONE: usize = 56;
pub const SNOW: usize = 57;
pub const WATER_VAPOUR: usize = 58;
pub const LAND_USE: usize = 59;
/// Equivalent effective stratospheric chlorine.
pub const EESC: usize = 60;
pub const COUNT: usize = 61;

/// The names of those that can be emitted, so that a change in them can be read where FaIR is not installed.
#[rustfmt::skip]
pub const NAMES: [&str; MINOR.end] = [
    "CO2 FFI", "CO2 AFOLU", "CO2", "CH4", "N2O", "Sulfur", "BC", "OC", "NH3", "NOx", "VOC", "CO", "CFC-11", "CFC-12", "CFC-113",
    "CFC-114", "CFC-115", "HCFC-22", "HCFC-141b", "HCFC-142b", "CCl4", "CHCl3", "CH2Cl2", "CH3Cl", "CH3CCl3", "CH3Br",
    "Halon-1211", "Halon-1301", "Halon-2402", "CF4", "C2F6", "C3F8", "c-C4F8", "C4F10", "C5F12", "C6F14", "C7F16", "C8F18", "NF3",
    "SF6", "SO2F2", "HFC-125", "HFC-134a", "HFC-143a", "HFC-152a", "HFC-227ea", "HFC-23", "HFC-236fa", "HFC-245fa", "HFC-32",
    "HFC-365mfc", "HFC-4310mee",
];

/// Those names as the reader knows them, with their other spellings.
pub fn gases() -> Gases {
    Gases::new(NAMES.iter().enumerate().map(|(species, name)| ((*name).to_owned(), mass(species).1)).collect())
}

/// Those that have emissions of their own. CO2's are the sum of its two sources.
pub fn emitted() -> impl Iterator<Item = usize> + Clone {
    (0..MINOR.end).filter(|species| *species != CO2)
}

/// The mass in which the model counts a species' emissions: its symbol, and its tonnes.
pub fn mass(species: usize) -> (&'static str, f64) {
    match species {
        CO2_FFI | CO2_AFOLU | CO2 => ("Gt", 1e9),
        CH4..=CO => ("Mt", 1e6),
        _ => ("kt", 1e3),
    }
}

/// The unit of a species' emissions, such as `Mt SO2`.
pub fn unit(species: usize, name: &str) -> String {
    let substance = match species {
        CO2_FFI | CO2_AFOLU => "CO2",
        SULFUR => "SO2",
        NOX => "NO2",
        _ => name,
    };
    format!("{} {substance}", mass(species).0)
}
