//! `bydegree plot` and `bydegree report`.

use clap::Args;

use super::flags::Models;
use super::tables::Tables;
use super::terminal;
use crate::charts::{Chart, Figure};
use crate::session::{Options, Session};
use crate::sv_report;
use bydegree_core::error::{Error, Result};

pub fn check_name(target: &str) -> Result<()> {
    if [".svg", ".png"].iter().any(|extension| target.to_lowercase().ends_with(extension)) {
        return Ok(());
    }
    Err(Error::Usage(format!("{}: a chart is written as .svg or .png", bydegree_io::redact(target))))
}

pub async fn save(session: &Session, target: &str, figure: Figure) -> Result<()> {
    session
        .write_file(
            target,
            if target.to_lowercase().ends_with(".png") { figure.png()? } else { figure.svg.into_bytes() },
        )
        .await
}

pub async fn plot(arguments: Plot) -> Result<()> {
    let mut chart = arguments.chart;
    let mut options = arguments.models.add_to(arguments.options);
    check_name(&arguments.output)?;
    chart.query = chart.query.or(arguments.tables.script()?);
    options.pack_is_optional = chart.query.is_some();
    if chart.kind.is_of_sv() && chart.query.is_none() {
        options = options.for_sv_alone();
    }
    let session = arguments.tables.open(options, None).await?;
    let figure = terminal::with_progress("running", Some(session.progress()), chart.draw(&session)).await?;
    save(&session, &arguments.output, figure).await
}

pub async fn report(Report { output, report, sv, options }: Report) -> Result<()> {
    let is_of_sv = sv.is_some();
    let session = terminal::open(if is_of_sv { Options { sv, ..options }.for_sv_alone() } else { options }).await?;
    let page = async {
        if is_of_sv {
            sv_report(&session, report.year, report.reference.as_deref()).await
        } else {
            report.html(&session).await
        }
    };
    session.write_file(&output, terminal::with_progress("running", None, page).await?.into_bytes()).await
}

#[derive(Args)]
#[command(mut_arg("query", |query| query.conflicts_with("file")))]
pub struct Plot {
    #[command(flatten)]
    pub chart: Chart,
    /// The picture to write: .svg or .png
    #[arg(short, long, value_name = "FILE")]
    pub output: String,
    #[command(flatten)]
    pub tables: Tables,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub models: Models,
}

#[derive(Args)]
#[group(id = "page")]
pub struct Report {
    /// The page to write
    #[arg(short, long, value_name = "FILE")]
    pub output: String,
    #[command(flatten)]
    pub report: crate::Report,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub sv: Option<crate::SvInputs>,
}
