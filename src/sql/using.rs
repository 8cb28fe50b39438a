//! Makes the columns of `JOIN ... USING` work as they do in standard SQL.
//!
//! DataFusion 55 finds such a column ambiguous in `WHERE` and in a second `USING`, and takes it from the left side even
//! of a right or full join. Most joins here are on scenario and year, so each such name is qualified
//! before DataFusion sees it.

use std::ops::ControlFlow;

use datafusion::common::SchemaError;
use datafusion::error::DataFusionError;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::helpers::attached_token::AttachedToken;
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, CaseWhen, ExcludeSelectItem, Expr, Ident, Join, JoinConstraint, JoinOperator, Query,
    ReplaceSelectElement, ReplaceSelectItem, Select, SelectItem, SelectItemQualifiedWildcardKind, TableAlias,
    TableFactor, TableWithJoins, VisitorMut, WildcardAdditionalOptions,
};

use super::syntax::{folded, innermost};
use crate::sql::walk::WalkMut;

/// Rewrites a statement's joins, with what earlier attempts to plan it have shown.
pub fn qualify(statement: &mut Statement, guesses: &mut Guesses) {
    guesses.open.clear();
    if let Some(statement) = innermost(statement) {
        _ = statement.walk_mut(guesses);
    }
}

struct Key {
    name: Ident,
    meaning: Expr,
    /// Whether DataFusion would get it wrong outside `WHERE` too.
    is_everywhere: bool,
    /// Whether its join repeats a key of an earlier one, and so is rewritten with `ON`.
    is_repeat: bool,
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

/// A join's condition, and whether rows of its left side, and of its right, are kept without a match.
fn parts_of(operator: &mut JoinOperator) -> Option<(&mut JoinConstraint, (bool, bool))> {
    Some(match operator {
        JoinOperator::Join(constraint) | JoinOperator::Inner(constraint) => (constraint, (false, false)),
        JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) => (constraint, (true, false)),
        JoinOperator::Right(constraint) | JoinOperator::RightOuter(constraint) => (constraint, (false, true)),
        JoinOperator::FullOuter(constraint) => (constraint, (true, true)),
        _ => return None,
    })
}

