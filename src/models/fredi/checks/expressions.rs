//! Expressions over a sketch. What depends on labels alone is worked out, by DataFusion. The rest gets marks.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Int64Type};
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Column as Name, DFSchema};
use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{BinaryExpr, Case, Expr, LogicalPlanBuilder, Operator, Subquery, ident};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use itertools::{Itertools, izip};

use super::amount::{Amount, Mark, mark};
use super::arithmetic::{arithmetic, as_factors, each, one_of};
use super::checker::{Checked, Checker};
use super::labels::constant;
use super::lineage::Lineage;
use super::repeats;
use super::sketch::{Column, Role, Sketch, Spread, Values, combine};
use bydegree_core::arrays::{batch_of, counts, flags, in_memory};
use bydegree_core::filters::is_self_contained;
use bydegree_fold::reads_scenarios;
use bydegree_sql::subquery_of;

/// The functions whose result is one of their arguments, or nearly.
const PASSING: [&str; 12] =
    ["abs", "arrow_cast", "ceil", "coalesce", "floor", "greatest", "least", "nanvl", "nullif", "nvl", "round", "trunc"];

/// Whether a row meets a condition. Null counts as no.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Truth {
    Yes,
    No,
    Maybe(Mark),
}

impl Truth {
    /// What it depends on, unless it is false.
    pub fn unknowns(self) -> Option<Mark> {
        match self {
            Self::Yes => Some(0),
            Self::No => None,
            Self::Maybe(unknowns) => Some(unknowns),
        }
    }

    fn not(self) -> Self {
        match self {
            Self::Yes => Self::No,
            Self::No => Self::Yes,
            Self::Maybe(unknowns) => Self::Maybe(!unknowns),
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::No, _) | (_, Self::No) => Self::No,
            (Self::Yes, only) | (only, Self::Yes) => only,
            (Self::Maybe(a), Self::Maybe(b)) => Self::Maybe(mark((a, b))),
        }
    }
}

/// The columns of the query around it that a subquery uses.
fn outer_columns(subquery: &Subquery) -> impl Iterator<Item = &Name> {
    let outer = subquery.outer_ref_columns.iter();
    outer.filter_map(|expr| if let Expr::OuterReferenceColumn(_, name) = expr { Some(name) } else { None })
}

/// The columns that an expression uses, if all are known.
fn known_columns<'e>(names: impl IntoIterator<Item = &'e Name>, input: &Sketch) -> Option<Vec<(&'e Name, ArrayRef)>> {
    names.into_iter().unique().map(|name| Some((name, Arc::clone(input.column(name)?.known()?)))).collect()
}

impl<'a> Checker<'a> {
    /// An expression's value in so many rows of some columns.
    pub fn compute(&self, expr: &Expr, columns: Vec<(&Name, ArrayRef)>, rows: usize) -> Result<ArrayRef> {
        let field = |(name, values): &(&Name, ArrayRef)| {
            (name.relation.clone(), Arc::new(Field::new(&name.name, values.data_type().clone(), true)))
        };
        let schema = Arc::new(DFSchema::new_with_metadata(columns.iter().map(field).collect(), Default::default())?);
        let simplifier = ExprSimplifier::new(SimplifyContext::builder().with_schema(Arc::clone(&schema)).build());
        let expr = simplifier.simplify(simplifier.coerce(expr.clone(), &schema)?)?;
        let values = columns.into_iter().map(|(_, values)| values).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(Arc::clone(schema.inner()), values, &options)?;
        self.state.create_physical_expr(expr, &schema)?.evaluate(&batch)?.into_array(rows)
    }

    /// An expression's values, if it depends on labels alone.
    pub fn known(&mut self, expr: &Expr, input: &Sketch<'a>) -> Checked<Option<ArrayRef>> {
        self.spend(input.rows() + 100)?;
        if let Expr::Literal(value, _) = expr {
            return Ok(Some(value.to_array_of_size(input.rows())?));
        }
        let columns = known_columns(expr.column_refs(), input).filter(|_| is_self_contained(expr));
        Ok(columns.and_then(|columns| self.compute(expr, columns, input.rows()).ok()))
    }

