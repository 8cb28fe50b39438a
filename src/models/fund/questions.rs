//! The social cost of a tonne, the paper's experiments, and checks of a set of parameters.

use std::num::NonZeroU32;

use clap::ValueEnum;
use itertools::Itertools;

use super::inputs::{PARAMETERS, Task};
use super::{DamageFunction, FundInputs, FundPart, SocialCosts};
use crate::models::OpenModel;
use crate::session::question::check_picture;
use crate::session::reply::{Reply, Summary};
use crate::session::topics::{CLUSTER, DOLLARS, OF_ANY};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{At, Result, excludes};
use bydegree_core::numbers::readable;
use bydegree_core::request::{Flag, Topic, group, option, query, switch, unused};
use bydegree_core::{choices, request};
use bydegree_sql::built_in;

request! {
    /// FUND's social cost of a tonne, for each draw if there are draws.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FundCost {
        /// Split the result into parts that add up to it, or with "scenario" give each one's
        pub by: Vec<FundPart> => option("PART,..."),
        /// Write this query's rows. The tables are in the schema fund
        pub sql: Option<String> => query(),
        /// The run.
        pub inputs: FundInputs => group(),
    }
}

request! {
    /// The experiments of Ackerman and Munitz (2011), beside the figures that they print.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FundExperiments {
        /// The draws for each scenario and experiment [default: 1000]
        pub draws: Option<NonZeroU32> => option("N"),
        /// The draws' seed [default: 0]
        pub seed: Option<u64> => option("S"),
        /// Draw the paper's bar charts into this folder, as SVG and PNG
        pub charts: Option<String> => option("FOLDER"),
    }
}

request! {
    /// A check of a set of FUND's parameters. No model is run.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FundDiagnosis {
        /// What to check [default: distributions]
        pub check: FundCheck => option("CHECK").positional(),
        /// Use the paper's Tables 1 and 2, which need no download [default if fund-3.10 is not installed]
        pub paper: bool => switch(),
        /// How near to the value that makes a denominator zero a draw must be to count [default: 0.01]
        pub within: Option<f64> => option("DISTANCE"),
        /// The parameters.
        pub inputs: FundInputs => group().only(PARAMETERS),
    }
}

/// What to check in a set of FUND's parameters.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum FundCheck {
    /// Each stated mean, beside the true mean and median of the distribution as it is truncated
    #[default]
    Distributions,
    /// How often draws come near a zero denominator
    Denominators,
}

choices!(FundCheck);

fn alone(options: &mut Options, inputs: FundInputs) -> Result<()> {
    options.stand_alone();
    options.fund.insert(inputs).check()
}

/// How a run departs from the model as published.
fn changes(inputs: &FundInputs) -> Option<String> {
    let listed = |words: &str, names: &[String]| (!names.is_empty()).then(|| format!("{words} {}", names.join(", ")));
    let equation = inputs.agriculture.and_then(|equation| equation.to_possible_value());
    let changes = [
        listed("scenario", &inputs.scenarios),
        listed("without", &inputs.without),
        (inputs.damage_function == Some(DamageFunction::Dice)).then(|| "DICE's damages".into()),
        equation.map(|equation| format!("agriculture by {}", equation.get_name())),
        inputs.fix_optimum.then(|| "optimum fixed".into()),
        inputs.fix_fertilization.then(|| "fertilization fixed".into()),
        listed("fixed", &inputs.fix),
        listed("set", &inputs.set),
        inputs.parameters.as_deref().map(|folder| format!("parameters from {}", bydegree_io::redact(folder))),
    ];
    let text = changes.into_iter().flatten().join("; ");
    (!text.is_empty()).then(|| format!("Changed: {text}"))
}

