"""Other libraries' tables, as Arrow data.

None of those libraries is imported here. An object of theirs can exist only once its user has imported them.
"""

from __future__ import annotations

import importlib.util
import json
import math
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from bydegree import _forks, _native
from bydegree._errors import DataError, error_of

_YEARS = range(1750, 2501)
_ROWS_TO_A_LABEL = 8
_TIME_NAMES = {"year", "years", "yr", "time", "date"}
# scmdata keeps each label that all its series share in an attribute whose name begins so.
_SHARED_LABEL = "scmdata_metadata_"


def _is_a(value: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def is_frame(value: object) -> bool:
    """Tell whether it is a table of some library. A plain dict is not, though it can be read as one."""
    return (
        hasattr(value, "__arrow_c_stream__")
        or hasattr(value, "__arrow_c_array__")
        or _is_a(value, "pandas", "DataFrame", "Series")
        or _is_a(value, "polars", "LazyFrame")
        or _is_a(value, "xarray", "DataArray", "Dataset")
        or _is_a(value, "pyam", "IamDataFrame")
    )


def plain(value: Any) -> Any:
    """Give a number or an array of NumPy, pandas or Polars as Python's own."""
    if getattr(getattr(value, "dtype", None), "kind", None) == "M" and hasattr(value, "astype"):
        # NumPy would give times in nanoseconds as whole numbers.
        value = value.astype("datetime64[us]")
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(value, method):
            return getattr(value, method)()
    return list(value) if isinstance(value, tuple | range | set | frozenset) else value


def path_text(path: str | os.PathLike[str]) -> str:
    """Give a path or URL as text. No shell has put the home folder in place of `~/`, so that is done here."""
    text = os.fspath(path)
    return os.path.expanduser(text) if text.startswith(("~/", f"~{os.sep}")) else text


def source_of(value: Any, name: str, *, is_over_time: bool) -> str | _native.Table:
    """Give a path as text, and any kind of table as Arrow data.

    `name` is for messages. If `is_over_time`, the table holds one quantity by year, as a scenario does.
    """
    if isinstance(value, str | os.PathLike):
        return path_text(value)
    if not is_frame(value) and not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a path, a URL, a data frame or a dict of columns, not {type(value).__name__}")
    _forks.claim()
    try:
        if is_over_time and _is_a(value, "xarray", "DataArray", "Dataset"):
            return _of_xarray(value, has_gases="emissions" in name)
        return _table_of(value, is_over_time=is_over_time)
    except _native.Failure as failure:
        raise DataError(f"{name}: {error_of(failure)}") from None
    except _UnreadableError as problem:
        raise DataError(f"{name}: {problem}") from None


class _UnreadableError(Exception):
    """What is wrong with a table, and the fix."""


def _table_of(value: Any, *, is_over_time: bool) -> _native.Table:
    if _is_a(value, "pyam", "IamDataFrame"):
        return _of_pandas(_with_coded_labels(value.data))
    if _is_a(value, "xarray", "DataArray", "Dataset"):
        return _of_pandas(_as_dataset(value).to_dataframe().reset_index())
    if _is_a(value, "pandas", "DataFrame", "Series"):
        frame = value.to_frame("value" if value.name is None else value.name) if value.ndim == 1 else value
        frame = _with_index(_in_native_order(frame), is_over_time=is_over_time)
        table = _of_pandas(_with_coded_labels(frame) if is_over_time else frame)
        texts = _texts(value.attrs) if is_over_time else {}
        return table.with_attributes({"PANDAS_ATTRS": json.dumps(texts, ensure_ascii=False)}, {}) if texts else table
    if _is_a(value, "polars", "LazyFrame"):
        value = value.collect()
    if _is_a(value, "polars", "DataFrame"):
        # Polars gives a column that has no type in a form that Arrow's Rust library refuses.
        polars = sys.modules["polars"]
        value = value.cast({polars.Null: polars.Float64}) if polars.Null in value.dtypes else value
    if hasattr(value, "_collect"):
        # One of our own results: this way its errors keep their class.
        own: _native.Table = value._collect()
        return own
    if hasattr(value, "__arrow_c_stream__"):
        return _native.Table.of_stream(value.__arrow_c_stream__())
    if hasattr(value, "__arrow_c_array__"):
        return _native.Table.of_array(*value.__arrow_c_array__())
    return _of_columns(value.items())


def _of_columns(columns: Iterable[tuple[object, Any]]) -> _native.Table:
    lists = []
    for name, values in columns:
        cells = plain(values)
        if not isinstance(cells, list):
            raise _UnreadableError(f'the column "{name}" is not a list. Write {{"year": [...], "temp_c": [...]}}')
        lists.append((str(name), [_cell(cell) for cell in cells]))
    if not lists:
        raise _UnreadableError("it has no columns")
    if len({len(cells) for _, cells in lists}) > 1:
        lengths = ", ".join(f"{name} has {len(cells)}" for name, cells in lists)
        raise _UnreadableError(f"its columns differ in length: {lengths}")
    return _native.Table.of_lists(lists)


def _cell(cell: Any) -> object:
    cell = cell if isinstance(cell, str | int | float | None) else plain(cell)
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _native_type(dtype: Any) -> Any:
    """Give a type in this machine's byte order. netCDF-3 and FITS readers keep the file's, which Arrow refuses."""
    return dtype.newbyteorder("=") if hasattr(dtype, "newbyteorder") and not dtype.isnative else dtype


def _in_native_order(frame: Any) -> Any:
    frame = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if _native_type(dtype) is not dtype:
            frame.isetitem(position, frame.iloc[:, position].to_numpy().astype(_native_type(dtype)))
    if _native_type(frame.index.dtype) is not frame.index.dtype:
        frame.index = frame.index.astype(_native_type(frame.index.dtype))
    return frame


def _texts(attributes: Mapping[Any, Any]) -> dict[str, str]:
    return {str(name): str(text) for name, text in attributes.items() if isinstance(text, str | numbers.Real)}


def _is_year(label: Any) -> bool:
    is_number = isinstance(label, numbers.Real) or (isinstance(label, str) and label.isdecimal())
    return is_number and _YEARS.start <= float(label) < _YEARS.stop


def _is_of_years(labels: Any) -> bool:
    return labels.dtype.kind == "M" or all(_is_year(getattr(label, "year", label)) for label in labels)


def _may_be_time(name: object, cells: Any) -> bool:
    """Tell whether a column may give the years. If one does, an index such as 2001, 2002 only numbers some rows."""
    return _is_year(name) or any(word in str(name).lower() for word in _TIME_NAMES) or _is_of_years(cells)


def _with_index(frame: Any, *, is_over_time: bool) -> Any:
    """Make a pandas index a column, unless it only numbers the rows."""
    if frame.columns.nlevels > 1:
        raise _UnreadableError("its columns have several levels. Move all but one to the rows, with stack()")
    index = frame.index
    if index.nlevels > 1 or index.name is not None:
        # set_index(drop=False) leaves a level among the columns too.
        repeats = [
            name
            for name in index.names
            if name in frame.columns and frame[name].tolist() == index.get_level_values(name).tolist()
        ]
        return frame.drop(columns=repeats).reset_index(allow_duplicates=True)
    if is_over_time and _is_of_years(index) and not any(_may_be_time(*column) for column in frame.items()):
        return frame.rename_axis("year" if _is_year(next(iter(index), None)) else "time").reset_index()
    if is_over_time and len(index) > 1 and all(map(_is_year, frame.columns)):
        return frame.rename_axis("scenario").reset_index()
    if index.dtype.kind in "iu":
        return frame
    return frame.rename_axis("name" if is_over_time else "index").reset_index(allow_duplicates=True)


def _with_coded_labels(frame: Any) -> Any:
    """Make categories of text that stays the same for many rows, as a place does. PyArrow would convert every cell."""
    import numpy as np

    frame = frame.copy(deep=False)
    for position in [position for position, dtype in enumerate(frame.dtypes) if dtype == np.dtype(object)]:
        cells = np.ascontiguousarray(frame.iloc[:, position].to_numpy())
        # Such an array holds its objects' addresses, and a label that is repeated is nearly always one object.
        addresses = np.frombuffer(cells, dtype=np.uintp)
        starts = np.flatnonzero(addresses[1:] != addresses[:-1]) + 1
        if len(starts) >= len(cells) // _ROWS_TO_A_LABEL:
            continue
        labels = cells[np.r_[0, starts]]
        if all(type(label) is str for label in labels):
            coded = sys.modules["pandas"].Categorical(labels)
            codes = np.repeat(coded.codes, np.diff(np.r_[0, starts, len(cells)]))
            frame.isetitem(position, type(coded).from_codes(codes, dtype=coded.dtype))
    return frame


def _in_arrow(frame: Any) -> Any:
    """Give a PyArrow table. To find a NaN, which is pandas' gap, NumPy is ten times as quick as PyArrow."""
    import numpy as np
    import pyarrow as pa

    def column(cells: Any) -> Any:
        is_whole = cells.dtype == np.float64 and not np.isnan(cells.to_numpy().min(initial=0))
        return pa.array(cells.to_numpy(), from_pandas=False) if is_whole else pa.array(cells, from_pandas=True)

    if frame.columns.has_duplicates:
        return pa.Table.from_pandas(frame, preserve_index=False)
    return pa.table({name: column(cells) for name, cells in frame.items()})


def _of_pandas(frame: Any) -> _native.Table:
    # In pandas 3 the user's later changes then go to a copy, as long as this one is held.
    frame = frame.copy(deep=False)
    frame.columns = [str(name) for name in frame.columns]
    for position, dtype in enumerate(frame.dtypes):
        # Arrow would hold only the periods' numbers, counted from 1970.
        if _is_a(dtype, "pandas", "PeriodDtype"):
            periods = frame.iloc[:, position].dt
            # A fiscal year is named for the year that it ends in.
            is_yearly = dtype.freq.name.startswith(("Y", "A"))
            frame.isetitem(position, periods.year.where(periods.year > 0) if is_yearly else periods.to_timestamp())
    if importlib.util.find_spec("pyarrow"):
        try:
            return _native.Table.of_stream(_in_arrow(frame).__arrow_c_stream__())
        except (ValueError, TypeError):
            # A column mixes numbers and text. As text, it reaches the reader, which can name the cell.
            pass
    return _of_columns((name, cells.astype(object).where(cells.notna(), None)) for name, cells in frame.items())


def _as_dataset(value: Any) -> Any:
    """Give an xarray dataset whose numbers are all in this machine's byte order."""
    if _is_a(value, "xarray", "DataArray"):
        if not value.dims:
            raise _UnreadableError("it is one number, and not a series")
        value = value.to_dataset(name="value" if value.name is None else value.name)
    for name, cells in value.variables.items():
        if _native_type(cells.dtype) is not cells.dtype:
            native = (cells.dims, cells.values.astype(_native_type(cells.dtype)), cells.attrs)
            value = value.assign_coords({name: native}) if name in value.coords else value.assign({name: native})
    return value


def _between_bounds(dataset: Any) -> Any:
    """Put each time in the middle of its bounds, and drop those. Some models stamp a year's mean with its end."""
    for name, times in dataset.coords.items():
        named = times.attrs.get("bounds", times.encoding.get("bounds"))
        is_time = str(name).lower().startswith("time") and times.ndim == 1 and times.dtype.kind in "MO"
        if named in dataset.variables:
            ends = dataset[named].transpose(*times.dims, ...).values
            dataset = dataset.drop_vars(named)
            if is_time:
                dataset = dataset.assign_coords({name: (times.dims, ends[:, 0] + (ends[:, 1] - ends[:, 0]) / 2)})
        elif named and is_time and (times.dt.dayofyear == 1).all():
            raise _UnreadableError(
                f'its times may be the starts of years or their ends, and their bounds "{named}" are not with it. '
                f'Give dataset[[NAME, "{named}"]]'
            )
    return dataset


def _of_xarray(value: Any, *, has_gases: bool) -> _native.Table:
    """Give a column for each coordinate, and then the values with their attributes, as a netCDF file does."""
    dataset = _between_bounds(_as_dataset(value))
    names = [name for name in dataset.data_vars if not str(name).endswith(("_bnds", "_bounds"))]
    if not names or (len(names) > 1 and not has_gases):
        listed = ", ".join(map(str, names)) or "(none)"
        raise _UnreadableError(f"it has the variables {listed}. Give one, as dataset[NAME]")
    attributes = _texts(dataset.attrs)
    shared = {name: attributes.pop(name) for name in list(attributes) if name.lstrip("_").startswith(_SHARED_LABEL)}
    dataset = dataset[names]
    constants = [name for name, labels in dataset.coords.items() if labels.ndim == 0 and labels.dtype.kind in "iuf"]
    # With time last, each series is together.
    order = sorted(dataset.sizes, key=lambda name: str(name).lower().startswith(tuple(_TIME_NAMES)))
    frame = dataset.drop_vars(constants).to_dataframe(dim_order=order).reset_index()
    for name, label in shared.items():
        frame[name.lstrip("_").removeprefix(_SHARED_LABEL)] = label
    for name in names:
        frame[name] = frame.pop(name)
    of_all = {"coordinates": " ".join(map(str, order)), **attributes}
    return _of_pandas(frame).with_attributes({}, {str(name): of_all | _texts(dataset[name].attrs) for name in names})