/// What each `USING` column of a chain of joins stands for. A key that cannot be placed is left to DataFusion.
fn keys_of(from: &mut TableWithJoins, numbers: &mut impl Iterator<Item = usize>, guesses: &mut Guesses) -> Vec<Key> {
    let mut keys: Vec<Key> = Vec::new();
    for index in 0..from.joins.len() {
        let (before, rest) = from.joins.split_at_mut(index);
        let join = &mut rest[0];
        let Some((constraint, kept)) = parts_of(&mut join.join_operator) else { continue };
        if let JoinConstraint::On(condition) = constraint {
            _ = condition.walk_mut(&mut Names { keys: keys.iter().collect(), depth: 0 });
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
            let ours = earlier.or_else(|| Some(column(first.as_ref()?, &name)));
            let theirs = column(&right, &name);
            let ours = ours.or_else(|| {
                let earlier =
                    std::iter::once(&mut from.relation).chain(before.iter_mut().map(|join| &mut join.relation));
                let earlier =
                    earlier.filter(|_| kept.0 || is_repeat).filter_map(|relation| name_of(relation, numbers.next()?));
                Some(column(guesses.place(&name, &earlier.collect::<Vec<_>>())?, &name))
            });
            conditions.push(ours.clone().map(|ours| binary(ours, BinaryOperator::Eq, theirs.clone())));
            let meaning = match (kept, ours) {
                ((_, false), Some(ours)) => ours,
                ((false, _), _) => theirs,
                ((true, true), Some(ours)) => first_not_null(ours, theirs),
                ((true, _), None) => continue,
            };
            keys.push(Key { name, meaning, is_everywhere: is_repeat || kept.1, is_repeat });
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

/// The text does not say which relation has a column. So a guess is planned, and is ruled out if the column is not found.
#[derive(Default)]
pub struct Guesses {
    /// Relations and columns: those guessed for which there is another choice, and those known not to go together.
    open: Vec<(String, String)>,
    ruled_out: Vec<(String, String)>,
    /// For each query that is being visited, the keys that its `ORDER BY` cannot find among its results.
    unselected: Vec<Vec<Key>>,
}

impl Guesses {
    /// The first of some relations that may have a column. If none is left, the last gives the error.
    fn place<'a>(&mut self, name: &Ident, relations: &'a [Vec<Ident>]) -> Option<&'a [Ident]> {
        let pair = |relation: &[Ident]| (relation.last().map(folded).unwrap_or_default(), folded(name));
        let (last, others) = relations.split_last()?;
        let guess = others.iter().find(|relation| !self.ruled_out.contains(&pair(relation)));
        self.open.extend(guess.map(|relation| pair(relation)));
        Some(guess.unwrap_or(last))
    }

    /// Whether an error rules out a guess, so that planning is worth another try.
    pub fn learn_from(&mut self, error: &DataFusionError) -> bool {
        let DataFusionError::SchemaError(error, _) = error.find_root() else { return false };
        let SchemaError::FieldNotFound { field, .. } = &**error else { return false };
        let pair = (field.relation.as_ref().map_or("", |relation| relation.table()).to_owned(), field.name.clone());
        let is_guess = self.open.contains(&pair);
        self.ruled_out.extend(is_guess.then_some(pair));
        is_guess
    }
}

/// The relations that a `SELECT` joins, each with the keys that it repeats. `None` if one has no name or gives no columns.
fn relations_of(
    from: &mut [TableWithJoins],
    numbers: &mut impl Iterator<Item = usize>,
) -> Option<Vec<(Vec<Ident>, Vec<Ident>)>> {
    let mut relations = Vec::new();
    for chain in from {
        relations.push((name_of(&mut chain.relation, numbers.next()?)?, Vec::new()));
        for join in &mut chain.joins {
            let repeated = match &mut join.join_operator {
                JoinOperator::CrossJoin(_) => Vec::new(),
                operator => match parts_of(operator)?.0 {
                    JoinConstraint::Using(names) => {
                        names.iter().filter_map(|name| name.0.last()?.as_ident().cloned()).collect()
                    }
                    JoinConstraint::Natural => return None,
                    _ => Vec::new(),
                },
            };
            relations.push((name_of(&mut join.relation, numbers.next()?)?, repeated));
        }
    }
    Some(relations)
}

/// Has `*` take an outer join's key from whichever side has it.
fn replace_keys(options: &mut WildcardAdditionalOptions, keys: &[&Key]) {
    for key in keys {
        let items = &mut options.opt_replace.get_or_insert(ReplaceSelectItem { items: Vec::new() }).items;
        if !items.iter().any(|item| is_same(&item.column_name, &key.name)) {
            let column_name = Ident::with_quote('"', folded(&key.name));
            items.push(Box::new(ReplaceSelectElement { expr: key.meaning.clone(), column_name, as_keyword: true }));
        }
    }
}

/// `*` as each relation's columns, less the keys that an earlier one has. DataFusion does this only for a `USING` that
/// was left to it.
fn spell_out(
    options: &WildcardAdditionalOptions,
    relations: &[(Vec<Ident>, Vec<Ident>)],
    guesses: &mut Guesses,
) -> Vec<SelectItem> {
    let excluded = match &options.opt_exclude {
        Some(ExcludeSelectItem::Single(name)) => std::slice::from_ref(name),
        Some(ExcludeSelectItem::Multiple(names)) => names,
        None => &[],
    };
    let excepted =
        options.opt_except.iter().flat_map(|except| except.additional_elements.iter().chain([&except.first_element]));
    let names: Vec<_> = relations.iter().map(|(name, _)| name.clone()).collect();
    let unwanted = excluded.iter().filter_map(|name| name.0.last()?.as_ident()).chain(excepted);
    let unwanted: Vec<_> = unwanted.map(|column| (guesses.place(column, &names), column)).collect();
    let item = |(relation, repeated): &(Vec<Ident>, Vec<Ident>)| {
        let own = unwanted.iter().filter(|(owner, _)| *owner == Some(relation)).map(|(_, column)| *column);
        let left_out: Vec<_> =
            repeated.iter().chain(own).map(|column| Ident::with_quote('"', folded(column)).into()).collect();
        let opt_exclude = (!left_out.is_empty()).then_some(ExcludeSelectItem::Multiple(left_out));
        let options = WildcardAdditionalOptions { opt_exclude, opt_except: None, ..options.clone() };
        SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(relation.clone().into()), options)
    };
    relations.iter().map(item).collect()
}

