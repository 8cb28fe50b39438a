//! A table with a row for each cell, and none for scenarios or years.

use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, UInt32Array};
use datafusion::arrow::compute::{cast, concat, take};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::DFSchemaRef;
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{BinaryExpr, Expr, Operator};
use itertools::Itertools;

use super::amount::{Amount, Mark, mark};
use crate::io::read::cell_text;
use crate::models::fredi::schema::PackSchema;

#[derive(Debug, Clone)]
pub enum Values<'a> {
    Known(ArrayRef),
    Unknown(Vec<Mark>),
    Amounts(Vec<Arc<Amount<'a>>>),
}

/// What a column is, as far as some check cares.
#[derive(Debug, Clone, Default)]
pub enum Role<'a> {
    #[default]
    None,
    /// One of a pack's labels, by the name of its column.
    Label(&'a PackSchema, &'static str),
    Year(RangeInclusive<i32>),
    Scenario(&'a PackSchema),
    /// How many rows were summed, or their weights. Dividing by it makes a mean of them.
    RowCount,
    /// A count that may be of scenarios, and is not of the rows that were summed.
    Count,
}

/// How a value depends on the scenarios. One made from several is as the last of them in this list.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spread {
    #[default]
    Same,
    ByScenario,
    /// A sum across scenarios, with no weights.
    Summed,
    Weighted,
}

#[derive(Debug, Clone)]
pub struct Column<'a> {
    pub values: Values<'a>,
    pub role: Role<'a>,
    pub spread: Spread,
}

impl<'a> From<Values<'a>> for Column<'a> {
    fn from(values: Values<'a>) -> Self {
        Self { values, role: Role::None, spread: Spread::Same }
    }
}

/// A mark of its own for each of so many rows.
pub fn all_different(rows: usize) -> Vec<Mark> {
    (0..rows as Mark).collect()
}

/// Makes each mark depend on another too.
pub fn combine(marks: &mut [Mark], others: impl IntoIterator<Item = Mark>) {
    marks.iter_mut().zip(others).filter(|(_, other)| *other != 0).for_each(|(own, other)| *own = mark((*own, other)));
}

impl<'a> Column<'a> {
    pub fn known(&self) -> Option<&ArrayRef> {
        if let Values::Known(values) = &self.values { Some(values) } else { None }
    }

    pub fn amounts(&self) -> Option<&[Arc<Amount<'a>>]> {
        if let Values::Amounts(amounts) = &self.values { Some(amounts) } else { None }
    }

    pub fn is_scenario(&self) -> bool {
        matches!(self.role, Role::Scenario(_))
    }

    pub fn is_count(&self) -> bool {
        matches!(self.role, Role::RowCount | Role::Count)
    }

    pub fn marks(&self) -> Vec<Mark> {
        match &self.values {
            Values::Known(values) => {
                (0..values.len()).map(|row| mark(values.is_valid(row).then(|| cell_text(values, row)))).collect()
            }
            Values::Unknown(marks) => marks.clone(),
            Values::Amounts(amounts) => all_different(amounts.len()),
        }
    }

    /// Some of its rows, and nulls.
    pub fn take(&self, rows: &UInt32Array) -> Result<Self> {
        let values = match &self.values {
            Values::Known(values) => Values::Known(take(values, rows, None)?),
            Values::Unknown(marks) => Values::Unknown(pick(marks, rows)),
            Values::Amounts(amounts) => Values::Amounts(pick(amounts, rows)),
        };
        Ok(Self { values, role: self.role.clone(), spread: self.spread })
    }

    /// The rows of several columns, one after another.
    fn stack(parts: &[(&Self, usize)], data_type: &DataType) -> Self {
        let known = parts.iter().map(|(part, _)| cast(part.known()?, data_type).ok()).collect::<Option<Vec<_>>>();
        let values = match known.and_then(|known| concat(&known.iter().map(AsRef::as_ref).collect_vec()).ok()) {
            Some(values) => Values::Known(values),
            None if parts.iter().any(|(part, _)| part.amounts().is_some()) => {
                let amounts = |(part, rows): &(&Self, usize)| {
                    part.amounts().map_or_else(|| vec![Arc::default(); *rows], <[_]>::to_vec)
                };
                Values::Amounts(parts.iter().flat_map(amounts).collect())
            }
            None => {
                let marks = parts.iter().enumerate().map(|(number, (part, _))| (number, part.marks()));
                Values::Unknown(
                    marks.flat_map(|(number, own)| own.into_iter().map(move |own| mark((number, own)))).collect(),
                )
            }
        };
        let first = &parts[0].0.role;
        let role = if parts.iter().all(|(part, _)| part.role.is(first)) { first.clone() } else { Role::None };
        Self { values, role, spread: parts.iter().map(|(part, _)| part.spread).max().unwrap_or_default() }
    }
}

