//! `bydegree sv`.

use clap::{Args, ValueEnum};

use super::arguments::OutputFlags;
use super::models::{Answer, Engine, show};
use super::terminal;
use crate::charts::sv_summary;
use crate::error::{Error, Result};
use crate::io::write::Format;
use crate::session::{Options, Session};
use crate::{Rebase, SvInputs, TempType};

#[derive(Args)]
#[command(mut_arg("demographics", |flag| flag.required(true)))]
pub struct Sv {
    /// Warming in °C above 1986-2005, by year, for any number of scenarios
    #[arg(long, value_name = "SOURCE")]
    temp: Option<String>,
    /// Whether --temp is for the contiguous US or the globe [default: what its header says, else conus]
    #[arg(long, value_name = "TYPE", ignore_case = true, requires = "temp")]
    temp_type: Option<TempType>,
    /// Move --temp to the 1986-2005 baseline, as in `bydegree run`
    #[arg(long, value_name = "series|DEGREES", allow_negative_numbers = true, requires = "temp")]
    temp_rebase: Option<Rebase>,
    /// Global sea-level rise in cm since 2000, by year [default: worked out from the temperature]
    #[arg(long, value_name = "SOURCE")]
    slr: Option<String>,
    /// Population by region and year [default: the sums of the counties]
    #[arg(long, value_name = "SOURCE")]
    pop: Option<String>,
    /// The last year, if the county population goes so far [default: 2090]
    #[arg(long, value_name = "YEAR")]
    max_year: Option<i32>,
    /// Give what the other scenarios avoid of this one's impacts
    #[arg(long, value_name = "SCENARIO")]
    reference: Option<String>,
    /// The table to write [default: fredi; with --reference, national]
    #[arg(long, value_name = "TABLE")]
    results: Option<Results>,
    /// Write this query's rows. The tables are in the schema sv
    #[arg(long, value_name = "QUERY", conflicts_with_all = ["results", "reference"])]
    sql: Option<String>,
    /// Run the views exactly as written, with no fast path
    #[arg(long)]
    plain: bool,
    #[command(flatten)]
    inputs: SvInputs,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    pub engine: Engine,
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
    let source = reference.map_or("results".into(), |id| {
        format!("avoided WHERE lower(CAST(reference AS TEXT)) = lower('{}')", id.replace('\'', "''"))
    });
    format!("SELECT * FROM sv.{scale}_{source} ORDER BY variant, scenario, {region}group_name, year")
}

async fn workbook(session: &Session, target: &str, reference: Option<&str>) -> Result<()> {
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
    terminal::with_progress("running", None, session.write_workbook(target, &sheets)).await
}

pub async fn sv(arguments: Sv) -> Result<()> {
    let Sv { temp, temp_type, temp_rebase, slr, pop, max_year, reference, results, plain, .. } = arguments;
    let (answer, options, reference) =
        (Answer::new(&arguments.output)?, arguments.engine.options(), reference.as_deref());
    if reference.is_some() && matches!(results, Some(Results::Fredi | Results::LeftOut)) {
        return Err(Error::Usage("--reference goes with --results national or regional".into()));
    }
    // The built-in pack is opened only for its default climate.
    let is_without_packs = temp.is_some() || slr.is_some();
    let inputs = crate::Inputs { temp, temp_type, temp_rebase, slr, pop, ..options.inputs.clone() };
    let session =
        terminal::open(Options { sv: Some(arguments.inputs), inputs, max_year, plain, is_without_packs, ..options })
            .await?;
    if let Some(query) = &arguments.sql {
        return answer.give(&session, query).await;
    }
    let (heading, summary) = sv_summary(&session, None, reference).await?;
    match (results, &answer.output.target) {
        (None, _) if answer.is_summary => show(&session, [heading], &summary).await,
        (None, Some(target)) if answer.output.resolved_format()? == Format::Excel => {
            workbook(&session, target, reference).await
        }
        _ => {
            answer
                .give(
                    &session,
                    &query(
                        results.unwrap_or(if reference.is_some() { Results::National } else { Results::Fredi }),
                        reference,
                    ),
                )
                .await
        }
    }
}
