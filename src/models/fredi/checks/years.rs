//! The check on years that a query asks for and the run does not reach.

use std::ops::RangeInclusive;

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::{BinaryExpr, Expr, Operator};

use super::checker::Checker;
use super::labels::constant;
use super::sketch::{Role, Sketch};
use bydegree_pack::LAST_YEAR;

/// A bound from here on stands for no bound.
const FOR_EVER: f64 = 3000.0;

/// What a test bounds, and the first and last whole numbers that it lets through.
fn bounds(test: &Expr) -> Option<(&Expr, Option<f64>, Option<f64>)> {
    let number = |expr: &Expr| constant(expr)?.parse::<f64>().ok();
    match test {
        Expr::Between(between) if !between.negated => {
            Some((&between.expr, number(&between.low), number(&between.high)))
        }
        Expr::BinaryExpr(BinaryExpr { left, op, right }) => {
            let (subject, op, bound) =
                if let Some(bound) = number(right) { (left, *op, bound) } else { (right, op.swap()?, number(left)?) };
            match op {
                Operator::Gt => Some((subject, Some(bound.floor() + 1.0), None)),
                Operator::GtEq => Some((subject, Some(bound.ceil()), None)),
                Operator::Lt => Some((subject, None, Some(bound.ceil() - 1.0))),
                Operator::LtEq => Some((subject, None, Some(bound.floor()))),
                _ => None,
            }
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// Looks at the ranges of years in a condition that chooses rows. One that starts before the run is no fault.
    pub fn check_years(&mut self, condition: &Expr, input: &Sketch<'a>) {
        let check = |part: &Expr| {
            if let Some((subject, first, last)) = bounds(part)
                && let Some(Role::Year(run)) = input.bare(subject).map(|column| &column.role)
            {
                let [start, end] = [run.start(), run.end()].map(|year| f64::from(*year));
                match (first, last) {
                    (_, Some(last)) if last < start || last > end && last < FOR_EVER => {
                        self.doubt_years(format!("years up to {last}"), run);
                    }
                    (Some(first), _) if first > end => self.doubt_years(format!("years from {first}"), run),
                    _ => {}
                }
            }
            Ok(if matches!(part, Expr::Not(_)) { TreeNodeRecursion::Jump } else { TreeNodeRecursion::Continue })
        };
        condition.apply(check).ok();
    }

    pub fn doubt_years(&mut self, asked: String, run: &RangeInclusive<i32>) {
        let (first, last) = (run.start(), run.end());
        self.refuse(format!(
            "this query asks for {asked}, but the run has only {first} to {last}. \
             Keep to WHERE year BETWEEN {first} AND {last}, or pass a later --max-year, up to {LAST_YEAR}"
        ));
    }
}

#[cfg(test)]
mod tests {
    use datafusion::logical_expr::{ident, lit};

    use super::bounds;

    #[test]
    fn a_bound_is_read_from_either_side_as_whole_years() {
        let year = || ident("year");
        let tests = [year().lt(lit(2100.0)), lit(2090).lt(year()), year().between(lit(2020), lit("2050"))];
        let ends = tests.map(|test| bounds(&test).map(|(_, first, last)| (first, last)).unwrap());
        assert_eq!(ends, [(None, Some(2099.0)), (Some(2091.0), None), (Some(2020.0), Some(2050.0))]);
    }
}
