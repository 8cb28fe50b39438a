"""FrEDI's methane and ozone module."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bydegree._engine import Engine
from bydegree._keywords import check_names
from bydegree._options import MethaneLevel, MethaneOptions
from bydegree._result import Answer

if TYPE_CHECKING:
    from typing_extensions import Unpack


def methane(
    *,
    aggregate: MethaneLevel | None = None,
    **options: Unpack[MethaneOptions],
) -> Answer:
    """Work out the harm from the ozone that methane makes. The keywords are the flags of `bydegree methane`.

    Args:
        aggregate: Give the table of R's `run_fredi_ghg`, aggregated this far. The default is rows that add up.

    Keyword Args:
        ch4: The methane to be valued, in ppbv by year. The default is all the methane in the air, under SSP2-4.5.
        nox: Total US emissions of NOx, in Mt by year.
        o3: In place of those, ozone in ppbv by state and year, and if wanted by climate model.
        emissions: Or get the methane from FaIR. With `emissions_change`, the rows are the change's benefits.
    """
    check_names(options, MethaneOptions, "methane")
    return Answer(Engine("methane", {"aggregate": aggregate, **options}))
