//! `bydegree flex`.

use std::num::NonZeroU32;

use clap::{Args, Subcommand};

use super::answer::Answer;
use super::flags::{Engine, SomeOptions};
use super::output::{OutputFlags, deliver};
use super::{model_charts, terminal};
use crate::error::{At, Error, Result};
use crate::io::write::readable;
use crate::models::flex::{FIELDS, FitOptions, FlexInputs};
use crate::models::{ModelSchema, OpenModel};
use crate::session::{Options, Session};

#[derive(Args)]
pub struct Flex {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub engine: SomeOptions<Engine>,
}

#[derive(Args)]
struct Panel {
    /// Simulated outcomes, with the columns region, year, y, T, log_income, w, and if it has them sdev and scenario
    #[arg(value_name = "PANEL")]
    panel: String,
    /// The panel's own names for those, as in y=deaths,income=gdppc,scenario=rcp+ssp
    #[arg(long, value_name = "STANDARD=OWN,...", value_delimiter = ',')]
    columns: Vec<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Write a table of your own as the method's nine columns
    #[command(
        after_help = "Example:\n  bydegree flex standardize runs.csv --columns y=deaths,T=gmst,income=gdppc,w=pop -o panel.parquet"
    )]
    Standardize {
        #[command(flatten)]
        panel: Panel,
        #[command(flatten)]
        output: OutputFlags,
    },
    /// Fit gamma and each region's polynomial. The global results go beside -o's file
    #[command(after_help = "Example:\n  bydegree flex fit panel.parquet --constraint 'beta>=0' -o parameters.csv")]
    Fit {
        #[command(flatten)]
        panel: Panel,
        #[command(flatten)]
        options: FitOptions,
        #[command(flatten)]
        output: OutputFlags,
    },
    /// Project damages by scenario, region and year: point values, or Monte Carlo draws
    #[command(
        after_help = "Example:\n  bydegree flex project parameters.csv --temp temp.csv --income income.csv --draws 1000 -o draws.parquet"
    )]
    Project {
        /// A file of fitted parameters
        #[arg(value_name = "PARAMETERS")]
        parameters: String,
        /// Warming on the fit's own scale. Columns: year, T, and if wanted scenario and region
        #[arg(long, value_name = "SOURCE")]
        temp: String,
        /// Income per person in the fit's own units. Columns: year, income or log_income, and if wanted scenario and region
        #[arg(long, value_name = "SOURCE")]
        income: String,
        /// Give this many Monte Carlo draws in place of point values
        #[arg(long, value_name = "N")]
        draws: Option<NonZeroU32>,
        /// The draws' seed [default: 0]
        #[arg(long, value_name = "S")]
        seed: Option<u64>,
        /// Write this query's rows. The tables are in the schema flex
        #[arg(long, value_name = "QUERY")]
        sql: Option<String>,
        #[command(flatten)]
        output: OutputFlags,
    },
    /// Compare the damage function with a panel, across regions
    #[command(
        after_help = "Example:\n  bydegree flex compare parameters.csv panel.parquet --periods 2040-2059,2080-2099 --plot fit.png"
    )]
    Compare {
        /// A file of fitted parameters
        #[arg(value_name = "PARAMETERS")]
        parameters: String,
        #[command(flatten)]
        panel: Panel,
        /// Years, ranges such as 2080-2099, "last" or "each" [default: last]
        #[arg(long, value_name = "A-B,...", value_delimiter = ',')]
        periods: Vec<String>,
        /// Write each region's two values, in place of the statistics
        #[arg(long)]
        by_region: bool,
        /// Draw one against the other: .svg or .png
        #[arg(long, value_name = "FILE")]
        plot: Option<String>,
        #[command(flatten)]
        output: OutputFlags,
    },
}

impl Panel {
    fn inputs(self) -> FlexInputs {
        FlexInputs { panel: Some(self.panel), columns: self.columns, ..FlexInputs::default() }
    }
}

