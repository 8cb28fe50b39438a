"""FrEDI's social vulnerability module."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bydegree._display import Figure, Report
from bydegree._engine import Engine
from bydegree._keywords import check_names, values_of
from bydegree._options import SvChart, SvOptions, SvTable
from bydegree._result import Answer
from bydegree._session import draw

if TYPE_CHECKING:
    from typing_extensions import Unpack


class SocialVulnerability(Answer):
    """Who bears a sector's impacts. Written to a workbook, it has a sheet for each table."""

    def __init__(self, engine: Engine, reference: str | int | None) -> None:
        super().__init__(engine)
        self._reference = reference

    def plot(
        self,
        kind: SvChart,
        *,
        year: int | None = None,
        region: str | None = None,
        reference: str | int | None = None,
        title: str | None = None,
    ) -> Figure:
        """Draw a chart, as `Session.plot` does."""
        return draw(self._engine, kind, None, year=year, region=region, reference=reference, title=title)

    def report(self, year: int | None = None) -> Report:
        """Make one page of headline numbers, charts and caveats."""
        given = values_of(year=year, reference=self._reference)
        with self._engine.working() as (native, progress):
            return Report(self._engine, native.report(progress, given, is_of_sv=True))


def sv(
    *,
    reference: str | int | None = None,
    results: SvTable | None = None,
    **options: Unpack[SvOptions],
) -> SocialVulnerability:
    """Work out who bears a sector's impacts. The keywords are the flags of `bydegree sv`.

    Args:
        reference: Give what the other scenarios avoid of this one's impacts.
        results: The table to give. The default is that of R's `run_fredi_sv`, or with a reference "national".

    Keyword Args:
        demographics: Each tract's population and its groups' shares, or CDC's SVI file. It is required.
        sector: A sector of the installed `fredi-sv-3.4`.
        impacts: Or impacts per person by tract, at each level of warming. A dict has a table for each variant.
        temp: Warming by year and scenario, as for a `Session`.
    """
    check_names(options, SvOptions, "sv")
    return SocialVulnerability(Engine("sv", {"reference": reference, "results": results, **options}), reference)
