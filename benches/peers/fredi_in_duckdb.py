"""FrEDI 3.4 over the RFF ensemble in DuckDB: the yardstick for speed, and a second opinion on values.

usage: fredi_in_duckdb.py QUESTION [--style plain|folded] [--trials N] [--temp FILE] [-o OUT.parquet]

`plain` is the SQL an analyst would write: every curve for every trial and year, then aggregate.
`folded` is the SQL an expert would write: sum the curves first, then look up once per trial and year.
Both run with elasticity 1 to 2300. The questions are those of benches/questions/.
The data is read from $BYDEGREE_REFERENCE, whose layout CONTRIBUTING.md describes.
"""

import argparse
import os
from pathlib import Path

import duckdb

REFERENCE = Path(os.environ["BYDEGREE_REFERENCE"])
REGIONS = ["Midwest", "Northeast", "Northern Plains", "Northwest", "Southeast", "Southern Plains", "Southwest"]

# One row per series and year with every scenario-independent factor, and curves as line segments.
PACK = """
create table series as
select row_number() over () as id, i.*, v.variant_label, t.impactType_label, r.region_dot, r.region_label
from df_sectorsInfo i
join co_variants v on v.sector_id = i.sector and v.variant_id = i.variant
join co_impactTypes t on t.sector_id = i.sector and t.impactType_id = i.impactType
cross join co_regions r;

create table scalar as
select scalarName as name, r.region_dot, year, value from df_mainScalars s join co_regions r
  on s.national_or_regional = 'national' or s.region = r.region_dot;

create table factor as
select s.id, y.year, s.physScalarName = 'reg_pop' as per_capita,
  case when s.econMultiplierName = 'none' then 0 when s.econScalarName = 'vsl_usd' then {elasticity} else s.exp0 end as power,
  coalesce(p.value, 1) * coalesce(a.value, 1) * coalesce(d.value, 1) as physical,
  s.c1 * coalesce(e.value, 1) as price,
  case s.impactYear when '2010' then greatest(2090 - y.year, 0) / 80 when '2090' then least(y.year - 2010, 80) / 80 else 1 end as weight
from series s cross join range(2010, {max_year} + 1) y(year)
left join scalar p on (p.name, p.region_dot, p.year) = (s.physScalarName, s.region_dot, y.year)
left join scalar a on (a.name, a.region_dot, a.year) = (s.physAdjName, s.region_dot, y.year)
left join scalar d on (d.name, d.region_dot, d.year) = (s.damageAdjName, s.region_dot, y.year)
left join scalar e on (e.name, e.region_dot, e.year) = (s.econScalarName, s.region_dot, y.year);

create table segment as
with knot as (
  select s.id, k.model, k.modelUnitValue as x, k.scaledImpact as y,
    y - lag(y, 1, 0) over (partition by s.id, k.model order by x) as slope
  from (select * replace (coalesce(impactYear, 'NA') as impactYear) from data_scaledImpacts) k
  join series s using (sector, variant, impactYear, impactType, region_dot)
  where k.scaledImpact is not null
)
select id, model, bin, if(bin = 0, 0, y - slope * x) as a, if(bin = 0, 0, slope) as b
from knot join range(0, 31) bins(bin) on bin = x or (x = 6 and bin > 6) or (x = 1 and bin = 0);

create table bracket as
with point as (
  select s.id, h.year, h.driverValue as cm, replace(h.model_dot, 'cm', '')::int as rank, coalesce(i.scaled_impacts, 0) as y
  from series s cross join slr_cm h left join slrImpacts i
    on (i.sector, i.variant, i.region, i.year, i.model_dot) = (s.sector, s.variant, s.region_dot, h.year, h.model_dot)
  where s.modelType = 'slr' and h.year between 2010 and {max_year}
), span as (
  select id, year, cm as lo, lead(cm) over w as hi, (lead(y) over w - y) / (hi - lo) as b, y - b * lo as a,
    max(cm) over (partition by id, year) as top
  from point window w as (partition by id, year order by rank)
)
-- A height shared by several scenarios takes the lowest one's value, so spans close at their upper end.
select id, year, if(lo = 0, 0, nextafter(lo, 'inf')) as lo, if(hi = top, hi, nextafter(hi, 'inf')) as hi, a, b
from span where span.hi > span.lo
union all
select s.id, x.year, driverValue_ref, 'inf'::double, impacts_intercept - impacts_slope * driverValue_ref, impacts_slope
from slrExtremes x join series s on (s.sector, s.variant, s.region_dot) = (x.sector, x.variant, x.region)
where x.year between 2010 and {max_year};
"""

