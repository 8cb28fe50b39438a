//! Answers a client's messages, in the simple and the extended protocol.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::logical_expr::lit;
use datafusion::prelude::DataFrame;
use datafusion_postgres::pgwire::api::Type;
use datafusion_postgres::pgwire::api::portal::Format;
use datafusion_postgres::pgwire::api::results::Tag;
use datafusion_postgres::pgwire::error::ErrorInfo;
use datafusion_postgres::pgwire::messages::copy::{CopyData, CopyDone};
use datafusion_postgres::pgwire::messages::data::{NoData, ParameterDescription};
use datafusion_postgres::pgwire::messages::extendedquery::{
    Bind, BindComplete, CloseComplete, Parse, ParseComplete, PortalSuspended, TARGET_TYPE_BYTE_STATEMENT,
};
use datafusion_postgres::pgwire::messages::response::{EmptyQueryResponse, ReadyForQuery, TransactionStatus};
use datafusion_postgres::pgwire::messages::{PgWireBackendMessage as Answer, PgWireFrontendMessage as Message};
use futures::SinkExt;
use itertools::Itertools;

use super::command::{self, Command, Query};
use super::copy::CopyFormat;
use super::failure::{Failure, NO_SUCH_CURSOR, NO_SUCH_STATEMENT, OVER_LIMIT, PROTOCOL_VIOLATION, Reply, SYNTAX};
use super::parameters;
use super::rows::{Rows, columns_of, description};
use super::settings::{Assignment, Settings};
use super::shared::Shared;
use super::socket::Socket;

/// What one connection may keep open.
const STATEMENTS: usize = 1000;
const PORTALS: usize = 32;

/// It is planned anew each time that it runs, under the settings of that time.
struct Prepared {
    command: Command,
    types: Vec<Type>,
    /// The columns that the client was told to expect.
    promised: Option<SchemaRef>,
}

/// A statement with its parameters, or a cursor.
struct Portal {
    command: Command,
    rows: Option<Rows>,
    format: Format,
}

pub struct Conversation<'a> {
    shared: &'a Arc<Shared>,
    pub settings: Settings,
    statements: HashMap<String, Prepared>,
    portals: HashMap<String, Portal>,
    /// After an error in the extended protocol, messages are skipped until the next Sync.
    is_skipping: bool,
    notes_told: usize,
}

fn keep<T>(kept: &mut HashMap<String, T>, name: String, value: T, (most, kind): (usize, &str)) -> Reply {
    if kept.len() >= most && !name.is_empty() && !kept.contains_key(&name) {
        return Err(Failure::new(OVER_LIMIT, format!("a connection may keep {most} {kind}. Close some")));
    }
    kept.insert(name, value);
    Ok(())
}

fn no_portal(name: &str) -> Failure {
    Failure::new(NO_SUCH_CURSOR, format!("cursor \"{name}\" does not exist"))
}

fn notice(is_warning: bool, text: String) -> Answer {
    let (severity, code) = if is_warning { ("WARNING", "01000") } else { ("NOTICE", "00000") };
    Answer::NoticeResponse(ErrorInfo::new(severity.into(), code.into(), text).into())
}

impl<'a> Conversation<'a> {
    pub fn new(shared: &'a Arc<Shared>, settings: Settings) -> Self {
        Self {
            shared,
            settings,
            statements: HashMap::new(),
            portals: HashMap::new(),
            is_skipping: false,
            notes_told: 0,
        }
    }

    pub async fn answer(&mut self, socket: &mut Socket, message: Message) -> Reply {
        let answer = match message {
            Message::Sync(_) => return self.finish(socket).await,
            _ if self.is_skipping => return Ok(()),
            Message::Query(query) => return self.simple(socket, &query.query).await,
            Message::Flush(_) => return Ok(socket.flush().await?),
            Message::Parse(parse) => self.prepare(parse).await.map(|()| Answer::ParseComplete(ParseComplete::new()))?,
            Message::Bind(bind) => self.bind(&bind).await.map(|()| Answer::BindComplete(BindComplete::new()))?,
            Message::Describe(describe) if describe.target_type == TARGET_TYPE_BYTE_STATEMENT => {
                self.describe_statement(socket, &describe.name.unwrap_or_default()).await?
            }
            Message::Describe(describe) => {
                let name = describe.name.unwrap_or_default();
                self.describe(self.portals.get(&name).ok_or_else(|| no_portal(&name))?)?
            }
            Message::Execute(execute) => {
                // Taken out while it runs, so that its query ends if this is cut short.
                let name = execute.name.unwrap_or_default();
                let mut portal = self.portals.remove(&name).ok_or_else(|| no_portal(&name))?;
                let most = usize::try_from(execute.max_rows).ok().filter(|most| *most > 0).unwrap_or(usize::MAX);
                let answer = self.run(socket, &mut portal, most).await?;
                self.portals.insert(name, portal);
                answer
            }
            Message::Close(close) => {
                let name = close.name.unwrap_or_default();
                match close.target_type {
                    TARGET_TYPE_BYTE_STATEMENT => drop(self.statements.remove(&name)),
                    _ => drop(self.portals.remove(&name)),
                }
                Answer::CloseComplete(CloseComplete::new())
            }
            _ => return Err(Failure::new(PROTOCOL_VIOLATION, "this kind of message is not expected").fatal()),
        };
        Ok(socket.feed(answer).await?)
    }

