//! `--weights`: how much each scenario counts in summaries.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Float64Array, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};

use crate::error::{Error, Result};
use crate::io::read::table::Table;
use crate::io::{self, Id, Opener, header};
use crate::scenario::Ensemble;

/// A weight for every scenario of the ensemble. Weights of other scenarios are passed over.
pub async fn read(source: &str, ensemble: &Ensemble, opener: &Opener) -> Result<RecordBatch> {
    let name = io::redact(source);
    let files = io::list(&opener.stores, source).await?;
    let given = Table::read(&files, &opener.reading, &opener.budget).await?.into_batch().await?;
    let column = |names: &[&str], data_type| {
        let index = header::find(given.schema_ref(), names);
        Ok::<_, Error>(cast(
            given.column(
                index.ok_or_else(|| Error::at(&name, format_args!("it needs a column named \"{}\"", names[0])))?,
            ),
            data_type,
        )?)
    };
    let ids = ensemble.id_column().await?;
    let labels = column(&["scenario", "trial", "id"], &DataType::Utf8)?;
    let values = column(&["weight", "weights", "probability"], &DataType::Float64)?;
    let mut weights = HashMap::new();
    for (row, (label, weight)) in labels.as_string::<i32>().iter().zip(values.as_primitive::<Float64Type>()).enumerate()
    {
        let label = label.unwrap_or_default();
        let place = format!("{name}, row {}", row + 1);
        let label = if ids.data_type().is_integer() { Id::from_number(label).to_string() } else { label.to_owned() };
        let weight = weight
            .filter(|weight| weight.is_finite() && *weight >= 0.0)
            .ok_or_else(|| Error::at(&place, "the weight must be a number, zero or above"))?;
        if weights.insert(label.clone(), weight).is_some() {
            return Err(Error::at(place, format_args!("scenario {label} is repeated. Keep one row")));
        }
    }
    let weight = |id: &str| {
        weights.get(id).copied().ok_or_else(|| {
            Error::at(&name, format_args!("scenario {id} has no weight. Give it one, or 0 to leave it out"))
        })
    };
    let texts = cast(&ids, &DataType::Utf8)?;
    let weights = texts.as_string::<i32>().iter().flatten().map(weight).collect::<Result<Vec<_>>>()?;
    if weights.iter().all(|weight| *weight == 0.0) {
        return Err(Error::at(name, "every weight is zero"));
    }
    Ok(RecordBatch::try_from_iter([("scenario", ids), ("weight", Arc::new(Float64Array::from(weights)) as ArrayRef)])?)
}
