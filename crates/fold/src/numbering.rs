//! Numbers the distinct values of a list, or of some key columns.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::error::Result;
use datafusion::physical_plan::aggregates::group_values::{GroupValues, new_group_values};
use datafusion::physical_plan::aggregates::order::GroupOrdering;
use itertools::Itertools;

/// The position of an item in a list, to which it is added if new.
pub fn intern<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// Numbers the distinct rows of some key columns.
pub fn grouper(keys: &[ArrayRef]) -> Result<Box<dyn GroupValues>> {
    let fields =
        keys.iter().enumerate().map(|(index, key)| Field::new(index.to_string(), key.data_type().clone(), true));
    new_group_values(Arc::new(Schema::new(fields.collect_vec())), &GroupOrdering::None)
}