# Annual drivers per trial. The sea-level recurrence is unrolled into two running sums.
RFF_DRIVERS = """
create table drivers as
with warming as (
  select scenario, year, temp_C_global as t, first(t) over w as t0,
    pow(173 / 174, year - 2000) as decay,
    decay * (t0 - 0.62 + sum(if(year = 2000, 0, t / 174 / decay)) over w) as equilibrium
  from '{temp}' where scenario <= {trials} window w as (partition by scenario order by year)
), climate as (
  select scenario, year, 1.421 * t as temp,
    0.1 * sum(if(year = 2000, 0, 4 * (t - equilibrium) + 0.14 * exp((2000 - year) / 4175)))
      over (partition by scenario order by year) as slr
  from warming
), knot as (
  from (select scenario, year, {pivot} from '{rff}/pop.parquet' where scenario <= {trials} group by all)
  join '{rff}/gdp.parquet' using (scenario, year)
), economy as (
  select k.scenario, k.year + step as year, {lerp}
  from knot k join knot n on n.scenario = k.scenario and n.year = least(k.year + 5, 2300)
  join range(5) steps(step) on k.year + step <= 2300
), anchored as (
  select *, gdp_usd / ({national}) as gdp_percap from economy
)
select c.*, least(greatest(ceil(temp), 0), 30)::int as bin, e.* exclude (scenario, year),
  e.gdp_percap / b.gdp_percap as income, e.gdp_percap / r.gdp_percap as income_2090,
  e.gdp_usd / r.gdp_usd as gdp_2090, {growth}
from climate c join anchored e using (scenario, year)
join anchored b on b.scenario = e.scenario and b.year = 2010
join anchored r on r.scenario = e.scenario and r.year = 2090;
"""

PLAIN = """
create view regional as
select d.*, region_label, case region_label {pop_case} end as pop, case region_label {growth_case} end as growth
from drivers d cross join co_regions;

create view cell as
select d.scenario, d.year, s.id, g.model, f.weight,
  (g.a + g.b * least(d.temp, 30)) * f.physical * if(f.per_capita, d.pop, 1) as physical_impacts,
  physical_impacts * f.price * pow(d.income, f.power) as annual_impacts
from regional d join series s using (region_label)
join factor f on f.id = s.id and f.year = d.year
join segment g on g.id = s.id and g.bin = d.bin
union all
select d.scenario, d.year, s.id, 'Interpolation', 1, k.a + k.b * greatest(d.slr, 0) as physical_impacts,
  physical_impacts * case when d.year <= 2090 then 1 when s.sector = 'HTF' then 0.1625 * d.gdp_2090 + 0.8375 * d.growth
    else pow(d.income_2090, {elasticity}) end
from regional d join series s using (region_label)
join bracket k on k.id = s.id and k.year = d.year and greatest(d.slr, 0) >= k.lo and greatest(d.slr, 0) < k.hi;
"""

PLAIN_TOTALS = """
create view totals as
select scenario, year, {key} sum(value) as annual_impacts
from (select scenario, year, id, avg(annual_impacts * weight) as value
      from cell where id in (select id from series where includeaggregate = 1) group by all)
join series using (id) group by all;
"""

FOLDED_TOTALS = """
create table warm as
select year, bin, {key} {warm_columns}
from (select id, bin, avg(a) as a, avg(b) as b from segment group by all)
join factor using (id) join series using (id) where includeaggregate = 1 group by all;

create table sea as
select year, lo, hi, {key} {sea_columns}
from bracket join series using (id) where includeaggregate = 1 group by all;

create view totals as
select scenario, year, {key} sum(value) as annual_impacts from (
  select scenario, year, {key} {warm_value} as value from drivers join warm using (year, bin)
  union all
  select scenario, d.year, {key} {sea_value} from drivers d
  join sea on sea.year = d.year and greatest(slr, 0) >= lo and greatest(slr, 0) < hi
) group by all;
"""