    /// Which rows pass a test of their labels against a subquery that reads no scenarios.
    fn known_by_subquery(&mut self, test: &Expr, input: &Sketch<'a>) -> Checked<Option<ArrayRef>> {
        const ROW: &str = "row of the sketch";
        let mut names = test.column_refs().into_iter().collect_vec();
        let mut is_small = input.rows() > 1;
        test.apply(|part| {
            names.extend(subquery_of(part).into_iter().flat_map(outer_columns));
            is_small &= subquery_of(part).is_none_or(|subquery| !reads_scenarios(&subquery.subquery));
            Ok(TreeNodeRecursion::Continue)
        })?;
        let Some(columns) = known_columns(names, input).filter(|columns| is_small && !columns.is_empty()) else {
            return Ok(None);
        };
        let plan = || -> crate::Result<_> {
            let stored = (0..columns.len()).map(|number| number.to_string()).collect_vec();
            let values = stored.iter().zip(&columns).map(|(name, (_, values))| (name.as_str(), Arc::clone(values)));
            let table = in_memory(batch_of(values.chain([(ROW, counts(0..input.rows()))]))?)?;
            let named = |(stored, (name, _)): (&String, &(&Name, _))| {
                ident(stored).alias_qualified(name.relation.clone(), &name.name)
            };
            let rows = LogicalPlanBuilder::scan("sketch", provider_as_source(table), None)?;
            let rows = rows.project(stored.iter().zip(&columns).map(named).chain([ident(ROW)]))?;
            Ok(rows.filter(test.clone())?.project([ident(ROW)])?.build()?)
        };
        let Ok(plan) = plan() else { return Ok(None) };
        Ok(self.run(&plan)?.map(|passed| {
            let mut passes = vec![false; input.rows()];
            passed.column(0).as_primitive::<Int64Type>().values().iter().for_each(|row| passes[*row as usize] = true);
            flags(passes)
        }))
    }

    pub fn truth(&mut self, condition: &Expr, input: &Sketch<'a>) -> Checked<Vec<Truth>> {
        self.nested(|checker| {
            let is_mixed = known_columns(condition.column_refs(), input).is_none() || !is_self_contained(condition);
            match condition {
                Expr::BinaryExpr(BinaryExpr { left, op: op @ (Operator::And | Operator::Or), right }) if is_mixed => {
                    let both = checker.truth(left, input)?.into_iter().zip(checker.truth(right, input)?);
                    let join = |(a, b): (Truth, Truth)| {
                        if *op == Operator::And { a.and(b) } else { a.not().and(b.not()).not() }
                    };
                    Ok(both.map(join).collect())
                }
                Expr::Not(inner) if is_mixed => Ok(checker.truth(inner, input)?.into_iter().map(Truth::not).collect()),
                _ => checker.test(condition, input),
            }
        })
    }

    fn test(&mut self, test: &Expr, input: &Sketch<'a>) -> Checked<Vec<Truth>> {
        let column = self.evaluate(test, input)?;
        let known = match column.known() {
            None if !is_self_contained(test) => self.known_by_subquery(test, input)?,
            known => known.cloned(),
        };
        Ok(match known {
            Some(values) => {
                let values = cast(&values, &DataType::Boolean)?;
                values
                    .as_boolean()
                    .iter()
                    .map(|value| if value == Some(true) { Truth::Yes } else { Truth::No })
                    .collect()
            }
            None => as_factors(&column, test).into_iter().map(|(_, unknowns)| Truth::Maybe(unknowns)).collect(),
        })
    }

