//! The check on a count over a count, which SQL rounds down to a whole number: a share comes out as 0.
//!
//! Rows for each scenario, as in `count(*) / count(DISTINCT scenario)`, is a whole number, and is no fault. So a count
//! keeps how its rows were narrowed, and a quotient is at fault if the rows above may be fewer than those below.

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{BinaryExpr, Expr, ExprSchemable};

use super::checker::Checker;
use super::labels::constant;
use super::sketch::{Column, Role, Sketch};

/// How many conditions have chosen some rows.
#[derive(Debug, Clone, Copy, Default)]
pub struct Narrowing {
    /// Those on labels and years, which keep as many rows of every scenario.
    pub by_keys: usize,
    pub by_values: usize,
    /// How many parts of the scenarios' ids are held to one value.
    pub parts: usize,
}

impl Narrowing {
    pub fn and(self, other: Self) -> Self {
        Self {
            by_keys: self.by_keys + other.by_keys,
            by_values: self.by_values + other.by_values,
            parts: self.parts + other.parts,
        }
    }

    /// What one condition does.
    pub fn of(condition: &Expr, input: &Sketch) -> Self {
        let is_key =
            |column: &Column| column.known().is_some() || matches!(column.role, Role::Year(_) | Role::Label(..));
        let is_by_keys = condition.column_refs().into_iter().all(|name| input.column(name).is_some_and(is_key));
        let parts = input.held_by(condition).filter(|column| column.parts().is_some()).count();
        Self { by_keys: is_by_keys.into(), by_values: (!is_by_keys).into(), parts }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Count {
    narrowing: Narrowing,
    /// Whether it counts things, such as scenarios, that each have many rows.
    is_of_keys: bool,
    /// Whether a condition of its own chooses by value.
    is_of_some: bool,
    /// Whether it is a sum of other counts.
    is_total: bool,
}

/// Whether an expression is 1 in some rows, and 0 or null in the others.
fn is_indicator(expr: &Expr, input: &Sketch) -> bool {
    match expr {
        Expr::Alias(alias) => is_indicator(&alias.expr, input),
        Expr::Cast(cast) => {
            cast.expr.get_type(&input.schema).is_ok_and(|from| from == DataType::Boolean)
                || is_indicator(&cast.expr, input)
        }
        Expr::Case(case) => {
            let mut results = case.when_then_expr.iter().map(|(_, then)| then).chain(&case.else_expr);
            results.all(|result| constant(result).is_some_and(|value| value == "0" || value == "1"))
        }
        _ => false,
    }
}

impl Count {
    /// What a call of an aggregate counts, if it counts. `argument` is its first, with that one's values.
    pub fn of(
        function: &str,
        argument: (&Expr, &Column),
        filter: Option<&Expr>,
        is_distinct: bool,
        input: &Sketch,
    ) -> Option<Self> {
        let (expr, values) = argument;
        if let Some(count) = values.lineage.count.filter(|_| function == "sum") {
            return Some(Self { is_total: true, ..count });
        } else if function != "count" && !(function == "sum" && (is_indicator(expr, input) || constant(expr).is_some()))
        {
            return None;
        }
        let chooses =
            expr.any_column_refs() && input.bare(expr).is_none_or(|column| !is_distinct && !column.is_scenario());
        let conditions = filter.into_iter().chain(chooses.then_some(expr));
        let own =
            conditions.map(|condition| Narrowing::of(condition, input)).fold(Narrowing::default(), Narrowing::and);
        let has = |test: fn(&Column) -> bool| input.columns.iter().any(test);
        let is_of_scenarios =
            has(|column| column.is_scenario()) && !has(|column| matches!(column.role, Role::Year(_) | Role::Label(..)));
        Some(Self {
            narrowing: input.narrowing.and(own),
            is_of_keys: is_distinct || is_of_scenarios,
            is_of_some: own.by_values > 0,
            is_total: false,
        })
    }

    fn may_be_less_than(self, other: Self) -> bool {
        let are_alike = self.is_of_keys || !other.is_of_keys;
        self.is_of_some
            || self.narrowing.by_values > other.narrowing.by_values
            || are_alike && (self.narrowing.by_keys > other.narrowing.by_keys || other.is_total && !self.is_total)
            || self.is_of_keys && !other.is_of_keys
    }
}

impl<'a> Checker<'a> {
    pub fn check_quotient(&mut self, quotient: &BinaryExpr, above: &Column, below: &Column, input: &Sketch<'a>) {
        let is_whole = |side: &Expr| side.get_type(&input.schema).is_ok_and(|data_type| data_type.is_integer());
        if let Some((above, below)) = above.lineage.count.zip(below.lineage.count)
            && above.may_be_less_than(below)
            && is_whole(&quotient.left)
            && is_whole(&quotient.right)
        {
            self.refuse(
                "this query divides a count by a count, and SQL rounds that down to a whole number, so a share comes out as 0. \
                 Make one a DOUBLE, as in count(*) FILTER (WHERE ...) / CAST(count(*) AS DOUBLE)"
                    .into(),
            );
        }
    }
}
