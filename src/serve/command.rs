//! From a client's text to the few things that it may ask for.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use datafusion::execution::SessionState;
use datafusion::prelude::DataFrame;
use datafusion::sql::parser::{DFParser, ResetStatement, Statement};
use datafusion::sql::sqlparser::ast::{
    self, CloseCursor, ContextModifier, Expr, FetchDirection, Ident, Set, visit_relations,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};
use datafusion_postgres::datafusion_pg_catalog::sql::PostgresCompatibilityParser;
use itertools::Itertools;

use super::failure::{Failure, NOT_SUPPORTED, OVER_LIMIT, Reply, SYNTAX};
use super::reflection;
use crate::catalog::CATALOG;
use crate::engine::Session;
use crate::sql::{self, Refusal, folded};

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
    /// A name, and a value unless it is the default.
    Set(String, Option<String>),
    Show(String),
    /// Whether prepared statements and cursors go too.
    ResetAll(bool),
    /// Nothing is ever changed, so a transaction is only a flag. It has a tag, and the flag's new value.
    Transaction(&'static str, Option<bool>),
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

    pub async fn plan(mut self, session: &Session, state: SessionState) -> Reply<DataFrame> {
        let mut planned = sql::plan_statement(&state, self.statement.clone()).await;
        if self.is_of_catalog
            && !planned.as_ref().is_ok_and(|plan| state.optimize(plan).is_ok())
            && let Some(inner) = self.inner()
        {
            reflection::prune(inner);
            planned = sql::plan_statement(&state, self.statement).await;
        }
        let plan = planned.map_err(|error| session.with_hint(error.into()))?;
        Ok(DataFrame::new(state, plan))
    }
}

pub fn parse(sql: &str, most_bytes: usize, session: &Session) -> Reply<Vec<Command>> {
    if sql.len() > most_bytes {
        let problem = format!("the statement is too long: {} bytes, over the limit of {most_bytes}", sql.len());
        return Err(Failure::new(OVER_LIMIT, problem));
    }
    let tokens =
        Tokenizer::new(&GenericDialect, sql).tokenize().map_err(|error| Failure::new(SYNTAX, error.to_string()))?;
    sql::check_tokens(&tokens)?;
    let mut words = tokens
        .iter()
        .filter_map(|token| if let Token::Word(word) = token { Some(word.value.to_lowercase()) } else { None });
    if words.clone().next().is_some_and(|first| ["copy", "create"].contains(&&*first)) {
        return Err(read_only());
    }
    let may_be_of_catalog = words
        .any(|word| word.starts_with("pg_") || ["current_user", "current_schema", "current_setting"].contains(&&*word));
    match may_be_of_catalog.then(|| of_catalog(sql, session)).flatten() {
        Some(statements) => statements.into_iter().map(|statement| command(statement, true)).collect(),
        None => DFParser::parse_sql(sql)?.into_iter().map(|statement| command(statement, false)).collect(),
    }
}

/// Statements rewritten for the catalog, unless they read one of the session's tables. Some of the rewriting changes
/// what a query means, which a list of tables can bear and a result cannot.
fn of_catalog(sql: &str, session: &Session) -> Option<Vec<Statement>> {
    static PARSER: LazyLock<PostgresCompatibilityParser> = LazyLock::new(PostgresCompatibilityParser::new);
    let (catalog, state) = (session.context().catalog(CATALOG)?, session.context().state());
    let schemas = catalog
        .schema_names()
        .into_iter()
        .filter(|name| name != "pg_catalog")
        .filter_map(|name| catalog.schema(&name))
        .collect_vec();
    let is_ours = |name: &ast::ObjectName| {
        let name = name.0.last().and_then(|part| part.as_ident()).map(folded).unwrap_or_default();
        schemas.iter().any(|schema| schema.table_exist(&name))
            || state.table_functions().contains_key(&name) && !name.starts_with("pg_") && name != "generate_series"
    };
    for statement in DFParser::parse_sql(sql).into_iter().flatten() {
        if let Statement::Statement(statement) = statement {
            sql::check_tree(&statement).ok()?;
            visit_relations(&*statement, |name| {
                if is_ours(name) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
            .continue_value()?;
        }
    }
    Some(PARSER.parse(sql).ok()?.into_iter().map(|statement| Statement::Statement(Box::new(statement))).collect())
}

fn setting(name: &impl ToString) -> String {
    name.to_string().replace('"', "").to_lowercase()
}

fn set(set: Set) -> Reply<Command> {
    let text = |value: &Expr| value.to_string().trim_matches(['\'', '"']).to_owned();
    match set {
        Set::SingleAssignment { scope: None | Some(ContextModifier::Session), variable, values, .. } => {
            let value = values.iter().map(text).join(", ");
            Ok(Command::Set(setting(&variable), (!value.eq_ignore_ascii_case("default")).then_some(value)))
        }
        Set::SetTimeZone { value, .. } => Ok(Command::Set("timezone".into(), Some(text(&value)))),
        Set::SetNames { charset_name, .. } => Ok(Command::Set("client_encoding".into(), Some(charset_name.value))),
        Set::SetTransaction { .. } => Ok(Command::Transaction("SET", None)),
        _ => Err(Failure::new(NOT_SUPPORTED, "only SET name = value is supported. It lasts for the connection")),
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
    let reset = |name: String| if name == "all" { Command::ResetAll(false) } else { Command::Set(name, None) };
    let inner = match statement {
        Statement::Statement(inner) => *inner,
        Statement::Reset(ResetStatement::Variable(name)) => return Ok(reset(setting(&name))),
        other => return query(other, is_of_catalog).map(Command::Query),
    };
    let as_query = |inner| query(Statement::Statement(Box::new(inner)), is_of_catalog);
    Ok(match inner {
        Sql::Set(assignment) => set(assignment)?,
        Sql::ShowVariable { variable } => Command::Show(match &*variable.iter().map(setting).join("_") {
            "transaction_isolation_level" => "transaction_isolation".into(),
            "time_zone" => "timezone".into(),
            other => other.trim_start_matches("bydegree_").into(),
        }),
        Sql::Discard { .. } => Command::ResetAll(true),
        Sql::StartTransaction { .. } => Command::Transaction("BEGIN", Some(true)),
        Sql::Commit { .. } => Command::Transaction("COMMIT", Some(false)),
        Sql::Rollback { savepoint, .. } => Command::Transaction("ROLLBACK", savepoint.is_none().then_some(false)),
        Sql::Savepoint { .. } => Command::Transaction("SAVEPOINT", None),
        Sql::ReleaseSavepoint { .. } => Command::Transaction("RELEASE", None),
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
