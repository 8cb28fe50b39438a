//! A batch's cells as years and numbers.

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Float64Array};
use datafusion::arrow::compute::{DatePart, cast, date_part};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type};
use itertools::Itertools;

use super::layout::Layout;
use super::years;
use crate::quantity::Quantity;
use bydegree_core::error::Result;
use bydegree_io::header::Words;
use bydegree_io::read::{Decimal, Rows, cell_text};

/// Stands for a cell that holds no year.
pub const NO_YEAR: i16 = 0;
/// Numbers that publishers write for "no value".
const NO_VALUE: [f64; 10] = [-99.99, -99.999, -999.0, -999.9, -999.99, -999.999, -9999.0, -99999.0, -32767.0, -32768.0];
/// These could be heights in millimetres.
const NO_TEMPERATURE: [f64; 7] = [-99.0, -99.9, 99.9, 99.99, 999.0, 999.9, 9999.0];

/// The size from which a number is a fill value. The richest futures of some ensembles pass 1e20 dollars.
fn fill_values_from(quantity: Quantity) -> f64 {
    if quantity == Quantity::Gdp { 1e30 } else { 1e20 }
}

/// Whether a number stands for "no value", as it is or after rounding to 32 bits.
pub fn is_fill_value(quantity: Quantity, value: f64) -> bool {
    let among = |marks: &[f64]| marks.iter().any(|mark| *mark as f32 == value as f32);
    value.is_finite() && value.abs() >= fill_values_from(quantity)
        || quantity != Quantity::Change && among(&NO_VALUE)
        || quantity == Quantity::Temp && among(&NO_TEMPERATURE)
}

/// A column as numbers: null where a cell is empty or is not a number.
fn numbers(column: &ArrayRef, decimal: Decimal, has_percent_signs: bool) -> Result<Float64Array> {
    if column.data_type().is_numeric() {
        return Ok(cast(column, &DataType::Float64)?.as_primitive::<Float64Type>().clone());
    }
    let cells = cast(column, &DataType::Utf8)?;
    let number = |cell: &str| decimal.parse(if has_percent_signs { cell.trim_end_matches('%').trim() } else { cell });
    Ok(cells.as_string::<i32>().iter().map(|cell| number(cell?.trim())).collect())
}

fn years(column: &ArrayRef, decimal: Decimal) -> Result<Vec<i16>> {
    if column.data_type().is_temporal() {
        return years(&date_part(column, DatePart::Year)?, decimal);
    } else if column.data_type().is_integer() {
        let whole = cast(column, &DataType::Int32)?;
        let years = whole.as_primitive::<Int32Type>().values();
        if whole.null_count() == 0 && years.iter().fold(true, |are_years, year| are_years & years::YEARS.contains(year))
        {
            return Ok(years.iter().map(|year| *year as i16).collect());
        }
    }
    let year = |(row, number): (usize, Option<f64>)| {
        number
            .map_or_else(|| years::of_text(&cell_text(column, row)), years::of_number)
            .map_or(NO_YEAR, |year| year as i16)
    };
    Ok(numbers(column, decimal, false)?.iter().enumerate().map(year).collect())
}

/// A batch's years and values, as numbers.
pub struct Parsed {
    years: Option<Vec<i16>>,
    /// For each of the layout's columns of values.
    pub values: Vec<Float64Array>,
}

impl Parsed {
    pub fn new(layout: &Layout, rows: &Rows, decimal: Decimal) -> Result<Self> {
        let column = |field| layout.column(&rows.batch, field);
        Ok(Self {
            years: layout.year.as_ref().map(|field| years(column(field), decimal)).transpose()?,
            values: layout
                .values
                .iter()
                .map(|values| numbers(column(&values.field), decimal, layout.has_percent_signs))
                .try_collect()?,
        })
    }

    pub fn year(&self, row: usize) -> i16 {
        self.years.as_ref().map_or(NO_YEAR, |years| years[row])
    }

    /// The years, if every row has one and no value needs a second look.
    pub fn clean_years(&self, quantity: Quantity) -> Option<&[i16]> {
        let floor = if quantity.must_be_positive() { 0.0 } else { -99.0 };
        let ceiling = if quantity == Quantity::Temp { 99.0 } else { fill_values_from(quantity) };
        let is_sound = |values: &Float64Array| {
            values.null_count() == 0
                && values.values().iter().fold(true, |sound, value| sound & (*value > floor) & (*value < ceiling))
        };
        self.years.as_deref().filter(|years| !years.contains(&NO_YEAR) && self.values.iter().all(is_sound))
    }

    pub fn is_remark(&self, row: usize) -> bool {
        self.values.iter().all(|values| values.is_null(row))
    }

    /// Titles, footers and repeated headers hold no numbers, and totals hold no year.
    pub fn is_data(&self, rows: &Rows, row: usize) -> bool {
        let totals = ["total", "totals", "sum", "mean", "average", "cumulative"];
        let says_total = |column| Words::of(&cell_text(column, row)).has(&totals);
        let is_total = || self.years.is_some() && rows.batch.columns().iter().any(says_total);
        self.year(row) != NO_YEAR || !(self.is_remark(row) || is_total())
    }
}
