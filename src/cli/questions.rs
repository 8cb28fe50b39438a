//! The commands that ask one question, and show or write its answer.

use super::output::{self, deliver};
use super::terminal;
use crate::questions::{MethaneRun, NetPresentDamages, Rule, Run, SvRun};
use crate::session::reply::{Reply, Summary};
use crate::{Call, Question, Session};
use bydegree_core::error::Result;
use bydegree_core::request::{Flag, note_idle, unused};
use bydegree_io::write::{Format, Output};

pub async fn open<Q: Question + Clone>(call: &Call<Q>) -> Result<Session> {
    terminal::with_progress("reading", None, call.open()).await
}

pub async fn ask<Q: Question>(session: &Session, question: &Q) -> Result<Q::Answer> {
    terminal::with_progress("running", Some(session.progress()), session.ask(question)).await
}

async fn show(session: &Session, summary: &Summary, max_rows: Option<usize>) -> Result<()> {
    let output = Output { max_rows: max_rows.or(Some(usize::MAX)), width: terminal::width(), ..Output::default() };
    let table = terminal::with_progress("running", None, session.table_text(summary.table.clone(), &output)).await?;
    terminal::print([summary.around(&table)])
}

async fn give(session: &Session, reply: &Reply, output: &Output, wants_summary: bool) -> Result<()> {
    if let Some(summary) = reply.summary.as_ref().filter(|_| wants_summary) {
        return show(session, summary, output.max_rows).await;
    }
    reply.remark.iter().for_each(|remark| session.notes().note_once(remark));
    deliver(session, reply, output).await
}

async fn reply<Q: Question<Answer = Reply> + Clone>(
    call: &Call<Q>,
    output: &Output,
    wants_summary: bool,
) -> Result<()> {
    let session = open(call).await?;
    give(&session, &ask(&session, &call.question).await?, output, wants_summary).await
}

fn asks_for_rows(output: &Output) -> bool {
    output.target.is_some() || output.format.is_some()
}

/// The summary, if there is one, for a person who is watching and has asked for no format. Else the rows.
pub async fn rows<Q: Question<Answer = Reply> + Clone>(call: Call<Q>, given: Output) -> Result<()> {
    let output = output::resolve(&given)?;
    reply(&call, &output, !asks_for_rows(&given) && output.resolved_format()? == Format::Table).await
}

/// For a command that prints its summary even to a pipe, unless it is asked for its rows.
fn wants_summary<Q: Question + Clone>(call: &Call<Q>, output: &Output) -> Result<bool> {
    if asks_for_rows(output) {
        let place = "the rows of -o or --format, which are each scenario's own. Only the summary is weighted";
        return unused(call, |flag| flag.name == "weights", place).map(|()| false);
    }
    let place = "the summary. For the rows, add -o FILE or --format";
    unused(call, |flag: &Flag| flag.name == "aggregate", place)?;
    unused(output, |_| true, place).map(|()| true)
}

pub async fn run(call: Call<Run>, output: Output) -> Result<()> {
    if !wants_summary(&call, &output)? {
        return rows(call, output).await;
    }
    let session = open(&call).await?;
    let summary = call.question.summary(&session, terminal::width());
    let mut lines = terminal::with_progress("running", Some(session.progress()), summary).await?;
    lines.push("For every row, add -o FILE. For any other question, see bydegree sql.".into());
    terminal::print(lines)
}

pub async fn npd(call: Call<NetPresentDamages>, output: Output) -> Result<()> {
    let wants_summary = wants_summary(&call, &output)?;
    reply(&call, &output::resolve(&output)?, wants_summary).await
}

pub async fn rule(call: Call<Rule>, output: Output) -> Result<()> {
    let wants_summary = call.question.sql.is_none() && !asks_for_rows(&output);
    unused(&output, |_| wants_summary, "the summary. For the rows, add -o FILE or --format")?;
    reply(&call, &output::resolve(&output)?, wants_summary).await
}

pub async fn methane(call: Call<MethaneRun>, output: Output) -> Result<()> {
    let wants_summary = call.question.sql.is_none() && wants_summary(&call, &output)?;
    reply(&call, &output::resolve(&output)?, wants_summary).await
}

pub async fn sv(call: Call<SvRun>, output: Output) -> Result<()> {
    let format = output::resolve(&output)?.resolved_format()?;
    let is_summary = format == Format::Table && !asks_for_rows(&output);
    if !(is_summary || call.question.sql.is_some() || matches!(format, Format::Parquet | Format::Arrow | Format::Excel))
    {
        note_idle(&call, &["impact_unit"], "on rows in this format, which have no labels", &call.options.notes);
    }
    rows(call, output).await
}

pub async fn text<Q: Question<Answer: std::fmt::Display> + Clone>(call: Call<Q>, _: ()) -> Result<()> {
    terminal::print([ask(&open(&call).await?, &call.question).await?])
}
