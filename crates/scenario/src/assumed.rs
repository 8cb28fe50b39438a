//! What each scenario assumes, as more columns of the table `scenarios`. A model says what they mean.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use super::ensemble::Ensemble;
use super::scan::scenarios::ScenarioTable;
use bydegree_core::arrays::batch_of;
use bydegree_core::error::{Result, require};
use bydegree_io::Id;
use bydegree_io::read::cell_text;

/// Every scenario's row is held in memory.
pub const MOST_SCENARIOS: usize = 2_000_000;

#[derive(Debug)]
pub struct Assumed {
    /// The whole of `scenarios`.
    pub table: RecordBatch,
    /// The parts of the id, or for a sample what it was drawn from.
    pub parts: Vec<String>,
    /// The assumptions that are not the same in every scenario.
    pub varying: Vec<String>,
    /// For each scenario, what its draws depend on. Alternatives share it.
    pub keys: Vec<String>,
    /// Whether scenarios that share a key assume the same.
    pub(crate) follows_keys: bool,
    pub(crate) climates: Vec<Id>,
    rows: HashMap<Id, usize>,
    /// The model's own columns, which are also in the table.
    columns: Vec<(String, ArrayRef)>,
}

/// One scenario's assumptions.
#[derive(Debug, Clone, Copy)]
pub struct Own<'a> {
    all: &'a Assumed,
    row: usize,
}

impl<'a> Own<'a> {
    pub fn id(self) -> String {
        cell_text(self.all.table.column(0), self.row).into_owned()
    }

    pub fn number(self, name: &str) -> Option<f64> {
        Some(self.all.column(name)?.as_primitive_opt::<Float64Type>()?.value(self.row))
    }

    pub fn label(self, name: &str) -> Option<&'a str> {
        Some(self.all.column(name)?.as_string_view_opt()?.value(self.row))
    }
}

impl Assumed {
    /// An ensemble's scenarios, with nothing assumed yet.
    pub async fn of(ensemble: &Ensemble) -> Result<Self> {
        let count = ensemble.estimated_scenarios();
        require(
            count <= MOST_SCENARIOS,
            format!(
                "about {count} scenarios are too many to have their own assumptions. The limit is {MOST_SCENARIOS}: use --sample"
            ),
        )?;
        let scenarios = ScenarioTable::new(&Arc::new(ensemble.clone()));
        let climates = ensemble.paired_ids().await?;
        let (ids, table) = scenarios.rows_of(&climates)?;
        let pathways = ensemble.simulation().and(table.column_by_name("pathway"));
        let key = |(row, id): (usize, &Id)| match (&ensemble.sample, pathways) {
            (Some(sample), _) => (row / sample.alternatives + 1).to_string(),
            (_, Some(pathways)) => id.to_string().split_off(pathways.as_string_view().value(row).len()),
            _ => id.to_string(),
        };
        Ok(Self {
            keys: ids.iter().enumerate().map(key).collect(),
            parts: scenarios.dimensions().into_iter().map_into().collect(),
            varying: Vec::new(),
            follows_keys: true,
            rows: ids.into_iter().zip(0..).collect(),
            columns: Vec::new(),
            table,
            climates,
        })
    }

    /// Adds a column that the model does not read.
    pub fn keep(&mut self, name: &str, column: ArrayRef) -> Result<()> {
        let names = self.table.schema_ref().fields().iter().map(|field| field.name().as_str());
        self.table = batch_of(names.zip(self.table.columns().to_vec()).chain([(name, column)]))?;
        Ok(())
    }

    /// Adds a column that follows from another.
    pub fn derive(&mut self, name: &str, column: ArrayRef) -> Result<()> {
        require(
            self.table.column_by_name(name).is_none(),
            format!("{name} is given twice: as an assumption, and by another flag or an input's column. Keep one"),
        )?;
        self.columns.push((name.into(), Arc::clone(&column)));
        self.keep(name, column)
    }

    /// Adds an assumption, which is numbers or string views, with no nulls.
    pub fn assume(&mut self, name: &str, column: ArrayRef) -> Result<()> {
        let are_same = |a: usize, b: usize| match column.as_primitive_opt::<Float64Type>() {
            Some(numbers) => numbers.value(a) == numbers.value(b),
            None => column.as_string_view().value(a) == column.as_string_view().value(b),
        };
        if !(0..column.len()).all(|row| are_same(0, row)) {
            self.varying.push(name.into());
            let mut firsts = HashMap::with_capacity(self.keys.len());
            self.follows_keys &=
                self.keys.iter().zip(0..).all(|(key, row)| are_same(*firsts.entry(key).or_insert(row), row));
        }
        self.derive(name, column)
    }

    pub fn column(&self, name: &str) -> Option<&ArrayRef> {
        self.columns.iter().find(|(other, _)| other == name).map(|(_, column)| column)
    }

    pub fn of_scenario(&self, id: &Id) -> Option<Own<'_>> {
        self.rows.get(id).map(|row| Own { all: self, row: *row })
    }

    pub fn each(&self) -> impl Iterator<Item = Own<'_>> {
        (0..self.table.num_rows()).map(|row| Own { all: self, row })
    }
}

impl Ensemble {
    /// Whether its scenarios have their own value of an assumption.
    pub fn assumes(&self, name: &str) -> bool {
        self.assumed.as_ref().is_some_and(|assumed| assumed.column(name).is_some())
    }

    /// The assumptions that are not the same in every scenario.
    pub fn varying(&self) -> &[String] {
        self.assumed.as_ref().map_or(&[], |assumed| &assumed.varying)
    }
}
