//! `bydegree sv`.

use clap::{Args, ValueEnum};

use super::answer::Answer;
use super::cluster::{self, Remote};
use super::flags::{Choice, SomeOptions};
use super::output::OutputFlags;
use super::terminal;
use crate::SvInputs;
use crate::analyses::reply::{Reply, Summary};
use crate::models::sv::summary::summary;
use crate::session::{Options, Session};
use bydegree_core::error::{Result, require};
use bydegree_io::write::Format;
use bydegree_sql::quoted;

#[derive(Args)]
#[command(mut_arg("demographics", |flag| flag.required(true)))]
#[command(mut_arg("pop", |flag| flag.help("Population by region and year [default: the sums of the counties]")))]
#[command(mut_arg("max_year", |flag| flag.help("The last year, if the county population goes so far [default: 2090]")))]
pub struct Sv {
    /// Give what the other scenarios avoid of this one's impacts
    #[arg(long, value_name = "SCENARIO")]
    pub reference: Option<String>,
    /// The table to write [default: fredi; with --reference, national]
    #[arg(long, value_name = "TABLE")]
    results: Option<Results>,
    /// Write this query's rows. The tables are in the schema sv
    #[arg(long, value_name = "QUERY", conflicts_with_all = ["results", "reference"])]
    sql: Option<String>,
    #[command(flatten)]
    inputs: SvInputs,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    pub remote: Remote,
    #[command(flatten)]
    pub engine: SomeOptions<Scenarios>,
}

pub struct Scenarios;

impl Choice for Scenarios {
    const FIELDS: &[&str] = &[
        "temp",
        "temp_type",
        "temp_rebase",
        "temp_pick",
        "temp_unit",
        "emissions",
        "emissions_pick",
        "emissions_unit",
        "background",
        "members",
        "as_published",
        "slr",
        "slr_rebase",
        "slr_pick",
        "slr_unit",
        "pop",
        "pop_pick",
        "pop_unit",
        "max_year",
        "extend",
        "fredi_conventions",
        "plain",
        "strict",
        "unchecked",
        "memory_limit",
        "threads",
        "decimal",
        "encoding",
        "aws_instance_credentials",
    ];
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Results {
    /// The columns and labels of EPA's R package, by region
    Fredi,
    /// Impacts, rates and the difference in risk for the contiguous US
    National,
    /// The same by region
    Regional,
    /// The tracts that were left out, and why
    LeftOut,
}

fn query(results: Results, reference: Option<&str>) -> String {
    let (scale, region) = match results {
        Results::Fredi => {
            return r#"SELECT * FROM sv.fredi_table ORDER BY variant, scenario, region, "svGroupType", year"#.into();
        }
        Results::LeftOut => return "SELECT * FROM sv.left_out ORDER BY variant, tract".into(),
        Results::National => ("national", ""),
        Results::Regional => ("regional", "region, "),
    };
    let source = reference
        .map_or("results".into(), |id| format!("avoided WHERE lower(CAST(reference AS TEXT)) = lower({})", quoted(id)));
    format!("SELECT * FROM sv.{scale}_{source} ORDER BY variant, scenario, {region}group_name, year")
}

impl Sv {
    pub fn options(&self) -> Result<Options> {
        let has_no_reference = matches!(self.results, Some(Results::Fredi | Results::LeftOut));
        require(self.reference.is_none() || !has_no_reference, "--reference goes with --results national or regional")?;
        Ok(Options { sv: Some(self.inputs.clone()), ..self.engine.0.clone() }.for_sv_alone())
    }

    pub async fn reply(&self, session: &Session) -> Result<Reply> {
        let reference = self.reference.as_deref();
        let (heading, table) = summary(session, None, reference).await?;
        let summary = Summary { heading: vec![heading], table: session.own_sql(&table).await?, footer: None };
        let usual = if reference.is_some() { Results::National } else { Results::Fredi };
        let reply = Reply::of_query(session, &query(self.results.unwrap_or(usual), reference)).await?;
        Ok(Reply { summary: self.results.is_none().then_some(summary), ..reply })
    }

    /// The name and query of each sheet of a workbook, unless one table was asked for.
    pub fn sheets(&self) -> Option<Vec<(&'static str, String)>> {
        let reference = self.reference.as_deref();
        let mut sheets = vec![
            ("results", query(Results::Fredi, None)),
            ("national", query(Results::National, None)),
            ("regional", query(Results::Regional, None)),
        ];
        if reference.is_some() {
            sheets.extend([
                ("national avoided", query(Results::National, reference)),
                ("regional avoided", query(Results::Regional, reference)),
            ]);
        }
        sheets.push(("left out", query(Results::LeftOut, None)));
        self.results.is_none().then_some(sheets)
    }
}

pub async fn sv(arguments: Sv) -> Result<()> {
    let answer = Answer::new(&arguments.output)?;
    let options = arguments.options()?;
    let format = answer.output.resolved_format()?;
    let is_labelled = answer.is_summary
        || arguments.sql.is_some()
        || matches!(format, Format::Parquet | Format::Arrow | Format::Excel);
    if arguments.inputs.impact_unit.is_some() && !is_labelled {
        terminal::say("note: --impact-unit has no effect on rows in this format, which have no labels");
    }
    let session = cluster::open(options, Some(&arguments.remote)).await?;
    if let Some(query) = &arguments.sql {
        return answer.give(&session, query).await;
    }
    let reply = arguments.reply(&session).await?;
    match answer.output.target.as_ref().zip(arguments.sheets()).filter(|_| format == Format::Excel) {
        Some((target, sheets)) => {
            terminal::with_progress("running", None, session.write_workbook(target, &sheets)).await.map(drop)
        }
        None => answer.deliver(&session, reply).await,
    }
}