# question: (grouping key of `totals`, final query)
QUESTIONS = {
    "totals": ("", "select scenario, year, annual_impacts from totals"),
    "fan": ("", "select year, avg(annual_impacts) as mean, median(annual_impacts) as median from totals group by all"),
    "sectors": ("sector_label,", """select sector_label as sector, avg(annual_impacts) as mean, max(annual_impacts) as worst
        from totals where year = 2090 group by all"""),
    "regions": ("region_label,", """select scenario, region_label as region,
        sum(annual_impacts / pow(1.02, year - 2020)) as present_value from totals where year >= 2020 group by all"""),
    "cells": ("", """select model, count(*) as cells, max(annual_impacts) as worst
        from cell where annual_impacts > 1e9 group by all"""),
}


def folded_totals(key: str) -> str:
    """Pivot the summed curves to one row per year and bin, with one column pair per socioeconomic factor."""
    people = [("1", "not per_capita")] + [(f"p{i}", f"per_capita and region_label = '{r}'") for i, r in enumerate(REGIONS)]
    terms = [(f"{p} * {g}", f"{where} and power = {n}") for p, where in people for n, g in enumerate(["1", "income"])]
    coast = [("if(d.year <= 2090, 1, income_2090)", "sector <> 'HTF'")] + [
        (f"if(d.year <= 2090, 1, 0.1625 * gdp_2090 + 0.8375 * g{i})", f"sector = 'HTF' and region_label = '{r}'")
        for i, r in enumerate(REGIONS)
    ]

    def columns(parts: list[tuple[str, str]], scale: str) -> str:
        return ", ".join(f"sum(if({where}, {c} * {scale}, 0)) as {c}{i}" for i, (_, where) in enumerate(parts) for c in "ab")

    def value(parts: list[tuple[str, str]], driver: str) -> str:
        return " + ".join(f"(a{i} + b{i} * {driver}) * {factor}" for i, (factor, _) in enumerate(parts))

    return FOLDED_TOTALS.format(
        key=key, warm_columns=columns(terms, "physical * price * weight"), sea_columns=columns(coast, "1"),
        warm_value=value(terms, "least(temp, 30)"), sea_value=value(coast, "greatest(slr, 0)"),
    )


def open_pack(elasticity: float, max_year: int) -> duckdb.DuckDBPyConnection:
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false; set preserve_insertion_order = false")
    for table in (REFERENCE / "fredi-3.4/tables").glob("*.parquet"):
        db.execute(f"create view {table.stem} as from '{table}'")
    db.execute(PACK.format(elasticity=elasticity, max_year=max_year))
    return db


def define_cells(db: duckdb.DuckDBPyConnection, elasticity: float) -> None:
    def case(prefix: str) -> str:
        return " ".join(f"when '{r}' then {prefix}{i}" for i, r in enumerate(REGIONS))

    db.execute(PLAIN.format(pop_case=case("p"), growth_case=case("g"), elasticity=elasticity))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("question", choices=QUESTIONS)
    parser.add_argument("--style", choices=["plain", "folded"], default="folded")
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--temp", default=REFERENCE / "rff/temp_baseline.parquet")
    parser.add_argument("-o", "--output")
    args = parser.parse_args()

    db = open_pack(elasticity=1, max_year=2300)
    pops = [f"p{i}" for i in range(len(REGIONS))]
    db.execute(RFF_DRIVERS.format(
        rff=REFERENCE / "rff", temp=args.temp, trials=args.trials, national=" + ".join(pops),
        pivot=", ".join(f"sum(if(region = '{r}', reg_pop, 0)) as p{i}" for i, r in enumerate(REGIONS)),
        lerp=", ".join(f"k.{c} + (n.{c} - k.{c}) * step / 5 as {c}" for c in [*pops, "gdp_usd"]),
        growth=", ".join(f"e.p{i} / r.p{i} as g{i}" for i in range(len(REGIONS))),
    ))
    define_cells(db, elasticity=1)
    key, query = QUESTIONS[args.question]
    if args.question != "cells":
        db.execute(PLAIN_TOTALS.format(key=key) if args.style == "plain" else folded_totals(key))
    if args.output:
        db.execute(f"copy ({query} order by all) to '{args.output}' (compression zstd)")
    else:
        db.sql(f"{query} order by all").show()


if __name__ == "__main__":
    main()
