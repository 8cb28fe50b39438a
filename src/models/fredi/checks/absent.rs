//! The check on asking a table of counted rows for a variant or a sector that does not count.
//!
//! The sketch of `damages` also has the rows that only `variant_damages` holds. They are *absent*: they have no amounts,
//! and no aggregate sees them. One that a condition picks by name was asked for, which is a fault if it is still there
//! at the end, or has gone into a row that is.

use std::collections::HashSet;

use datafusion::logical_expr::{BinaryExpr, Expr, Operator};
use itertools::{Itertools, izip};

use super::checker::{Checked, Checker};
use super::expressions::Truth;
use super::labels::{comparison, constant};
use super::sketch::{Role, Sketch};
use bydegree_pack::Variant;
use bydegree_sql::quoted;

#[derive(Debug, Clone, Copy)]
pub struct Absent<'a> {
    pub variant: &'a Variant,
    /// Whether another variant of its sector counts.
    pub has_sector: bool,
    /// Whether some scenarios count it in place of the pack's own, so that asking for it is no fault.
    pub is_assumed: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Standing<'a> {
    pub absent: Option<Absent<'a>>,
    pub asked: Option<Absent<'a>>,
}

impl Standing<'_> {
    pub fn is_real(self) -> bool {
        self.absent.is_none()
    }

    /// That of a row of each side of a join.
    pub fn beside(self, other: Self) -> Self {
        Self { absent: self.absent.or(other.absent), asked: self.asked.or(other.asked) }
    }

    /// That of a group of rows.
    pub fn among(self, other: Self) -> Self {
        Self { absent: other.absent.and(self.absent), asked: self.asked.or(other.asked) }
    }
}

impl Absent<'_> {
    pub fn text(self) -> String {
        let Variant { sector, name, .. } = self.variant;
        let what = if self.has_sector {
            format!("the variant {} of {sector}", quoted(name))
        } else {
            format!("the sector {}", quoted(sector))
        };
        format!(
            "this query asks for {what}, but damages and the tables made from it hold only what counts in the total. \
             Write FROM variant_damages, or by degree variant_damages_by_degree, or count it with --variants {}",
            quoted(&format!("{sector}={name}"))
        )
    }
}

/// The tests in a condition that let rows in, as against those that keep rows out.
fn admissions(condition: &Expr) -> Vec<&Expr> {
    let mut waiting = vec![condition];
    let mut tests = Vec::new();
    while let Some(part) = waiting.pop() {
        match part {
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::And | Operator::Or, right }) => {
                waiting.extend([&**left, right])
            }
            Expr::BinaryExpr(BinaryExpr { op: Operator::NotEq | Operator::IsDistinctFrom, .. }) | Expr::Not(_) => {}
            Expr::InList(list) if list.negated => {}
            Expr::InSubquery(test) if test.negated => {}
            Expr::Like(like) if like.negated => {}
            test => tests.push(test),
        }
    }
    tests
}

impl<'a> Checker<'a> {
    /// For each row, what a condition asks for in vain by keeping it. `truths` say which rows it keeps.
    pub fn asked_for(
        &mut self,
        condition: &Expr,
        truths: &[Truth],
        input: &Sketch<'a>,
    ) -> Checked<Vec<Option<Absent<'a>>>> {
        let kept = |(standing, truth): (&Standing<'a>, &Truth)| standing.absent.filter(|_| *truth != Truth::No);
        let absent = input.standings.iter().zip(truths).map(kept).collect_vec();
        let mut asked = vec![None; input.rows()];
        if self.within.is_some() || absent.iter().all(Option::is_none) {
            return Ok(asked);
        }
        let real = || input.standings.iter().positions(|standing| standing.is_real());
        if real().next().is_some() && real().all(|row| truths[row] == Truth::No) {
            return Ok(absent);
        }
        for test in admissions(condition) {
            let labels = test.column_refs().into_iter().filter_map(|name| match input.column(name)?.role {
                Role::Label(_, label @ ("sector" | "variant" | "sector_primary")) => Some(label),
                _ => None,
            });
            // A test of two labels joins tables of the model's own.
            let Ok(label) = labels.exactly_one() else { continue };
            let named = comparison(test).into_iter().flat_map(|(_, tests)| tests);
            let named = named.filter(|(other, _)| constant(other).is_some()).map(|(_, test)| test).collect_vec();
            if named.is_empty() && label == "variant" {
                self.ask_by_list(&absent, truths, input, &mut asked);
            }
            for test in if label == "sector_primary" { vec![test.clone()] } else { named } {
                let passes = self.truth(&test, input)?;
                let is_in_vain = real().all(|row| passes[row] == Truth::No);
                for (asked, absent, passes) in izip!(&mut asked, &absent, passes) {
                    let is_named = |absent: &Absent| is_in_vain || absent.has_sector && label != "sector";
                    *asked = asked.or(absent.filter(|absent| passes == Truth::Yes && is_named(absent)));
                }
            }
        }
        Ok(asked)
    }

    /// A list of variants may name more than is there, as a table of their descriptions would. It asks in vain only where
    /// it leaves a sector with no real row.
    fn ask_by_list(
        &self,
        absent: &[Option<Absent<'a>>],
        truths: &[Truth],
        input: &Sketch<'a>,
        asked: &mut [Option<Absent<'a>>],
    ) {
        let Some(sectors) = input.columns.iter().find(|column| matches!(column.role, Role::Label(_, "sector"))) else {
            return;
        };
        let sectors = sectors.marks();
        let is_kept = |row: &usize| input.standings[*row].is_real() && truths[*row] != Truth::No;
        let with_rows: HashSet<_> = (0..input.rows()).filter(is_kept).map(|row| sectors[row]).collect();
        for (asked, absent, sector) in izip!(asked, absent, &sectors) {
            *asked = asked.or(absent.filter(|absent| absent.has_sector && !with_rows.contains(sector)));
        }
    }

    /// Reports the first few sectors that were asked for in vain.
    pub fn report_absent(&mut self, asked: impl Iterator<Item = Absent<'a>>) {
        asked
            .filter(|absent| !absent.is_assumed)
            .unique_by(|absent| &absent.variant.sector)
            .take(2)
            .for_each(|absent| self.refuse(absent.text()));
    }
}