impl VisitorMut for Guesses {
    type Break = ();

    fn pre_visit_query(&mut self, _: &mut Query) -> ControlFlow<()> {
        self.unselected.push(Vec::new());
        ControlFlow::Continue(())
    }

    fn post_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        let keys = self.unselected.pop().filter(|_| query.body.as_select().is_some()).unwrap_or_default();
        query.order_by.walk_mut(&mut Names { keys: keys.iter().collect(), depth: 0 })
    }

    fn post_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
        let mut numbers = 1..;
        let is_using =
            |join: &mut Join| matches!(parts_of(&mut join.join_operator), Some((JoinConstraint::Using(_), _)));
        let joins_using =
            select.from.iter_mut().flat_map(|from| &mut from.joins).map(is_using).filter(|is| *is).count();
        let relations = (joins_using > 1).then(|| relations_of(&mut select.from, &mut numbers)).flatten();
        let keys: Vec<Key> = select.from.iter_mut().flat_map(|from| keys_of(from, &mut numbers, self)).collect();
        select.selection.walk_mut(&mut Names { keys: keys.iter().collect(), depth: 0 })?;
        let mut names = Names { keys: keys.iter().filter(|key| key.is_everywhere).collect(), depth: 0 };
        for item in &mut select.projection {
            if let SelectItem::UnnamedExpr(Expr::Identifier(name)) = item
                && names.keys.iter().any(|key| is_same(&key.name, name))
            {
                *item = SelectItem::ExprWithAlias { expr: Expr::Identifier(name.clone()), alias: name.clone() };
            }
        }
        select.projection.walk_mut(&mut names)?;
        let mut joined = InJoinedText(Names { keys: keys.iter().collect(), depth: 0 });
        select.projection.walk_mut(&mut joined)?;
        select.group_by.walk_mut(&mut joined)?;
        select.having.walk_mut(&mut joined)?;
        for mut item in std::mem::take(&mut select.projection) {
            if let SelectItem::Wildcard(options) = &mut item {
                replace_keys(options, &names.keys);
                if let Some(relations) = relations.as_ref().filter(|_| keys.iter().any(|key| key.is_repeat)) {
                    select.projection.extend(spell_out(options, relations, self));
                    continue;
                }
            }
            select.projection.push(item);
        }
        select.group_by.walk_mut(&mut names)?;
        select.having.walk_mut(&mut names)?;
        select.named_window.walk_mut(&mut names)?;
        select.qualify.walk_mut(&mut names)?;
        if let Some(unselected) = self.unselected.last_mut() {
            *unselected = keys;
            unselected
                .retain(|key| key.is_everywhere && !select.projection.iter().any(|item| may_give(item, &key.name)));
        }
        ControlFlow::Continue(())
    }
}

/// Whether an item of a select list may give a column of this name.
fn may_give(item: &SelectItem, name: &Ident) -> bool {
    match item {
        SelectItem::ExprWithAlias { alias, .. } => is_same(alias, name),
        SelectItem::UnnamedExpr(Expr::CompoundIdentifier(parts)) => {
            parts.last().is_some_and(|last| is_same(last, name))
        }
        SelectItem::UnnamedExpr(_) => false,
        _ => true,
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

/// Replaces the keys' names only in the operands of `||`, whose types DataFusion looks up before it has placed them.
struct InJoinedText<'a>(Names<'a>);

impl VisitorMut for InJoinedText<'_> {
    type Break = ();

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        self.0.pre_visit_query(query)
    }

    fn post_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        self.0.post_visit_query(query)
    }

    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        match expr {
            Expr::BinaryOp { op: BinaryOperator::StringConcat, left, right } => {
                [left, right].into_iter().try_for_each(|side| side.walk_mut(&mut self.0))
            }
            _ => ControlFlow::Continue(()),
        }
    }
}
