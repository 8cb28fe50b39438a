//! From a client's text to the few things that it may ask for.

use datafusion::prelude::DataFrame;
use datafusion::sql::parser::{ResetStatement, Statement};
use datafusion::sql::sqlparser::ast::{
    self, CloseCursor, ContextModifier, CopySource, CopyTarget, DiscardObject, Expr, FetchDirection, Ident, Set,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer};
use itertools::Itertools;

use super::copy::CopyFormat;
use super::failure::{Failure, NOT_SUPPORTED, OVER_LIMIT, Reply, SYNTAX};
use super::settings::{self, Assignment, Settings, TransactionControl};
use super::syntax::constant_text;
use super::{comments, reflection};
use crate::session::Session;
use bydegree_sql::{self as sql, Refusal, folded};

/// A statement that gives rows.
#[derive(Debug, Clone)]
pub struct Query {
    pub statement: Statement,
    /// Whether it asks only about PostgreSQL's catalog.
    pub is_of_catalog: bool,
}

#[derive(Debug, Clone)]
pub enum Command {
    Empty,
    Query(Query),
    Copy(Query, CopyFormat),
    Set(Assignment),
    Show(String),
    /// Whether prepared statements and cursors go too.
    ResetAll(bool),
    Transaction(TransactionControl),
    /// Something that there is no need to do here, and the tag that ends it.
    Nothing(&'static str),
    Declare(String, Query),
    Fetch(String, usize),
    Close(Option<String>),
    Prepare(String, Query),
    Execute(String, Vec<Expr>),
    Deallocate(Option<String>),
}

pub fn read_only() -> Failure {
    Refusal::NotReading.into()
}

impl Query {
    /// The SQL statement within any `EXPLAIN`.
    pub fn inner(&mut self) -> Option<&mut ast::Statement> {
        sql::innermost(&mut self.statement)
    }

    /// Its plan under a connection's settings, and the changes to them that it makes if it is run.
    pub async fn plan(mut self, settings: Settings) -> Reply<(DataFrame, Vec<Assignment>)> {
        let is_of_catalog = self.is_of_catalog;
        let mut assignments = Vec::new();
        if let Some(inner) = self.inner() {
            assignments = settings::fill_in(inner, &settings);
            reflection::standardize(inner);
            if is_of_catalog {
                reflection::adapt(inner, &settings.search_path());
            }
        }
        let (session, state) = settings.session()?;
        comments::prepare(&self.statement, &session).await?;
        let mut planned = sql::plan_statement(&state, self.statement.clone()).await;
        if self.is_of_catalog
            && !planned.as_ref().is_ok_and(|plan| state.optimize(plan).is_ok())
            && let Some(inner) = self.inner()
        {
            reflection::prune(inner);
            planned = sql::plan_statement(&state, self.statement).await;
        }
        let plan = planned.map_err(|error| session.with_hint(error.into()))?;
        Ok((DataFrame::new(state, plan), assignments))
    }
}

pub fn parse(sql: &str, most_bytes: usize, session: &Session) -> Reply<Vec<Command>> {
    if sql.len() > most_bytes {
        let problem = format!("the statement is too long: {} bytes, over the limit of {most_bytes}", sql.len());
        return Err(Failure::new(OVER_LIMIT, problem));
    }
    let tokens = Tokenizer::new(&GenericDialect, sql)
        .tokenize_with_location()
        .map_err(|error| Failure::new(SYNTAX, error.to_string()))?;
    sql::check_tokens(tokens.iter().map(|token| &token.token))?;
    statements(sql, &tokens).into_iter().map(|(text, words)| parse_one(text, &words, session)).collect()
}

/// The text of each statement that is not empty, and its words in lower case.
fn statements<'a>(sql: &'a str, tokens: &[TokenWithSpan]) -> Vec<(&'a str, Vec<String>)> {
    let mut characters = sql.char_indices();
    let mut reached = Location::new(1, 1);
    let mut offset_of = |wanted: Location| {
        while reached < wanted
            && let Some((_, character)) = characters.next()
        {
            reached = if character == '\n' {
                Location::new(reached.line + 1, 1)
            } else {
                Location::new(reached.line, reached.column + 1)
            };
        }
        characters.offset()
    };
    let word = |token: &TokenWithSpan| {
        if let Token::Word(word) = &token.token { Some(word.value.to_lowercase()) } else { None }
    };
    let pieces = tokens.split(|token| token.token == Token::SemiColon);
    let filled = pieces.filter(|piece| piece.iter().any(|token| !matches!(token.token, Token::Whitespace(_))));
    let statement = |piece: &[TokenWithSpan]| {
        let text = &sql[offset_of(piece[0].span.start)..offset_of(piece[piece.len() - 1].span.end)];
        (text, piece.iter().filter_map(word).collect())
    };
    filled.map(statement).collect()
}

