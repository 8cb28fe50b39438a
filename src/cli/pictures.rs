//! `bydegree plot` and `bydegree report`.

use super::arguments::{Plot, Report};
use super::terminal;
use crate::error::{Error, Result};

pub async fn plot(arguments: Plot) -> Result<()> {
    let (mut chart, name) = (arguments.chart, arguments.output.to_lowercase());
    if !name.ends_with(".svg") && !name.ends_with(".png") {
        return Err(Error::Usage(format!("{}: a chart is written as .svg or .png", arguments.output)));
    }
    chart.query = chart.query.or(arguments.tables.script()?);
    let session = arguments.tables.open(arguments.options).await?;
    let figure = terminal::with_progress("running", Some(session.progress()), chart.draw(&session)).await?;
    session
        .write_file(&arguments.output, if name.ends_with(".png") { figure.png()? } else { figure.svg.into_bytes() })
        .await
}

pub async fn report(arguments: Report) -> Result<()> {
    let session = terminal::open(arguments.options).await?;
    let page = terminal::with_progress("running", None, crate::report::report(&session, arguments.year)).await?;
    session.write_file(&arguments.output, page.into_bytes()).await
}
