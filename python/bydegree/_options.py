"""The keywords that sessions and models take. Each is a flag of the command, with `_` for `-`.

A test holds these lists to the command's own, whose `--help` says what each one means.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict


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
Rebase: TypeAlias = Literal["series"] | float
Gas: TypeAlias = Literal["co2", "ch4", "n2o", "sf6"]
Agriculture: TypeAlias = Literal["fund", "equation-2"]


class Surroundings(TypedDict, total=False):
    """What a command takes from its process. These are not flags."""

    home: Path | None
    sources: Mapping[str, Source] | None
    quiet: bool
    progress: bool | None


class Reading(Surroundings, total=False):
    """How text files are read."""

    decimal: Literal["point", "comma"] | None
    encoding: str | None


class EngineOptions(Reading, total=False):
    """Limits and checks."""

    memory_limit: str | int | None
    threads: int | None
    strict: bool
    unchecked: bool
    as_published: bool
    aws_instance_credentials: bool


class Cluster(TypedDict, total=False):
    """Where the work is done. It needs a build with the feature `cluster`."""

    cluster: str | None
    cluster_parts: int | None


class Dollars(TypedDict, total=False):
    """Results in another year's dollars."""

    dollar_year: int | None
    price_index: Source | None
    price_index_pick: Pairs | None
    price_index_unit: Literal["levels", "factors"] | None


class Scenarios(EngineOptions, Cluster, total=False):
    """What every model of the US takes: emissions, people and the last year."""

    emissions: Source | Sequence[Source] | None
    emissions_pick: Pairs | None
    emissions_unit: str | None
    background: str | None
    members: int | Sequence[int] | None
    pop: Source | None
    pop_pick: Pairs | None
    pop_unit: str | None
    max_year: int | None
    extend: Literal["flat", "trend"] | None
    fredi_conventions: bool
    plain: bool


class SvOptions(Scenarios, total=False):
    """The inputs of social vulnerability, and the scenarios that it shares with damages."""

    impacts: Source | Sequence[Path] | Mapping[str, Source] | None
    sector: str | None
    demographics: Source | None
    county_population: Source | None
    weight: str | None
    impact_unit: str | None

    temp: Source | None
    temp_type: Literal["conus", "global"] | None
    temp_rebase: Rebase | None
    temp_pick: Pairs | None
    temp_unit: str | None
    slr: Source | None
    slr_rebase: Rebase | None
    slr_pick: Pairs | None
    slr_unit: str | None


class MethaneOptions(Scenarios, Dollars, total=False):
    """The inputs of the methane module, and the economy that it shares with damages."""

    ch4: Source | None
    ch4_pick: Pairs | None
    ch4_unit: str | None
    nox: Source | None
    nox_pick: Pairs | None
    nox_unit: str | None
    o3: Source | None
    o3_pick: Pairs | None
    o3_unit: str | None
    correct_asthma: bool

    emissions_change: Source | None
    emissions_change_pick: Pairs | None
    emissions_change_unit: str | None
    emissions_change_sign: Literal["cuts", "additions"] | None
    elasticity: float | None
    gdp: Source | None
    gdp_deflator: float | None
    gdp_pick: Pairs | None
    gdp_unit: str | None
    pop_area: Literal["nation", "conus"] | None
    cross: bool


class SessionOptions(SvOptions, MethaneOptions, total=False):
    """The flags of `bydegree sql`."""

    pack: Path | Sequence[Path] | Mapping[str, Path] | None
    sectors: Names | None
    variants: Pairs | None
    methane: bool
    slr_draws: int | None
    slr_seed: int | None

    weights: Source | None
    weights_pick: Pairs | None
    policy: Source | None
    policy_pick: Pairs | None
    policy_unit: str | None
    policy_slr: Source | None
    policy_slr_pick: Pairs | None
    policy_slr_unit: str | None
    pulse: Source | None
    pulse_pick: Pairs | None
    pulse_unit: str | None
    pulse_slr: Source | None
    pulse_slr_pick: Pairs | None
    pulse_slr_unit: str | None
    pulse_gas: Gas | None
    pulse_year: int | None
    pulse_tonnes: float | None

    flex_panel: Source | None
    flex_columns: Pairs | None
    flex_parameters: Source | None
    flex_periods: str | int | Sequence[str | int] | None
    flex_temp: Source | None
    flex_income: Source | None
    flex_draws: int | None
    flex_seed: int | None

    fund: bool
    fund_gas: Gas | None
    fund_year: int | None
    fund_last_year: int | None
    fund_pulse_tonnes: float | None
    fund_eta: float | None
    fund_prtp: float | None
    fund_discount_rate: float | None
    fund_equity_weights: bool
    fund_equity_region: str | None
    fund_draws: int | None
    fund_seed: int | None
    fund_uncertainty: bool
    fund_without: Names | None
    fund_iwg: bool
    fund_scenario: Names | None
    fund_damage_function: Literal["fund", "dice"] | None
    fund_agriculture: Agriculture | None
    fund_fix: Names | None
    fund_fix_optimum: bool
    fund_fix_fertilization: bool
    fund_set: Pairs | None
    fund_parameters: Path | None


class Draws(EngineOptions, total=False):
    """Monte Carlo draws."""

    draws: int | None
    seed: int | None


class FundParameters(Draws, total=False):
    """Which of FUND's parameters are used."""

    iwg: bool
    agriculture: Agriculture | None
    fix: Names | None
    set: Pairs | None
    parameters: Path | None


class FundOptions(FundParameters, Dollars, Cluster, total=False):
    """The flags of `bydegree fund scc`."""

    by: Names | None
    gas: Gas | None
    year: int | None
    last_year: int | None
    pulse_tonnes: float | None
    eta: float | None
    prtp: float | None
    discount_rate: float | None
    equity_weights: bool
    equity_region: str | None
    uncertainty: bool
    without: Names | None
    scenario: Names | None
    damage_function: Literal["fund", "dice"] | None
    fix_optimum: bool
    fix_fertilization: bool


class ExperimentOptions(Draws, Cluster):
    """The flags of `bydegree fund experiments`."""


class DiagnoseOptions(FundParameters, total=False):
    """The flags of `bydegree fund diagnose`."""

    paper: bool
    within: float | None


class PanelOptions(EngineOptions, total=False):
    """The flags of `bydegree flex standardize`."""

    columns: Pairs | None


class FitOptions(PanelOptions, total=False):
    """The flags of `bydegree flex fit`."""

    constraint: Literal["beta<=0", "beta>=0"] | None
    min_observations: int | None
    gamma_response: Literal["log", "level"] | None


class ProjectOptions(Draws, Cluster):
    """The flags of `bydegree flex project`."""

    temp: Source
    income: Source


class CompareOptions(PanelOptions, total=False):
    """The flags of `bydegree flex compare`."""

    periods: str | int | Sequence[str | int] | None
    by_region: bool


class StudyOptions(Reading, total=False):
    """The flags of `bydegree bin`."""

    sector: str
    impacts: Source
    temps: Source | None
    sea_levels: Source | None
    overwrite: bool
    extends: Path | None
    window: int | None
    max_degree: int | None
    extend_from: int | None
    anomalies: bool
    eras: bool
    subtract_baseline: bool
    per_person: Source | None
    per: Source | None
    dynamic: Source | None
    late: Source | None
    physical_measure: str | None
    price: float | None
    vsl: bool
    income_exponent: float | None
    dollar_year: int | None
    primary_variant: str | None
    not_in_total: bool
