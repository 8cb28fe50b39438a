//! The ways to discount damages.

use clap::ValueEnum;

use super::assumptions::kinds::DISCOUNT_RATE;
use bydegree_core::error::{Result, excludes, require};
use bydegree_core::numbers::readable;
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::Ensemble;
use bydegree_sql::{bind, view};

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

    fn fixed_rate(self) -> Option<f64> {
        Some(self.rate).filter(|rate| !rate.is_nan())
    }

    pub(crate) fn checked(self) -> Result<Discounter> {
        DiscountFlags { rate: self.fixed_rate(), ramsey: None, base_year: Some(self.base_year) }.check()?;
        Ok(Discounter { way: self.fixed_rate().map_or(Way::OwnRates, Way::Constant), base_year: self.base_year })
    }
}

/// What `run` and `report` were told of discounting.
#[derive(Clone, Copy)]
pub struct DiscountFlags {
    pub rate: Option<f64>,
    pub ramsey: Option<Ramsey>,
    pub base_year: Option<i32>,
}

impl DiscountFlags {
    pub fn check(self) -> Result<()> {
        excludes(("--discount-rate", self.rate.is_some()), &[("--ramsey", self.ramsey.is_some())])?;
        require(
            self.rate.is_none_or(|rate| rate > -1.0 && rate < 1.0),
            "--discount-rate is a fraction between -1 and 1: write 0.02 for 2%",
        )?;
        let is_in_range = self.base_year.is_none_or(|year| (1900..=LAST_YEAR).contains(&year));
        require(is_in_range, format!("--base-year must be from 1900 to {LAST_YEAR}"))
    }

    /// The way that they choose, or else that of the scenarios if they have their own rates.
    pub fn way(self, ensemble: &Ensemble) -> Result<Option<Way>> {
        self.check()?;
        let has_own = ensemble.assumes(DISCOUNT_RATE);
        for (flag, is_given) in [("--discount-rate", self.rate.is_some()), ("--ramsey", self.ramsey.is_some())] {
            require(
                !is_given || !has_own,
                format!("{flag} cannot be used while each scenario has its own discount_rate. Keep one of the two"),
            )?;
        }
        Ok(self.rate.map(Way::Constant).or(self.ramsey.map(Way::Ramsey)).or(has_own.then_some(Way::OwnRates)))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Way {
    Constant(f64),
    OwnRates,
    /// By the growth of each scenario's consumption, as it is with no policy.
    Ramsey(Ramsey),
}

/// Any way to discount a pack's rows, as SQL.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Discounter {
    pub way: Way,
    pub base_year: i32,
}

/// The query of each scenario's `consumption` in each year, and its `base_consumption`.
pub fn consumption_sql(base_year: i32) -> String {
    bind(view!("fredi", "consumption").sql, &[("base_year", base_year.to_string())])
}

impl Discounter {
    /// It may need [`Self::join_sql`].
    pub fn factor_sql(self) -> String {
        let base_year = self.base_year;
        match self.way {
            Way::Constant(rate) => format!("discount_factor(year, {rate:?}, {base_year})"),
            Way::OwnRates => format!("discount_factor(year, {DISCOUNT_RATE}, {base_year})"),
            Way::Ramsey(_) => RAMSEY_DISCOUNT.into(),
        }
    }

    /// What gives the rows their scenarios' own rates or factors.
    pub fn join_sql(self) -> String {
        match self.way {
            Way::Constant(_) => String::new(),
            Way::OwnRates => " JOIN (SELECT scenario, discount_rate FROM scenarios) AS rates USING (scenario)".into(),
            Way::Ramsey(ramsey) => format!(
                " JOIN (SELECT scenario, year, {} AS {RAMSEY_DISCOUNT} FROM (\n{}) AS consumption) AS rates USING (scenario, year)",
                ramsey.factor_sql(self.base_year),
                consumption_sql(self.base_year)
            ),
        }
    }

    /// Such as "2%".
    pub fn rate_in_words(self) -> String {
        match self.way {
            Way::Constant(rate) => format!("{}%", readable(rate * 100.0)),
            Way::OwnRates => "each scenario's own rate".into(),
            Way::Ramsey(ramsey) => format!("the Ramsey rate of {}%", ramsey.percent()),
        }
    }

    /// The flags that ask for it, each after a space.
    pub fn flags(self) -> String {
        let way = match self.way {
            Way::Constant(rate) => format!(" --discount-rate {rate}"),
            Way::OwnRates => String::new(),
            Way::Ramsey(ramsey) => format!(" --ramsey {}", ramsey.percent()),
        };
        format!("{way} --base-year {}", self.base_year)
    }
}

/// The column that the join of Ramsey discounting brings.
pub const RAMSEY_DISCOUNT: &str = "ramsey_discount";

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
    pub(crate) fn percent(self) -> f64 {
        [1.5, 2.0, 2.5, 3.0][self as usize]
    }

    /// The factor of a row of [`consumption_sql`].
    pub(crate) fn factor_sql(self, base_year: i32) -> String {
        format!("ramsey_factor(year, {:e}, {:e}, {base_year}, consumption, base_consumption)", self.rho(), self.eta())
    }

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