    pub async fn report(&mut self, socket: &mut Socket, failure: Failure, is_simple: bool) -> Reply {
        socket.send(Answer::ErrorResponse((*failure.0).into())).await?;
        self.is_skipping = true;
        if is_simple { self.finish(socket).await } else { Ok(()) }
    }

    async fn tell_warnings(&mut self, socket: &mut Socket) -> Reply {
        for warning in std::mem::take(&mut self.settings.warnings) {
            socket.feed(notice(true, warning)).await?;
        }
        Ok(())
    }

    async fn finish(&mut self, socket: &mut Socket) -> Reply {
        self.is_skipping = false;
        self.tell_warnings(socket).await?;
        let is_in_transaction = self.settings.is_in_transaction();
        self.portals.retain(|name, portal| {
            is_in_transaction && !name.is_empty() || matches!(portal.command, Command::Declare(..))
        });
        let status = if is_in_transaction { TransactionStatus::Transaction } else { TransactionStatus::Idle };
        Ok(socket.send(Answer::ReadyForQuery(ReadyForQuery::new(status))).await?)
    }

    async fn parse(&mut self, sql: &str) -> Reply<Vec<Command>> {
        let shared = Arc::clone(self.shared);
        let sql = sql.to_owned();
        let parsing = async move { command::parse(&sql, shared.options.max_statement_size, &shared.served.usual) };
        let commands = self.shared.workers.run(parsing).await?;
        Ok(if commands.is_empty() { vec![Command::Empty] } else { commands })
    }

    async fn simple(&mut self, socket: &mut Socket, sql: &str) -> Reply {
        for command in self.parse(sql).await? {
            let mut portal = self.open(command, Format::UnifiedText).await?;
            if let description @ Answer::RowDescription(_) = self.describe(&portal)? {
                socket.feed(description).await?;
            }
            let answer = self.run(socket, &mut portal, usize::MAX).await?;
            socket.feed(answer).await?;
        }
        self.finish(socket).await
    }

    /// Plans a query that is to be run. Its warnings are for this client alone.
    async fn checked(&mut self, query: Query) -> Reply<(DataFrame, Vec<Assignment>)> {
        let settings = self.settings.clone();
        let planning = async move {
            let (session, state) = settings.session()?;
            let is_of_catalog = query.is_of_catalog;
            let planned = query.plan(settings).await?;
            let plan = planned.0.logical_plan();
            let warnings = if is_of_catalog { Vec::new() } else { session.check(plan, &state).await? };
            session.notes().refuse(&warnings)?;
            Ok((planned, warnings))
        };
        let (planned, warnings) = self.shared.workers.run(planning).await?;
        self.settings.warnings.extend(warnings);
        Ok(planned)
    }

    async fn plan(&mut self, query: Query) -> Reply<DataFrame> {
        Ok(self.checked(query).await?.0)
    }

    fn prepared(&mut self, name: &str) -> Reply<&mut Prepared> {
        let missing = || Failure::new(NO_SUCH_STATEMENT, format!("prepared statement \"{name}\" does not exist"));
        self.statements.get_mut(name).ok_or_else(missing)
    }

    async fn prepare(&mut self, parse: Parse) -> Reply {
        let Ok(command) = self.parse(&parse.query).await?.into_iter().exactly_one() else {
            return Err(Failure::new(SYNTAX, "a prepared statement must be one statement"));
        };
        let query = match &command {
            Command::Query(query) | Command::Declare(_, query) => Some(query.clone()),
            _ => None,
        };
        let types = self.parameter_types(query, parse.type_oids).await?;
        let prepared = Prepared { command, types, promised: None };
        keep(&mut self.statements, parse.name.unwrap_or_default(), prepared, (STATEMENTS, "prepared statements"))
    }

