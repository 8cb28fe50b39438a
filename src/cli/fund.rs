//! `bydegree fund`.

use std::num::NonZeroU32;

use clap::{Args, Subcommand, ValueEnum};
use itertools::Itertools;

use super::answer::Answer;
use super::cluster::{self, Remote};
use super::flags::{Dollars, Engine, SomeOptions};
use super::output::OutputFlags;
use super::{model_charts, terminal};
use crate::analyses::reply::{Reply, Summary};
use crate::models::OpenModel;
use crate::models::fund::{DamageFunction, FundInputs, Task};
use crate::models::fund::{FundPart, SocialCosts};
use crate::session::{Options, Session};
use bydegree_core::error::{At, Result};
use bydegree_core::numbers::readable;
use bydegree_sql::built_in;

#[derive(Args)]
pub struct Fund {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub engine: SomeOptions<Engine>,
}

#[derive(Subcommand)]
enum Command {
    /// The social cost of a tonne of a greenhouse gas
    #[command(after_help = "Examples:
  bydegree fund scc --gas ch4 --year 2030 --by category
  bydegree fund scc --iwg --draws 1000 --without agriculture -o draws.csv")]
    Scc {
        /// Split the result into parts that add up to it, or with "scenario" give each one's
        #[arg(long, value_name = "PART,...", value_delimiter = ',')]
        by: Vec<FundPart>,
        /// Write this query's rows. The tables are in the schema fund
        #[arg(long, value_name = "QUERY", conflicts_with = "by")]
        sql: Option<String>,
        #[command(flatten)]
        inputs: Box<FundInputs>,
        #[command(flatten)]
        dollars: Box<SomeOptions<Dollars>>,
        #[command(flatten)]
        remote: Remote,
        #[command(flatten)]
        output: OutputFlags,
    },
    /// Run the experiments of Ackerman and Munitz (2011), beside the figures that they print
    #[command(after_help = "Example:\n  bydegree fund experiments --draws 1000 --charts charts")]
    Experiments {
        /// The draws for each scenario and experiment [default: 1000]
        #[arg(long, value_name = "N")]
        draws: Option<NonZeroU32>,
        /// The draws' seed [default: 0]
        #[arg(long, value_name = "S")]
        seed: Option<u64>,
        /// Draw the paper's bar charts into this folder, as SVG and PNG
        #[arg(long, value_name = "FOLDER")]
        charts: Option<String>,
        #[command(flatten)]
        remote: Remote,
        #[command(flatten)]
        output: OutputFlags,
    },
    /// Check a set of parameters for truncated distributions and for denominators near zero
    #[command(
        after_help = "Examples:\n  bydegree fund diagnose --paper\n  bydegree fund diagnose denominators --agriculture equation-2"
    )]
    #[command(mut_args(|flag| { let is_shown = !flag.get_id().as_str().starts_with("fund-") || OF_PARAMETERS.contains(&flag.get_long().unwrap_or_default()); flag.hide(!is_shown) }))]
    Diagnose {
        /// What to check
        #[arg(value_name = "CHECK", default_value = "distributions")]
        check: Check,
        /// Use the paper's Tables 1 and 2, which need no download [default if fund-3.10 is not installed]
        #[arg(long, conflicts_with_all = ["fund-iwg", "fund-parameters"])]
        paper: bool,
        /// How near to the value that makes a denominator zero a draw must be to count
        #[arg(long, value_name = "DISTANCE", default_value_t = 0.01)]
        within: f64,
        #[command(flatten)]
        inputs: Box<FundInputs>,
        #[command(flatten)]
        output: OutputFlags,
    },
}

const OF_DRAWS: &str =
    "A few extreme draws can decide a mean, so the median comes first. Only means add up across parts.";

/// The flags that choose a set of parameters and its draws.
const OF_PARAMETERS: [&str; 7] = ["iwg", "agriculture", "fix", "set", "parameters", "draws", "seed"];

#[derive(Clone, Copy, ValueEnum)]
enum Check {
    /// Each stated mean, beside the true mean and median of the distribution as it is truncated
    Distributions,
    /// How often draws come near a zero denominator
    Denominators,
}

/// How a run departs from the model as published.
fn changes(inputs: &FundInputs) -> Option<String> {
    let listed = |words: &str, names: &[String]| (!names.is_empty()).then(|| format!("{words} {}", names.join(", ")));
    let changes = [
        listed("scenario", &inputs.scenarios),
        listed("without", &inputs.without),
        (inputs.damage_function == Some(DamageFunction::Dice)).then(|| "DICE's damages".into()),
        inputs
            .agriculture
            .and_then(|equation| Some(format!("agriculture by {}", equation.to_possible_value()?.get_name()))),
        inputs.fix_optimum.then(|| "optimum fixed".into()),
        inputs.fix_fertilization.then(|| "fertilization fixed".into()),
        listed("fixed", &inputs.fix),
        listed("set", &inputs.set),
        inputs.parameters.as_deref().map(|folder| format!("parameters from {}", bydegree_io::redact(folder))),
    ];
    Some(changes.into_iter().flatten().join("; "))
        .filter(|text| !text.is_empty())
        .map(|text| format!("Changed: {text}"))
}