/// The name that the authors give to the global results of a parameter file.
fn beside(parameters: &str) -> String {
    let name = parameters.trim_end_matches(".gz").trim_end_matches(".zst").trim_end_matches('/');
    let stem = name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')).map_or(name, |(stem, _)| stem);
    format!("{}__global_results.json", stem.trim_end_matches("__regional_parameters"))
}

async fn write_fit(session: &Session, answer: &Answer) -> Result<()> {
    answer
        .give(session, &format!("SELECT {} FROM flex.parameters ORDER BY quantile, region", FIELDS.join(", ")))
        .await?;
    let facts = session.model("flex").and_then(OpenModel::facts).unwrap_or_default();
    let mut results = session.model("flex").map(ModelSchema::results).unwrap_or_default();
    let number = |name: &str| readable(results[name].as_f64().unwrap_or_default());
    let gamma = number("gamma");
    let error = number("gamma_se");
    let rows = &results["n_used"];
    let regions = &results["n_regions"];
    terminal::say(format_args!(
        "gamma is {gamma} (standard error {error}, from {rows} rows). {regions} regions were fitted"
    ));
    let Some(target) = answer.output.target.as_deref().filter(|target| !target.starts_with("/dev/")).map(beside) else {
        return Ok(());
    };
    results["inputs"] = facts.into();
    session.write_file(&target, serde_json::to_vec_pretty(&results).at(&target)?).await?;
    terminal::say(format_args!("The global results are in {}", crate::io::redact(&target)));
    Ok(())
}

pub async fn flex(Flex { command, engine }: Flex) -> Result<()> {
    let open = async |output: &OutputFlags, inputs| {
        let answer = Answer::new(output)?;
        Ok::<_, Error>((terminal::open(Options { flex: Some(inputs), ..engine.0 }).await?, answer))
    };
    match command {
        Command::Standardize { panel, output } => {
            let (session, answer) = open(&output, panel.inputs()).await?;
            in_order(&session, &answer, "SELECT * FROM flex.panel").await
        }
        Command::Fit { panel, options, output } => {
            let (session, answer) = open(&output, FlexInputs { fit: Some(options), ..panel.inputs() }).await?;
            write_fit(&session, &answer).await
        }
        Command::Project { parameters, temp, income, draws, seed, sql, output } => {
            let parameters = Some(parameters);
            let temp = Some(temp);
            let income = Some(income);
            let (session, answer) =
                open(&output, FlexInputs { parameters, temp, income, draws, seed, ..FlexInputs::default() }).await?;
            match (sql, draws) {
                (Some(query), _) => answer.give(&session, &query).await,
                (None, Some(_)) => {
                    in_order(&session, &answer, "SELECT scenario, draw, region, year, damage FROM flex.draws").await
                }
                (None, None) => {
                    in_order(&session, &answer, "SELECT scenario, region, year, damage FROM flex.points").await
                }
            }
        }
        Command::Compare { parameters, panel, periods, by_region, plot, output } => {
            plot.as_deref().map(model_charts::check_name).transpose()?;
            let (session, answer) =
                open(&output, FlexInputs { parameters: Some(parameters), periods, ..panel.inputs() }).await?;
            if let Some(target) = plot {
                model_charts::flex(&session, &target).await?;
            }
            let (view, region) = if by_region { ("flex_and_raw", ", region") } else { ("comparison", "") };
            answer
                .give(
                    &session,
                    &format!(
                        "SELECT * FROM flex.{view} ORDER BY TRY_CAST(scenario AS BIGINT), scenario, period{region}"
                    ),
                )
                .await
        }
    }
}

/// Streams rows in the order that they are made, which is the same with any number of cores.
async fn in_order(session: &Session, answer: &Answer, query: &str) -> Result<()> {
    deliver(session, session.in_order(query).await?, &answer.output, query).await
}