impl Role<'_> {
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Label(a, x), Self::Label(b, y)) => std::ptr::eq(*a, *b) && x == y,
            (Self::Year(a), Self::Year(b)) => a == b,
            (Self::Scenario(_), Self::Scenario(_)) => true,
            _ => false,
        }
    }
}

fn pick<T: Clone + Default>(values: &[T], rows: &UInt32Array) -> Vec<T> {
    rows.iter().map(|row| row.map_or_else(T::default, |row| values[row as usize].clone())).collect()
}

pub fn positions(rows: impl IntoIterator<Item = usize>) -> UInt32Array {
    UInt32Array::from_iter_values(rows.into_iter().map(|row| row as u32))
}

#[derive(Debug, Clone)]
pub struct Sketch<'a> {
    pub schema: DFSchemaRef,
    pub columns: Vec<Column<'a>>,
    /// For each row, the unknown conditions on which it is kept. They are 0 if there are none.
    pub conditions: Vec<Mark>,
    /// Whether a row stands for several scenarios.
    pub has_scenarios: bool,
}

impl<'a> Sketch<'a> {
    /// One row, of which nothing is known.
    pub fn unknown(schema: &DFSchemaRef) -> Self {
        let columns = vec![Values::Unknown(vec![0]).into(); schema.fields().len()];
        Self { schema: Arc::clone(schema), columns, conditions: vec![0], has_scenarios: false }
    }

    pub fn rows(&self) -> usize {
        self.conditions.len()
    }

    pub fn column(&self, name: &datafusion::common::Column) -> Option<&Column<'a>> {
        self.columns.get(self.schema.maybe_index_of_column(name)?)
    }

    /// The column that an expression is, but for its name and type.
    pub fn bare(&self, expr: &Expr) -> Option<&Column<'a>> {
        match expr {
            Expr::Column(name) => self.column(name),
            Expr::Alias(alias) => self.bare(&alias.expr),
            Expr::Cast(cast) => self.bare(&cast.expr),
            _ => None,
        }
    }

    /// The role that an expression keeps from its columns: a cast's, or that of the key of an outer join.
    pub fn role_of(&self, expr: &Expr) -> Option<Role<'a>> {
        match expr {
            Expr::Cast(cast) => self.role_of(&cast.expr),
            Expr::ScalarFunction(call) if call.name() == "nullif" => self.role_of(call.args.first()?),
            Expr::ScalarFunction(call) if call.name() == "coalesce" => {
                let roles: Vec<_> = call.args.iter().map(|arg| self.role_of(arg)).collect::<Option<_>>()?;
                roles.first().filter(|first| roles.iter().all(|role| role.is(first))).cloned()
            }
            _ => Some(self.bare(expr)?.role.clone()),
        }
    }

    /// Whether a condition keeps one scenario at most.
    pub fn picks_a_scenario(&self, condition: &Expr) -> bool {
        let is_scenario = |expr: &Expr| self.bare(expr).is_some_and(Column::is_scenario);
        split_conjunction(condition).into_iter().any(|part| match part {
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) => {
                is_scenario(left) && !right.any_column_refs() || is_scenario(right) && !left.any_column_refs()
            }
            Expr::InList(list) => is_scenario(&list.expr) && !list.negated && list.list.len() == 1,
            _ => false,
        })
    }

    pub fn take(&self, rows: &UInt32Array) -> Result<Self> {
        Ok(Self {
            schema: Arc::clone(&self.schema),
            columns: self.columns.iter().map(|column| column.take(rows)).try_collect()?,
            conditions: pick(&self.conditions, rows),
            has_scenarios: self.has_scenarios,
        })
    }

    /// The same rows, of which any may be kept without the others.
    pub fn any_of(mut self) -> Self {
        self.conditions = all_different(self.rows());
        self
    }

    pub fn union(parts: &[Self], schema: &DFSchemaRef) -> Self {
        let column = |(index, field): (usize, &Arc<datafusion::arrow::datatypes::Field>)| {
            Column::stack(
                &parts.iter().map(|part| (&part.columns[index], part.rows())).collect_vec(),
                field.data_type(),
            )
        };
        Self {
            schema: Arc::clone(schema),
            columns: schema.fields().iter().enumerate().map(column).collect(),
            conditions: parts.iter().flat_map(|part| part.conditions.iter().copied()).collect(),
            has_scenarios: parts.iter().any(|part| part.has_scenarios),
        }
    }
}
