"""The types of what keywords take."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypedDict


class ArrowStream(Protocol):
    """A table by the Arrow PyCapsule interface, such as a frame of Polars or PyArrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object:
        """Give its batches."""


class ArrowArray(Protocol):
    """One batch of a table, by the same interface."""

    def __arrow_c_array__(self, requested_schema: Any = None) -> tuple[object, object]:
        """Give its schema and rows."""


class Labelled(Protocol):
    """A frame or series of pandas or xarray, a lazy frame of Polars, or an `IamDataFrame`."""

    def rename(self, *args: Any, **kwargs: Any) -> Any:
        """Stand for the methods that tell these apart."""


Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | ArrowStream | ArrowArray | Labelled | Mapping[str, Any]
"""A path, URL, glob or query; a data frame; or a dict of columns."""
Names: TypeAlias = str | Sequence[str]
Pairs: TypeAlias = Names | Mapping[str, Any]
"""`{"key": value}`, `{"key": [values]}` or `"key=value"`."""


class CommonOptions(TypedDict, total=False):
    """What a command takes from its process. These are not flags."""

    home: Path | None
    sources: Mapping[str, Source] | None
    quiet: bool
    progress: bool | None
