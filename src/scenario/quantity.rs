//! The four inputs, and the names that people give their columns.

use super::options::TempType;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Temp,
    Slr,
    Gdp,
    Pop,
}

pub const QUANTITIES: [Quantity; 4] = [Quantity::Temp, Quantity::Slr, Quantity::Gdp, Quantity::Pop];

/// A header or label as lower-case words.
#[derive(Debug)]
pub struct Words {
    pub all: Vec<String>,
    /// The words outside brackets, joined.
    pub stem: String,
}

impl Words {
    pub fn of(text: &str) -> Self {
        let (mut all, mut stem, mut previous, mut in_brackets) = (Vec::<String>::new(), String::new(), ' ', false);
        for next in text.chars() {
            in_brackets |= "([\u{ff08}".contains(next);
            if next.is_alphanumeric() {
                if !previous.is_alphanumeric()
                    || previous.is_lowercase() && next.is_uppercase()
                    || previous.is_numeric() != next.is_numeric()
                {
                    all.push(String::new());
                }
                all.last_mut().into_iter().for_each(|word| word.extend(next.to_lowercase()));
                if !in_brackets {
                    stem.extend(next.to_lowercase());
                }
            }
            previous = next;
        }
        Self { all, stem }
    }

    pub fn has(&self, words: &[&str]) -> bool {
        self.all.iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.stem.as_str())
    }

    pub fn temp_type(&self) -> Option<TempType> {
        if self.has(&["global", "world", "gsat", "gmst", "gmt"]) || self.stem.contains("global") {
            Some(TempType::Global)
        } else {
            (self.has(&["conus", "us", "usa"]) || self.stem.contains("conus")).then_some(TempType::Conus)
        }
    }
}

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

    pub fn must_be_positive(self) -> bool {
        matches!(self, Self::Gdp | Self::Pop)
    }

    pub fn is_named_by(self, words: &Words) -> bool {
        let begins = |starts: &[&str]| starts.iter().any(|start| words.stem.starts_with(start));
        let is_rate = words.has(&["percap", "capita", "pc", "growth", "share", "density", "deflator"])
            || words.stem.contains("percap");
        match self {
            Self::Temp => {
                begins(&["temp"]) || words.has(&["temp", "temperature", "warming", "tas", "gsat", "gmst", "gmt"])
            }
            Self::Slr => begins(&["slr", "gmsl"]) || words.has(&["slr", "gmsl"]) || words.stem.contains("sealevel"),
            Self::Gdp => !is_rate && (begins(&["gdp"]) || words.has(&["gdp"])),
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
