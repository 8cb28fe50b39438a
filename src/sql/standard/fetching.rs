//! `FETCH FIRST 5 ROWS ONLY` as `LIMIT 5`.

use datafusion::sql::sqlparser::ast::{Expr, LimitClause, Query, Value};

/// One with ties or a percentage, or beside a `LIMIT`, is left to be refused.
pub fn as_limit(query: &mut Query) {
    let Some(fetch) = query.fetch.as_ref().filter(|fetch| !fetch.with_ties && !fetch.percent) else { return };
    let count = fetch.quantity.clone().unwrap_or_else(|| Expr::value(Value::Number("1".into(), false)));
    let clause =
        query.limit_clause.get_or_insert(LimitClause::LimitOffset { limit: None, offset: None, limit_by: Vec::new() });
    if let LimitClause::LimitOffset { limit: limit @ None, .. } = clause {
        *limit = Some(count);
        query.fetch = None;
    }
}