    async fn parameter_types(&mut self, query: Option<Query>, declared: Vec<u32>) -> Reply<Vec<Type>> {
        self.shared.workers.run(parameters::types(query, declared, self.settings.clone())).await
    }

    async fn describe_statement(&mut self, socket: &mut Socket, name: &str) -> Reply<Answer> {
        let Prepared { command, types, .. } = self.prepared(name)?;
        let command = command.clone();
        let types = types.clone();
        let columns = match command {
            Command::Query(query) => {
                let settings = self.settings.clone();
                let types = types.clone();
                let planning =
                    async move { parameters::with_stand_ins(query, &types, &settings)?.plan(settings).await };
                Some(columns_of(&self.shared.workers.run(planning).await?.0))
            }
            Command::Fetch(cursor, _) => {
                self.portals.get(&cursor).and_then(|cursor| Some(cursor.rows.as_ref()?.columns.clone()))
            }
            Command::Show(_) | Command::Execute(..) => {
                self.open(command, Format::UnifiedText).await?.rows.map(|rows| rows.columns)
            }
            _ => None,
        };
        self.prepared(name)?.promised.clone_from(&columns);
        socket
            .feed(Answer::ParameterDescription(ParameterDescription::new(types.iter().map(Type::oid).collect())))
            .await?;
        columns.map_or(Ok(Answer::NoData(NoData::new())), |columns| description(&columns, &Format::UnifiedText))
    }

    async fn bind(&mut self, bind: &Bind) -> Reply {
        let prepared = self.prepared(bind.statement_name.as_deref().unwrap_or_default())?;
        let (values, format) = parameters::decode(bind, &prepared.types)?;
        let promised = prepared.promised.clone();
        let command = match prepared.command.clone() {
            Command::Query(query) => Command::Query(parameters::bind(query, &values)?),
            Command::Declare(name, query) => Command::Declare(name, parameters::bind(query, &values)?),
            other => other,
        };
        let mut portal = self.open(command, format).await?;
        if let Some((rows, promised)) = portal.rows.as_mut().zip(promised) {
            rows.keep_promise(promised)?;
        }
        keep(&mut self.portals, bind.portal_name.clone().unwrap_or_default(), portal, (PORTALS, "cursors"))
    }

    /// Plans a command that gives rows.
    async fn open(&mut self, mut command: Command, format: Format) -> Reply<Portal> {
        if let Command::Execute(name, values) = &command {
            let Command::Query(query) = self.prepared(name)?.command.clone() else { return Err(command::read_only()) };
            command = Command::Query(parameters::bind(query, values)?);
        }
        let frame = match &command {
            Command::Query(query) => {
                let (frame, assignments) = self.checked(query.clone()).await?;
                assignments.into_iter().try_for_each(|assignment| self.settings.set(assignment))?;
                Some(frame)
            }
            Command::Show(name) => {
                let value = lit(self.settings.show(name)?).alias(name);
                Some(self.shared.served.usual.context().read_empty()?.select([value])?)
            }
            _ => None,
        };
        Ok(Portal { command, rows: frame.map(Rows::new), format })
    }

    fn describe(&self, portal: &Portal) -> Reply<Answer> {
        let rows = match &portal.command {
            Command::Fetch(name, _) => &self.portals.get(name).ok_or_else(|| no_portal(name))?.rows,
            _ => &portal.rows,
        };
        rows.as_ref().map_or(Ok(Answer::NoData(NoData::new())), |rows| description(&rows.columns, &portal.format))
    }

    /// Sends rows, and then any notes that the client has not heard, if they are rows of the model.
    async fn send(&mut self, socket: &mut Socket, portal: &mut Portal, most: usize) -> Reply<usize> {
        let Some(rows) = &mut portal.rows else { return Ok(0) };
        let mut count = 0;
        while count < most {
            let taken = rows.take(most - count, &portal.format, &self.shared.workers).await?;
            if taken.is_empty() {
                break;
            }
            count += taken.len();
            for row in taken {
                socket.feed(Answer::DataRow(row)).await?;
            }
            socket.flush().await?;
        }
        if matches!(&portal.command, Command::Query(query) | Command::Declare(_, query) if !query.is_of_catalog) {
            self.tell_notes(socket).await?;
        }
        Ok(count)
    }