fn heading(session: &Session, inputs: &FundInputs) -> [String; 2] {
    let facts = session.model("fund").and_then(OpenModel::facts).unwrap_or_default();
    let text = |name: &str| facts[name].to_string().replace('"', "");
    let number = |name: &str| facts[name].as_f64().unwrap_or_default();
    let discounting = match (number("eta"), inputs.equity_weights) {
        (0.0, _) => format!("discounted at {}% a year", readable(100.0 * number("prtp"))),
        (eta, is_weighted) => {
            format!("eta {eta} and prtp {}{}", number("prtp"), if is_weighted { ", with equity weights" } else { "" })
        }
    };
    let what = if inputs.uncertainty { "The effect of uncertainty on the" } else { "The" };
    let mode = inputs.draws.map_or("best guess".into(), |draws| format!("{draws} draws"));
    [
        format!(
            "{what} social cost of a tonne of {} emitted in {}, in {} dollars",
            text("gas"),
            text("year"),
            text("dollar_year")
        ),
        format!("FUND {} to {}, {mode}, {discounting}", text("model"), text("last_year")),
    ]
}

impl Fund {
    pub fn remote(&self) -> Option<&Remote> {
        match &self.command {
            Command::Scc { remote, .. } | Command::Experiments { remote, .. } => Some(remote),
            Command::Diagnose { .. } => None,
        }
    }

    pub fn options(&self) -> Result<Options> {
        let mut options = self.engine.0.clone();
        options.fund = Some(match &self.command {
            Command::Scc { by, inputs, dollars, .. } => {
                // A wrong --by is refused before the model is opened.
                FundPart::view(by, inputs)?;
                options.dollar_year = dollars.0.dollar_year;
                options.price_index.clone_from(&dollars.0.price_index);
                options.price_index_pick.clone_from(&dollars.0.price_index_pick);
                options.price_index_unit.clone_from(&dollars.0.price_index_unit);
                *inputs.clone()
            }
            &Command::Experiments { draws, seed, .. } => {
                FundInputs { draws, seed, task: Task::Experiments, ..FundInputs::default() }
            }
            Command::Diagnose { paper, within, inputs, .. } => {
                FundInputs { task: Task::Diagnose { is_of_paper: *paper, within: *within }, ..*inputs.clone() }
            }
        });
        Ok(options)
    }

    pub async fn reply(&self, session: &Session) -> Result<Reply> {
        let query = match &self.command {
            Command::Scc { by, inputs, .. } => {
                let costs = SocialCosts::run(session, by).await?;
                let heading = heading(session, inputs).into_iter().chain(changes(inputs)).collect();
                let footer = inputs.draws.map(|_| OF_DRAWS.into());
                let summary = Some(Summary { heading, table: costs.summary().await?, footer });
                let rows = built_in::as_table(costs.rows().await?, "fund", "category_costs")?;
                return Ok(Reply { rows, description: costs.query, summary });
            }
            Command::Experiments { .. } => "SELECT * FROM fund.experiments",
            Command::Diagnose { check: Check::Denominators, .. } => "SELECT * FROM fund.denominators",
            Command::Diagnose { check: Check::Distributions, .. } => "SELECT * FROM fund.distributions",
        };
        Reply::of_query(session, query).await
    }
}

/// For a person to read: those that truncation moves most come first.
const MOST_TRUNCATED: &str = "SELECT parameter, region, stated_mean, stated_sd, low_95, high_95, share_cut_off, true_mean, true_median \
     FROM fund.distributions ORDER BY round(abs(true_mean - stated_mean) / stated_sd, 9) DESC, parameter, region";

pub async fn fund(arguments: Fund) -> Result<()> {
    let options = arguments.options()?;
    let (Command::Scc { output, .. } | Command::Experiments { output, .. } | Command::Diagnose { output, .. }) =
        &arguments.command;
    let answer = Answer::new(output)?;
    if let Command::Experiments { charts: Some(folder), .. } = &arguments.command
        && !folder.contains("://")
    {
        std::fs::create_dir_all(folder).at(folder)?;
    }
    let session = cluster::open(options, arguments.remote()).await?;
    match &arguments.command {
        Command::Scc { sql: Some(query), .. } => return answer.give(&session, query).await,
        Command::Diagnose { check: Check::Distributions, .. } if answer.is_summary => {
            return answer.give(&session, MOST_TRUNCATED).await;
        }
        Command::Experiments { charts: Some(folder), .. } => model_charts::fund(&session, folder).await?,
        _ => {}
    }
    answer.deliver(&session, terminal::with_progress("running", None, arguments.reply(&session)).await?).await
}