    pub fn evaluate(&mut self, expr: &Expr, input: &Sketch<'a>) -> Checked<Column<'a>> {
        match expr {
            Expr::Column(name) if let Some(column) = input.column(name) => Ok(column.clone()),
            Expr::Alias(alias) => self.nested(|checker| checker.evaluate(&alias.expr, input)),
            _ => {
                let mut column = match self.known(expr, input)? {
                    Some(values) => {
                        let parts = expr.column_refs().into_iter().sorted().filter_map(|name| input.column(name));
                        let lineage = Lineage::of_parts(parts.map(|part| &part.lineage), input.rows());
                        Column { lineage, ..Values::Known(values).into() }
                    }
                    None => self.nested(|checker| checker.work_out(expr, input))?,
                };
                column.role = input.role_of(expr).unwrap_or(column.role);
                Ok(column)
            }
        }
    }

    /// An expression that depends on more than labels.
    fn work_out(&mut self, expr: &Expr, input: &Sketch<'a>) -> Checked<Column<'a>> {
        let mut children = Vec::new();
        expr.apply_children(|child| {
            children.push(child);
            Ok(TreeNodeRecursion::Continue)
        })?;
        let mut parts: Vec<Column> = children.iter().map(|child| self.evaluate(child, input)).try_collect()?;
        let mut role = Role::None;
        let mut count = None;
        if let Some(subquery) = subquery_of(expr) {
            let result = self.result(&subquery.subquery)?;
            let is_count = result.columns.first().is_some_and(|column| column.is_count());
            role = if is_count && matches!(expr, Expr::ScalarSubquery(_)) { Role::Count } else { Role::None };
            count = result
                .columns
                .first()
                .and_then(|column| column.lineage.count)
                .filter(|_| matches!(expr, Expr::ScalarSubquery(_)));
            parts.extend(outer_columns(subquery).filter_map(|name| input.column(name)).cloned());
        }
        let mut spread = parts.iter().map(|part| part.spread).max().unwrap_or_default();
        if matches!(expr, Expr::BinaryExpr(BinaryExpr { op: Operator::Divide, .. }))
            && spread == Spread::Summed
            && parts[1].is_count()
        {
            self.refuse_plain_mean();
            spread = Spread::Same;
        }
        let mut lineage = Lineage { count, ..Lineage::of_parts(parts.iter().map(|part| &part.lineage), input.rows()) };
        let is_bare_sum = self.carry(expr, &children, &parts, &mut lineage);
        if let Expr::BinaryExpr(quotient @ BinaryExpr { op: Operator::Divide, .. }) = expr {
            self.check_quotient(quotient, &parts[0], &parts[1], input);
            repeats::cancel(&mut lineage, &parts[0], &parts[1]);
        }
        let amounts = parts.iter().filter_map(Column::amounts).collect_vec();
        self.spend(amounts.iter().copied().flatten().map(|amount| amount.terms.len()).sum())?;
        let values = match expr {
            _ if amounts.is_empty() => None,
            Expr::Case(case) => self.case(case, &children, &parts, input)?,
            Expr::BinaryExpr(binary) => arithmetic(binary, &parts[0], &parts[1]),
            Expr::Negative(_) => Some(each(input.rows(), |row, sum| sum.add(&amounts[0][row], -1.0, 0))),
            Expr::Cast(_) | Expr::TryCast(_) => Some(amounts[0].to_vec()),
            Expr::ScalarFunction(call) if PASSING.contains(&call.name()) => Some(one_of(&amounts)),
            _ => None,
        };
        let values = values.map_or_else(|| Values::Unknown(marks_of(expr, &parts, input.rows())), Values::Amounts);
        Ok(Column { values, role, spread, lineage, is_bare_sum })
    }

    /// Gives an expression what its parts tally or count, where it passes that on. Says whether it is a bare sum still.
    fn carry(&self, expr: &Expr, children: &[&Expr], parts: &[Column<'a>], lineage: &mut Lineage) -> bool {
        let is_result = |case: &Case, child: &Expr| {
            case.when_then_expr
                .iter()
                .map(|(_, then)| then)
                .chain(&case.else_expr)
                .any(|result| std::ptr::eq(&**result, child))
        };
        let all = || parts.iter().zip(children);
        let (passed, is_same): (Vec<_>, _) = match expr {
            Expr::Cast(_) | Expr::TryCast(_) | Expr::Negative(_) => (all().collect(), true),
            Expr::ScalarFunction(call) if PASSING.contains(&call.name()) => (all().collect(), true),
            Expr::Case(case) => (all().filter(|(_, child)| is_result(case, child)).collect(), true),
            Expr::BinaryExpr(BinaryExpr { op: Operator::Plus | Operator::Minus, .. }) => (all().collect(), true),
            Expr::BinaryExpr(BinaryExpr { op: Operator::Multiply | Operator::Divide, .. }) => {
                (all().collect(), children.iter().any(|child| self.is_unit(child)))
            }
            _ => return false,
        };
        let mut tallied = passed.iter().filter(|(part, _)| part.lineage.tally.is_some());
        lineage.tally = tallied.clone().find_map(|(part, _)| part.lineage.tally);
        lineage.is_plain = is_same && tallied.all(|(part, _)| part.lineage.is_plain);
        if !matches!(expr, Expr::BinaryExpr(_)) {
            lineage.count = passed.iter().find_map(|(part, _)| part.lineage.count);
        }
        is_same && passed.iter().any(|(part, _)| part.is_bare_sum)
    }

    /// Whether a factor only changes the unit or discounts, and so makes no mean of a sum.
    fn is_unit(&self, factor: &Expr) -> bool {
        let scenarios = self.models.packs.map_or(1, |packs| packs.first().ensemble.estimated_scenarios()) as f64;
        match factor {
            Expr::ScalarFunction(call) => call.name() == "discount_factor",
            _ => constant(factor).and_then(|text| text.parse::<f64>().ok()).is_some_and(|size| {
                let size = size.max(size.recip()).round();
                size != scenarios && [1e3, 1e6, 1e9, 1e12].contains(&size)
            }),
        }
    }

    /// None unless some branch gives an amount. `parts` are the values of `children`.
    fn case(
        &mut self,
        case: &Case,
        children: &[&Expr],
        parts: &[Column<'a>],
        input: &Sketch<'a>,
    ) -> Checked<Option<Vec<Arc<Amount<'a>>>>> {
        let amounts_of =
            |result: &Expr| parts[children.iter().position(|child| std::ptr::eq(*child, result))?].amounts();
        let mut branches = Vec::new();
        let mut is_left = vec![Truth::Yes; input.rows()];
        for (when, then) in &case.when_then_expr {
            let test =
                case.expr.as_ref().map_or_else(|| (**when).clone(), |base| (**base).clone().eq((**when).clone()));
            let truths = self.truth(&test, input)?;
            if amounts_of(then).is_some() {
                let asked = self.asked_for(&test, &truths, input)?;
                self.report_absent(asked.into_iter().flatten());
            }
            branches.push((then, izip!(&is_left, &truths).map(|(left, truth)| left.and(*truth)).collect_vec()));
            izip!(&mut is_left, truths).for_each(|(left, truth)| *left = left.and(truth.not()));
        }
        branches.extend(case.else_expr.as_ref().map(|otherwise| (otherwise, is_left)));
        let branches = branches.iter().filter_map(|(result, truths)| Some((amounts_of(result)?, truths))).collect_vec();
        let add_branches = |row: usize, sum: &mut Amount<'a>| {
            for (amounts, truths) in &branches {
                truths[row].unknowns().into_iter().for_each(|unknowns| sum.add(&amounts[row], 1.0, unknowns));
            }
        };
        Ok((!branches.is_empty()).then(|| each(input.rows(), add_branches)))
    }
}

/// The marks of an expression with these parts. A threshold on one amount is taken to choose among no alternatives.
fn marks_of(expr: &Expr, parts: &[Column], rows: usize) -> Vec<Mark> {
    let is_threshold = match expr {
        Expr::BinaryExpr(binary) => binary.op != Operator::Eq,
        other => matches!(other, Expr::Between(_) | Expr::IsNull(_) | Expr::IsNotNull(_)),
    };
    let is_threshold = is_threshold && parts.iter().filter(|part| part.amounts().is_some()).count() == 1;
    let mut marks = vec![0; rows];
    for part in parts.iter().filter(|part| !is_threshold || part.amounts().is_none()) {
        combine(&mut marks, part.marks());
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::Truth::{Maybe, No, Yes};

    #[test]
    fn what_is_known_settles_a_condition_or_drops_out_of_it() {
        assert_eq!([No.and(Maybe(7)), Yes.and(Maybe(7)), Maybe(7).not().not()], [No, Maybe(7), Maybe(7)]);
        assert_ne!(Maybe(7).and(Maybe(8)), Maybe(7).and(Maybe(9)));
    }
}
