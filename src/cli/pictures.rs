//! `bydegree plot` and `bydegree report`.

use super::arguments::{Plot, Report};
use super::terminal;
use crate::charts::{Figure, sv_report};
use crate::error::{Error, Result};
use crate::session::{Options, Session};

pub fn check_name(target: &str) -> Result<()> {
    if [".svg", ".png"].iter().any(|extension| target.to_lowercase().ends_with(extension)) {
        return Ok(());
    }
    Err(Error::Usage(format!("{target}: a chart is written as .svg or .png")))
}

pub async fn save(session: &Session, target: &str, figure: Figure) -> Result<()> {
    session
        .write_file(
            target,
            if target.to_lowercase().ends_with(".png") { figure.png()? } else { figure.svg.into_bytes() },
        )
        .await
}

/// The social vulnerability module needs a pack only for its default climate.
fn for_sv_alone(options: Options) -> Options {
    Options { is_without_packs: options.inputs.temp.is_some() || options.inputs.slr.is_some(), ..options }
}

pub async fn plot(arguments: Plot) -> Result<()> {
    let (mut chart, mut options) = (arguments.chart, arguments.models.add_to(arguments.options));
    check_name(&arguments.output)?;
    chart.query = chart.query.or(arguments.tables.script()?);
    if chart.kind.is_of_sv() && chart.query.is_none() {
        options = for_sv_alone(options);
    }
    let session = arguments.tables.open(options, None).await?;
    let figure = terminal::with_progress("running", Some(session.progress()), chart.draw(&session)).await?;
    save(&session, &arguments.output, figure).await
}

pub async fn report(Report { output, year, reference, sv, options }: Report) -> Result<()> {
    let is_of_sv = sv.is_some();
    let session = terminal::open(if is_of_sv { for_sv_alone(Options { sv, ..options }) } else { options }).await?;
    let page = async {
        if is_of_sv {
            sv_report(&session, year, reference.as_deref()).await
        } else {
            crate::charts::report(&session, year).await
        }
    };
    session.write_file(&output, terminal::with_progress("running", None, page).await?.into_bytes()).await
}
