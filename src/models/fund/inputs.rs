//! What the user says about a run of FUND.

use std::num::NonZeroU32;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::models::Gas;
use bydegree_core::error::{Result, excludes, needs, require};
use bydegree_core::notes::Notes;
use bydegree_core::random::MAX_DRAWS;
use bydegree_core::request::{Topic, option, path, switch};
use bydegree_core::{choices, request};

pub const FUND: Topic = Topic("FUND");
/// What chooses a set of parameters and its draws.
pub const PARAMETERS: Topic = Topic("FUND's parameters");

request! {
    /// A run of FUND and how to value it. Each field is a flag of `bydegree fund scc`.
    #[derive(Debug, Clone, Default, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct FundInputs in FUND {
        /// The gas in the pulse [default: co2]
        pub gas: Option<Gas> => option("GAS"),
        /// The first of the pulse's ten years, to which damages are discounted [default: 2020; with --iwg 2010]
        pub year: Option<i32> => option("YEAR"),
        /// The last year of damages [default: 3000; with --iwg 2300]
        pub last_year: Option<i32> => option("YEAR"),
        /// The tonnes of gas in the pulse [default: 1e7]
        pub pulse_tonnes: Option<f64> => option("X"),
        /// The elasticity of marginal utility [default: 1.45]
        pub eta: Option<f64> => option("E"),
        /// The pure rate of time preference [default: 0.015]
        pub prtp: Option<f64> => option("RATE"),
        /// Discount at a constant rate: 0.03 for 3% [default with --iwg: 0.03]
        pub discount_rate: Option<f64> => option("RATE"),
        /// Count a dollar for more where people are poorer
        pub equity_weights: bool => switch(),
        /// Whose dollars equity weights are in, such as USA [default: the world's]
        pub equity_region: Option<String> => option("REGION"),
        /// Draw the uncertain parameters this many times, in place of their best guesses
        pub draws: Option<NonZeroU32> => option("N").of(PARAMETERS),
        /// The draws' seed [default: 0]
        pub seed: Option<u64> => option("S").of(PARAMETERS),
        /// Give the effect of uncertainty: each draw's social cost less the best guess, which is draw 0 in SQL
        pub uncertainty: bool => switch(),
        /// Leave these categories out of the sum. They still feed back on income
        pub without: Vec<String> => option("CATEGORY,..."),
        /// The Interagency Working Group's set-up: FUND 3.8, the mean of five scenarios, 2007 dollars
        pub iwg: bool => switch().of(PARAMETERS),
        /// FUND, IMAGE, MERGE, MESSAGE, MiniCAM or PolicyLevelAverage [default: FUND; with --iwg the other five]
        pub scenarios: Vec<String> => option("NAME,...").named("scenario"),
        /// The damages that are summed [default: fund]
        pub damage_function: Option<DamageFunction> => option("WHOSE"),
        /// The equation for agriculture's optimum temperature [default: fund]
        pub agriculture: Option<Agriculture> => option("EQUATION").of(PARAMETERS),
        /// Hold the optimum temperature of equation 2 or 3 at its best guess: --fix agtopt
        pub fix_optimum: bool => switch(),
        /// Hold CO2 fertilization at its best guess: --fix agcbm
        pub fix_fertilization: bool => switch(),
        /// Hold these parameters at their best guesses
        pub fix: Vec<String> => option("NAME[.REGION],...").of(PARAMETERS),
        /// Give a parameter a value or a distribution, as in climatesensitivity=4 or 'agcbm.USA=~N(0.09;0.05;min=0)'
        pub set: Vec<String> => option("NAME[.REGION]=VALUE").of(PARAMETERS),
        /// A folder of parameter files in the publisher's format, which replace their namesakes
        pub parameters: Option<String> => path("FOLDER").of(PARAMETERS),
        #[serde(skip)]
        pub(crate) task: Task,
    }
}

choices!(DamageFunction, Agriculture);

impl FundInputs {
    /// Notes the options that need draws, if there are none. Each one's flag begins with `start`.
    pub(crate) fn note_idle(&self, start: &str, notes: &Notes) {
        let fixes = [
            ("fix", !self.fix.is_empty()),
            ("fix-optimum", self.fix_optimum),
            ("fix-fertilization", self.fix_fertilization),
        ];
        for (name, is_given) in fixes.into_iter().chain([("seed", self.seed.is_some())]) {
            if is_given && self.draws.is_none() {
                notes.note_once(&format!(
                    "{start}{name} has no effect without {start}draws: every parameter has its best guess"
                ));
            }
        }
    }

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
