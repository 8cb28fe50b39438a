//! The ways to discount damages.

use clap::ValueEnum;

use bydegree_core::error::{Result, needs, require};
use bydegree_pack::{FIRST_YEAR, LAST_YEAR};

/// Discounting at a constant rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Discounting {
    /// 0.02 for 2%.
    pub rate: f64,
    /// The year whose values are left as they are.
    pub base_year: i32,
}

impl Discounting {
    /// That of the flags `--discount-rate` and `--base-year`.
    pub(crate) fn given(rate: Option<f64>, base_year: Option<i32>) -> Result<Option<Self>> {
        needs(&[("--base-year", base_year.is_some())], ("--discount-rate", rate.is_some()))?;
        let discounting = rate.map(|rate| Self { rate, base_year: base_year.unwrap_or(FIRST_YEAR) });
        discounting.map(Self::check).transpose().map(|_| discounting)
    }

    pub(crate) fn check(self) -> Result<()> {
        require(
            self.rate > -1.0 && self.rate < 1.0,
            "--discount-rate is a fraction between -1 and 1: write 0.02 for 2%",
        )?;
        require((1900..=LAST_YEAR).contains(&self.base_year), format!("--base-year must be from 1900 to {LAST_YEAR}"))
    }

    pub(crate) fn factor_sql(self) -> String {
        format!("discount_factor(year, {:?}, {})", self.rate, self.base_year)
    }
}

/// A near-term rate, for which Hartin et al. (2023) give a pair of parameters for Ramsey discounting.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Ramsey {
    /// 1.5%
    #[value(name = "1.5")]
    OneAndAHalf,
    /// 2%
    #[value(name = "2")]
    Two,
    /// 2.5%
    #[value(name = "2.5")]
    TwoAndAHalf,
    /// 3%
    #[value(name = "3")]
    Three,
}

bydegree_core::choices!(Ramsey);

impl Ramsey {
    /// The pure rate of time preference, as the SQL function `npd` takes it.
    pub fn rho(self) -> f64 {
        // The paper gives ln(1 + rho).
        let printed: f64 = match self {
            Self::OneAndAHalf => 0.000_091_496,
            Self::Two => 0.001_972_641,
            Self::TwoAndAHalf => 0.004_618_785,
            Self::Three => 0.007_702_711,
        };
        printed.exp_m1()
    }

    /// The elasticity of marginal utility.
    pub fn eta(self) -> f64 {
        match self {
            Self::OneAndAHalf => 1.016_010_261,
            Self::Two => 1.244_459_020,
            Self::TwoAndAHalf => 1.421_158_057,
            Self::Three => 1.567_899_395,
        }
    }
}
