"""A result is lazy, streams, and gives the same rows in every form."""

import datetime
import decimal
import itertools

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bydegree

SECTORS = "SELECT sector, sum(annual_impacts) AS total FROM damages WHERE in_total AND year = 2090 AND scenario = 1 GROUP BY sector ORDER BY sector"
ENDLESS = "SELECT value FROM range(1000000000000000)"


def test_every_form_has_the_same_rows(session, tmp_path):
    result = session.sql(SECTORS)
    rows = result.fetchall()
    assert len(rows) > 10
    assert list(result) == rows
    assert list(result.to_pandas().itertuples(index=False)) == rows
    assert result.to_polars().rows() == pl.DataFrame(result).rows() == rows
    assert result.to_arrow().to_pydict() == pa.table(result).to_pydict() == result.to_dict()
    assert pa.Table.from_batches(result.batches()).equals(result.to_arrow())
    assert duckdb.sql("SELECT * FROM result").fetchall() == rows
    assert result.write(tmp_path / "out.parquet") == len(rows)
    assert pq.read_table(tmp_path / "out.parquet").to_pydict() == result.to_dict()


def test_a_result_knows_its_units_and_how_it_was_made(session):
    result = session.sql("SELECT year, annual_impacts FROM totals WHERE year = $1", [2090])
    assert "2015 dollars" in result.units["annual_impacts"]
    assert result.provenance["pack"] == "report"
    assert "2090" in result.provenance["query"]
    assert result.to_arrow().schema.metadata[b"bydegree.pack"] == b"report"


def test_no_rows_still_have_columns(session):
    result = session.sql("SELECT year, sector FROM damages WHERE annual_impacts > 1e30")
    assert list(result.to_pandas().columns) == result.to_polars().columns == ["year", "sector"]
    assert repr(result).endswith("(no rows)")


def test_only_the_rows_that_are_read_are_worked_out(session):
    result = session.sql(ENDLESS)
    assert list(itertools.islice(result, 3)) == [(0,), (1,), (2,)]
    assert next(result.batches()).num_rows > 0
    assert repr(result).endswith("(first 20 rows; there are more)")
    assert duckdb.sql("SELECT * FROM result LIMIT 1").fetchall() == [(0,)]


def test_it_shows_itself_rounded_and_escaped(session):
    result = session.sql("SELECT '<b>' AS \"a&b\", 1234567890.0 AS dollars")
    assert repr(result) == "a&b        dollars\n---  -------------\n<b>  1.235 billion"
    assert ">a&amp;b</th>" in result._repr_html_()
    assert 'left">&lt;b&gt;</td><td style="text-align:right">1.235 billion' in result._repr_html_()


@pytest.mark.parametrize(
    "value",
    [None, True, -3, 2**62, 0.1 + 0.2, -1e-300, float("inf"), "it's $1 -- \\' é\n", [1.5, None], ["a"]]
    + [datetime.date(2090, 1, 2), datetime.datetime(2090, 1, 2, 3, 4, 5, 6)],
)
def test_a_parameter_comes_back_as_it_was(session, value):
    assert session.sql("SELECT $1 AS x", [value]).fetchall() == [(value,)]


def test_parameters_go_by_number_name_or_order_wherever_a_constant_can(session):
    years = "SELECT year FROM years WHERE year IN {} ORDER BY year LIMIT {}"
    wanted = [(2030,), (2050,)]
    assert session.sql(years.format("$2", "$1"), (np.int64(2), np.array([2030, 2050, 2070]))).fetchall() == wanted
    assert session.sql(years.format("($years)", "$n"), {"years": range(2030, 2090, 20), "n": 2}).fetchall() == wanted
    assert session.sql(years.format("?", "?"), [[2030, 2050], 5]).fetchall() == wanted
    assert session.sql(years.format("$1", "5"), [[]]).fetchall() == []
    assert session.sql("SELECT count(*) FROM range($1)", [4]).fetchall() == [(4,)]


def test_parameters_that_do_not_fit_are_refused(session):
    with pytest.raises(bydegree.UsageError, match=r"\$2 has no value"):
        session.sql("SELECT $1, $2", [1])
    with pytest.raises(bydegree.Error, match=r"\$1"):
        session.sql("SELECT $1").fetchall()
    with pytest.raises(bydegree.UsageError, match="no such parameter"):
        session.sql("SELECT $1", [1, 2])
    with pytest.raises(TypeError, match="list or a dict"):
        session.sql("SELECT $1", "a")
    with pytest.raises(TypeError, match="cannot be"):
        session.sql("SELECT $1", [object()])
    with pytest.raises(TypeError, match="only numbers, or only text"):
        session.sql("SELECT $1", [[1, "a"]])
    with pytest.raises(TypeError, match="time zone"):
        session.sql("SELECT $1", [datetime.datetime(2090, 1, 1, tzinfo=datetime.timezone.utc)])


def test_other_types_become_pythons_own(session):
    rows = session.sql("SELECT CAST(1.25 AS DECIMAL(5, 2)), quantile(value, [0, 1]) FROM range(3)").fetchall()
    assert rows == [(decimal.Decimal("1.25"), [0.0, 2.0])]


def test_a_statement_runs_at_once_and_only_once(session, tmp_path):
    session.sql("CREATE TABLE t (n INT); INSERT INTO t VALUES (1)")
    inserted = session.sql("INSERT INTO t VALUES (2)")
    assert inserted.fetchall() == inserted.fetchall() == [(1,)]
    session.sql("COPY t TO $1", [str(tmp_path / "t.csv")])
    assert sorted((tmp_path / "t.csv").read_text().split()) == ["1", "2", "n"]
    with pytest.raises(bydegree.UsageError, match="only the last"):
        session.sql("SELECT 1; SELECT 2")


def test_an_error_in_a_stream_reaches_its_reader(session):
    result = session.sql("SELECT 1 / (value - 100000) AS x FROM range(200000)")
    with pytest.raises(bydegree.QueryError, match="zero"):
        list(result)
    with pytest.raises(duckdb.Error, match="zero"):
        duckdb.sql("SELECT sum(x) FROM result").fetchall()