fn parse_one(text: &str, words: &[String], session: &Session) -> Reply<Command> {
    match words.first().map_or("", String::as_str) {
        "copy" => copy(text, words, session),
        "create" => Err(read_only()),
        "abort" => Ok(Command::Transaction(TransactionControl::Rollback)),
        // Pools send it when they take a connection back.
        "unlisten" => Ok(Command::Nothing("UNLISTEN")),
        _ => match reflection::parse(text, words, session) {
            Some(statement) => command(Statement::Statement(Box::new(statement)), true),
            None => sql::parser(sql::tokens(text)?)?
                .parse_statements()?
                .pop_front()
                .map_or(Ok(Command::Empty), |parsed| command(parsed, false)),
        },
    }
}

fn copy(text: &str, words: &[String], session: &Session) -> Reply<Command> {
    if !words.iter().any(|word| word == "stdout") {
        return Err(read_only());
    }
    let parsed = sql::parser(sql::tokens(text)?)?
        .parser
        .parse_statements()
        .map_err(|error| Failure::new(SYNTAX, error.to_string()))?
        .pop();
    parsed.as_ref().map_or(Ok(()), sql::check_tree)?;
    let Some(ast::Statement::Copy { source, to: true, target: CopyTarget::Stdout, options, legacy_options, .. }) =
        parsed
    else {
        return Err(read_only());
    };
    let select = match source {
        CopySource::Query(query) => query.to_string(),
        CopySource::Table { table_name, columns } if columns.is_empty() => format!("SELECT * FROM {table_name}"),
        CopySource::Table { table_name, columns } => format!("SELECT {} FROM {table_name}", columns.iter().join(", ")),
    };
    match parse_one(&select, &words[1..], session)? {
        Command::Query(query) => Ok(Command::Copy(query, CopyFormat::new(&options, &legacy_options)?)),
        _ => Err(read_only()),
    }
}

fn setting(name: &impl ToString) -> String {
    name.to_string().replace('"', "").to_lowercase()
}

fn set(set: Set) -> Reply<Command> {
    let text = |value: &Expr| constant_text(value).unwrap_or_else(|| value.to_string());
    let assign = |name: &str, value, is_local| Ok(Command::Set(Assignment { name: name.into(), value, is_local }));
    match set {
        Set::SingleAssignment { scope, variable, values, .. } if scope != Some(ContextModifier::Global) => {
            let name = setting(&variable);
            let value = values.iter().map(text).join(", ");
            let value = if name == "search_path" { value } else { value.trim_matches('"').to_owned() };
            assign(
                &name,
                (!value.eq_ignore_ascii_case("default")).then_some(value),
                scope == Some(ContextModifier::Local),
            )
        }
        Set::SetTimeZone { value, .. } => assign("timezone", Some(text(&value)), false),
        Set::SetNames { charset_name, .. } => assign("client_encoding", Some(charset_name.value), false),
        Set::SetTransaction { .. } => Ok(Command::Nothing("SET")),
        _ => Err(Failure::new(NOT_SUPPORTED, "only SET name = value and SET LOCAL name = value are supported")),
    }
}

