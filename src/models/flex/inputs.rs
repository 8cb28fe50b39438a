//! What the user says about a panel, a fit and a projection.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use bydegree_core::error::{Result, needs, require};
use bydegree_core::random::MAX_DRAWS;
use bydegree_core::request::{Topic, option, source};
use bydegree_core::{choices, request};

pub const FLEX: Topic = Topic("Flexible damage functions");

request! {
    /// The tables of the schema `flex`. A panel and parameters give a comparison; parameters and paths, a projection.
    #[derive(Debug, Clone, Default, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct FlexInputs {
        /// Simulated outcomes by region and year, for flex.panel
        pub panel: Option<String> => source(),
        /// The panel's own names for the standard columns
        pub columns: Vec<String> => option("STANDARD=OWN,..."),
        /// Fits the panel, in place of reading parameters.
        pub fit: Option<FitOptions>,
        /// A file of fitted parameters
        pub parameters: Option<String> => source(),
        /// The periods of flex.comparison: years, ranges such as 2080-2099, or "each" [default: the last year]
        pub periods: Vec<String> => option("A-B,...").or_number(),
        /// Warming by year, on the fit's scale, for flex.points
        pub temp: Option<String> => source(),
        /// Income per person by region and year, in the fit's units
        pub income: Option<String> => source(),
        /// How many Monte Carlo draws flex.draws has
        pub draws: Option<std::num::NonZeroU32> => option("N"),
        /// The draws' seed [default: 0]
        pub seed: Option<u64> => option("S"),
    }
}

impl FlexInputs {
    /// The rules that hold among these options, whoever sets them.
    pub(crate) fn check(&self) -> Result<()> {
        needs(
            &[("--flex-columns", !self.columns.is_empty()), ("--flex-periods", !self.periods.is_empty())],
            ("--flex-panel", self.panel.is_some()),
        )?;
        needs(&[("--flex-temp", self.temp.is_some())], ("--flex-income", self.income.is_some()))?;
        needs(
            &[("--flex-temp", self.temp.is_some())],
            ("--flex-parameters", self.parameters.is_some() || self.fit.is_some()),
        )?;
        needs(
            &[("--flex-income", self.income.is_some()), ("--flex-draws", self.draws.is_some())],
            ("--flex-temp", self.temp.is_some()),
        )?;
        needs(&[("--seed", self.seed.is_some())], ("--draws", self.draws.is_some()))?;
        require(self.fit.is_none_or(|fit| fit.min_observations >= 4), "--min-observations must be 4 or more")?;
        require(self.draws.is_none_or(|draws| draws.get() <= MAX_DRAWS), format!("--draws can be at most {MAX_DRAWS}"))
    }
}

request! {
    /// How to fit a panel.
    #[derive(Debug, Clone, Copy, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct FitOptions {
        /// The sign that beta must have
        pub constraint: Option<Constraint> => option("RULE"),
        /// The fewest rows for which a region gets parameters [default: 10]
        pub min_observations: u64 => option("N"),
        /// What is regressed on log income to find gamma [default: log]
        pub gamma_response: GammaResponse => option("RESPONSE"),
    }
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { constraint: None, min_observations: 10, gamma_response: GammaResponse::Log }
    }
}

choices!(Constraint, GammaResponse);

/// A bound on the quadratic term.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Constraint {
    /// Concave, as for crop yields
    #[value(name = "beta<=0")]
    #[serde(rename = "beta<=0")]
    Concave,
    /// Convex, as for mortality
    #[value(name = "beta>=0")]
    #[serde(rename = "beta>=0")]
    Convex,
}

/// The left-hand side of the regression for gamma.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum GammaResponse {
    /// The log of the outcome's size, as the method describes. Gamma is then an elasticity
    Log,
    /// The outcome itself, as in the authors' code. Gamma then depends on its units
    Level,
}
