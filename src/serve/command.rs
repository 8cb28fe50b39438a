//! From a client's text to the few things that it may ask for.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use datafusion::prelude::DataFrame;
use datafusion::sql::parser::{DFParser, ResetStatement, Statement};
use datafusion::sql::sqlparser::ast::{
    self, CloseCursor, ContextModifier, DiscardObject, Expr, FetchDirection, Ident, Set, visit_relations,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};
use datafusion_postgres::datafusion_pg_catalog::sql::PostgresCompatibilityParser;
use itertools::Itertools;

use super::failure::{Failure, NOT_SUPPORTED, OVER_LIMIT, Reply, SYNTAX};
use super::reflection;
use super::settings::{self, Assignment, Settings, TransactionControl};
use super::syntax::{constant_text, last_word};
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
            if is_of_catalog {
                reflection::adapt(inner, &settings.search_path());
            }
        }
        let (session, state) = settings.session()?;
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
        let name = last_word(name);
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
