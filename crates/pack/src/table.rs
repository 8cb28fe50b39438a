//! One table of a pack, in its fixed columns and types.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Float64Array, RecordBatch, StringViewArray, new_null_array,
};
use datafusion::arrow::compute::kernels::zip::zip;
use datafusion::arrow::compute::{cast, concat_batches, filter_record_batch, is_not_null};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type};
use itertools::Itertools;

use super::schema::{Absent, Column, ColumnType, Spec};
use bydegree_core::error::{At, Error, Result, did_you_mean};
use bydegree_core::stretches::stretches;
use bydegree_io::read::{Numbering, is_missing};
use bydegree_io::read::{parse_boolean, whole::Whole};

#[derive(Debug, Clone)]
pub struct PackTable {
    pub spec: &'static Spec,
    pub batch: RecordBatch,
    /// The files that the rows came from: first row, name and numbering.
    origins: Vec<(usize, String, Numbering)>,
}

impl PackTable {
    pub fn empty(spec: &'static Spec) -> Self {
        Self { spec, batch: RecordBatch::new_empty(spec.schema()), origins: Vec::new() }
    }

    /// Checks a file's columns and types, and fills in what was left out.
    pub fn conform(spec: &'static Spec, whole: &Whole) -> Result<Self> {
        let known = || spec.columns.iter().map(|column| column.0);
        let batch = &whole.rows.batch;
        let names =
            batch.schema().fields().iter().map(|field| field.name().to_lowercase().replace(' ', "_")).collect_vec();
        for (name, column) in names.iter().zip(batch.columns()) {
            if !known().contains(&name.as_str()) && column.null_count() < column.len() {
                return Err(Error::at(
                    &whole.name,
                    format_args!(
                        "unknown column \"{name}\".{} The columns are: {}",
                        did_you_mean(name, known()),
                        known().join(", ")
                    ),
                ));
            }
        }
        if let Some(name) = names.iter().filter(|name| !name.is_empty()).duplicates().next() {
            return Err(Error::at(&whole.name, format_args!("two columns are named \"{name}\". Remove one")));
        }
        let columns = spec.columns.iter().map(|column| {
            conform_column(
                *column,
                names.iter().position(|name| name == column.0).map(|index| batch.column(index)),
                whole,
            )
        });
        let batch = RecordBatch::try_new(spec.schema(), columns.try_collect()?)?;
        Ok(Self { spec, batch, origins: vec![(0, whole.name.clone(), whole.rows.numbering.clone())] })
    }

    /// This table's rows, then another's.
    pub fn followed_by(&self, other: &Self) -> Result<Self> {
        let shifted =
            other.origins.iter().map(|(first, name, numbering)| (first + self.len(), name.clone(), numbering.clone()));
        let batch = concat_batches(&self.batch.schema(), [&self.batch, &other.batch])?;
        Ok(Self { spec: self.spec, batch, origins: self.origins.iter().cloned().chain(shifted).collect() })
    }

    /// The rows of some sectors, if the table is by sector.
    pub fn of_sectors(&self, sectors: &[&str]) -> Result<Self> {
        let Some(column) = self.batch.column_by_name("sector") else { return Ok(self.clone()) };
        let kept = BooleanArray::from_unary(column.as_string_view(), |sector| sectors.contains(&sector));
        Ok(Self { spec: self.spec, batch: filter_record_batch(&self.batch, &kept)?, origins: Vec::new() })
    }

    pub fn with_column(&self, name: &str, values: ArrayRef) -> Result<Self> {
        let (schema, mut columns, _) = self.batch.clone().into_parts();
        columns[schema.index_of(name)?] = values;
        Ok(Self { batch: RecordBatch::try_new(schema, columns)?, ..self.clone() })
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.batch.num_rows()
    }

    /// The file and line of a row.
    pub fn place(&self, row: usize) -> String {
        match self.origins.iter().rfind(|(first, ..)| *first <= row) {
            Some((first, name, numbering)) => format!("{name}, {}", numbering.place(row - first)),
            None => format!("{}, row {}", self.spec.name, row + 1),
        }
    }

