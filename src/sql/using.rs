//! Makes the columns of `JOIN ... USING` work as they do in standard SQL.
//!
//! DataFusion 55 finds such a column ambiguous in `WHERE` and in a second `USING`, and takes it from the left side even
//! of a right or full join. Most joins here are on scenario and year, so each such name is qualified
//! before DataFusion sees it.

use std::ops::ControlFlow;

use datafusion::common::SchemaError;
use datafusion::error::DataFusionError;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, CaseWhen, Expr, Ident, JoinConstraint, JoinOperator, Query, Select, SelectItem, TableAlias,
    TableFactor, TableWithJoins, VisitMut, VisitorMut, helpers::attached_token::AttachedToken,
};

use super::planning::{folded, innermost};

/// Rewrites a statement's joins. `attempt` says which of the earlier relations is taken to have an unplaced key.
pub fn qualify(statement: &mut Statement, attempt: usize) -> Selects {
    let mut selects = Selects { attempt, unplaced: Vec::new() };
    if let Some(statement) = innermost(statement) {
        _ = statement.visit(&mut selects);
    }
    selects
}

struct Key {
    name: Ident,
    meaning: Expr,
    /// Whether DataFusion would get it wrong outside `WHERE` too.
    is_everywhere: bool,
}

fn is_same(a: &Ident, b: &Ident) -> bool {
    folded(a) == folded(b)
}

/// What a relation is called. A subquery with no name is given one.
fn name_of(relation: &mut TableFactor, number: usize) -> Option<Vec<Ident>> {
    match relation {
        TableFactor::Table { alias: Some(alias), .. } | TableFactor::Derived { alias: Some(alias), .. } => {
            Some(vec![alias.name.clone()])
        }
        TableFactor::Table { name, args: None, .. } => name.0.iter().map(|part| part.as_ident().cloned()).collect(),
        TableFactor::Table { alias, .. } | TableFactor::Derived { alias, .. } => {
            let name = Ident::new(format!("joined_{number}"));
            *alias = Some(TableAlias { explicit: true, name: name.clone(), columns: Vec::new(), at: None });
            Some(vec![name])
        }
        _ => None,
    }
}

fn column(relation: &[Ident], name: &Ident) -> Expr {
    Expr::CompoundIdentifier(relation.iter().chain([name]).cloned().collect())
}

fn binary(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op, right: Box::new(right) }
}

fn first_not_null(left: Expr, right: Expr) -> Expr {
    let conditions = vec![CaseWhen { condition: Expr::IsNotNull(Box::new(left.clone())), result: left }];
    Expr::Case {
        case_token: AttachedToken::empty(),
        end_token: AttachedToken::empty(),
        operand: None,
        conditions,
        else_result: Some(Box::new(right)),
    }
}

