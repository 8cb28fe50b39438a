//! Tells a query about the catalog from any other, and parses it with `datafusion-pg-catalog`'s rewriting.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use datafusion::sql::parser::{DFParser, Statement};
use datafusion::sql::sqlparser::ast::{self, Expr, ObjectName, visit_relations};
use datafusion_postgres::datafusion_pg_catalog::sql::PostgresCompatibilityParser;

use super::{parser, rewrite};
use crate::serve::syntax::{constant_text, last_word, list_items, text};
use crate::session::Session;
use bydegree_sql::{self as sql, CATALOG};

/// Columns of `pg_type` that are functions' oids in PostgreSQL, and their names here. `-` is none.
const FUNCTION_COLUMNS: [&str; 6] = ["typinput", "typoutput", "typreceive", "typsend", "typmodin", "typmodout"];

/// asyncpg asks about a type that it does not know by a recursive query, which follows domains, ranges and composite
/// types. The only such types here are lists of plain ones, for which this gives the same columns.
const TYPES_FOR_ASYNCPG: &str = "
    SELECT list.oid, 'pg_catalog' AS ns, list.typname AS name, list.typtype AS kind, NULL AS basetype,
           list.typelem AS elemtype, item.typdelim AS elemdelim, NULL AS range_subtype, NULL AS attrtypoids,
           NULL AS attrnames, 0 AS depth, NULL AS basetype_name, item.typname AS elemtype_name, NULL AS range_subtype_name
    FROM pg_catalog.pg_type AS list LEFT JOIN pg_catalog.pg_type AS item ON item.oid = list.typelem
    WHERE list.oid = ANY($1)";

/// The statement rewritten for the catalog, unless it reads one of the session's tables. Some of the rewriting changes
/// what a query means, which a list of tables can bear and a result cannot. `words` are its words, in lower case.
pub fn parse(text: &str, words: &[String], session: &Session) -> Option<ast::Statement> {
    static PARSER: LazyLock<PostgresCompatibilityParser> = LazyLock::new(PostgresCompatibilityParser::new);
    let is_telling = |word: &String| {
        word.starts_with("pg_") || ["current_user", "current_schema", "current_setting"].contains(&&**word)
    };
    if !words.iter().any(is_telling) {
        return None;
    } else if words.starts_with(&["with", "recursive", "typeinfo_tree"].map(String::from)) {
        return parser(TYPES_FOR_ASYNCPG)?.parse_statement().ok();
    }
    let mut text = text.to_owned();
    if let Some(Statement::Statement(mut statement)) =
        DFParser::parse_sql(&text).ok().and_then(|mut all| all.pop_front())
    {
        sql::check_tree(&statement).ok()?;
        let look =
            |name: &ObjectName| if is_ours(name, session) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        visit_relations(&*statement, look).continue_value()?;
        if rewrite(&mut statement, |expr| by_function_name(expr).or_else(|| with_list_spelled_out(expr))) {
            text = statement.to_string();
        }
    }
    PARSER.parse(&text).ok()?.pop()
}

fn is_ours(table: &ObjectName, session: &Session) -> bool {
    let name = last_word(table);
    let in_schema = session.context().catalog(CATALOG).is_some_and(|catalog| {
        let ours = catalog.schema_names().into_iter().filter(|schema| schema != "pg_catalog");
        ours.filter_map(|schema| catalog.schema(&schema)).any(|schema| schema.table_exist(&name))
    });
    in_schema
        || session.context().table_function(&name).is_ok() && !name.starts_with("pg_") && name != "generate_series"
}

/// `typsend != 0` and `typinput = 'array_in'::regproc`, as comparisons of names.
fn by_function_name(expr: &Expr) -> Option<Expr> {
    let Expr::BinaryOp { left, op, right } = expr else { return None };
    let column = match &**left {
        Expr::Identifier(name) => name,
        Expr::CompoundIdentifier(parts) => parts.last()?,
        _ => return None,
    };
    if !FUNCTION_COLUMNS.contains(&&*sql::folded(column)) {
        return None;
    }
    let name = if right.to_string() == "0" { "-".into() } else { constant_text(right)? };
    let right = Box::new(text(Some(name.trim_start_matches("pg_catalog.").into())));
    Some(Expr::BinaryOp { left: left.clone(), op: op.clone(), right })
}

/// `= ANY('{"r", "v"}')` with an array, because the catalog's parser keeps the quotes of such items.
fn with_list_spelled_out(expr: &Expr) -> Option<Expr> {
    let mut expr = matches!(expr, Expr::AnyOp { .. }).then(|| expr.clone())?;
    let Expr::AnyOp { right, .. } = &mut expr else { return None };
    let elem = list_items(&constant_text(right)?)?.into_iter().map(text).collect();
    **right = Expr::Array(ast::Array { elem, named: true });
    Some(expr)
}