    pub fn texts(&self, column: &str) -> &StringViewArray {
        self.batch[column].as_string_view()
    }

    pub fn text(&self, column: &str, row: usize) -> Option<&str> {
        self.batch[column].is_valid(row).then(|| self.texts(column).value(row))
    }

    pub fn numbers(&self, column: &str) -> &Float64Array {
        self.batch[column].as_primitive::<Float64Type>()
    }

    pub fn integers(&self, column: &str) -> &datafusion::arrow::array::Int32Array {
        self.batch[column].as_primitive::<Int32Type>()
    }

    pub fn flag(&self, column: &str, row: usize) -> bool {
        self.batch[column].as_boolean().value(row)
    }

    /// The stretches of rows that agree in these columns. Large tables are mostly long stretches.
    pub fn runs(&self, columns: &[&str]) -> Result<Vec<std::ops::Range<usize>>> {
        stretches(columns.iter().map(|column| &self.batch[*column]), self.len())
    }
}

fn conform_column((name, kind, absent): Column, given: Option<&ArrayRef>, whole: &Whole) -> Result<ArrayRef> {
    let fault = |row: usize, problem: &str| {
        Error::at(format_args!("{}, {}", whole.name, whole.rows.place(row)), format_args!("{name} {problem}"))
    };
    let Some(given) = given else {
        if absent == Absent::Refused {
            return Err(Error::at(&whole.name, format_args!("the column \"{name}\" is missing")));
        }
        return fill(new_null_array(&kind.data_type(), whole.rows.batch.num_rows()), absent);
    };
    let wrong_type = format!("{}: column \"{name}\"", whole.name);
    let column = if let (Some(texts), false) = (given.as_string_opt::<i32>(), kind == ColumnType::Text) {
        let cells = texts.iter().map(|cell| cell.filter(|cell| !is_missing(cell))).enumerate();
        let expected = if kind == ColumnType::Flag { "true or false" } else { "a number" };
        let parse = |cell: &str| match kind {
            ColumnType::Flag => {
                parse_boolean(cell).map(f64::from).or_else(|| cell.parse().ok().filter(|bit| [0.0, 1.0].contains(bit)))
            }
            _ => whole.decimal.parse(cell),
        };
        let parsed = cells.map(|(row, cell)| {
            cell.map(|cell| parse(cell).ok_or_else(|| fault(row, &format!("is \"{cell}\", not {expected}"))))
                .transpose()
        });
        Arc::new(Float64Array::from(parsed.collect::<Result<Vec<_>>>()?)) as ArrayRef
    } else {
        Arc::clone(given)
    };
    if matches!(kind, ColumnType::Integer | ColumnType::Number) {
        let numbers = cast(&column, &DataType::Float64).at(&wrong_type)?;
        let is_wrong = |number: f64| {
            !number.is_finite()
                || kind == ColumnType::Integer
                    && (number != f64::from(number as i32) || !(1000.0..=9999.0).contains(&number))
        };
        if let Some(row) = numbers.as_primitive::<Float64Type>().iter().position(|number| number.is_some_and(is_wrong))
        {
            return Err(fault(
                row,
                if kind == ColumnType::Integer {
                    "must be a whole year, such as 2050"
                } else {
                    "must be a finite number"
                },
            ));
        }
    }
    let column = fill(cast(&column, &kind.data_type()).at(&wrong_type)?, absent)?;
    match column
        .nulls()
        .filter(|nulls| absent == Absent::Refused && nulls.null_count() > 0)
        .and_then(|nulls| nulls.iter().position(|valid| !valid))
    {
        Some(row) => Err(fault(row, "is empty, and must have a value")),
        None => Ok(column),
    }
}

fn fill(column: ArrayRef, absent: Absent) -> Result<ArrayRef> {
    match absent {
        Absent::Is(text) if column.null_count() > 0 => {
            let default =
                datafusion::arrow::array::Scalar::new(cast(&StringViewArray::from(vec![text]), column.data_type())?);
            Ok(zip(&is_not_null(&column)?, &column, &default)?)
        }
        _ => Ok(column),
    }
}