    /// Sends the session's notes that the client has not heard, and the warnings about its query.
    async fn tell_notes(&mut self, socket: &mut Socket) -> Reply {
        for note in self.shared.served.usual.notes().all().into_iter().skip(self.notes_told) {
            socket.feed(notice(note.is_warning, note.text)).await?;
            self.notes_told += 1;
        }
        self.tell_warnings(socket).await
    }

    /// Sends all of a query's rows as `COPY` does, and says how many there were.
    async fn copy_out(&mut self, socket: &mut Socket, query: Query, format: &CopyFormat) -> Reply<usize> {
        let mut rows = Rows::new(self.plan(query).await?);
        socket.feed(Answer::CopyOutResponse(format.announcement(&rows.columns))).await?;
        let mut message = format.header(&rows.columns);
        let mut count = 0;
        while let taken = rows.take(usize::MAX, &format.of_values(), &self.shared.workers).await?
            && !taken.is_empty()
        {
            count += taken.len();
            for row in taken {
                format.write_row(row, &mut message);
                socket.feed(Answer::CopyData(CopyData::new(message.split().freeze()))).await?;
            }
            socket.flush().await?;
        }
        format.write_trailer(&mut message);
        if !message.is_empty() {
            socket.feed(Answer::CopyData(CopyData::new(message.freeze()))).await?;
        }
        socket.feed(Answer::CopyDone(CopyDone::new())).await?;
        self.tell_notes(socket).await?;
        Ok(count)
    }

    /// Does what a portal asks, and returns the message that ends it.
    async fn run(&mut self, socket: &mut Socket, portal: &mut Portal, most: usize) -> Reply<Answer> {
        let tag = match portal.command.clone() {
            Command::Empty => return Ok(Answer::EmptyQueryResponse(EmptyQueryResponse::new())),
            _ if portal.rows.is_some() => match self.send(socket, portal, most).await? {
                count if count == most => return Ok(Answer::PortalSuspended(PortalSuspended::new())),
                count => Tag::new("SELECT").with_rows(count),
            },
            Command::Copy(query, format) => Tag::new("COPY").with_rows(self.copy_out(socket, query, &format).await?),
            Command::Fetch(name, most) => {
                let cursor = self.portals.remove(&name).ok_or_else(|| no_portal(&name))?;
                let mut cursor = Portal { format: portal.format.clone(), ..cursor };
                let count = self.send(socket, &mut cursor, most).await?;
                self.portals.insert(name, cursor);
                Tag::new("FETCH").with_rows(count)
            }
            command => Tag::new(self.change(command).await?),
        };
        Ok(Answer::CommandComplete(tag.into()))
    }

    /// Does a command that changes only this connection, and returns its tag.
    async fn change(&mut self, command: Command) -> Reply<&'static str> {
        Ok(match command {
            Command::Set(assignment) => self.settings.set(assignment).map(|()| "SET")?,
            Command::ResetAll(is_thorough) => {
                self.settings.reset_all();
                self.statements.retain(|_, _| !is_thorough);
                self.portals.retain(|_, _| !is_thorough);
                if is_thorough { "DISCARD ALL" } else { "RESET" }
            }
            Command::Transaction(control) => self.settings.control_transaction(control)?,
            Command::Nothing(tag) => tag,
            Command::Declare(ref name, ref query) => {
                let name = name.clone();
                let rows = Some(Rows::new(self.plan(query.clone()).await?));
                keep(
                    &mut self.portals,
                    name,
                    Portal { command, rows, format: Format::UnifiedText },
                    (PORTALS, "cursors"),
                )?;
                "DECLARE CURSOR"
            }
            Command::Close(name) => {
                self.portals.retain(|other, _| name.as_ref().is_some_and(|name| name != other));
                "CLOSE CURSOR"
            }
            Command::Prepare(name, query) => {
                let types = self.parameter_types(Some(query.clone()), Vec::new()).await?;
                let prepared = Prepared { command: Command::Query(query), types, promised: None };
                keep(&mut self.statements, name, prepared, (STATEMENTS, "prepared statements")).map(|()| "PREPARE")?
            }
            Command::Deallocate(name) => {
                self.statements.retain(|other, _| name.as_ref().is_some_and(|name| name != other));
                "DEALLOCATE"
            }
            Command::Empty
            | Command::Query(_)
            | Command::Copy(..)
            | Command::Show(_)
            | Command::Fetch(..)
            | Command::Execute(..) => "",
        })
    }
}
