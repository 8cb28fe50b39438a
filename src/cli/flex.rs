//! `bydegree flex`.

use std::num::NonZeroU32;

use clap::{Args, Subcommand};

use super::answer::Answer;
use super::cluster::{self, Remote};
use super::flags::{Engine, SomeOptions};
use super::output::OutputFlags;
use super::{model_charts, terminal};
use crate::analyses::reply::Reply;
use crate::models::flex::{FIELDS, FitOptions, FlexInputs};
use crate::models::{ModelSchema, OpenModel};
use crate::session::{Options, Session};
use bydegree_core::error::{At, Result};
use bydegree_core::numbers::readable;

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
        remote: Remote,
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
    fn inputs(&self) -> FlexInputs {
        FlexInputs { panel: Some(self.panel.clone()), columns: self.columns.clone(), ..FlexInputs::default() }
    }
}

/// The name that the authors give to the global results of a parameter file.
fn beside(parameters: &str) -> String {
    let name = parameters.trim_end_matches(".gz").trim_end_matches(".zst").trim_end_matches('/');
    let stem = name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')).map_or(name, |(stem, _)| stem);
    format!("{}__global_results.json", stem.trim_end_matches("__regional_parameters"))
}

/// What a fit found for all regions together, and what it was fitted to.
pub fn global_results(session: &Session) -> serde_json::Value {
    let mut results = session.model("flex").map(ModelSchema::results).unwrap_or_default();
    results["inputs"] = session.model("flex").and_then(OpenModel::facts).unwrap_or_default().into();
    results
}

/// Writes them beside a file of parameters, and says where.
pub async fn write_global_results(session: &Session, parameters: &str) -> Result<String> {
    let target = beside(parameters);
    session.write_file(&target, serde_json::to_vec_pretty(&global_results(session)).at(&target)?).await?;
    Ok(target)
}

async fn report_fit(session: &Session, answer: &Answer) -> Result<()> {
    let results = global_results(session);
    let number = |name: &str| readable(results[name].as_f64().unwrap_or_default());
    let gamma = number("gamma");
    let error = number("gamma_se");
    let rows = &results["n_used"];
    let regions = &results["n_regions"];
    terminal::say(format_args!(
        "gamma is {gamma} (standard error {error}, from {rows} rows). {regions} regions were fitted"
    ));
    if let Some(parameters) = answer.output.target.as_deref().filter(|target| !target.starts_with("/dev/")) {
        let target = write_global_results(session, parameters).await?;
        terminal::say(format_args!("The global results are in {}", bydegree_io::redact(&target)));
    }
    Ok(())
}

impl Flex {
    pub fn is_fit(&self) -> bool {
        matches!(self.command, Command::Fit { .. })
    }

    pub fn remote(&self) -> Option<&Remote> {
        if let Command::Project { remote, .. } = &self.command { Some(remote) } else { None }
    }

    pub fn options(&self) -> Options {
        let inputs = match &self.command {
            Command::Standardize { panel, .. } => panel.inputs(),
            Command::Fit { panel, options, .. } => FlexInputs { fit: Some(*options), ..panel.inputs() },
            Command::Project { parameters, temp, income, draws, seed, .. } => FlexInputs {
                parameters: Some(parameters.clone()),
                temp: Some(temp.clone()),
                income: Some(income.clone()),
                draws: *draws,
                seed: *seed,
                ..FlexInputs::default()
            },
            Command::Compare { parameters, panel, periods, .. } => {
                FlexInputs { parameters: Some(parameters.clone()), periods: periods.clone(), ..panel.inputs() }
            }
        };
        Options { flex: Some(inputs), ..self.engine.0.clone() }
    }

    pub async fn reply(&self, session: &Session) -> Result<Reply> {
        // These come in the order that they are made, which is the same with any number of cores.
        let in_order = async |query: &str| Ok(Reply::new(session.in_order(query).await?, query));
        match &self.command {
            Command::Standardize { .. } => in_order("SELECT * FROM flex.panel").await,
            Command::Project { draws: None, .. } => {
                in_order("SELECT scenario, region, year, damage FROM flex.points").await
            }
            Command::Project { .. } => in_order("SELECT scenario, draw, region, year, damage FROM flex.draws").await,
            Command::Fit { .. } => {
                let query = format!("SELECT {} FROM flex.parameters ORDER BY quantile, region", FIELDS.join(", "));
                Reply::of_query(session, &query).await
            }
            Command::Compare { by_region, .. } => {
                let (view, region) = if *by_region { ("flex_and_raw", ", region") } else { ("comparison", "") };
                let order = format!("TRY_CAST(scenario AS BIGINT), scenario, period{region}");
                Reply::of_query(session, &format!("SELECT * FROM flex.{view} ORDER BY {order}")).await
            }
        }
    }
}

pub async fn flex(arguments: Flex) -> Result<()> {
    let (Command::Standardize { output, .. }
    | Command::Fit { output, .. }
    | Command::Project { output, .. }
    | Command::Compare { output, .. }) = &arguments.command;
    if let Command::Compare { plot: Some(target), .. } = &arguments.command {
        model_charts::check_name(target)?;
    }
    let answer = Answer::new(output)?;
    let session = cluster::open(arguments.options(), arguments.remote()).await?;
    match &arguments.command {
        Command::Project { sql: Some(query), .. } => return answer.give(&session, query).await,
        Command::Compare { plot: Some(target), .. } => model_charts::flex(&session, target).await?,
        _ => {}
    }
    answer.deliver(&session, terminal::with_progress("running", None, arguments.reply(&session)).await?).await?;
    if arguments.is_fit() { report_fit(&session, &answer).await } else { Ok(()) }
}
