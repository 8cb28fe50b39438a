//! The inputs, and the names that people give their columns.

use crate::io::header::Words;

/// Those of the climate come first, and then those of the economy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Temp,
    Slr,
    Ch4,
    Nox,
    O3,
    Gdp,
    Pop,
}

/// FrEDI's own. A label that speaks of one of these is not of another quantity.
pub const QUANTITIES: [Quantity; 4] = [Quantity::Temp, Quantity::Slr, Quantity::Gdp, Quantity::Pop];
pub const ALL: [Quantity; 7] =
    [Quantity::Temp, Quantity::Slr, Quantity::Ch4, Quantity::Nox, Quantity::O3, Quantity::Gdp, Quantity::Pop];
/// Where the economy's begin among them.
pub const ECONOMY: usize = Quantity::Gdp as usize;

impl Quantity {
    pub fn flag(self) -> &'static str {
        ["--temp", "--slr", "--ch4", "--nox", "--o3", "--gdp", "--pop"][self as usize]
    }

    pub fn noun(self) -> &'static str {
        ["temperature", "sea level", "methane concentration", "NOx", "ozone", "GDP", "population"][self as usize]
    }

    /// The header that FrEDI uses.
    pub fn usual_column(self) -> &'static str {
        ["temp_C", "slr_cm", "CH4_ppbv", "NOx_Mt", "O3_ppbv", "gdp_usd", "pop"][self as usize]
    }

    /// What the model takes it in.
    pub fn unit(self) -> &'static str {
        ["°C", "cm", "ppbv", "Mt", "ppbv", "dollars", "people"][self as usize]
    }

    pub fn some_units(self) -> &'static str {
        match self {
            Self::Temp => "C or F",
            Self::Slr => "mm, cm, m, in or ft",
            Self::Ch4 | Self::O3 => "ppbv, ppmv or pptv",
            Self::Nox => "Mt, kt or tonnes",
            Self::Gdp => "dollars, millions, billions or trillions",
            Self::Pop => "people, thousands or millions",
        }
    }

    pub fn must_be_positive(self) -> bool {
        matches!(self, Self::Gdp | Self::Pop)
    }

    /// Whether it is measured from some years' level.
    pub fn has_baseline(self) -> bool {
        matches!(self, Self::Temp | Self::Slr)
    }

    pub fn is_of_air(self) -> bool {
        matches!(self, Self::Ch4 | Self::Nox | Self::O3)
    }

    /// Whether the world's will do, where there is none for the US.
    pub fn may_be_global(self) -> bool {
        matches!(self, Self::Temp | Self::Slr | Self::Ch4)
    }

    pub fn is_by_place(self) -> bool {
        matches!(self, Self::Pop | Self::O3)
    }

    pub fn is_named_by(self, words: &Words) -> bool {
        let begins = |starts: &[&str]| starts.iter().any(|start| words.stem.starts_with(start));
        let is_rate = words.has(&["percap", "capita", "pc", "growth", "share", "density", "deflator"])
            || words.stem.contains("percap");
        match self {
            Self::Temp => {
                begins(&["temp"])
                    || words.has(&["temp", "temperature", "warming", "tas", "gsat", "gmst", "gmt", "tgav"])
            }
            Self::Slr => begins(&["slr", "gmsl"]) || words.has(&["slr", "gmsl"]) || words.stem.contains("sealevel"),
            Self::Ch4 => words.stem.contains("ch4") || words.stem.contains("methane"),
            Self::Nox => begins(&["nox"]) || words.stem.contains("nox") && words.has(&["nox", "emissions", "us"]),
            Self::O3 => words.has(&["ozone"]) || words.all.array_windows().any(|pair| pair == &["o", "3"]),
            Self::Gdp => !is_rate && (begins(&["gdp"]) || words.has(&["gdp"]) || words.stem.contains("grossdomestic")),
            Self::Pop => !is_rate && (begins(&["pop", "regpop", "statepop"]) || words.has(&["pop", "population"])),
        }
    }

    /// Whether the header is one of FrEDI's own for this quantity.
    pub fn is_exactly(self, words: &Words) -> bool {
        words.is(match self {
            Self::Temp => &["tempc", "tempcconus", "tempcglobal", "tempglobalc"],
            Self::Slr => &["slrcm"],
            Self::Ch4 => &["ch4ppbv"],
            Self::Nox => &["noxmt"],
            Self::O3 => &["o3ppbv"],
            Self::Gdp => &["gdpusd"],
            Self::Pop => &["pop", "regpop", "statepop"],
        })
    }
}
