"""Answers that are text, pictures and pages. Each shows itself in a terminal and in a notebook."""

from __future__ import annotations

import html
import shutil
import sys
from typing import TYPE_CHECKING, Any

from bydegree._errors import UsageError
from bydegree._frames import path_text

if TYPE_CHECKING:
    from bydegree import _native
    from bydegree._engine import Engine
    from bydegree._types import Path


def terminal_width() -> int | None:
    """Give the width to fit a table to, if a terminal is watching."""
    return shutil.get_terminal_size().columns if sys.stdout is not None and sys.stdout.isatty() else None


def html_table(columns: list[tuple[bool, list[str]]]) -> str:
    """Lay out columns, each of which says whether it holds numbers, and then has its name and cells."""
    sides = ["right" if is_number else "left" for is_number, _ in columns]
    rows = []
    for number, cells in enumerate(zip(*(cells for _, cells in columns), strict=True)):
        tag = "td" if number else "th"
        each = (
            f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        rows.append(f"<tr>{''.join(each)}</tr>")
    return f"<table><thead>{''.join(rows[:1])}</thead><tbody>{''.join(rows[1:])}</tbody></table>"


def html_paragraph(text: str | None) -> str:
    """Lay out some lines, if there are any."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""


def _save(engine: Engine, target: str, content: bytes) -> None:
    with engine.working("writing") as (native, progress):
        native.write_file(progress, target, content)


class Text(str):
    """Text that shows itself as it would be printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


class Explanation:
    """Where one number comes from, step by step."""

    def __init__(self, text: str, value: float | None, sql: str) -> None:
        self._text = text
        self.value = value
        """The dollars that the working comes to, or `None` where `damages` has no row."""
        self.sql = sql
        """The query that gives the same from `damages`."""

    def __repr__(self) -> str:
        return self._text


class Figure:
    """A chart."""

    def __init__(self, engine: Engine, native: _native.Figure) -> None:
        self._engine = engine
        self._native = native
        title, sql, svg = native.parts()
        self.title = title
        self.sql = sql
        """The query behind it."""
        self.svg = svg

    def png(self) -> bytes:
        """Give the picture as PNG, at twice its size."""
        with self._engine.reporter.working():
            return self._native.png()

    def save(self, target: Path) -> None:
        """Write it to a local or `s3://` file that ends in `.svg` or `.png`."""
        name = path_text(target)
        if not name.lower().endswith((".svg", ".png")):
            raise UsageError(f"{name}: a chart is written as .svg or .png")
        _save(self._engine, name, self.png() if name.lower().endswith(".png") else self.svg.encode())

    def __repr__(self) -> str:
        return f'<Figure "{self.title}". save("chart.png") writes it>'

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, object], dict[str, object]]:
        import base64

        png = self.png()
        # A PNG gives its width in these bytes.
        width = int.from_bytes(png[16:20], "big") // 2
        return {"image/png": base64.b64encode(png).decode()}, {"image/png": {"width": width}}


class Report:
    """One page to explore, with headline numbers, charts, inputs and caveats."""

    def __init__(self, engine: Engine, page: str) -> None:
        self._engine = engine
        self.html = page
        """The whole page, which needs no other file."""

    def save(self, target: Path) -> None:
        """Write it to a local or `s3://` file."""
        _save(self._engine, path_text(target), self.html.encode())

    def __repr__(self) -> str:
        return '<Report. save("report.html") writes it>'

    def _repr_html_(self) -> str:
        # In a frame, the page's styles stay out of the notebook's.
        frame = 'sandbox="allow-scripts allow-downloads allow-modals" style="width:100%;height:40em;border:0"'
        return f'<iframe title="Report" {frame} srcdoc="{html.escape(self.html)}"></iframe>'
