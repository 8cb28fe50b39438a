//! Annual drivers as a table.

use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};

use super::annual::Column;
use crate::ensemble::Ensemble;
use bydegree_core::arrays::batch_of;
use bydegree_core::error::Result;

/// The columns of `population` that say which place a row is of.
pub const PLACE_LABELS: [&str; 2] = ["region", "state"];

/// One row for each scenario and year, and for each place too if it has a place column.
/// Its first two columns are `scenario` and `year`.
#[derive(Debug, Clone)]
pub struct DriverTable {
    pub ensemble: Arc<Ensemble>,
    pub columns: Vec<Column>,
    pub(crate) schema: SchemaRef,
    pub years: RangeInclusive<i32>,
}

impl DriverTable {
    /// How many columns come before those that it is made with.
    pub const KEYS: usize = 2;

    pub fn new(
        ensemble: &Arc<Ensemble>,
        years: RangeInclusive<i32>,
        columns: impl IntoIterator<Item = (String, Column)>,
    ) -> Self {
        let keys = [("scenario".to_owned(), Column::Scenario), ("year".to_owned(), Column::Year)];
        let (fields, columns): (Vec<_>, _) = keys
            .into_iter()
            .chain(columns)
            .map(|(name, column)| (Field::new(name, column.data_type(ensemble), true), column))
            .unzip();
        Self { ensemble: Arc::clone(ensemble), columns, schema: Arc::new(Schema::new(fields)), years }
    }

    /// The same columns, of scenarios that have the same ids.
    pub fn over(&self, ensemble: Ensemble) -> Self {
        Self { ensemble: Arc::new(ensemble), ..self.clone() }
    }

    pub fn is_by_place(&self) -> bool {
        self.columns.iter().any(|column| matches!(column, Column::Pop | Column::Ozone(_)))
    }

    /// A row for each place, with the columns [`PLACE_LABELS`], if this has them.
    pub fn place_labels(&self) -> Result<Option<RecordBatch>> {
        let label = |name| Some((name, self.columns[self.schema.index_of(name).ok()?].of_places(&self.ensemble)?));
        PLACE_LABELS.into_iter().map(label).collect::<Option<Vec<_>>>().map(batch_of).transpose()
    }

    /// Whether it has the scenarios and years of another.
    pub fn has_rows_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.ensemble, &other.ensemble) && self.years == other.years
    }
}