fn fetch(name: &Ident, direction: FetchDirection) -> Reply<Command> {
    let count = match direction {
        FetchDirection::Next | FetchDirection::Forward { limit: None } => Some(1),
        FetchDirection::Count { limit } | FetchDirection::Forward { limit: Some(limit) } => {
            limit.to_string().parse().ok()
        }
        FetchDirection::All | FetchDirection::ForwardAll => Some(usize::MAX),
        _ => None,
    };
    count
        .map(|count| Command::Fetch(folded(name), count))
        .ok_or_else(|| Failure::new(NOT_SUPPORTED, "a cursor can only go forward"))
}

fn query(statement: Statement, is_of_catalog: bool) -> Reply<Query> {
    let mut query = Query { statement, is_of_catalog };
    // Planning checks this too, but a statement that is only prepared should be refused at once.
    sql::check_statement(&mut query.statement)?;
    Ok(query)
}

fn command(statement: Statement, is_of_catalog: bool) -> Reply<Command> {
    use ast::Statement as Sql;
    let reset = |name: String| {
        if name == "all" {
            Command::ResetAll(false)
        } else {
            Command::Set(Assignment { name, value: None, is_local: false })
        }
    };
    let inner = match statement {
        Statement::Statement(inner) => *inner,
        Statement::Reset(ResetStatement::Variable(name)) => return Ok(reset(setting(&name))),
        other => return query(other, is_of_catalog).map(Command::Query),
    };
    let as_query = |inner| query(Statement::Statement(Box::new(inner)), is_of_catalog);
    Ok(match inner {
        Sql::Set(assignment) => set(assignment)?,
        Sql::ShowVariable { variable } => Command::Show(match &*variable.iter().map(setting).join(".") {
            "transaction.isolation.level" => "transaction_isolation".into(),
            "time.zone" => "timezone".into(),
            other => other.trim_start_matches("bydegree.").into(),
        }),
        Sql::Reset(statement) => match statement.reset {
            ast::Reset::ALL => Command::ResetAll(false),
            ast::Reset::ConfigurationParameter(name) => reset(setting(&name)),
        },
        Sql::Discard { object_type: DiscardObject::ALL } => Command::ResetAll(true),
        Sql::Discard { .. } => Command::Nothing("DISCARD"),
        Sql::StartTransaction { .. } => Command::Transaction(TransactionControl::Begin),
        Sql::Commit { .. } => Command::Transaction(TransactionControl::Commit),
        Sql::Rollback { savepoint: None, .. } => Command::Transaction(TransactionControl::Rollback),
        Sql::Rollback { savepoint: Some(name), .. } => {
            Command::Transaction(TransactionControl::RollbackTo(folded(&name)))
        }
        Sql::Savepoint { name } => Command::Transaction(TransactionControl::Savepoint(folded(&name))),
        Sql::ReleaseSavepoint { name } => Command::Transaction(TransactionControl::Release(folded(&name))),
        Sql::Declare { stmts } => match &stmts[..] {
            [ast::Declare { names, for_query: Some(inner), .. }] if let [name] = &names[..] => {
                Command::Declare(folded(name), as_query(Sql::Query(inner.clone()))?)
            }
            _ => return Err(read_only()),
        },
        Sql::Fetch { name, direction, into: None, .. } => fetch(&name, direction)?,
        Sql::Close { cursor: CloseCursor::All } => Command::Close(None),
        Sql::Close { cursor: CloseCursor::Specific { name } } => Command::Close(Some(folded(&name))),
        Sql::Prepare { name, statement, .. } => Command::Prepare(folded(&name), as_query(*statement)?),
        Sql::Execute { name: Some(ref name), ref parameters, .. } => {
            sql::check_tree(&inner)?;
            Command::Execute(name.0.iter().filter_map(|part| part.as_ident()).map(folded).join("."), parameters.clone())
        }
        Sql::Deallocate { name, .. } => Command::Deallocate(Some(folded(&name)).filter(|name| name != "all")),
        other => Command::Query(as_query(other)?),
    })
}
