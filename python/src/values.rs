//! Python's own values to and from Arrow's, for parameters and for those who have no library of data frames.

use std::collections::HashMap;
use std::sync::Arc;

use bydegree::datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Float64Array, Int64Array, StringArray, new_null_array,
};
use bydegree::datafusion::arrow::compute::cast;
use bydegree::datafusion::arrow::datatypes::{DataType, Float64Type, Int64Type, TimeUnit, UInt64Type};
use bydegree::datafusion::arrow::util::display::array_value_to_string;
use bydegree::datafusion::common::{ParamValues, ScalarValue};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString};

use crate::failure::failure;

/// A column of the narrowest type that holds all the values. What is not a number or a boolean becomes text.
pub fn array_of(values: &[Bound<PyAny>]) -> PyResult<ArrayRef> {
    let all = |test: fn(&Bound<PyAny>) -> bool| values.iter().all(|value| value.is_none() || test(value));
    fn is_whole(value: &Bound<PyAny>) -> bool {
        value.is_instance_of::<PyInt>() && !value.is_instance_of::<PyBool>()
    }
    let each = values.iter();
    Ok(if all(|_| false) {
        new_null_array(&DataType::Float64, values.len())
    } else if all(|value| value.is_instance_of::<PyBool>()) {
        Arc::new(each.map(|value| value.extract::<Option<bool>>()).collect::<PyResult<BooleanArray>>()?)
    } else if all(is_whole) {
        Arc::new(each.map(|value| value.extract::<Option<i64>>()).collect::<PyResult<Int64Array>>()?)
    } else if all(|value| is_whole(value) || value.is_instance_of::<PyFloat>()) {
        Arc::new(each.map(|value| value.extract::<Option<f64>>()).collect::<PyResult<Float64Array>>()?)
    } else {
        let text = |value: &Bound<PyAny>| (!value.is_none()).then(|| value.str()?.extract::<String>()).transpose();
        Arc::new(each.map(text).collect::<PyResult<StringArray>>()?)
    })
}

/// A column's values. Those of a type that Python lacks become text.
pub fn objects_in<'py>(py: Python<'py>, array: &ArrayRef) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let as_type = |kind: DataType| cast(array, &kind).map_err(failure);
    let parsed = |array: &ArrayRef, parse: &Bound<'py, PyAny>| {
        let object = |row| match array.is_null(row) {
            true => Ok(py.None().into_bound(py)),
            false => parse.call1((array_value_to_string(array, row).map_err(failure)?,)),
        };
        (0..array.len()).map(object).collect::<PyResult<Vec<_>>>()
    };
    let from_iso = |class: &str| py.import("datetime")?.getattr(class)?.getattr("fromisoformat");
    match array.data_type() {
        DataType::Null => Ok(vec![py.None().into_bound(py); array.len()]),
        DataType::Boolean => objects(py, array.as_boolean()),
        DataType::Utf8 => objects(py, array.as_string::<i32>()),
        DataType::UInt64 => objects(py, array.as_primitive::<UInt64Type>()),
        kind if kind.is_integer() => objects(py, as_type(DataType::Int64)?.as_primitive::<Int64Type>()),
        kind if kind.is_floating() => objects(py, as_type(DataType::Float64)?.as_primitive::<Float64Type>()),
        kind if kind.is_numeric() => parsed(array, &py.import("decimal")?.getattr("Decimal")?),
        DataType::Date32 => parsed(array, &from_iso("date")?),
        DataType::Timestamp(_, None) => {
            parsed(&as_type(DataType::Timestamp(TimeUnit::Microsecond, None))?, &from_iso("datetime")?)
        }
        DataType::Dictionary(_, values) => objects_in(py, &as_type(DataType::clone(values))?),
        DataType::List(_) => {
            let list = |items: Option<ArrayRef>| items.map(|items| objects_in(py, &items)).transpose();
            objects(py, array.as_list::<i32>().iter().map(list).collect::<PyResult<Vec<_>>>()?)
        }
        _ => parsed(array, py.get_type::<PyString>().as_any()),
    }
}

fn objects<'py>(
    py: Python<'py>,
    values: impl IntoIterator<Item = impl IntoPyObject<'py>>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    values.into_iter().map(|value| value.into_bound_py_any(py)).collect()
}

fn parameter(value: &Bound<PyAny>) -> PyResult<ScalarValue> {
    let is_a = |class: &str| value.is_instance(&value.py().import("datetime")?.getattr(class)?);
    let dated =
        |kind| ScalarValue::try_from_string(value.call_method0("isoformat")?.extract()?, &kind).map_err(failure);
    if let Ok(list) = value.cast::<PyList>() {
        let items = array_of(&list.iter().collect::<Vec<_>>())?;
        let items = (0..items.len()).map(|row| ScalarValue::try_from_array(&items, row));
        let items = items.collect::<Result<Vec<_>, _>>().map_err(failure)?;
        let kind = items.first().map_or(DataType::Float64, ScalarValue::data_type);
        Ok(ScalarValue::List(ScalarValue::new_list_nullable(&items, &kind)))
    } else if is_a("datetime")? {
        dated(DataType::Timestamp(TimeUnit::Microsecond, None))
    } else if is_a("date")? {
        dated(DataType::Date32)
    } else if value.is_none()
        || value.is_instance_of::<PyInt>()
        || value.is_instance_of::<PyFloat>()
        || value.is_instance_of::<PyString>()
    {
        ScalarValue::try_from_array(&array_of(std::slice::from_ref(value))?, 0).map_err(failure)
    } else {
        let kind = value.get_type().name()?;
        Err(PyTypeError::new_err(format!("a parameter cannot be a {kind}. Give a number, text, a date or a list")))
    }
}

/// SQL with its parameters' values in it. Those that go by position are named by their numbers, from 1.
#[pyfunction]
pub fn bind(sql: &str, values: HashMap<String, Bound<PyAny>>) -> PyResult<String> {
    let values = values.into_iter().map(|(name, value)| Ok((name, parameter(&value)?.into())));
    bydegree::bind_parameters(sql, ParamValues::Map(values.collect::<PyResult<_>>()?)).map_err(failure)
}
