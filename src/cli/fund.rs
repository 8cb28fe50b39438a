//! `bydegree fund`.

use std::num::NonZeroU32;

use clap::{Args, Subcommand, ValueEnum};
use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Int64Type;
use itertools::Itertools;

use super::arguments::OutputFlags;
use super::models::{Answer, Engine, show};
use super::{pictures, sql, terminal};
use crate::arrays::collect;
use crate::charts::fund_figures;
use crate::error::{At, Error, Result};
use crate::io::write::readable;
use crate::models::fund::{DamageFunction, FundInputs, Task};
use crate::session::{Options, Session};

#[derive(Args)]
pub struct Fund {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub engine: Engine,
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
        by: Vec<Part>,
        /// Write this query's rows. The tables are in the schema fund
        #[arg(long, value_name = "QUERY", conflicts_with = "by")]
        sql: Option<String>,
        #[command(flatten)]
        inputs: Box<FundInputs>,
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

/// The flags that choose a set of parameters and its draws.
const OF_PARAMETERS: [&str; 7] = ["iwg", "agriculture", "fix", "set", "parameters", "draws", "seed"];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The 15 categories of damage
    Category,
    /// The three parts of the category agriculture
    Agriculture,
    /// The 16 regions
    Region,
    /// The scenarios, in place of their mean
    Scenario,
}

#[derive(Clone, Copy, ValueEnum)]
enum Check {
    /// Each stated mean, beside the true mean and median of the distribution as it is truncated
    Distributions,
    /// How often draws come near a zero denominator
    Denominators,
}

/// The table that holds the result, so that the model runs once.
const RESULT: &str = "per_tonne";

/// The columns that tell a draw's rows apart, and the query that fills [`RESULT`].
fn result_query(by: &[Part]) -> (Vec<&'static str>, String) {
    let has = |part| by.contains(&part);
    let view = if has(Part::Category) {
        "category_costs"
    } else if has(Part::Agriculture) {
        "agriculture_costs"
    } else {
        "regional_costs"
    };
    let keys = [
        ("scenario", has(Part::Scenario)),
        ("region", has(Part::Region)),
        ("category, label", view != "regional_costs"),
    ];
    let keys = keys.into_iter().filter_map(|(key, is_kept)| is_kept.then_some(key)).collect_vec();
    let columns = std::iter::once(&"draw").chain(&keys).join(", ");
    let each = if has(Part::Scenario) { columns.clone() } else { format!("{columns}, scenario") };
    let sums = format!("SELECT {each}, sum(social_cost) AS social_cost FROM fund.{view} GROUP BY {each}");
    let mean = "CASE WHEN count(social_cost) = count(*) THEN avg(social_cost) END";
    (keys, format!("SELECT {columns}, {mean} AS social_cost FROM ({sums}) GROUP BY {columns}"))
}

async fn report_failures(session: &Session, draws: Option<NonZeroU32>) -> Result<()> {
    let failed = collect(
        session.sql(&format!("SELECT DISTINCT draw FROM {RESULT} WHERE social_cost IS NULL ORDER BY draw")).await?,
    )
    .await?;
    let failed = failed.column(0).as_primitive::<Int64Type>().values();
    let why = "some year's damages are no number, as when a temperature or sea level below zero is raised to a power";
    if failed.first() == Some(&0) {
        return Err(Error::Data(format!("the best-guess run failed: {why}. Check the parameters that were changed")));
    } else if let (Some(draws), false) = (draws, failed.is_empty()) {
        let (count, shown) = (failed.len(), failed.iter().take(10).join(", "));
        let more = if count > 10 { ", ..." } else { "" };
        session.notes().warn("failed draws", || {
            format!("{count} of {draws} draws failed, and have a null social cost: {shown}{more}. In them, {why}")
        });
    }
    Ok(())
}

/// Among fewer draws than this, one often stands out by chance.
const MANY_DRAWS: u32 = 50;

async fn report_extreme(session: &Session) -> Result<()> {
    let totals = format!("SELECT draw, sum(social_cost) AS cost FROM {RESULT} WHERE draw > 0 GROUP BY draw");
    let squares = format!("SELECT draw, power(cost - avg(cost) OVER (), 2) AS square FROM ({totals})");
    let query = format!("SELECT draw FROM ({squares}) QUALIFY 2 * square > sum(square) OVER ()");
    if let Some(draw) =
        collect(session.sql(&query).await?).await?.column(0).as_primitive::<Int64Type>().values().first()
    {
        session.notes().warn("extreme draw", || {
            format!("draw {draw} alone has over half of the draws' variance, so the mean has not settled. Read the median too")
        });
    }
    Ok(())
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
        inputs.parameters.as_deref().map(|folder| format!("parameters from {}", crate::io::redact(folder))),
    ];
    Some(changes.into_iter().flatten().join("; "))
        .filter(|text| !text.is_empty())
        .map(|text| format!("Changed: {text}"))
}

