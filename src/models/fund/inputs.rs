//! What the user says about a run of FUND.

use std::num::NonZeroU32;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::models::Gas;
use bydegree_core::error::{Result, excludes, needs, require};
use bydegree_core::random::MAX_DRAWS;

/// A run of FUND and how to value it. Each field is a flag of `bydegree fund scc`.
// Each id is the flag's name among other models' flags, in `bydegree sql`.
#[derive(Debug, Clone, Default, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "FUND")]
#[non_exhaustive]
pub struct FundInputs {
    /// The gas in the pulse [default: co2]
    #[arg(id = "fund-gas", long = "gas", value_name = "GAS", ignore_case = true)]
    pub gas: Option<Gas>,
    /// The first of the pulse's ten years, to which damages are discounted [default: 2020; with --iwg 2010]
    #[arg(id = "fund-year", long = "year", value_name = "YEAR")]
    pub year: Option<i32>,
    /// The last year of damages [default: 3000; with --iwg 2300]
    #[arg(id = "fund-last-year", long = "last-year", value_name = "YEAR")]
    pub last_year: Option<i32>,
    /// The tonnes of gas in the pulse [default: 1e7]
    #[arg(id = "fund-pulse-tonnes", long = "pulse-tonnes", value_name = "X")]
    pub pulse_tonnes: Option<f64>,
    /// The elasticity of marginal utility [default: 1.45]
    #[arg(id = "fund-eta", long = "eta", value_name = "E")]
    pub eta: Option<f64>,
    /// The pure rate of time preference [default: 0.015]
    #[arg(id = "fund-prtp", long = "prtp", value_name = "RATE", allow_negative_numbers = true)]
    pub prtp: Option<f64>,
    /// Discount at a constant rate: 0.03 for 3% [default with --iwg: 0.03]
    #[arg(id = "fund-discount-rate", long = "discount-rate", value_name = "RATE", allow_negative_numbers = true)]
    pub discount_rate: Option<f64>,
    /// Count a dollar for more where people are poorer
    #[arg(id = "fund-equity-weights", long = "equity-weights")]
    pub equity_weights: bool,
    /// Whose dollars equity weights are in, such as USA [default: the world's]
    #[arg(id = "fund-equity-region", long = "equity-region", value_name = "REGION")]
    pub equity_region: Option<String>,
    /// Draw the uncertain parameters this many times, in place of their best guesses
    #[arg(id = "fund-draws", long = "draws", value_name = "N")]
    pub draws: Option<NonZeroU32>,
    /// The draws' seed [default: 0]
    #[arg(id = "fund-seed", long = "seed", value_name = "S")]
    pub seed: Option<u64>,
    /// Give the effect of uncertainty: each draw's social cost less the best guess, which is draw 0 in SQL
    #[arg(id = "fund-uncertainty", long = "uncertainty")]
    pub uncertainty: bool,
    /// Leave these categories out of the sum. They still feed back on income
    #[arg(id = "fund-without", long = "without", value_name = "CATEGORY,...", value_delimiter = ',')]
    pub without: Vec<String>,
    /// The Interagency Working Group's set-up: FUND 3.8, the mean of five scenarios, 2007 dollars
    #[arg(id = "fund-iwg", long = "iwg")]
    pub iwg: bool,
    /// FUND, IMAGE, MERGE, MESSAGE, MiniCAM or PolicyLevelAverage [default: FUND; with --iwg the other five]
    #[arg(id = "fund-scenario", long = "scenario", value_name = "NAME,...", value_delimiter = ',')]
    pub scenarios: Vec<String>,
    /// The damages that are summed [default: fund]
    #[arg(id = "fund-damage-function", long = "damage-function", value_name = "WHOSE")]
    pub damage_function: Option<DamageFunction>,
    /// The equation for agriculture's optimum temperature [default: fund]
    #[arg(id = "fund-agriculture", long = "agriculture", value_name = "EQUATION")]
    pub agriculture: Option<Agriculture>,
    /// Hold the optimum temperature of equation 2 or 3 at its best guess: --fix agtopt
    #[arg(id = "fund-fix-optimum", long = "fix-optimum")]
    pub fix_optimum: bool,
    /// Hold CO2 fertilization at its best guess: --fix agcbm
    #[arg(id = "fund-fix-fertilization", long = "fix-fertilization")]
    pub fix_fertilization: bool,
    /// Hold these parameters at their best guesses
    #[arg(id = "fund-fix", long = "fix", value_name = "NAME[.REGION],...", value_delimiter = ',')]
    pub fix: Vec<String>,
    /// Give a parameter a value or a distribution, as in climatesensitivity=4 or 'agcbm.USA=~N(0.09;0.05;min=0)'
    #[arg(id = "fund-set", long = "set", value_name = "NAME[.REGION]=VALUE")]
    pub set: Vec<String>,
    /// A folder of parameter files in the publisher's format, which replace their namesakes
    #[arg(id = "fund-parameters", long = "parameters", value_name = "FOLDER")]
    pub parameters: Option<String>,
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) task: Task,
}

impl FundInputs {
    /// The rules that hold among these options, whoever sets them.
    pub(crate) fn check(&self) -> Result<()> {
        excludes(
            ("--discount-rate", self.discount_rate.is_some()),
            &[("--eta", self.eta.is_some()), ("--prtp", self.prtp.is_some())],
        )?;
        needs(&[("--equity-region", self.equity_region.is_some())], ("--equity-weights", self.equity_weights))?;
        needs(&[("--uncertainty", self.uncertainty)], ("--draws", self.draws.is_some()))?;
        needs(&[("--fix-optimum", self.fix_optimum)], ("--agriculture", self.agriculture.is_some()))?;
        require(self.draws.is_none_or(|draws| draws.get() <= MAX_DRAWS), format!("--draws can be at most {MAX_DRAWS}"))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Task {
    #[default]
    Run,
    /// Adds the table `experiments`.
    Experiments,
    /// Only the diagnostics: of the paper's tables if `is_of_paper`, and with this much counting as near a zero.
    Diagnose { is_of_paper: bool, within: f64 },
}

/// Whose damages go into the social cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DamageFunction {
    /// FUND's 15 categories
    Fund,
    /// DICE-2007's one equation, on FUND's own warming and incomes
    Dice,
}

/// How farm output depends on the level of warming. The equations are numbered as in Ackerman and Munitz (2011).
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Agriculture {
    /// The quadratic of FUND 3.8 and 3.10
    #[serde(rename = "fund")]
    Fund,
    /// That of FUND 3.5, which divides by 10.24 - 6.4 × the optimum temperature
    #[value(name = "equation-2")]
    #[serde(rename = "equation-2")]
    Equation2,
    /// The paper's repair, which divides by 2.056
    #[value(name = "equation-3")]
    #[serde(rename = "equation-3")]
    Equation3,
}
