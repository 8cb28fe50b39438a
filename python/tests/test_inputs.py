"""Every kind of table gives the numbers that the same file does."""

import re

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import bydegree

DRIVERS = "SELECT CAST(scenario AS TEXT), temp_c FROM drivers WHERE year = 2050 ORDER BY 1"
LONG = {"scenario": ["high", "high", "low", "low"], "year": [2000, 2100, 2000, 2100], "temp_c": [0.0, 6.0, 0.0, 2.0]}
WIDE = pd.DataFrame({"high": [0.0, 6.0], "low": [0.0, 2.0]}, index=[2000, 2100])


def drivers(temp, temp_type="conus", **options):
    return bydegree.Session(temp=temp, temp_type=temp_type, quiet=True, **options).sql(DRIVERS).fetchall()


class OneBatch:
    def __arrow_c_array__(self, requested_schema=None):
        return pa.record_batch(LONG).__arrow_c_array__()


KINDS = {
    "dict": lambda: LONG,
    "dict of arrays": lambda: {name: np.array(values) for name, values in LONG.items()},
    "pandas": lambda: pd.DataFrame(LONG),
    "filtered rows": lambda: pd.DataFrame(LONG, index=[2001, 2005, 2007, 2003]),
    "categories": lambda: pd.DataFrame(LONG).astype({"scenario": "category", "year": "category"}),
    "nullable types": lambda: pd.DataFrame(LONG).convert_dtypes(),
    "named index": lambda: pd.DataFrame(LONG).set_index("year"),
    "index that is a column too": lambda: pd.DataFrame(LONG).set_index("year", drop=False),
    "series": lambda: pd.DataFrame(LONG).set_index(["scenario", "year"])["temp_c"],
    "years in the index": lambda: WIDE,
    "years across": lambda: WIDE.T,
    "dates": lambda: WIDE.set_axis(pd.to_datetime(["2000-07-01", "2100-07-01"])),
    "periods": lambda: WIDE.set_axis(pd.PeriodIndex(["2000", "2100"], freq="Y")),
    "fiscal years": lambda: WIDE.set_axis(pd.PeriodIndex(["2000", "2100"], freq="Y-SEP")),
    "big-endian numbers": lambda: pd.DataFrame({**LONG, "year": np.array(LONG["year"], ">i4")}),
    "big-endian xarray": lambda: xr.DataArray(WIDE, dims=["year", "scenario"]).astype(">f8"),
    "numbers as text": lambda: pd.DataFrame({**LONG, "temp_c": [0, "6", 0.0, "2.0"]}),
    "polars": lambda: pl.DataFrame(LONG),
    "polars categories": lambda: pl.DataFrame(LONG).cast({"scenario": pl.Categorical}),
    "polars with an empty column": lambda: pl.DataFrame({**LONG, "remark": [None] * 4}),
    "lazy polars": lambda: pl.LazyFrame(LONG),
    "pyarrow": lambda: pa.table(LONG),
    "slice": lambda: pa.concat_tables([pa.table(LONG)] * 2).combine_chunks().slice(3, 4),
    "reader": lambda: pa.table(LONG).to_reader(max_chunksize=1),
    "one batch": OneBatch,
    "duckdb": lambda: duckdb.from_arrow(pa.table(LONG)),
    "result": lambda: bydegree.Session(tables={"t": LONG}, quiet=True).sql("SELECT * FROM t"),
    "xarray": lambda: xr.DataArray(WIDE, dims=["year", "scenario"]),
    "xarray dataset": lambda: pd.DataFrame(LONG).set_index(["year", "scenario"]).to_xarray(),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_table_is_a_scenario(kind):
    assert drivers(KINDS[kind]()) == [("high", 3.0), ("low", 1.0)]


def test_a_series_of_xarray_keeps_its_unit_and_its_numbered_members():
    coordinates = {"time": pd.to_datetime(["2000-01-01", "2100-01-01"]), "member": [7, 8], "height": 2.0}
    attributes = {"units": "degF", "long_name": "global mean surface temperature anomaly"}
    series = xr.DataArray([[0.0, 0.0], [9.0, 3.6]], coordinates, ["time", "member"], "tas", attributes)
    assert drivers(series, None) == [("7", pytest.approx(2.5 * 1.421)), ("8", pytest.approx(1.421))]


def test_a_mean_that_is_stamped_with_its_end_is_of_the_year_between_its_bounds():
    starts, ends = (pd.to_datetime([f"{year}-01-01", f"{year + 100}-01-01"]) for year in [2000, 2001])
    dataset = xr.Dataset(
        {"temp": ("time", [0.0, 2.0]), "edges": (("time", "side"), np.stack([starts, ends], axis=1))},
        {"time": ("time", ends, {"bounds": "edges"})},
    )
    assert drivers(dataset) == [("1", 1.0)]
    with pytest.raises(bydegree.DataError, match='their bounds "edges"'):
        drivers(dataset["temp"])


def test_a_frames_attributes_are_labels():
    frame = pd.DataFrame({"year": [2000, 2100], "temp": [0.0, 3.6]})
    frame.attrs["units"] = "degrees Fahrenheit"
    assert drivers(frame) == [("1", pytest.approx(1.0))]


def test_a_refusal_ends_with_keywords_that_can_be_pasted():
    inputs = {"temp": WIDE, "pop": {"year": [2010, 2050], "pop": [309, 400]}, "max_year": 2090}
    with pytest.raises(bydegree.DataError) as raised:
        bydegree.Session(**inputs)
    advice = eval(f"dict({str(raised.value).partition('for example: ')[2]})")
    assert advice == {"pop_unit": "millions", "temp_type": "global", "extend": "trend"}
    session = bydegree.Session(**inputs, **advice, quiet=True)
    assert session.sql("SELECT DISTINCT national_pop FROM drivers WHERE year = 2050").fetchall() == [(4e8,)]


def test_an_iamc_frame_gives_each_input_its_own_variable():
    import pyam

    rows = [
        ["M", "S", "World", "Temperature|Global Mean", "K", 0.0, 2.0],
        ["M", "S", "USA", "GDP|MER", "billion US$2015/yr", 10_000.0, 30_000.0],
    ]
    frame = pyam.IamDataFrame(
        pd.DataFrame(rows, columns=["model", "scenario", "region", "variable", "unit", 2000, 2100])
    )
    session = bydegree.Session(temp=frame, gdp=frame, quiet=True)
    assert session.sql("SELECT temp_global_c, gdp_usd FROM drivers WHERE year = 2050").fetchall() == [(1.0, 2e13)]


def test_long_runs_of_labels_keep_their_rows():
    years = list(range(2000, 2101))
    names = np.repeat(np.array(["low", "high", "low"], dtype=object), [30, 101, 71])
    frame = pd.DataFrame({"scenario": names, "year": years[:30] + years + years[30:]})
    frame["temp_c"] = (frame["year"] - 2000) / np.where(names == "low", 50, 25)
    assert drivers(frame) == [("high", 2.0), ("low", 1.0)]
    assert frame["scenario"].dtype != "category"


def test_row_numbers_that_look_like_years_are_not_taken_for_them():
    frame = pd.DataFrame({"when": [2000, 2100], "temp_c": [0.0, 2.0]}, index=[2049, 2050])
    assert drivers(frame) == [("1", 1.0)]


def test_numbered_rows_of_years_are_scenarios():
    assert drivers(WIDE.T.reset_index(drop=True)) == [("0", 3.0), ("1", 1.0)]


def test_a_path_may_start_at_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    bydegree.Session(tables={"t": LONG}, quiet=True).sql("SELECT * FROM t").write("~/temp.csv")
    assert (tmp_path / "temp.csv").exists()
    assert drivers("~/temp.csv") == drivers(LONG)


def test_a_pick_is_a_dict_and_a_query_reads_named_frames():
    assert [row[1] for row in drivers(LONG, temp_pick={"scenario": "low"})] == [1.0]
    assert len(drivers(LONG, temp_pick={"scenario": ["low", "high"]})) == 2
    doubled = "SELECT scenario, year, 2 * temp_c AS temp_c FROM runs"
    assert drivers(doubled, sources={"runs": pl.DataFrame(LONG)}) == [("high", 6.0), ("low", 2.0)]


@pytest.mark.parametrize(
    ("temp", "message"),
    [
        (pd.DataFrame({**LONG, "temp_c": [0, 6, "hot", 2]}), "the frame for temp, row 3"),
        (pl.DataFrame({**LONG, "temp_c": [0, 6, float("inf"), 2]}, strict=False), "row 3"),
        (pd.DataFrame({**LONG, "year": [2000, 2000, 2000, 2100]}), "2000"),
        (pd.concat({"a": WIDE, "b": WIDE}, axis="columns"), "several levels"),
        ({"year": [2000, 2100], "temp_c": [1.0]}, "differ in length"),
        ({"year": 2000}, "not a list"),
        (pa.array([1.0]), "one column"),
        (pl.Series([1.0]), "`temp`"),
        (xr.Dataset({"a": ("year", [1]), "b": ("year", [1])}), "variables a, b"),
        (pd.DataFrame(LONG).iloc[:0], "no rows"),
    ],
)
def test_a_bad_frame_is_refused_with_its_place(temp, message):
    with pytest.raises(bydegree.DataError, match=re.escape(message)):
        drivers(temp)


def test_a_gap_is_a_warning_at_the_callers_line():
    with pytest.warns(bydegree.BydegreeWarning, match="row 2: no temperature for 2050") as raised:
        drivers(pd.DataFrame({"year": [2000, 2050, 2100], "temp_c": [0, np.nan, 2]}))
    assert raised[0].filename == __file__


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_tables_numbers_are_not_copied(session, frame):
    given = frame({"x": np.arange(1000.0)})
    session.register("t", given)
    address = given["x"].to_numpy().ctypes.data
    assert session.sql("SELECT x FROM t").to_arrow()["x"].chunk(0).buffers()[1].address == address


def test_a_table_is_replaced_only_by_one_that_can_be_read(session):
    session.register("groups", {"n": [1]})
    session.register("groups", pd.DataFrame({"n": [2]}, index=["a"]))
    with pytest.raises(bydegree.DataError):
        session.register("groups", "no such file.csv")
    assert session.sql("SELECT * FROM groups").to_dict() == {"index": ["a"], "n": [2]}
    with pytest.raises(bydegree.UsageError, match="already a table"):
        session.register("totals", {"n": [1]})


def test_a_large_file_is_found_from_another_folder_and_refused_once_rewritten(tmp_path, monkeypatch):
    def write(path, scale):
        columns = {
            "scenario": np.arange(20_000) // 2,
            "year": [2000, 2100] * 10_000,
            "temp_c": np.linspace(0.0, scale, 20_000),
        }
        pl.DataFrame(columns).write_parquet(path, row_group_size=5000)

    write(tmp_path / "temp.parquet", 0.5)
    monkeypatch.chdir(tmp_path)
    first, second = (bydegree.Session(temp="temp.parquet", temp_type="conus", quiet=True) for _ in range(2))
    monkeypatch.chdir(tmp_path.parent)
    hottest = "SELECT max(temp_c) FROM drivers WHERE year = 2050"
    assert first.sql(hottest).fetchall() == [(pytest.approx(0.5, abs=1e-4),)]
    write(tmp_path / "temp.parquet", 0.4)
    with pytest.raises(bydegree.DataError, match="has changed"):
        second.sql(hottest).fetchall()


def test_no_other_library_is_needed(python):
    script = """
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "polars", "xarray", "pyam", "typing_extensions"]))
import bydegree
assert "pandas" not in sys.modules and "numpy" not in sys.modules
import pandas as pd
frame = pd.DataFrame({"time": pd.to_datetime(["2000-01-01", "2100-01-01"]), "temp_c": [0, 2]})
result = bydegree.Session(temp=frame, temp_type="conus").sql("SELECT year, temp_c FROM drivers WHERE year = 2050")
print(result.to_pandas().to_dict("list"))
try:
    result.to_arrow()
except ImportError as error:
    print(error)
"""
    assert python(script).startswith("{'year': [2050], 'temp_c': [1.0]}\nto_arrow() needs pyarrow")
