"""FUND: the social cost of greenhouse gases, by category of damage. The keywords are the flags of `bydegree fund`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bydegree._display import Figure
from bydegree._engine import Engine
from bydegree._keywords import check_names
from bydegree._options import DiagnoseOptions, ExperimentOptions, FundCheck, FundOptions
from bydegree._result import Answer

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Experiments", "diagnose", "experiments", "scc"]


class Experiments(Answer):
    """Our results for the experiments of Ackerman and Munitz (2011), beside the figures that they print."""

    def plots(self) -> dict[str, Figure]:
        """Draw the paper's bar charts."""
        with self._engine.working() as (native, progress):
            return {name: Figure(self._engine, figure) for name, figure in native.plot_experiments(progress)}


def scc(**options: Unpack[FundOptions]) -> Answer:
    """Give the social cost of a tonne, for each draw if there are `draws`. It needs `bydegree.install("fund-3.10")`.

    Keyword Args:
        gas: The gas in the pulse. The default is "co2".
        year: The first of the pulse's ten years, to which damages are discounted.
        by: Split the result by "category", "agriculture", "region" or "scenario".
        draws: Draw the uncertain parameters this many times, in place of their best guesses.
        set: Values or distributions for parameters, by name.
    """
    check_names(options, FundOptions, "scc")
    return Answer(Engine("scc", options))


def experiments(**options: Unpack[ExperimentOptions]) -> Experiments:
    """Run the experiments of Ackerman and Munitz (2011), by default with 1,000 `draws` each."""
    check_names(options, ExperimentOptions, "experiments")
    return Experiments(Engine("experiments", options))


def diagnose(check: FundCheck = "distributions", **options: Unpack[DiagnoseOptions]) -> Answer:
    """Check a set of parameters for truncated distributions, or for denominators near zero."""
    check_names(options, DiagnoseOptions, "diagnose")
    return Answer(Engine("diagnose", {"check": check, **options}))
