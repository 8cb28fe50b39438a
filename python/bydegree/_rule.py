"""The benefits of a rule that changes emissions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, get_args

from bydegree._engine import Engine
from bydegree._errors import UsageError
from bydegree._keywords import check_names
from bydegree._options import RuleOptions
from bydegree._result import Answer, Result
from bydegree._types import Source

if TYPE_CHECKING:
    from typing_extensions import Unpack

RuleTable = Literal["totals", "present", "annual", "sectors", "states", "lives", "ozone", "rates", "notes"]


class Benefits(Answer):
    """A rule's present and annualized values, by option, scope, rate and gas. An `.xlsx` or `.md` file gets every table."""

    def table(self, name: RuleTable) -> Result:
        """Give one of the tables of the schema `rule`. Those from "sectors" to "rates" are of domestic benefits."""
        if name not in get_args(RuleTable):
            raise UsageError(f"there is no table {name!r}. The tables are: {', '.join(get_args(RuleTable))}")
        return self.sql(f"SELECT * FROM rule.{name}{'' if name == 'notes' else ' ORDER BY ALL'}")


def rule(emissions_change: Source, **options: Unpack[RuleOptions]) -> Benefits:
    """Work out the benefits of each option of a rule. The keywords are the flags of `bydegree rule`.

    Args:
        emissions_change: Tonnes by year and gas, below zero for a cut. A column `option` names the options.

    Keyword Args:
        social_cost: For global benefits: "scghg-2023", "fund-3.10", or your own table by gas, year and rate.
        emissions: For domestic benefits: the emissions without the rule, such as "ssp245".
        economy: The SSP whose GDP and population those have, such as "SSP2".
        base_year: The year to discount to. The default is the first year of change.
    """
    check_names(options, RuleOptions, "rule")
    return Benefits(Engine("rule", {"emissions_change": emissions_change, **options}))
