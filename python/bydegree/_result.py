"""Rows that are worked out when they are read."""

from __future__ import annotations

import contextlib
import datetime
import importlib
import importlib.util
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from bydegree import _native
from bydegree._display import html_paragraph, html_table, terminal_width
from bydegree._errors import UsageError
from bydegree._frames import plain
from bydegree._keywords import values_of

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    from bydegree._engine import Engine
    from bydegree._types import Names, Path
    from bydegree._work import Progress

Parameters = Sequence[object] | Mapping[str, object]
Question = Callable[[_native.Session, "Progress"], _native.Rows]

_SHOWN_ROWS = 20
# A summary is short, and is shown whole.
_SUMMARY_ROWS = 10_000


def _library(name: str, method: str) -> Any:
    if not importlib.util.find_spec(name):
        raise ImportError(f"{method}() needs {name}: pip install {name}. fetchall() and to_dict() need nothing")
    return importlib.import_module(name)


def _parameter(value: object) -> object:
    value = plain(value)
    if getattr(value, "tzinfo", None) is not None:
        raise TypeError("a parameter cannot have a time zone. Give the time in UTC, with none")
    if not isinstance(value, list):
        return value
    items = [plain(item) for item in value]
    kinds = (int | float | None, str | datetime.date | None)
    if not any(all(isinstance(item, kind) for item in items) for kind in kinds):
        raise TypeError("a list that is a parameter must hold only numbers, or only text")
    return items


def query(engine: Engine, sql: str, parameters: Parameters | None) -> Result:
    """Run statements, of which the last may be a query."""
    if parameters is not None:
        given = plain(parameters)
        if not isinstance(given, list | Mapping):
            raise TypeError(f"the parameters must be a list or a dict, such as [{given!r}]")
        pairs = given.items() if isinstance(given, Mapping) else enumerate(given, 1)
        with engine.reporter.working():
            sql = _native.bind(sql, {str(name): _parameter(value) for name, value in pairs})
    return Result(engine, lambda native, progress: native.sql(progress, sql))