/// What each `USING` column of a chain of joins stands for. A key that cannot be placed is left to DataFusion.
fn keys_of(from: &mut TableWithJoins, numbers: &mut impl Iterator<Item = usize>, selects: &mut Selects) -> Vec<Key> {
    let mut keys: Vec<Key> = Vec::new();
    for index in 0..from.joins.len() {
        let (before, rest) = from.joins.split_at_mut(index);
        let join = &mut rest[0];
        // Whether rows of the left side, and of the right, are kept without a match.
        let (constraint, kept) = match &mut join.join_operator {
            JoinOperator::Join(constraint) | JoinOperator::Inner(constraint) => (constraint, (false, false)),
            JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) => (constraint, (true, false)),
            JoinOperator::Right(constraint) | JoinOperator::RightOuter(constraint) => (constraint, (false, true)),
            JoinOperator::FullOuter(constraint) => (constraint, (true, true)),
            _ => continue,
        };
        if let JoinConstraint::On(condition) = constraint {
            _ = condition.visit(&mut Names { keys: keys.iter().collect(), depth: 0 });
        }
        let JoinConstraint::Using(names) = constraint else { continue };
        let Some(names) = names.iter().map(|name| name.0.last()?.as_ident().cloned()).collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let Some(right) = name_of(&mut join.relation, numbers.next().unwrap_or(0)) else { continue };
        let first = (index == 0).then(|| name_of(&mut from.relation, numbers.next().unwrap_or(0))).flatten();
        let is_repeat = names.iter().any(|name| keys.iter().any(|key| is_same(&key.name, name)));
        let mut conditions = Vec::new();
        for name in names {
            let earlier = keys.iter().position(|key| is_same(&key.name, &name)).map(|at| keys.remove(at).meaning);
            let (ours, theirs) = (earlier.or_else(|| Some(column(first.as_ref()?, &name))), column(&right, &name));
            conditions.push(ours.clone().map(|ours| binary(ours, BinaryOperator::Eq, theirs.clone())));
            let ours = ours.or_else(|| {
                let earlier =
                    std::iter::once(&mut from.relation).chain(before.iter_mut().map(|join| &mut join.relation));
                let earlier = earlier.filter(|_| kept.0).filter_map(|relation| name_of(relation, numbers.next()?));
                selects.place(&name, &earlier.collect::<Vec<_>>())
            });
            let meaning = match (kept, ours) {
                ((_, false), Some(ours)) => ours,
                ((false, _), _) => theirs,
                ((true, true), Some(ours)) => first_not_null(ours, theirs),
                ((true, _), None) => continue,
            };
            keys.push(Key { name, meaning, is_everywhere: is_repeat || kept.1 });
        }
        let condition = conditions
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .and_then(|all| all.into_iter().reduce(|a, b| binary(a, BinaryOperator::And, b)));
        if let Some(condition) = condition.filter(|_| is_repeat) {
            *constraint = JoinConstraint::On(condition);
        }
    }
    keys
}

pub struct Selects {
    /// Which of the earlier relations is taken to have an unplaced key.
    attempt: usize,
    /// Those keys for which a later relation is left to try.
    unplaced: Vec<Ident>,
}

impl Selects {
    fn place(&mut self, name: &Ident, relations: &[Vec<Ident>]) -> Option<Expr> {
        self.unplaced.extend((self.attempt + 1 < relations.len()).then(|| name.clone()));
        Some(column(relations.get(self.attempt).or(relations.last())?, name))
    }

    pub fn has_another_try(&self, error: &DataFusionError) -> bool {
        let DataFusionError::SchemaError(error, _) = error.find_root() else { return false };
        matches!(&**error, SchemaError::FieldNotFound { field, .. } if self.unplaced.iter().any(|name| name.value.eq_ignore_ascii_case(&field.name)))
    }
}

impl VisitorMut for Selects {
    type Break = ();

    fn post_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
        let mut numbers = 1..;
        let keys: Vec<Key> = select.from.iter_mut().flat_map(|from| keys_of(from, &mut numbers, self)).collect();
        select.selection.visit(&mut Names { keys: keys.iter().collect(), depth: 0 })?;
        let mut names = Names { keys: keys.iter().filter(|key| key.is_everywhere).collect(), depth: 0 };
        for item in &mut select.projection {
            if let SelectItem::UnnamedExpr(Expr::Identifier(name)) = item
                && names.keys.iter().any(|key| is_same(&key.name, name))
            {
                *item = SelectItem::ExprWithAlias { expr: Expr::Identifier(name.clone()), alias: name.clone() };
            }
        }
        select.projection.visit(&mut names)?;
        select.group_by.visit(&mut names)?;
        select.having.visit(&mut names)?;
        select.named_window.visit(&mut names)?;
        select.qualify.visit(&mut names)
    }
}

/// Replaces the keys' names, except within subqueries, which have names of their own.
struct Names<'a> {
    keys: Vec<&'a Key>,
    depth: usize,
}

impl VisitorMut for Names<'_> {
    type Break = ();

    fn pre_visit_query(&mut self, _: &mut Query) -> ControlFlow<()> {
        self.depth += 1;
        ControlFlow::Continue(())
    }

    fn post_visit_query(&mut self, _: &mut Query) -> ControlFlow<()> {
        self.depth -= 1;
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        if let (Expr::Identifier(name), 0) = (&expr, self.depth)
            && let Some(key) = self.keys.iter().find(|key| is_same(&key.name, name))
        {
            *expr = key.meaning.clone();
        }
        ControlFlow::Continue(())
    }
}
