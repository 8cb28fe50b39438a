//! FrEDI's conversions between global temperature, CONUS temperature and sea level (Appendix D of EPA's report).

/// Degrees of warming in the contiguous US for each degree of global warming.
pub const CONUS_PER_GLOBAL: f64 = 1.421;
/// Global warming from pre-industrial times to 1986-2005 (the note to Table 1).
pub const PREINDUSTRIAL_TO_BASELINE_C: f64 = 0.454;
/// Warming is zero in the middle of its baseline, 1986 to 2005.
pub const TEMP_ORIGIN_YEAR: i32 = 1995;
/// Sea level is measured from this year.
pub const SEA_ORIGIN_YEAR: i32 = 2000;

// The semi-empirical model of Kopp et al. (2016), with FrEDI's central parameters.
const INITIAL_DISEQUILIBRIUM_C: f64 = 0.62;
const RELAXATION_YEARS: f64 = 174.0;
const SENSITIVITY_MM_PER_C: f64 = 4.0;
const BACKGROUND_MM: f64 = 0.14;
const BACKGROUND_DECAY_YEARS: f64 = 4175.0;

/// Sea level, stepped a year at a time from 2000.
pub struct SeaLevel {
    equilibrium_c: f64,
    height_mm: f64,
    background_mm: f64,
    decay: f64,
}

impl SeaLevel {
    pub fn in_2000(temp_global_c: f64) -> Self {
        let decay = (-1.0 / BACKGROUND_DECAY_YEARS).exp();
        Self {
            equilibrium_c: temp_global_c - INITIAL_DISEQUILIBRIUM_C,
            height_mm: 0.0,
            background_mm: BACKGROUND_MM,
            decay,
        }
    }

    /// Moves on one year, and returns the height in cm.
    #[inline]
    pub fn step(&mut self, temp_global_c: f64) -> f64 {
        self.equilibrium_c += (temp_global_c - self.equilibrium_c) * RELAXATION_YEARS.recip();
        self.background_mm *= self.decay;
        self.height_mm += SENSITIVITY_MM_PER_C * (temp_global_c - self.equilibrium_c) + self.background_mm;
        self.height_mm / 10.0
    }
}
