//! The ways to discount damages.

use clap::ValueEnum;

use super::assumptions::kinds::DISCOUNT_RATE;
use bydegree_core::error::{Result, needs, require};
use bydegree_core::numbers::readable;
use bydegree_pack::{FIRST_YEAR, LAST_YEAR};
use bydegree_scenario::Ensemble;

/// Discounting at a constant rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Discounting {
    /// 0.02 for 2%. [`Self::OWN_RATES`] stands for the `discount_rate` that each scenario assumes.
    pub rate: f64,
    /// The year whose values are left as they are.
    pub base_year: i32,
}

impl Discounting {
    /// In place of a rate: each scenario's own.
    pub const OWN_RATES: f64 = f64::NAN;

    /// That of the flags `--discount-rate` and `--base-year`, or of the scenarios if they have their own rates.
    pub(crate) fn given(rate: Option<f64>, base_year: Option<i32>, ensemble: &Ensemble) -> Result<Option<Self>> {
        let has_own = ensemble.assumes(DISCOUNT_RATE);
        require(
            rate.is_none() || !has_own,
            "--discount-rate cannot be used while each scenario has its own discount_rate. Keep one of the two",
        )?;
        Self::check_flags(rate, base_year, has_own)?;
        let rate = rate.or(has_own.then_some(Self::OWN_RATES));
        Ok(rate.map(|rate| Self { rate, base_year: base_year.unwrap_or(FIRST_YEAR) }))
    }

    pub(crate) fn check_flags(rate: Option<f64>, base_year: Option<i32>, may_have_own: bool) -> Result<()> {
        needs(&[("--base-year", base_year.is_some())], ("--discount-rate", rate.is_some() || may_have_own))?;
        require(
            rate.is_none_or(|rate| rate > -1.0 && rate < 1.0),
            "--discount-rate is a fraction between -1 and 1: write 0.02 for 2%",
        )?;
        let is_in_range = base_year.is_none_or(|year| (1900..=LAST_YEAR).contains(&year));
        require(is_in_range, format!("--base-year must be from 1900 to {LAST_YEAR}"))
    }

    fn fixed_rate(self) -> Option<f64> {
        Some(self.rate).filter(|rate| !rate.is_nan())
    }

    pub(crate) fn check(self) -> Result<()> {
        Self::check_flags(self.fixed_rate(), Some(self.base_year), true)
    }

    /// It may need [`Self::join_sql`].
    pub(crate) fn factor_sql(self) -> String {
        let rate = self.fixed_rate().map_or(DISCOUNT_RATE.into(), |rate| format!("{rate:?}"));
        format!("discount_factor(year, {rate}, {})", self.base_year)
    }

    /// What gives the rows their scenarios' rates, if they have their own.
    pub(crate) fn join_sql(self) -> &'static str {
        self.fixed_rate()
            .map_or(" JOIN (SELECT scenario, discount_rate FROM scenarios) AS rates USING (scenario)", |_| "")
    }

    /// Such as "2%".
    pub(crate) fn rate_in_words(self) -> String {
        self.fixed_rate().map_or("each scenario's own rate".into(), |rate| format!("{}%", readable(rate * 100.0)))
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
