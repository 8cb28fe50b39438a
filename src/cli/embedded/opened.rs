//! A session that was opened by a command's flags, and what can be asked of it.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;

use datafusion::logical_expr::LogicalPlan;

use super::rows::Rows;
use super::{Work, grammar};
use crate::analyses::npd::NetPresentDamages;
use crate::analyses::reply::Reply;
use crate::charts::Figure;
use crate::cli::arguments::Command;
use crate::cli::output::OutputFlags;
use crate::cli::run::FrediTable;
use crate::cli::{cluster, flex, inspect, listings, script};
use crate::models::fredi::answers::{Explain, Explanation, summary};
use crate::session::{Options, Session};
use bydegree_core::error::{Error, Result, require};
use bydegree_core::notes::Notes;
use bydegree_io::Source;
use bydegree_io::write::Format;
use bydegree_pack::Home;

/// What a command gets from its process, and not from its flags.
pub struct Environment {
    /// Names that stand for sources, such as data frames.
    pub sources: BTreeMap<String, Source>,
    /// Where data is installed.
    pub home: Home,
    /// Where notes go.
    pub notes: Notes,
}

/// A command that opens a session: `sql`, or that of a model such as `sv`.
pub struct Call {
    command: Command,
    options: Options,
}

impl Call {
    /// Reads and checks the command's words.
    pub fn new(words: &[String], Environment { sources, home, notes }: Environment) -> Result<Self> {
        let command = grammar::command(words, &notes)?;
        let options = match &command {
            Command::Sql(sql) => Options { pack_is_optional: true, ..sql.models.clone().add_to(sql.options.clone()) },
            Command::Sv(sv) => sv.options()?,
            Command::Methane(methane) => methane.options(),
            Command::Flex(flex) => flex.options(),
            Command::Fund(fund) => fund.options()?,
            _ => return Err(Error::Usage("this command opens no session".into())),
        };
        Ok(Self { command, options: Options { sources, home, notes, ..options } })
    }

    /// How many cores it asks for.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        self.options.threads
    }

    /// Reads its packs and inputs.
    pub fn open(self) -> Work<'static, Arc<Opened>> {
        Box::pin(async move {
            let remote = match &self.command {
                Command::Sql(sql) => Some(&sql.remote),
                Command::Sv(sv) => Some(&sv.remote),
                Command::Methane(methane) => Some(&methane.remote),
                Command::Flex(flex) => flex.remote(),
                Command::Fund(fund) => fund.remote(),
                _ => None,
            };
            Ok(Arc::new(Opened { session: cluster::session(self.options, remote).await?, command: self.command }))
        })
    }
}

/// A session, and the command that opened it.
pub struct Opened {
    /// One that a model's own command opened may have no pack.
    pub session: Session,
    command: Command,
}

impl Opened {
    fn rows(self: &Arc<Self>, reply: Reply) -> Rows {
        Rows::new(Arc::clone(self), reply, false)
    }