fn heading(session: &Session, inputs: &FundInputs) -> Vec<String> {
    let facts = session.model("fund").and_then(OpenModel::facts).unwrap_or_default();
    let [gas, year, dollars, model, last] =
        ["gas", "year", "dollar_year", "model", "last_year"].map(|name| facts[name].to_string().replace('"', ""));
    let [eta, prtp] = ["eta", "prtp"].map(|name| facts[name].as_f64().unwrap_or_default());
    let discounting = match eta {
        0.0 => format!("discounted at {}% a year", readable(100.0 * prtp)),
        _ => format!("eta {eta} and prtp {prtp}{}", if inputs.equity_weights { ", with equity weights" } else { "" }),
    };
    let what = if inputs.uncertainty { "The effect of uncertainty on the" } else { "The" };
    let mode = inputs.draws.map_or("best guess".into(), |draws| format!("{draws} draws"));
    let lines = [
        format!("{what} social cost of a tonne of {gas} emitted in {year}, in {dollars} dollars"),
        format!("FUND {model} to {last}, {mode}, {discounting}"),
    ];
    lines.into_iter().chain(changes(inputs)).collect()
}

const OF_DRAWS: &str =
    "A few extreme draws can decide a mean, so the median comes first. Only means add up across parts.";

impl Question for FundCost {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, &[DOLLARS, CLUSTER]].concat()
    }

    fn check(&self) -> Result<()> {
        excludes(("--sql", self.sql.is_some()), &[("--by", !self.by.is_empty())])?;
        FundPart::view(&self.by, &self.inputs).map(drop)
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        self.inputs.note_idle("--", &options.notes);
        alone(options, self.inputs.clone())
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(async move {
            if let Some(query) = &self.sql {
                return Reply::of_query(session, query).await;
            }
            let costs = SocialCosts::run(session, &self.by).await?;
            let (heading, footer) = (heading(session, &costs.inputs), costs.inputs.draws.map(|_| OF_DRAWS.into()));
            let summary = Some(Summary { heading, table: costs.summary().await?, footer });
            let rows = built_in::as_table(costs.rows().await?, "fund", "category_costs")?;
            Ok(Reply { summary, ..Reply::new(rows, costs.query) })
        })
    }
}

impl Question for FundExperiments {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, &[CLUSTER]].concat()
    }

    /// The folder is made before the runs, which are long.
    fn prepare(&self, options: &mut Options) -> Result<()> {
        if let Some(folder) = &self.charts {
            check_picture(".svg")?;
            (!folder.contains("://")).then(|| std::fs::create_dir_all(folder)).transpose().at(folder)?;
        }
        alone(
            options,
            FundInputs { draws: self.draws, seed: self.seed, task: Task::Experiments, ..FundInputs::default() },
        )
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(async move {
            #[cfg(feature = "charts")]
            if let Some(folder) = &self.charts {
                for (name, figure) in super::charts::fund_figures(session).await? {
                    for extension in ["svg", "png"] {
                        figure.save(session, &format!("{}/{name}.{extension}", folder.trim_end_matches('/'))).await?;
                    }
                }
            }
            Reply::of_query(session, "SELECT * FROM fund.experiments").await
        })
    }
}

const MOST_TRUNCATED: &str = "SELECT parameter, region, stated_mean, stated_sd, low_95, high_95, share_cut_off, true_mean, true_median \
     FROM fund.distributions ORDER BY round(abs(true_mean - stated_mean) / stated_sd, 9) DESC, parameter, region LIMIT 100";

impl Question for FundDiagnosis {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        OF_ANY.into()
    }

    fn check(&self) -> Result<()> {
        let sets = [("--iwg", self.inputs.iwg), ("--parameters", self.inputs.parameters.is_some())];
        excludes(("--paper", self.paper), &sets)?;
        let is_of_draws = |flag: &Flag| ["within", "draws", "seed"].contains(&&*flag.name);
        let place = "the check of distributions. It is for denominators";
        unused(self, |flag| self.check == FundCheck::Distributions && is_of_draws(flag), place)
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        let task = Task::Diagnose { is_of_paper: self.paper, within: self.within.unwrap_or(0.01) };
        alone(options, FundInputs { task, ..self.inputs.clone() })
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(async move {
            if self.check == FundCheck::Denominators {
                return Reply::of_query(session, "SELECT * FROM fund.denominators").await;
            }
            let heading = vec!["The distributions whose means truncation moves most, up to 100 of them".into()];
            let summary = Some(Summary { heading, table: session.own_sql(MOST_TRUNCATED).await?, footer: None });
            Ok(Reply { summary, ..Reply::of_query(session, "SELECT * FROM fund.distributions").await? })
        })
    }
}
