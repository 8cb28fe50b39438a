//! The inputs, and the names that people give their columns.

use bydegree_io::header::Words;

/// Those of an ensemble's climate come first, then those of its economy, and then the other things that are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Temp,
    Slr,
    Ch4,
    Nox,
    O3,
    Gdp,
    Pop,
    Emissions,
    /// In emissions.
    Change,
    Prices,
    Weight,
}

/// FrEDI's own. A label that speaks of one of these is not of another quantity.
pub const QUANTITIES: [Quantity; 4] = [Quantity::Temp, Quantity::Slr, Quantity::Gdp, Quantity::Pop];
/// An ensemble's.
pub const ALL: [Quantity; 7] =
    [Quantity::Temp, Quantity::Slr, Quantity::Ch4, Quantity::Nox, Quantity::O3, Quantity::Gdp, Quantity::Pop];
/// Where the economy's begin among them.
pub const ECONOMY: usize = Quantity::Gdp as usize;

impl Quantity {
    /// Its flag, its name, the header that FrEDI uses, and the unit that a model takes it in.
    fn facts(self) -> [&'static str; 4] {
        match self {
            Self::Temp => ["--temp", "temperature", "temp_C_conus", "°C"],
            Self::Slr => ["--slr", "sea level", "slr_cm", "cm"],
            Self::Ch4 => ["--ch4", "methane concentration", "CH4_ppbv", "ppbv"],
            Self::Nox => ["--nox", "NOx", "NOx_Mt", "Mt"],
            Self::O3 => ["--o3", "ozone", "O3_ppbv", "ppbv"],
            Self::Gdp => ["--gdp", "GDP", "gdp_usd", "dollars"],
            Self::Pop => ["--pop", "population", "pop", "people"],
            Self::Emissions => ["--emissions", "emission", "value", "tonnes"],
            Self::Change => ["--emissions-change", "change in emissions", "value", "tonnes"],
            Self::Prices => ["--price-index", "price index", "price_index", "levels"],
            Self::Weight => ["--weights", "weight", "weight", "shares"],
        }
    }

    pub fn flag(self) -> &'static str {
        self.facts()[0]
    }

    pub fn noun(self) -> &'static str {
        self.facts()[1]
    }

    pub fn usual_column(self) -> &'static str {
        self.facts()[2]
    }

    pub fn unit(self) -> &'static str {
        self.facts()[3]
    }

    pub fn some_units(self) -> &'static str {
        match self {
            Self::Temp => "C or F",
            Self::Slr => "mm, cm, m, in or ft",
            Self::Ch4 | Self::O3 => "ppbv, ppmv or pptv",
            Self::Nox => "Mt, kt or tonnes",
            Self::Gdp => "dollars, millions, billions or trillions",
            Self::Pop => "people, thousands or millions",
            Self::Emissions | Self::Change => "tonnes, kt, Mt or short tons, or for each gas as in CO2=GtC,CH4=Mt",
            Self::Prices => "levels or factors",
            Self::Weight => "shares or percent",
        }
    }

    pub fn is_of_ensemble(self) -> bool {
        (self as usize) < ALL.len()
    }

    pub fn is_of_economy(self) -> bool {
        matches!(self, Self::Gdp | Self::Pop)
    }

    pub fn is_of_gases(self) -> bool {
        matches!(self, Self::Emissions | Self::Change)
    }

    pub fn must_be_positive(self) -> bool {
        self.is_of_economy() || self == Self::Prices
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
            Self::Emissions | Self::Change => words.has(&["emissions", "emission"]),
            Self::Prices => begins(&["cpi", "gdpdef", "pce"]) || words.has(&["price", "prices", "deflator", "cpi"]),
            Self::Weight => words.has(&["weight", "weights", "probability", "prob"]),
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
            Self::Weight => &["weight", "weights"],
            Self::Emissions | Self::Change | Self::Prices => &[],
        })
    }
}