class Result:
    """The rows of a query. It runs each time that they are read, and only as far as they are.

    It shows its first rows, rounded. Every other way of reading it has full precision. DuckDB, Polars and PyArrow can
    also read it directly, as a stream of Arrow batches.
    """

    def __init__(self, engine: Engine, question: Question) -> None:
        self._engine = engine
        self._question = question
        self._changes = len(engine.changes)
        with engine.working() as (native, progress):
            self._planned = (native, question(native, progress))
        self._first: tuple[str, str] | None = None

    @contextlib.contextmanager
    def _working(self) -> Iterator[tuple[_native.Rows, Progress]]:
        with self._engine.working() as (native, progress):
            # A forked process has a session of its own, and asks that.
            if native is not self._planned[0]:
                if len(self._engine.changes) != self._changes:
                    raise UsageError("this result is of another process, and the tables have changed since. Ask again")
                self._planned = (native, self._question(native, progress))
            yield self._planned[1], progress

    def __reduce__(self) -> tuple[object, ...]:
        raise TypeError("a Result is a query, and cannot be pickled. Send its rows, as from to_pandas() or to_dict()")

    def _fields(self) -> list[tuple[str, dict[str, str]]]:
        with self._working() as (rows, _):
            return rows.fields()

    def _collect(self) -> _native.Table:
        with self._working() as (rows, progress):
            return rows.collect(progress)

    def _batches(self) -> Iterator[_native.Table]:
        with self._working() as (rows, _):
            reader = rows.reader()
        while True:
            with self._engine.reporter.working() as progress:
                batch = reader.next(progress)
            if batch is None:
                return
            yield batch

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return [name for name, _ in self._fields()]

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column that is known to have one."""
        return {name: facts["unit"] for name, facts in self._fields() if facts.get("unit")}

    @property
    def provenance(self) -> dict[str, str]:
        """How it is made: the version, packs, inputs, options and query."""
        with self._working() as (rows, _):
            return {key.removeprefix("bydegree."): value for key, value in sorted(rows.provenance().items())}

    def to_arrow(self) -> pa.Table:
        """Give all the rows as a PyArrow table, with the units and provenance in its metadata."""
        return _library("pyarrow", "to_arrow").table(self._collect())

    def to_polars(self) -> pl.DataFrame:
        """Give all the rows as a Polars frame."""
        frame: pl.DataFrame = _library("polars", "to_polars").DataFrame(self._collect())
        return frame

    def to_pandas(self) -> pd.DataFrame:
        """Give all the rows as a pandas frame. It is much faster where PyArrow is installed."""
        pandas = _library("pandas", "to_pandas")
        frame: pd.DataFrame
        if importlib.util.find_spec("pyarrow"):
            frame = self.to_arrow().to_pandas()
        else:
            frame = pandas.DataFrame(dict(enumerate(self._collect().lists()))).set_axis(self.columns, axis="columns")
        return frame

    def to_dict(self) -> dict[str, list[Any]]:
        """Give each column's values as a list."""
        names = self.columns
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise UsageError(f"several columns are named {', '.join(repeated)}. Rename them with AS")
        return dict(zip(names, self._collect().lists(), strict=True))

    def fetchall(self) -> list[tuple[Any, ...]]:
        """Give all the rows as tuples."""
        return list(zip(*self._collect().lists(), strict=True))

    def batches(self) -> Iterator[pa.RecordBatch]:
        """Give the rows as PyArrow batches, as they are made. Leaving the loop stops the query."""
        pyarrow = _library("pyarrow", "batches")
        for batch in self._batches():
            yield from pyarrow.RecordBatchReader.from_stream(batch)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        """Give the rows as tuples, as they are made."""
        for batch in self._batches():
            yield from zip(*batch.lists(), strict=True)

    def write(
        self,
        target: Path,
        *,
        format: Literal["csv", "tsv", "jsonl", "json", "parquet", "arrow", "markdown", "xlsx", "rds"] | None = None,
        partition_by: Names | None = None,
        overwrite: bool = False,
        raw_text: bool = False,
        spreadsheet_safe: bool = False,
    ) -> int:
        """Write the rows to a local or `s3://` file, all or nothing, and give their number.

        Args:
            target: A file, whose extension names its format. A name that ends in `/` is a folder of Parquet files.
            format: The format, if the extension does not name it.
            partition_by: Columns whose values name the subfolders of a Parquet dataset.
            overwrite: Let the new dataset replace one that has other partitions too, which are then deleted.
            raw_text: In CSV and TSV, put no `'` before text that a spreadsheet would run as a formula.
            spreadsheet_safe: Mark a CSV or TSV file as UTF-8, for Excel.
        """
        text = {"raw_text": raw_text, "spreadsheet_safe": spreadsheet_safe}
        given = values_of(output=target, format=format, partition_by=partition_by, overwrite=overwrite, **text)
        with self._working() as (rows, progress):
            return rows.write(progress, given)

    def __arrow_c_schema__(self) -> object:
        with self._working() as (rows, _):
            return rows.schema_capsule()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        reporter = self._engine.reporter
        progress = reporter.start("running")
        with self._working() as (rows, _):
            return rows.stream_capsule(progress, lambda: reporter.finish(progress))

    def _preview(self, most: int) -> tuple[str, str]:
        """Give the first rows as text and as HTML."""
        with self._working() as (rows, progress):
            text, columns, is_cut = rows.preview(progress, most, terminal_width())
        if not columns:
            return "(done)", html_paragraph("(done)")
        remark = f"(first {most} rows; there are more)" if is_cut else "(no rows)" if len(columns[0][1]) == 1 else ""
        # A plan is many lines in one cell.
        is_plan = self.columns == ["plan_type", "plan"]
        table = html_paragraph(text).replace("p>", "pre>") if is_plan else html_table(columns)
        return f"{text}\n{remark}".rstrip(), table + html_paragraph(remark)

    def _shown(self) -> tuple[str, str]:
        # A notebook asks for both forms, which should not run the query twice.
        self._first = self._first or self._preview(_SHOWN_ROWS)
        return self._first

    def show(self, max_rows: int = 100) -> None:
        """Print the first rows, rounded."""
        print(self._preview(max_rows)[0])

    def __repr__(self) -> str:
        return self._shown()[0]

    def _repr_html_(self) -> str:
        return self._shown()[1]


class Answer(Result):
    """The rows of an analysis. It shows the summary that its command prints, if that has one."""

    def __init__(self, engine: Engine, question: Question = lambda native, progress: native.answer(progress)) -> None:
        super().__init__(engine, question)

    def _summary(self) -> tuple[str, _native.Rows, str | None] | None:
        with self._working() as (rows, _):
            return rows.summary()

    def summary(self) -> Result:
        """Give the table that is shown in place of the rows, such as their mean and quantiles."""

        def table(_native_session: _native.Session, _progress: Progress) -> _native.Rows:
            return (self._summary() or (None, self._planned[1]))[1]

        return Result(self._engine, table)

    def sql(self, sql: str, parameters: Parameters | None = None) -> Result:
        """Ask about the tables behind it, such as those of the schema `sv`, `methane`, `flex` or `fund`."""
        return query(self._engine, sql, parameters)

    def _shown(self) -> tuple[str, str]:
        if self._first is None and (summary := self._summary()):
            heading, _, footer = summary
            text, table = self.summary()._preview(_SUMMARY_ROWS)
            lines = "\n\n".join(filter(None, [heading, text, footer]))
            self._first = (lines, html_paragraph(heading) + table + html_paragraph(footer))
        return super()._shown()
