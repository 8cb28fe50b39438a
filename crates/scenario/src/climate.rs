//! FrEDI's conversions between global temperature, CONUS temperature and sea level (Appendix D of EPA's report).

pub use bydegree_pack::CONUS_PER_GLOBAL;
/// Global warming from pre-industrial times to 1986-2005 (the note to Table 1).
pub const PREINDUSTRIAL_TO_BASELINE_C: f64 = 0.454;
/// Warming is measured from the mean of these years.
pub const TEMP_BASELINE: std::ops::RangeInclusive<i32> = 1986..=2005;
/// It is zero in the middle of them.
pub const TEMP_ORIGIN_YEAR: i32 = 1995;
/// Sea level is measured from this year.
pub const SEA_ORIGIN_YEAR: i32 = 2000;

/// The parameters of the semi-empirical model of Kopp et al. (2016).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SeaParameters {
    /// How far the temperature of 2000 is above that at which the sea would stand still.
    pub disequilibrium_c: f64,
    pub relaxation_years: f64,
    pub sensitivity_mm_per_c: f64,
    /// The yearly rise in 2000 that is left from earlier climate change.
    pub background_mm: f64,
    pub background_decay_years: f64,
}

impl SeaParameters {
    /// FrEDI's, which are the medians of its Table D-1.
    pub const CENTRAL: Self = Self {
        disequilibrium_c: 0.62,
        relaxation_years: 174.0,
        sensitivity_mm_per_c: 4.0,
        background_mm: 0.14,
        background_decay_years: 4175.0,
    };
}

/// Sea level, stepped a year at a time from 2000.
pub struct SeaLevel {
    equilibrium_c: f64,
    height_mm: f64,
    background_mm: f64,
    decay: f64,
    relaxation: f64,
    sensitivity_mm_per_c: f64,
}

impl SeaLevel {
    pub fn in_2000(temp_global_c: f64) -> Self {
        Self::with(SeaParameters::CENTRAL, temp_global_c)
    }

    pub fn with(parameters: SeaParameters, temp_global_c: f64) -> Self {
        Self {
            equilibrium_c: temp_global_c - parameters.disequilibrium_c,
            height_mm: 0.0,
            background_mm: parameters.background_mm,
            decay: (-1.0 / parameters.background_decay_years).exp(),
            relaxation: parameters.relaxation_years.recip(),
            sensitivity_mm_per_c: parameters.sensitivity_mm_per_c,
        }
    }

    /// Moves on one year, and returns the height in cm.
    #[inline]
    pub fn step(&mut self, temp_global_c: f64) -> f64 {
        self.equilibrium_c += (temp_global_c - self.equilibrium_c) * self.relaxation;
        self.background_mm *= self.decay;
        self.height_mm += self.sensitivity_mm_per_c * (temp_global_c - self.equilibrium_c) + self.background_mm;
        self.height_mm / 10.0
    }
}
