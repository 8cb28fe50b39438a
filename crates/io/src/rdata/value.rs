//! R values, and data frames as Arrow batches.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Int64Array, RecordBatch, timezone::Tz};
use datafusion::arrow::compute::{cast, kernels::numeric::sub_wrapping, take};
use datafusion::arrow::datatypes::{DataType, Field, Float64Type, Int32Type, Schema, TimestampMicrosecondType};
use datafusion::arrow::error::ArrowError;

/// An R value, as far as tables need it.
#[derive(Debug, Clone, Default)]
pub enum Value {
    /// NULL, or something that is not data, such as a function.
    #[default]
    Other,
    Symbol(Arc<str>),
    /// A logical, integer, double or character vector. Factors arrive as their labels.
    Vector(ArrayRef),
    /// A list or pairlist. An element without a name has an empty one.
    List {
        items: Vec<(String, Value)>,
        is_frame: bool,
    },
}

impl Value {
    pub fn items(&self) -> &[(String, Self)] {
        match self {
            Self::List { items, .. } => items,
            _ => &[],
        }
    }

    /// The element of a list with this name.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.items().iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        let texts = match self {
            Self::Vector(array) => array.as_string_opt::<i32>(),
            _ => None,
        };
        texts.into_iter().flatten().map(Option::unwrap_or_default)
    }

    /// Applies the attributes that matter to tables: names, factor levels and classes.
    pub(super) fn with_attributes(self, attributes: &Self) -> Result<Self, ArrowError> {
        let is = |class| attributes.get("class").is_some_and(|classes| classes.texts().any(|name| name == class));
        Ok(match (self, attributes.get("levels")) {
            (Self::Vector(codes), Some(Self::Vector(levels)))
                if is("factor") && codes.as_primitive_opt::<Int32Type>().is_some() =>
            {
                let from_zero = sub_wrapping(&codes, &datafusion::arrow::array::Int32Array::new_scalar(1))?;
                let options = datafusion::arrow::compute::TakeOptions { check_bounds: true };
                Self::Vector(take(levels, &cast(&from_zero, &DataType::UInt32)?, Some(options))?)
            }
            (Self::Vector(days), _) if is("Date") => {
                Self::Vector(cast(&cast(&days, &DataType::Int32)?, &DataType::Date32)?)
            }
            (Self::Vector(seconds), _) if is("POSIXct") => {
                Self::Vector(instants(&seconds, attributes.get("tzone").and_then(|zone| zone.texts().next()))?)
            }
            // The package bit64 keeps each integer in the bits of a double.
            (Self::Vector(ref bits), _)
                if is("integer64")
                    && let Some(bits) = bits.as_primitive_opt::<Float64Type>() =>
            {
                let integers =
                    bits.values().iter().map(|bits| Some(bits.to_bits() as i64).filter(|bits| *bits != i64::MIN));
                Self::Vector(Arc::new(Int64Array::from_iter(integers)))
            }
            (Self::List { mut items, .. }, _) => {
                for (item, name) in items.iter_mut().zip(attributes.get("names").into_iter().flat_map(Self::texts)) {
                    name.clone_into(&mut item.0);
                }
                Self::List { items, is_frame: is("data.frame") }
            }
            (other, _) => other,
        })
    }

    /// A data frame that must have only plain columns, as a batch.
    pub fn frame(&self) -> Result<RecordBatch, String> {
        let mut fields = Vec::new();
        let mut columns = Vec::new();
        for (name, column) in self.items() {
            let Self::Vector(column) = column else {
                return Err(format!("column \"{name}\" is not a plain vector. Drop or unnest it in R"));
            };
            fields.push(Field::new(name, column.data_type().clone(), true));
            columns.push(Arc::clone(column));
        }
        RecordBatch::try_new(Arc::new(Schema::new(fields)), columns)
            .map_err(|error| format!("not a plain data frame ({error})"))
    }
}

/// Seconds since 1970, which R shows in the column's own time zone or, if it has none, in that of the reader's machine.
fn instants(seconds: &ArrayRef, zone: Option<&str>) -> Result<ArrayRef, ArrowError> {
    let seconds = cast(seconds, &DataType::Float64)?;
    let micros = |seconds: f64| seconds.is_finite().then(|| (seconds * 1e6).round() as i64);
    let instants = seconds.as_primitive::<Float64Type>().unary_opt::<_, TimestampMicrosecondType>(micros);
    Ok(Arc::new(instants.with_timezone_opt(zone.filter(|zone| zone.parse::<Tz>().is_ok()))))
}
