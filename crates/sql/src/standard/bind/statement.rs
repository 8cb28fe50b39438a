//! A statement's plan. Its query is bound here, and whatever is around the query is left to DataFusion.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::common::display::{PlanType, ToStringifiedPlan};
use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{DdlStatement, InvariantLevel, LogicalPlan};
use datafusion::prelude::DataFrame;
use datafusion::sql::parser::{CopyToSource, Statement};
use datafusion::sql::planner::SqlToRel;
use datafusion::sql::sqlparser::ast::{self, Query, SetExpr};
use futures::future::BoxFuture;

use super::{Binder, Catalog};
use crate::standard::{parse, unnest};

/// The name of the table that takes the place of a query within another statement.
const STAND_IN: &str = "the query";

enum Attempt {
    Bound(LogicalPlan),
    /// Binding can go on once this has been run.
    Needs(LogicalPlan),
}

pub fn plan(state: &SessionState, statement: Statement) -> BoxFuture<'_, Result<LogicalPlan>> {
    Box::pin(async move {
        let mut catalog = Catalog::of(state, &statement).await?;
        let mut headings = Vec::new();
        loop {
            match attempt(&mut catalog, statement.clone(), &headings)? {
                Attempt::Bound(plan) => return Ok(plan),
                Attempt::Needs(part) => {
                    headings.push(bydegree_core::arrays::collect(DataFrame::new(state.clone(), part)).await?)
                }
            }
        }
    })
}

fn attempt(catalog: &mut Catalog, mut statement: Statement, headings: &[RecordBatch]) -> Result<Attempt> {
    if let Statement::Explain(explain) = &mut statement {
        let nothing = Statement::Statement(Box::new(ast::Statement::Query(Box::new(parse::query("SELECT 1")?))));
        return match attempt(catalog, std::mem::replace(&mut explain.statement, nothing), headings)? {
            Attempt::Bound(plan) => {
                explained(SqlToRel::new(catalog).statement_to_plan(statement)?, plan).map(Attempt::Bound)
            }
            needs => Ok(needs),
        };
    }
    let is_query = matches!(&statement, Statement::Statement(own) if matches!(**own, ast::Statement::Query(_)));
    let text = if is_query { String::new() } else { statement.to_string() };
    if let Some(place) = query_in(&mut statement)? {
        let query = std::mem::replace(place, parse::query(&format!("SELECT * FROM \"{STAND_IN}\""))?);
        let mut binder = Binder::new(catalog, headings);
        let bound = binder.statement(query);
        if let Some(part) = binder.needed {
            return Ok(Attempt::Needs(part));
        } else if is_query {
            return bound.map(Attempt::Bound);
        }
        catalog.add(STAND_IN, bound?);
    }
    let mut plan = SqlToRel::new(catalog).statement_to_plan(statement)?;
    if let LogicalPlan::Ddl(DdlStatement::CreateView(view)) = &mut plan {
        view.definition = Some(text);
        // DataFusion checks a view before our rules have seen it.
        if view.input.check_invariants(InvariantLevel::Executable).is_err() {
            view.input = Arc::new(unnest::unnest(LogicalPlan::clone(&view.input))?);
        }
    }
    Ok(Attempt::Bound(plan))
}

fn explained(mut explanation: LogicalPlan, plan: LogicalPlan) -> Result<LogicalPlan> {
    match &mut explanation {
        _ if matches!(plan, LogicalPlan::Explain(_) | LogicalPlan::Analyze(_)) => {
            return plan_err!("EXPLAIN cannot explain another EXPLAIN");
        }
        LogicalPlan::Explain(explain) => {
            explain.stringified_plans = vec![plan.to_stringified(PlanType::InitialLogicalPlan)];
            explain.plan = Arc::new(plan);
        }
        LogicalPlan::Analyze(analyze) => analyze.input = Arc::new(plan),
        _ => {}
    }
    Ok(explanation)
}

fn query_in(statement: &mut Statement) -> Result<Option<&mut Query>> {
    match statement {
        Statement::Statement(own) => query_within(own),
        Statement::CopyTo(copy) => {
            Ok(if let CopyToSource::Query(query) = &mut copy.source { Some(query) } else { None })
        }
        _ => Ok(None),
    }
}

fn query_within(statement: &mut ast::Statement) -> Result<Option<&mut Query>> {
    // DataFusion gives a list of values the types of the table that it is for.
    fn unless_values(query: &mut Option<Box<Query>>) -> Option<&mut Query> {
        query.as_deref_mut().filter(|query| !matches!(*query.body, SetExpr::Values(_)))
    }
    Ok(match statement {
        ast::Statement::Query(query) => Some(query),
        ast::Statement::CreateView(view) => Some(&mut view.query),
        ast::Statement::CreateTable(table) => match table.columns.is_empty() {
            true => table.query.as_deref_mut(),
            false => unless_values(&mut table.query),
        },
        ast::Statement::Insert(insert) => unless_values(&mut insert.source),
        ast::Statement::Prepare { statement, .. } | ast::Statement::Explain { statement, .. } => {
            query_within(statement)?
        }
        // DataFusion changes every row once its optimizer has done away with the condition, as it does if that is false.
        ast::Statement::Delete(_) | ast::Statement::Update(_) | ast::Statement::Merge(_) => {
            return not_impl_err!(
                "DELETE, UPDATE and MERGE are not supported. Write CREATE OR REPLACE TABLE ... AS SELECT"
            );
        }
        _ => None,
    })
}