    /// Runs some statements. If the last is a query, it runs when its rows are read.
    /// `changed` is told of each statement that changes the session.
    pub fn sql<'a>(self: &'a Arc<Self>, text: &'a str, changed: &'a mut dyn FnMut(String)) -> Work<'a, Rows> {
        Box::pin(async move {
            let (mut statements, unfinished) = script::split(text);
            statements.extend(unfinished);
            let mut last = None;
            for (index, statement) in statements.iter().enumerate() {
                let mut rows = self.session.sql(statement).await?;
                let is_insertion = matches!(rows.logical_plan(), LogicalPlan::Dml(_));
                if is_insertion {
                    rows = self.session.context().read_batch(bydegree_core::arrays::collect(rows).await?)?;
                }
                if is_insertion || rows.schema().fields().is_empty() {
                    changed(statement.clone());
                } else {
                    let is_copy = statement.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("copy"));
                    let advice =
                        "only the last statement can be a query, as only its rows are given. Ask each in its own call";
                    require(is_copy || index + 1 == statements.len(), advice)?;
                }
                last = Some(Reply::new(rows, statement));
            }
            Ok(self.rows(last.ok_or_else(|| Error::Usage("there is no SQL to run".into()))?))
        })
    }

    /// Makes a source a table. If it `replaces` one, that stays unless the new one can be read.
    pub fn register<'a>(&'a self, name: &'a str, source: Source, replaces: bool) -> Work<'a, ()> {
        Box::pin(async move {
            let context = self.session.context();
            let earlier = if replaces && context.table_exist(name)? { context.deregister_table(name)? } else { None };
            let result = self.session.register_source(name, source).await;
            if let Some(earlier) = earlier.filter(|_| result.is_err()) {
                context.register_table(name, earlier)?;
            }
            result
        })
    }

    /// The answer to `run`, `npd`, `describe TABLE` or `sectors`. With no words, it is that of the session's own command.
    pub fn ask<'a>(self: &'a Arc<Self>, words: &'a [String]) -> Work<'a, Rows> {
        Box::pin(async move {
            let session = &self.session;
            let Some((name, flags)) = words.split_first() else {
                let reply = match &self.command {
                    Command::Sv(sv) => sv.reply(session).await?,
                    Command::Methane(methane) => methane.reply(session).await?,
                    Command::Flex(flex) => flex.reply(session).await?,
                    Command::Fund(fund) => fund.reply(session).await?,
                    _ => return Err(Error::Usage("this session was opened with no question".into())),
                };
                return Ok(Rows::new(Arc::clone(self), reply, true));
            };
            Ok(self.rows(match (name.as_str(), flags) {
                ("run", _) => grammar::group::<FrediTable>(flags)?.reply(self.of_one_pack(name)?).await?,
                ("npd", _) => grammar::group::<NetPresentDamages>(flags)?.run(self.of_one_pack(name)?).await?,
                ("describe", [table]) => Reply::new(session.describe(table).await?, words.join(" ")),
                ("sectors", []) => Reply::new(session.own_sql(listings::SECTORS).await?, name),
                _ => return Err(Error::Usage(format!("a session cannot be asked for {name}"))),
            }))
        })
    }

    fn of_one_pack(&self, question: &str) -> Result<&Session> {
        let is_of_one = self.session.options().packs.len() <= 1;
        require(is_of_one, format!("{question} takes one --pack. To compare several, use a query"))?;
        self.session.require_pack().map(|_| &self.session)
    }

    /// What a bare `run` prints.
    pub fn summary<'a>(&'a self, flags: &'a [String], width: Option<usize>) -> Work<'a, String> {
        Box::pin(async move {
            let table = grammar::group::<FrediTable>(flags)?;
            let session = self.of_one_pack("summary")?;
            Ok(summary::lines(session, table.reference.as_deref(), table.discounting()?, width).await?.join("\n"))
        })
    }

    /// What `inspect` prints.
    pub fn inspect(&self) -> Work<'_, String> {
        Box::pin(async move { inspect::text(self.of_one_pack("inspect")?).await })
    }

    /// The working behind one number.
    pub fn explain<'a>(&'a self, flags: &'a [String], variant: Option<String>) -> Work<'a, Explanation> {
        Box::pin(async move { Explain { variant, ..grammar::group(flags)? }.run(self.of_one_pack("explain")?).await })
    }

    /// The chart that `plot` draws with these words.
    pub fn plot<'a>(&'a self, words: &'a [String]) -> Work<'a, Figure> {
        Box::pin(async move {
            let words = [&["plot".into(), "--output=-".into()], words].concat();
            let Command::Plot(plot) = grammar::command(&words, self.session.notes())? else {
                unreachable!("it was plot")
            };
            let needs_pack = plot.chart.query.is_none() && !plot.chart.kind.is_of_sv();
            let session = if needs_pack { self.of_one_pack("plot")? } else { &self.session };
            plot.chart.draw(session).await
        })
    }

    /// The charts that go with the session's own command, by name. Those of `sql` are of its inputs.
    pub fn figures(&self) -> Work<'_, Vec<(&'static str, Figure)>> {
        Box::pin(async move {
            Ok(match self.command {
                Command::Fund(_) => crate::models::fund::charts::fund_figures(&self.session).await?,
                Command::Flex(_) => vec![("comparison", crate::models::flex::chart::flex_figure(&self.session).await?)],
                _ => vec![("inputs", crate::inputs_chart(&self.session).await?)],
            })
        })
    }

    /// The page on damages, or for `sv` on social vulnerability.
    pub fn report<'a>(&'a self, flags: &'a [String]) -> Work<'a, String> {
        Box::pin(async move {
            let report = grammar::group::<crate::Report>(flags)?;
            match &self.command {
                Command::Sv(sv) => crate::sv_report(&self.session, report.year, sv.reference.as_deref()).await,
                _ => report.html(self.of_one_pack("report")?).await,
            }
        })
    }

    /// As [`Session::write_file`].
    pub fn write_file<'a>(&'a self, target: &'a str, content: Vec<u8>) -> Work<'a, ()> {
        Box::pin(async move { self.session.write_file(target, content).await })
    }

    /// Those of `flex fit`, as JSON.
    pub fn global_results(&self) -> String {
        flex::global_results(&self.session).to_string()
    }

    /// Writes rows where some flags say. The answer to the session's own command is written as that command writes it.
    pub(super) async fn write(&self, reply: &Reply, is_own: bool, flags: &[String]) -> Result<u64> {
        let output = grammar::group::<OutputFlags>(flags)?.resolve()?;
        let target = output.target.as_deref().ok_or_else(|| Error::Usage("name a file to write".into()))?;
        let is_workbook = is_own && output.resolved_format()? == Format::Excel;
        if let Command::Sv(sv) = &self.command
            && let Some(sheets) = sv.sheets().filter(|_| is_workbook)
        {
            return self.session.write_workbook(target, &sheets).await;
        }
        let count = self.session.write(reply.rows.clone(), &output, &reply.description).await?;
        if is_own && matches!(&self.command, Command::Flex(flex) if flex.is_fit()) {
            flex::write_global_results(&self.session, target).await?;
        }
        Ok(count)
    }
}
