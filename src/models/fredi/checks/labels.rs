//! The checks on labels, scenarios and states that a query asks for and no row has.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::utils::{conjunction, split_conjunction};
use datafusion::logical_expr::{BinaryExpr, Expr, Like, Operator, lit};
use itertools::Itertools;

use super::advice::{LABELS, advice, choices, no_states, no_such_label, same_as, values_of};
use super::checker::{Checked, Checker};
use super::expressions::Truth;
use super::owner::Owner;
use super::sketch::{Column, Role, Sketch};
use bydegree_core::arrays::{optional_texts, years};
use bydegree_io::read::cell_text;
use bydegree_pack::Pack;
use bydegree_sql::quoted;

/// The pack of a column of states, if it has none.
fn lacking_states<'a>(column: &Column<'a>) -> Option<&'a Pack> {
    let Role::Label(of, "state" | "postal") = column.role else { return None };
    Some(of.pack()).filter(|pack| pack.contents.places.iter().all(|place| place.state.is_none()))
}

pub fn constant(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Literal(value, _) if !value.is_null() => Some(value.to_string()),
        Expr::Cast(cast) => constant(&cast.expr),
        _ => None,
    }
}

/// An expression that is compared with some others. Each comes with the test that it matches.
pub type Comparison<'e> = (&'e Expr, Vec<(&'e Expr, Expr)>);

pub fn comparison(expr: &Expr) -> Option<Comparison<'_>> {
    fn equal<'e>(subject: &'e Expr, others: impl Iterator<Item = &'e Expr>) -> Option<Comparison<'e>> {
        Some((subject, others.map(|other| (other, subject.clone().eq(other.clone()))).collect()))
    }
    match expr {
        Expr::BinaryExpr(BinaryExpr { left, op, right }) => match op {
            Operator::Eq | Operator::NotEq | Operator::IsDistinctFrom | Operator::IsNotDistinctFrom => {
                let (subject, other) = if constant(left).is_some() { (right, left) } else { (left, right) };
                equal(subject, [&**other].into_iter())
            }
            Operator::RegexMatch | Operator::RegexIMatch => Some((left, vec![(right, expr.clone())])),
            _ => None,
        },
        // This is what `= ANY([...])` becomes.
        Expr::ScalarFunction(call)
            if let ("array_has", [Expr::ScalarFunction(list), subject]) = (call.name(), &call.args[..]) =>
        {
            equal(subject, list.args.iter().filter(|_| list.name() == "make_array"))
        }
        Expr::InList(list) => equal(&list.expr, list.list.iter()),
        Expr::Case(case) => equal(case.expr.as_ref()?, case.when_then_expr.iter().map(|(when, _)| &**when)),
        Expr::Like(like) => {
            Some((&like.expr, vec![(&like.pattern, Expr::Like(Like { negated: false, ..like.clone() }))]))
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// Looks at every comparison within an expression.
    pub fn check_labels(&mut self, expr: &Expr, input: &Sketch<'a>) {
        if self.within.is_some() {
            return;
        }
        let check = |part: &Expr| {
            let operands = match part {
                Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq | Operator::NotEq, right }) => vec![left, right],
                Expr::InSubquery(test) => vec![&test.expr],
                _ => Vec::new(),
            };
            if let Some(pack) = operands.into_iter().find_map(|operand| lacking_states(input.bare(operand)?)) {
                self.refuse(no_states(pack));
            } else if let Some(comparison) = comparison(part) {
                self.check_comparison(comparison, input);
            }
            Ok(TreeNodeRecursion::Continue)
        };
        expr.apply(check).ok();
    }

    fn check_comparison(&mut self, (subject, tests): Comparison, input: &Sketch<'a>) -> Option<()> {
        let name = subject.column_refs().into_iter().exactly_one().ok()?;
        let column = input.column(name)?;
        let tests = tests.into_iter().filter_map(|(other, test)| Some((constant(other)?, test))).collect_vec();
        let is_bare = input.bare(subject).is_some();
        let is_equality =
            |test: &Expr| is_bare && matches!(test, Expr::BinaryExpr(binary) if binary.op == Operator::Eq);
        let matches_none = |checker: &Self, test: &Expr, all: &ArrayRef| {
            let passes = checker.compute(test, vec![(name, Arc::clone(all))], all.len());
            passes.is_ok_and(|passes| passes.as_boolean_opt().is_some_and(|passes| passes.true_count() == 0))
        };
        match &column.role {
            Role::Label(of, label) if LABELS.contains(label) => {
                let values = values_of(of.pack(), label);
                let all = optional_texts(values.iter().map(Some).chain([None]));
                // A list may name one thing as each of several releases does.
                let is_listed = |value: &str| tests.iter().any(|(other, _)| other == value);
                for (asked, test) in &tests {
                    let is_lost =
                        if is_equality(test) { !values.contains(asked) } else { matches_none(self, test, &all) };
                    if is_lost && !same_as(asked, &values).is_some_and(|same| same != asked && is_listed(same)) {
                        self.refuse(lacking_states(column).map_or_else(|| no_such_label(*of, label, asked), no_states));
                    }
                }
            }
            Role::Year(run) => {
                let all = years(run.clone());
                let is_outside = |asked: &str| asked.parse().is_ok_and(|year: f64| !run.contains(&(year as i32)));
                let is_lost = |(asked, test): &&(String, Expr)| {
                    is_outside(asked) && (is_equality(test) || asked.len() == 4 && matches_none(self, test, &all))
                };
                let lost = tests.iter().filter(is_lost).map(|(asked, _)| asked).join(", ");
                self.doubt_years(Some(lost).filter(|lost| !lost.is_empty())?, run);
            }
            Role::Scenario(Some(of)) => {
                tests.iter().filter(|(_, test)| is_equality(test)).for_each(|(asked, _)| self.check_id(asked, *of));
            }
            _ => {}
        }
        None
    }

    fn check_id(&mut self, asked: &str, of: Owner) {
        // Where no input has ids, the one scenario is 1.
        let is_the_only = asked == "1" && of.ensemble.estimated_scenarios() == 1;
        if !is_the_only && of.ensemble.literal(asked).is_none() {
            let ids = of.ensemble.known_ids().into_iter().filter(|_| !of.ensemble.id_type().is_integer()).collect_vec();
            let listing = || format!("To list them: SELECT scenario FROM {}", of.table("scenarios"));
            let advice = advice("scenario", asked, &ids).unwrap_or_else(listing);
            self.refuse(format!("no scenario matches {}. {advice}", quoted(asked)));
        }
    }

    /// Looks at a list that labels are joined to. It may well name things that the pack lacks, so only one that the pack
    /// has under another name is a fault.
    pub fn check_listed(&mut self, labels: &Column<'a>, list: &Column<'a>) {
        let (Role::Label(of, label), Role::Foreign | Role::None, Some(list)) = (&labels.role, &list.role, list.known())
        else {
            return;
        };
        let values = if LABELS.contains(label) { values_of(of.pack(), label) } else { Vec::new() };
        let listed = (0..list.len()).map(|row| cell_text(list, row).into_owned()).unique().collect_vec();
        for asked in listed.iter().filter(|asked| !values.contains(asked)) {
            if same_as(asked, &values).is_some_and(|same| !listed.iter().any(|other| other == same)) {
                self.refuse(no_such_label(*of, label, asked));
            }
        }
    }

    pub fn check_grouping(&mut self, keys: &[&Expr], input: &Sketch<'a>) {
        let mut columns = keys.iter().filter_map(|key| input.bare(key));
        let has_region = columns.clone().any(|column| matches!(column.role, Role::Label(_, "region" | "place")));
        if let Some(pack) = columns.find_map(lacking_states).filter(|_| !has_region) {
            self.refuse(no_states(pack));
        }
    }

    /// Finds the label for whose sake a condition keeps no row, although the pack has it.
    pub fn explain_no_rows(&mut self, condition: &Expr, input: &Sketch<'a>) -> Checked<()> {
        let parts = split_conjunction(condition);
        for (position, part) in parts.iter().enumerate().rev() {
            let Some((subject, tests)) = comparison(part) else { continue };
            let asked = tests.iter().filter_map(|(other, _)| constant(other)).collect_vec();
            let Some(column) = input.bare(subject).filter(|_| !asked.is_empty()) else { continue };
            let (Role::Label(_, label), Some(values)) = (&column.role, column.known()) else { continue };
            let others = parts.iter().enumerate().filter(|(other, _)| *other != position);
            let rest = conjunction(others.map(|(_, part)| (*part).clone())).unwrap_or(lit(true));
            let rows = self.truth(&rest, input)?.into_iter().positions(|truth| truth != Truth::No);
            let rows = rows.filter(|row| input.standings[*row].is_real());
            let left = rows.map(|row| cell_text(values, row).into_owned()).unique().collect_vec();
            if !left.is_empty() && !asked.iter().any(|asked| left.contains(asked)) {
                let same = same_as(&asked[0], &left).map(|same| format!("They have {label} = {}", quoted(same)));
                let listing =
                    format!("To list those that they have, SELECT DISTINCT {label} with the other conditions");
                let advice = same.or_else(|| choices(label, &left)).unwrap_or(listing);
                let is_absent = |row: usize| !input.standings[row].is_real() && cell_text(values, row) == asked[0];
                let is_absent = ["sector", "variant"].contains(label) && (0..input.rows()).any(is_absent);
                let others = if is_absent { ". What does not count in the total is in variant_damages" } else { "" };
                let asked = quoted(&asked[0]);
                self.refuse(format!(
                    "no row that the rest of the query keeps has the {label} {asked}. {advice}{others}"
                ));
                break;
            }
        }
        Ok(())
    }
}
