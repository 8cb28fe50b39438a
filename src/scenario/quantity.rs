//! The four inputs, and the names that people give their columns.

use crate::io::header::Words;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Temp,
    Slr,
    Gdp,
    Pop,
}

pub const QUANTITIES: [Quantity; 4] = [Quantity::Temp, Quantity::Slr, Quantity::Gdp, Quantity::Pop];

impl Quantity {
    pub fn flag(self) -> &'static str {
        ["--temp", "--slr", "--gdp", "--pop"][self as usize]
    }

    pub fn noun(self) -> &'static str {
        ["temperature", "sea level", "GDP", "population"][self as usize]
    }

    /// The header that FrEDI uses.
    pub fn usual_column(self) -> &'static str {
        ["temp_C", "slr_cm", "gdp_usd", "pop"][self as usize]
    }

    /// What the model takes it in.
    pub fn unit(self) -> &'static str {
        ["°C", "cm", "dollars", "people"][self as usize]
    }

    pub fn some_units(self) -> &'static str {
        ["C or F", "mm, cm, m, in or ft", "dollars, millions, billions or trillions", "people, thousands or millions"]
            [self as usize]
    }

    pub fn must_be_positive(self) -> bool {
        matches!(self, Self::Gdp | Self::Pop)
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
            Self::Gdp => !is_rate && (begins(&["gdp"]) || words.has(&["gdp"]) || words.stem.contains("grossdomestic")),
            Self::Pop => !is_rate && (begins(&["pop", "regpop", "statepop"]) || words.has(&["pop", "population"])),
        }
    }

    /// Whether the header is one of FrEDI's own for this quantity.
    pub fn is_exactly(self, words: &Words) -> bool {
        words.is(match self {
            Self::Temp => &["tempc", "tempcconus", "tempcglobal", "tempglobalc"],
            Self::Slr => &["slrcm"],
            Self::Gdp => &["gdpusd"],
            Self::Pop => &["pop", "regpop", "statepop"],
        })
    }
}
