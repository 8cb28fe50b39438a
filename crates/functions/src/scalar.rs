//! What the scalar functions share: their arguments are numbers or lists of numbers, and they return a number.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Float64Array};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::common::{exec_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::{ColumnarValue, ScalarFunctionArgs};

#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    Number,
    List,
    /// A last argument that may be left out.
    OptionalNumber,
}

/// Implements `ScalarUDFImpl` for a documented unit struct with a method `evaluate`.
macro_rules! scalar_function {
    ($function:ident, $name:literal, [$($argument:ident),+]) => {
        impl datafusion::logical_expr::ScalarUDFImpl for $function {
            fn name(&self) -> &str {
                $name
            }

            fn signature(&self) -> &datafusion::logical_expr::Signature {
                &$crate::scalar::SIGNATURE
            }

            fn coerce_types(&self, given: &[datafusion::arrow::datatypes::DataType]) -> Result<Vec<datafusion::arrow::datatypes::DataType>> {
                let syntax = self.doc().map_or($name, |doc| &doc.syntax_example);
                $crate::scalar::coerce(syntax, &[$($crate::scalar::Argument::$argument),+], given)
            }

            fn return_type(&self, _: &[datafusion::arrow::datatypes::DataType]) -> Result<datafusion::arrow::datatypes::DataType> {
                Ok(datafusion::arrow::datatypes::DataType::Float64)
            }

            fn invoke_with_args(&self, args: datafusion::logical_expr::ScalarFunctionArgs) -> Result<datafusion::logical_expr::ColumnarValue> {
                let values = Self::evaluate(&$crate::scalar::Arguments::new($name, args)?)?;
                Ok(datafusion::logical_expr::ColumnarValue::Array(std::sync::Arc::new(values)))
            }

            fn documentation(&self) -> Option<&datafusion::logical_expr::Documentation> {
                self.doc()
            }
        }
    };
}
pub(super) use scalar_function;

pub static SIGNATURE: std::sync::LazyLock<datafusion::logical_expr::Signature> = std::sync::LazyLock::new(|| {
    datafusion::logical_expr::Signature::user_defined(datafusion::logical_expr::Volatility::Immutable)
});

pub fn coerce(syntax: &str, wanted: &[Argument], given: &[DataType]) -> Result<Vec<DataType>> {
    let is_number = |data_type: &DataType| data_type.is_numeric() || data_type.is_null();
    let coerced = wanted.iter().zip(given).map(|(argument, data_type)| match (argument, data_type) {
        (Argument::List, DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _))
            if is_number(item.data_type()) =>
        {
            Some(DataType::new_list(DataType::Float64, true))
        }
        (Argument::List, DataType::Null) => Some(DataType::new_list(DataType::Float64, true)),
        (Argument::Number | Argument::OptionalNumber, _) if is_number(data_type) => Some(DataType::Float64),
        _ => None,
    });
    let required = wanted.iter().filter(|argument| **argument != Argument::OptionalNumber).count();
    match coerced.collect::<Option<_>>() {
        Some(types) if (required..=wanted.len()).contains(&given.len()) => Ok(types),
        _ => plan_err!("the call must be {syntax}"),
    }
}

/// The arguments of one batch. A constant is held once.
pub struct Arguments {
    function: &'static str,
    rows: usize,
    columns: Vec<ArrayRef>,
}

impl Arguments {
    pub fn new(function: &'static str, args: ScalarFunctionArgs) -> Result<Self> {
        let column = |value: &ColumnarValue| match value {
            ColumnarValue::Array(array) => Ok(Arc::clone(array)),
            ColumnarValue::Scalar(constant) => constant.to_array(),
        };
        Ok(Self { function, rows: args.number_rows, columns: args.args.iter().map(column).collect::<Result<_>>()? })
    }

    /// Applies a formula to the numbers of each row. They are the arguments from the first on.
    pub fn map<const N: usize>(&self, formula: impl Fn([f64; N]) -> f64) -> Float64Array {
        self.map_at(std::array::from_fn(|position| position), formula)
    }

    /// The same for the arguments at some positions.
    pub fn map_at<const N: usize>(&self, positions: [usize; N], formula: impl Fn([f64; N]) -> f64) -> Float64Array {
        let columns = positions.map(|position| self.columns[position].as_primitive::<Float64Type>());
        if columns.iter().any(|column| column.null_count() == column.len()) {
            return Float64Array::new_null(self.rows);
        }
        let nulls = columns
            .iter()
            .filter(|column| column.len() == self.rows)
            .fold(None, |nulls, column| NullBuffer::union(nulls.as_ref(), column.nulls()));
        // A constant is read at zero in every row.
        let columns = columns.map(|column| (&column.values()[..], if column.len() == 1 { 0 } else { usize::MAX }));
        let values = (0..self.rows).map(|row| formula(std::array::from_fn(|at| columns[at].0[row & columns[at].1])));
        Float64Array::new(values.collect(), nulls)
    }

    /// An argument's number, if it is the same in every row and not null.
    pub fn constant(&self, argument: usize) -> Option<f64> {
        (self.columns[argument].len() == 1).then(|| self.number(argument, 0))?
    }

    /// An argument's number in a row, if it is given and not null.
    pub fn number(&self, argument: usize, row: usize) -> Option<f64> {
        let column = self.columns.get(argument)?.as_primitive::<Float64Type>();
        let row = row.min(column.len() - 1);
        column.is_valid(row).then(|| column.value(row))
    }

    fn list(&self, argument: usize, row: usize) -> Result<Option<&[f64]>> {
        let lists = self.columns[argument].as_list::<i32>();
        let row = row.min(lists.len() - 1);
        let items = lists.values().as_primitive::<Float64Type>();
        let range = lists.value_offsets()[row] as usize..lists.value_offsets()[row + 1] as usize;
        if items.null_count() > 0 && range.clone().any(|item| items.is_null(item)) {
            return exec_err!("{}: a list holds a null. Leave that point out of both lists", self.function);
        }
        Ok((lists.is_valid(row) && !range.is_empty()).then(|| &items.values()[range]))
    }

    /// Looks the first argument up on the curve whose points are the second and third.
    pub fn look_up(
        &self,
        allows_ties: bool,
        lookup: impl Fn(f64, Points, usize) -> Option<f64>,
    ) -> Result<Float64Array> {
        let row = |row| {
            let (Some(x), Some(xs), Some(ys)) = (self.number(0, row), self.list(1, row)?, self.list(2, row)?) else {
                return Ok(None);
            };
            if xs.len() != ys.len() {
                return exec_err!(
                    "{}: the lists have {} and {} items. They must be as long as each other",
                    self.function,
                    xs.len(),
                    ys.len()
                );
            } else if !xs.is_sorted_by(|a, b| a < b || allows_ties && a == b) {
                return exec_err!("{}: the first list must be in rising order, but it is {xs:?}", self.function);
            }
            Ok(if x.is_nan() { Some(x) } else { lookup(x, Points { xs, ys }, row) })
        };
        (0..self.rows).map(row).collect()
    }
}

/// At least one point, in order.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub xs: &'a [f64],
    ys: &'a [f64],
}

impl Points<'_> {
    pub fn get(self, index: usize) -> (f64, f64) {
        (self.xs[index], self.ys[index])
    }

    pub fn last(self) -> (f64, f64) {
        self.get(self.xs.len() - 1)
    }

    /// The index of the first point at or above `x`.
    pub fn reaching(self, x: f64) -> usize {
        self.xs.partition_point(|other| *other < x)
    }
}
