//! One dimension of a variable, and the columns that label it.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Int64Array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field};
use itertools::Itertools;
use netcdf_reader::{NcDimension, NcType};

use super::dataset::{Dataset, Variable};
use super::time;
use bydegree_core::error::Result;

const MAP_NAMES: [&str; 12] =
    ["lat", "lon", "latitude", "longitude", "rlat", "rlon", "x", "y", "nlat", "nlon", "ncells", "ncol"];

/// Variables of numbers that label others, where a data frame has been saved with one dimension.
const KEY_NAMES: [&str; 9] =
    ["scenario", "member", "ensemble_member", "run", "run_id", "trial", "realization", "draw", "sample"];

/// Whether a variable of one dimension labels its steps, by its name alone.
pub fn is_named_as_label(name: &str) -> bool {
    time::is_named_for_time(name) || KEY_NAMES.contains(&&*name.to_lowercase())
}

pub struct Axis {
    name: String,
    pub size: u64,
    /// How far apart its steps are in the stored array.
    pub stride: u64,
    pub is_time: bool,
    pub is_of_map: bool,
    /// The variables that label its steps. With none, they are numbered from 0.
    labels: Vec<Variable>,
}

fn is_of_earth(variable: &Variable) -> bool {
    variable.attribute("units").is_some_and(|unit| {
        unit.starts_with("degrees_") && !unit.ends_with(['C', 'K', 'F']) && !unit.contains("elsius")
    })
}

fn data_type(variable: &Variable) -> DataType {
    match variable.stored.dtype {
        NcType::Char | NcType::String => DataType::Utf8,
        NcType::Float => DataType::Float32,
        _ if variable.stored.dtype == NcType::Double || variable.stored.attribute("scale_factor").is_some() => {
            DataType::Float64
        }
        _ => DataType::Int64,
    }
}

impl Axis {
    pub fn all_of(dataset: &Dataset, variable: &Variable) -> Vec<Self> {
        let mut stride = 1_u64;
        let mut axes = Vec::<Self>::new();
        for dimension in variable.dimensions().iter().rev() {
            let mut axis = Self::new(dataset, variable, dimension, stride);
            axis.is_time &= !axes.iter().any(|other| other.is_time);
            axes.insert(0, axis);
            stride = stride.saturating_mul(dimension.size.max(1));
        }
        axes
    }

    fn new(dataset: &Dataset, of: &Variable, dimension: &NcDimension, stride: u64) -> Self {
        let listed = of.attribute("coordinates").unwrap_or_default();
        let is_label = |variable: &&Variable| {
            let name = &variable.stored.name;
            let is_listed = listed.split_whitespace().any(|other| other == name);
            // Each group may have its own labels, under the same names.
            let is_in_reach = of.path.starts_with(variable.path.strip_suffix(name).unwrap_or_default());
            is_in_reach
                && (variable.is_text()
                    || variable.is_number() && (*name == dimension.name || is_listed || is_named_as_label(name)))
        };
        let mut labels = dataset
            .variables
            .iter()
            .filter(|variable| variable.is_along(dimension))
            .filter(is_label)
            .cloned()
            .collect_vec();
        let time =
            labels.iter().position(|label| time::is_counted(label) || time::is_named_for_time(&label.stored.name));
        if let Some(time) = time {
            let time = labels.remove(time);
            // Other forms of the same times, and the numbers of the steps, would only hide it.
            labels.retain(|label| {
                let name = &label.stored.name;
                !time::is_counted(label) && !time::is_named_for_time(name) && *name != dimension.name
            });
            labels.push(time);
        }
        let has_places =
            dataset.variables.iter().any(|variable| is_of_earth(variable) && variable.dimensions().contains(dimension));
        Self {
            name: dimension.name.clone(),
            size: dimension.size,
            stride,
            is_time: time.is_some(),
            is_of_map: dimension.size > 1 && (has_places || MAP_NAMES.contains(&&*dimension.name.to_lowercase())),
            labels,
        }
    }

    pub fn fields(&self) -> Vec<Field> {
        let fields = |label: &Variable| match time::is_counted(label) {
            true => ["year", "month"].map(|name| Field::new(name, DataType::Int32, true)).into(),
            false => vec![Field::new(&label.stored.name, data_type(label), true)],
        };
        match &self.labels[..] {
            [] => vec![Field::new(&self.name, DataType::Int64, true)],
            labels => labels.iter().flat_map(fields).collect(),
        }
    }

    /// A column for each of [`Self::fields`], with a row for each step.
    pub fn read(&self, dataset: &Dataset) -> Result<Vec<ArrayRef>> {
        let read = |label: &Variable| match () {
            () if time::is_counted(label) => time::years_and_months(dataset, label),
            () if label.is_text() => Ok(vec![Arc::new(dataset.strings(label)?) as ArrayRef]),
            () => Ok(vec![cast(&dataset.numbers(label)?, &data_type(label))?]),
        };
        match &self.labels[..] {
            [] => Ok(vec![Arc::new(Int64Array::from_iter_values(0..self.size as i64))]),
            labels => labels.iter().map(read).flatten_ok().collect(),
        }
    }
}