fn heading(session: &Session, inputs: &FundInputs) -> [String; 2] {
    let facts = session.model_facts("fund");
    let (text, number) =
        (|name: &str| facts[name].to_string().replace('"', ""), |name: &str| facts[name].as_f64().unwrap_or_default());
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

async fn scc(session: &Session, inputs: &FundInputs, by: &[Part], answer: &Answer) -> Result<()> {
    let (keys, query) = result_query(by);
    terminal::with_progress("running", None, session.sql(&format!("CREATE TABLE {RESULT} AS {query}"))).await?;
    report_failures(session, inputs.draws).await?;
    if inputs.draws.is_some_and(|draws| draws.get() >= MANY_DRAWS) {
        report_extreme(session).await?;
    }
    let listed: String = keys.iter().map(|key| format!("{key}, ")).collect();
    let mut rows = format!("SELECT * FROM {RESULT}");
    if inputs.uncertainty {
        let within = if keys.is_empty() { String::new() } else { format!("PARTITION BY {}", keys.join(", ")) };
        let less = format!("social_cost - max(CASE WHEN draw = 0 THEN social_cost END) OVER ({within}) AS social_cost");
        rows = format!("SELECT * FROM (SELECT draw, {listed}{less} FROM {RESULT}) WHERE draw > 0");
    }
    if by.contains(&Part::Category) {
        let counted = format!("SELECT category FROM {RESULT} WHERE category <> 'other' OR social_cost <> 0");
        rows = format!("SELECT * FROM ({rows}) WHERE category IN ({counted})");
    }
    let order = if keys.is_empty() { "1".into() } else { keys.join(", ") };
    let shown = match inputs.draws {
        None => format!("SELECT {listed}social_cost FROM ({rows}) ORDER BY {order}"),
        Some(_) if answer.is_summary => format!(
            "SELECT {listed}avg(social_cost) AS social_cost, stddev(social_cost) / sqrt(count(social_cost)) AS standard_error, \
             quantile(social_cost, 0.05) AS p05, median(social_cost) AS median, quantile(social_cost, 0.95) AS p95, \
             count(*) - count(social_cost) AS failed FROM ({rows}) {} ORDER BY {order}",
            if keys.is_empty() { String::new() } else { format!("GROUP BY {order}") }
        ),
        Some(_) => format!("SELECT * FROM ({rows}) ORDER BY draw, {order}"),
    };
    if answer.is_summary {
        return show(session, heading(session, inputs).into_iter().chain(changes(inputs)), &shown).await;
    }
    sql::deliver(session, session.sql(&shown).await?, &answer.output, &query).await
}

async fn draw_charts(session: &Session, folder: &str) -> Result<()> {
    for (name, figure) in fund_figures(session).await? {
        for extension in ["svg", "png"] {
            pictures::save(session, &format!("{}/{name}.{extension}", folder.trim_end_matches('/')), figure.clone())
                .await?;
        }
    }
    Ok(())
}

pub async fn fund(Fund { command, engine }: Fund) -> Result<()> {
    let open = async |inputs: FundInputs| terminal::open(Options { fund: Some(inputs), ..engine.options() }).await;
    match command {
        Command::Scc { by, sql, inputs, output } => {
            let kinds = by.iter().filter(|part| matches!(part, Part::Category | Part::Agriculture)).dedup().count();
            if kinds > 1 {
                return Err(Error::Usage(
                    "--by takes category or agriculture, not both: the one holds the other".into(),
                ));
            } else if kinds > 0 && inputs.damage_function == Some(DamageFunction::Dice) {
                return Err(Error::Usage("DICE's damages have no categories. Use --by region".into()));
            }
            let (answer, session) = (Answer::new(&output)?, open(*inputs.clone()).await?);
            match sql {
                Some(query) => answer.give(&session, &query).await,
                None => scc(&session, &inputs, &by, &answer).await,
            }
        }
        Command::Experiments { draws, seed, charts, output } => {
            let answer = Answer::new(&output)?;
            charts
                .iter()
                .filter(|folder| !folder.contains("://"))
                .try_for_each(|folder| std::fs::create_dir_all(folder).at(folder))?;
            let session = open(FundInputs { draws, seed, task: Task::Experiments, ..FundInputs::default() }).await?;
            if let Some(folder) = charts {
                draw_charts(&session, &folder).await?;
            }
            answer.give(&session, "SELECT * FROM fund.experiments").await
        }
        Command::Diagnose { check, paper, within, inputs, output } => {
            let (answer, session) = (
                Answer::new(&output)?,
                open(FundInputs { task: Task::Diagnose { is_of_paper: paper, within }, ..*inputs }).await?,
            );
            let query = match check {
                Check::Denominators => "SELECT * FROM fund.denominators",
                // Those that truncation moves most come first.
                Check::Distributions if answer.is_summary => {
                    "SELECT parameter, region, stated_mean, stated_sd, low_95, high_95, share_cut_off, true_mean, true_median \
                     FROM fund.distributions ORDER BY round(abs(true_mean - stated_mean) / stated_sd, 9) DESC, parameter, region"
                }
                Check::Distributions => "SELECT * FROM fund.distributions",
            };
            answer.give(&session, query).await
        }
    }
}
