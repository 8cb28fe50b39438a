"""Flexible damage functions: fit them, project them and check them. The keywords are the flags of `bydegree flex`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bydegree._display import Figure
from bydegree._engine import Engine
from bydegree._keywords import check_names
from bydegree._options import CompareOptions, FitOptions, PanelOptions, ProjectOptions
from bydegree._result import Answer
from bydegree._types import Source

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Comparison", "Fit", "compare", "fit", "project", "standardize"]


class Fit(Answer):
    """Each region's parameters. Written to a file, it puts the global results beside it."""

    @property
    def global_results(self) -> dict[str, Any]:
        """Gamma, its standard error, and what else the fit found for all regions together."""
        import json

        with self._working() as (rows, _):
            results: dict[str, Any] = json.loads(rows.global_results())
        return results


class Comparison(Answer):
    """How near a damage function comes to a panel."""

    def plot(self) -> Figure:
        """Draw one against the other, with a point for each region."""
        with self._engine.working() as (native, progress):
            return Figure(self._engine, native.plot_comparison(progress))


def _open(command: str, known: type, options: Mapping[str, Any], **tables: Source) -> Engine:
    check_names(options, known, command)
    return Engine(command, {**options, **tables})


def standardize(panel: Source, **options: Unpack[PanelOptions]) -> Answer:
    """Give a table of your own as the method's nine columns. `columns` maps their names to the table's."""
    return Answer(_open("standardize", PanelOptions, options, panel=panel))


def fit(panel: Source, **options: Unpack[FitOptions]) -> Fit:
    """Fit gamma and each region's polynomial to a panel of region, year, y, T, log_income and w."""
    return Fit(_open("fit", FitOptions, options, panel=panel))


def project(parameters: Source, **options: Unpack[ProjectOptions]) -> Answer:
    """Project damages by scenario, region and year from a fit, `temp` and `income`: point values, or `draws`."""
    return Answer(_open("project", ProjectOptions, options, parameters=parameters))


def compare(parameters: Source, panel: Source, **options: Unpack[CompareOptions]) -> Comparison:
    """Compare a fit with a panel across regions, in some `periods`."""
    return Comparison(_open("compare", CompareOptions, options, parameters=parameters, panel=panel))
