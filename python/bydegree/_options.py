"""The keywords that sessions and models take. Each is a flag of the command, whose `--help` says what it means.

Generated from the engine's options. To refresh: BYDEGREE_BLESS=1 cargo test generated
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypedDict

from bydegree._types import CommonOptions, Pairs, Path, Source

# fmt: off
Gas = Literal["co2", "ch4", "n2o", "sf6"]
DamagePart = Literal["sector", "region", "state"]
FundCheck = Literal["distributions", "denominators"]
MethaneLevel = Literal["none", "modelaverage", "national", "conus", "national-impacttype", "conus-impacttype"]
SvTable = Literal["fredi", "national", "regional", "left-out"]
SvChart = Literal["sv-impacts", "sv-risk", "sv-rates"]
Chart = SvChart | Literal[
    "fan", "ribbon", "heatmap", "degrees", "sectors", "map", "lines", "bars", "scatter", "variance", "tail", "stack"
]
# fmt: on


class SessionOptions(CommonOptions, total=False):
    """The flags of `bydegree sql`."""

    pack: Path | Sequence[Path] | Pairs | None
    variants: Pairs | None
    sectors: str | Sequence[str] | None
    adaptation: Literal["none"] | None
    preindustrial: float | None
    max_year: int | None
    temp: Source | None
    temp_pick: Pairs | None
    temp_unit: str | None
    temp_type: Literal["conus", "global"] | None
    temp_rebase: str | float | None
    slr: Source | None
    slr_pick: Pairs | None
    slr_unit: str | None
    slr_rebase: str | float | None
    slr_draws: int | None
    slr_seed: int | None
    emissions: Source | Sequence[Source] | None
    emissions_pick: Pairs | None
    emissions_unit: str | None
    background: str | None
    members: int | Sequence[int] | None
    gdp: Source | None
    gdp_pick: Pairs | None
    gdp_unit: str | None
    gdp_deflator: float | None
    pop_area: Literal["nation", "conus"] | None
    pop: Source | None
    pop_pick: Pairs | None
    pop_unit: str | None
    economy: str | Sequence[str] | None
    cross: bool
    policy: Source | None
    policy_pick: Pairs | None
    policy_unit: str | None
    policy_slr: Source | None
    policy_slr_pick: Pairs | None
    policy_slr_unit: str | None
    emissions_change: Source | None
    emissions_change_pick: Pairs | None
    emissions_change_unit: str | None
    emissions_change_sign: Literal["cuts", "additions"] | None
    pulse: Source | None
    pulse_pick: Pairs | None
    pulse_unit: str | None
    pulse_slr: Source | None
    pulse_slr_pick: Pairs | None
    pulse_slr_unit: str | None
    vsl: float | None
    assumptions: Source | None
    assumptions_pick: Pairs | None
    vary: Pairs | None
    sample: int | None
    seed: int | None
    weights: Source | None
    weights_pick: Pairs | None
    extend: Literal["flat", "trend"] | None
    fredi_conventions: bool
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    elasticity: float | None
    dollar_year: int | None
    price_index: Source | None
    price_index_pick: Pairs | None
    price_index_unit: str | None
    strict: bool
    unchecked: bool
    pulse_gas: Literal["co2", "ch4", "n2o", "sf6"] | None
    pulse_year: int | None
    pulse_tonnes: float | None
    impacts: Source | Sequence[Source] | None
    sector: str | None
    demographics: Source | None
    county_population: Source | None
    weight: str | None
    impact_unit: str | None
    flex_panel: Source | None
    flex_columns: Pairs | None
    flex_parameters: Source | None
    flex_periods: str | float | Sequence[str | float] | None
    flex_temp: Source | None
    flex_income: Source | None
    flex_draws: int | None
    flex_seed: int | None
    fund: bool
    fund_gas: Literal["co2", "ch4", "n2o", "sf6"] | None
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
    fund_without: str | Sequence[str] | None
    fund_iwg: bool
    fund_scenario: str | Sequence[str] | None
    fund_damage_function: Literal["fund", "dice"] | None
    fund_agriculture: Literal["fund", "equation-2", "equation-3"] | None
    fund_fix_optimum: bool
    fund_fix_fertilization: bool
    fund_fix: str | Sequence[str] | None
    fund_set: Pairs | None
    fund_parameters: Path | None
    methane: bool
    ch4: Source | None
    ch4_pick: Pairs | None
    ch4_unit: str | None
    o3: Source | None
    o3_pick: Pairs | None
    o3_unit: str | None
    nox: Source | None
    nox_pick: Pairs | None
    nox_unit: str | None
    correct_asthma: bool
    rule: bool
    social_cost: Source | None
    social_cost_dollar_year: int | None
    base_year: int | None
    ozone: bool
    plain: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool
    cluster: str | None
    cluster_parts: int | None


class FocusOptions(TypedDict, total=False):
    """The place and the measure of an answer."""

    state: str | Sequence[str] | None
    region: str | Sequence[str] | None
    per: Literal["person", "gdp"] | None
    state_income: Pairs | None


class SvOptions(CommonOptions, total=False):
    """The flags of `bydegree sv`."""

    impacts: Source | Sequence[Source] | None
    sector: str | None
    demographics: Source | None
    county_population: Source | None
    weight: str | None
    impact_unit: str | None
    max_year: int | None
    temp: Source | None
    temp_pick: Pairs | None
    temp_unit: str | None
    temp_type: Literal["conus", "global"] | None
    temp_rebase: str | float | None
    slr: Source | None
    slr_pick: Pairs | None
    slr_unit: str | None
    slr_rebase: str | float | None
    emissions: Source | Sequence[Source] | None
    emissions_pick: Pairs | None
    emissions_unit: str | None
    background: str | None
    members: int | Sequence[int] | None
    pop: Source | None
    pop_pick: Pairs | None
    pop_unit: str | None
    economy: str | Sequence[str] | None
    cross: bool
    extend: Literal["flat", "trend"] | None
    fredi_conventions: bool
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    plain: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool
    cluster: str | None
    cluster_parts: int | None


class MethaneOptions(CommonOptions, total=False):
    """The flags of `bydegree methane`."""

    ch4: Source | None
    ch4_pick: Pairs | None
    ch4_unit: str | None
    o3: Source | None
    o3_pick: Pairs | None
    o3_unit: str | None
    nox: Source | None
    nox_pick: Pairs | None
    nox_unit: str | None
    correct_asthma: bool
    max_year: int | None
    emissions: Source | Sequence[Source] | None
    emissions_pick: Pairs | None
    emissions_unit: str | None
    background: str | None
    members: int | Sequence[int] | None
    gdp: Source | None
    gdp_pick: Pairs | None
    gdp_unit: str | None
    gdp_deflator: float | None
    pop_area: Literal["nation", "conus"] | None
    pop: Source | None
    pop_pick: Pairs | None
    pop_unit: str | None
    economy: str | Sequence[str] | None
    cross: bool
    emissions_change: Source | None
    emissions_change_pick: Pairs | None
    emissions_change_unit: str | None
    emissions_change_sign: Literal["cuts", "additions"] | None
    extend: Literal["flat", "trend"] | None
    fredi_conventions: bool
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    elasticity: float | None
    dollar_year: int | None
    price_index: Source | None
    price_index_pick: Pairs | None
    price_index_unit: str | None
    strict: bool
    unchecked: bool
    plain: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool
    cluster: str | None
    cluster_parts: int | None


class RuleOptions(CommonOptions, total=False):
    """The flags of `bydegree rule`."""

    social_cost: Source | None
    social_cost_dollar_year: int | None
    base_year: int | None
    ozone: bool
    nox: Source | None
    nox_pick: Pairs | None
    nox_unit: str | None
    correct_asthma: bool
    pack: Path | Sequence[Path] | Pairs | None
    variants: Pairs | None
    sectors: str | Sequence[str] | None
    adaptation: Literal["none"] | None
    max_year: int | None
    slr_draws: int | None
    slr_seed: int | None
    emissions: Source | Sequence[Source] | None
    emissions_pick: Pairs | None
    emissions_unit: str | None
    background: str | None
    members: int | Sequence[int] | None
    gdp: Source | None
    gdp_pick: Pairs | None
    gdp_unit: str | None
    gdp_deflator: float | None
    pop_area: Literal["nation", "conus"] | None
    pop: Source | None
    pop_pick: Pairs | None
    pop_unit: str | None
    economy: str | Sequence[str] | None
    cross: bool
    emissions_change_pick: Pairs | None
    emissions_change_unit: str | None
    emissions_change_sign: Literal["cuts", "additions"] | None
    vsl: float | None
    assumptions: Source | None
    assumptions_pick: Pairs | None
    vary: Pairs | None
    sample: int | None
    seed: int | None
    weights: Source | None
    weights_pick: Pairs | None
    extend: Literal["flat", "trend"] | None
    fredi_conventions: bool
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    elasticity: float | None
    dollar_year: int | None
    price_index: Source | None
    price_index_pick: Pairs | None
    price_index_unit: str | None
    strict: bool
    unchecked: bool
    plain: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool


class FundOptions(CommonOptions, total=False):
    """The flags of `bydegree fund scc`."""

    by: Literal["category", "agriculture", "region", "scenario"] | Sequence[str] | None
    gas: Literal["co2", "ch4", "n2o", "sf6"] | None
    year: int | None
    last_year: int | None
    pulse_tonnes: float | None
    eta: float | None
    prtp: float | None
    discount_rate: float | None
    equity_weights: bool
    equity_region: str | None
    draws: int | None
    seed: int | None
    uncertainty: bool
    without: str | Sequence[str] | None
    iwg: bool
    scenario: str | Sequence[str] | None
    damage_function: Literal["fund", "dice"] | None
    agriculture: Literal["fund", "equation-2", "equation-3"] | None
    fix_optimum: bool
    fix_fertilization: bool
    fix: str | Sequence[str] | None
    set: Pairs | None
    parameters: Path | None
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    dollar_year: int | None
    price_index: Source | None
    price_index_pick: Pairs | None
    price_index_unit: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool
    cluster: str | None
    cluster_parts: int | None


class ExperimentOptions(CommonOptions, total=False):
    """The flags of `bydegree fund experiments`."""

    draws: int | None
    seed: int | None
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool
    cluster: str | None
    cluster_parts: int | None


class DiagnoseOptions(CommonOptions, total=False):
    """The flags of `bydegree fund diagnose`."""

    paper: bool
    within: float | None
    draws: int | None
    seed: int | None
    iwg: bool
    agriculture: Literal["fund", "equation-2", "equation-3"] | None
    fix: str | Sequence[str] | None
    set: Pairs | None
    parameters: Path | None
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool


class PanelOptions(CommonOptions, total=False):
    """The flags of `bydegree flex standardize`."""

    columns: Pairs | None
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool


class FitOptions(CommonOptions, total=False):
    """The flags of `bydegree flex fit`."""

    columns: Pairs | None
    constraint: Literal["beta<=0", "beta>=0"] | None
    min_observations: int | None
    gamma_response: Literal["log", "level"] | None
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool


class ProjectOptions(CommonOptions, total=False):
    """The flags of `bydegree flex project`."""

    temp: Source | None
    income: Source | None
    draws: int | None
    seed: int | None
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool
    cluster: str | None
    cluster_parts: int | None


class CompareOptions(CommonOptions, total=False):
    """The flags of `bydegree flex compare`."""

    columns: Pairs | None
    periods: str | float | Sequence[str | float] | None
    by_region: bool
    as_published: bool
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    strict: bool
    unchecked: bool
    memory_limit: str | float | None
    threads: int | None
    cache: Path | None
    cache_size: str | float | None
    aws_instance_credentials: bool


class StudyOptions(CommonOptions, total=False):
    """The flags of `bydegree bin`."""

    sector: str | None
    impacts: Source | None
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
    decimal: Literal["point", "comma"] | None
    encoding: str | None
