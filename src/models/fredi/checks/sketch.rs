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

use super::absent::Standing;
use super::amount::{Amount, Mark, mark};
use super::counts::Narrowing;
use super::lineage::Lineage;
use super::owner::Owner;
use bydegree_io::read::cell_text;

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
    /// A column of a table that is not built in.
    Foreign,
    /// One of a pack's labels, by the name of its column.
    Label(Owner<'a>, &'static str),
    Year(RangeInclusive<i32>),
    /// With whose they are, if the ids are those of the inputs.
    Scenario(Option<Owner<'a>>),
    /// Another column of `scenarios`. If it is a part of the id, `parts` is how many there are.
    OfScenario {
        parts: Option<usize>,
        settles_weight: bool,
    },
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
    pub lineage: Lineage,
    /// Whether it is a sum across scenarios, and no more than that.
    pub is_bare_sum: bool,
}

impl<'a> From<Values<'a>> for Column<'a> {
    fn from(values: Values<'a>) -> Self {
        Self { values, role: Role::None, spread: Spread::Same, lineage: Lineage::default(), is_bare_sum: false }
    }
}

/// A mark of its own for each of so many rows.
pub fn all_different(rows: usize) -> Vec<Mark> {
    (1..=rows as Mark).collect()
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

    /// How many parts the scenarios' ids have, if this is one.
    pub fn parts(&self) -> Option<usize> {
        if let Role::OfScenario { parts, .. } = self.role { parts } else { None }
    }

    /// What stands for its value in one row. Amounts are the same if they have one origin.
    pub fn mark(&self, row: usize) -> Mark {
        match &self.values {
            Values::Known(values) => mark(values.is_valid(row).then(|| cell_text(values, row))),
            Values::Unknown(marks) => marks[row],
            Values::Amounts(_) => self.lineage.origin(row),
        }
    }

    pub fn marks(&self) -> Vec<Mark> {
        match &self.values {
            Values::Known(values) => (0..values.len()).map(|row| self.mark(row)).collect(),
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
        Ok(Self { values, role: self.role.clone(), lineage: self.lineage.take(rows), ..*self })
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
        Self {
            values,
            role,
            spread: parts.iter().map(|(part, _)| part.spread).max().unwrap_or_default(),
            lineage: Lineage::stack(parts.iter().map(|(part, rows)| (&part.lineage, *rows))),
            is_bare_sum: parts.iter().any(|(part, _)| part.is_bare_sum),
        }
    }
}

impl Role<'_> {
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Label(a, x), Self::Label(b, y)) => std::ptr::eq(a.ensemble, b.ensemble) && x == y,
            (Self::Year(a), Self::Year(b)) => a == b,
            (Self::Scenario(_), Self::Scenario(_)) | (Self::Foreign, Self::Foreign) => true,
            (Self::OfScenario { parts: a, .. }, Self::OfScenario { parts: b, .. }) => a == b,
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
    pub standings: Vec<Standing<'a>>,
    pub narrowing: Narrowing,
    /// Whether a row stands for several scenarios.
    pub has_scenarios: bool,
    /// Whether those are sure to have the same weight.
    pub is_evenly_weighted: bool,
}

impl<'a> Sketch<'a> {
    /// So many real rows, kept on no condition, of one scenario.
    pub fn new(schema: &DFSchemaRef, columns: Vec<Column<'a>>, rows: usize) -> Self {
        Self {
            schema: Arc::clone(schema),
            columns,
            conditions: vec![0; rows],
            standings: vec![Standing::default(); rows],
            narrowing: Narrowing::default(),
            has_scenarios: false,
            is_evenly_weighted: false,
        }
    }

    /// One row, of which nothing is known.
    pub fn unknown(schema: &DFSchemaRef) -> Self {
        let column = Column { role: Role::Foreign, ..Values::Unknown(vec![0]).into() };
        Self::new(schema, vec![column; schema.fields().len()], 1)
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

    /// The columns that a condition holds to one value.
    pub fn held_by(&self, condition: &Expr) -> impl Iterator<Item = &Column<'a>> {
        let held = |part: &Expr| match part {
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) if !right.any_column_refs() => {
                self.bare(left)
            }
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) if !left.any_column_refs() => {
                self.bare(right)
            }
            Expr::InList(list) if !list.negated && list.list.len() == 1 => self.bare(&list.expr),
            _ => None,
        };
        split_conjunction(condition).into_iter().filter_map(held).collect_vec().into_iter()
    }

    /// Whether rows that agree in some columns are all of one scenario.
    pub fn is_one_scenario<'c>(&self, held: impl Iterator<Item = &'c Column<'a>>) -> bool
    where
        'a: 'c,
    {
        let held = held.collect_vec();
        let parts = held.iter().filter_map(|column| column.parts()).collect_vec();
        held.iter().any(|column| column.is_scenario())
            || parts.first().is_some_and(|all| parts.len() + self.narrowing.parts >= *all)
    }

    pub fn take(&self, rows: &UInt32Array) -> Result<Self> {
        Ok(Self {
            schema: Arc::clone(&self.schema),
            columns: self.columns.iter().map(|column| column.take(rows)).try_collect()?,
            conditions: pick(&self.conditions, rows),
            standings: pick(&self.standings, rows),
            ..*self
        })
    }

    /// The same rows, of which any may be kept without the others.
    pub fn any_of(mut self) -> Self {
        self.conditions = all_different(self.rows());
        self
    }

    /// One of each set of rows that are the same.
    pub fn distinct(self) -> Result<Self> {
        let mut marks = self.conditions.clone();
        for column in &self.columns {
            combine(&mut marks, (0..self.rows()).map(|row| column.mark(row)));
        }
        let key = |row: &usize| (marks[*row], self.standings[*row].is_real(), self.standings[*row].asked.is_some());
        self.take(&positions((0..self.rows()).unique_by(key)))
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
            standings: parts.iter().flat_map(|part| part.standings.iter().copied()).collect(),
            narrowing: parts[0].narrowing,
            has_scenarios: parts.iter().any(|part| part.has_scenarios),
            is_evenly_weighted: parts.iter().all(|part| part.is_evenly_weighted),
        }
    }
}
