//! What the user says about a panel, a fit and a projection.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use bydegree_core::error::{Result, needs, require};
use bydegree_core::random::MAX_DRAWS;

const MIN_OBSERVATIONS: u64 = 10;

/// The tables of the schema `flex`. A panel and parameters give a comparison; parameters and paths, a projection.
#[derive(Debug, Clone, Default, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Flexible damage functions")]
#[non_exhaustive]
pub struct FlexInputs {
    /// Simulated outcomes by region and year, for flex.panel
    #[arg(id = "flex-panel", long = "flex-panel", value_name = "SOURCE")]
    pub panel: Option<String>,
    /// The panel's own names for the standard columns
    #[arg(id = "flex-columns", long = "flex-columns", value_name = "STANDARD=OWN,...", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// Fits the panel, in place of reading parameters.
    #[arg(skip)]
    pub fit: Option<FitOptions>,
    /// A file of fitted parameters
    #[arg(id = "flex-parameters", long = "flex-parameters", value_name = "SOURCE")]
    pub parameters: Option<String>,
    /// The periods of flex.comparison: years, ranges such as 2080-2099, or "each" [default: the last year]
    #[arg(id = "flex-periods", long = "flex-periods", value_name = "A-B,...", value_delimiter = ',')]
    pub periods: Vec<String>,
    /// Warming by year, on the fit's scale, for flex.points
    #[arg(id = "flex-temp", long = "flex-temp", value_name = "SOURCE")]
    pub temp: Option<String>,
    /// Income per person by region and year, in the fit's units
    #[arg(id = "flex-income", long = "flex-income", value_name = "SOURCE")]
    pub income: Option<String>,
    /// How many Monte Carlo draws flex.draws has
    #[arg(id = "flex-draws", long = "flex-draws", value_name = "N")]
    pub draws: Option<std::num::NonZeroU32>,
    /// The draws' seed [default: 0]
    #[arg(id = "flex-seed", long = "flex-seed", value_name = "S")]
    pub seed: Option<u64>,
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

/// How to fit a panel.
#[derive(Debug, Clone, Copy, clap::Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FitOptions {
    /// The sign that beta must have
    #[arg(long, value_name = "RULE")]
    pub constraint: Option<Constraint>,
    /// The fewest rows for which a region gets parameters
    #[arg(long, value_name = "N", default_value_t = MIN_OBSERVATIONS)]
    pub min_observations: u64,
    /// What is regressed on log income to find gamma
    #[arg(long, value_name = "RESPONSE", default_value = "log")]
    pub gamma_response: GammaResponse,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { constraint: None, min_observations: MIN_OBSERVATIONS, gamma_response: GammaResponse::Log }
    }
}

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
