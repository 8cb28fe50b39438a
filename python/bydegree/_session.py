"""The session."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from bydegree import _native
from bydegree._display import Explanation, Figure, Report, Text, terminal_width
from bydegree._engine import Engine
from bydegree._frames import source_of
from bydegree._keywords import check_names, values_of
from bydegree._options import Chart, DamagePart, FocusOptions, Gas, SessionOptions
from bydegree._result import Answer, Parameters, Result, query
from bydegree._types import Names, Source

if TYPE_CHECKING:
    from typing_extensions import Unpack


def draw(engine: Engine, kind: str, sql: str | None, **keywords: object) -> Figure:
    """Draw a chart as `bydegree plot` does."""
    given = values_of(kind=kind, query=sql, **keywords)
    with engine.working() as (native, progress):
        return Figure(engine, native.plot(progress, given))


def _focused(function: str, focus: FocusOptions, **keywords: object) -> dict[str, list[str]]:
    check_names(focus, FocusOptions, function)
    return values_of(**keywords, **focus)


class Session:
    """Damage functions and scenarios, read once, and ready for questions.

    The keywords are the flags of `bydegree sql`, with `_` for `-`. Any input may be a path, a glob, a URL, a query, a
    dict of columns, or a table of pandas, Polars, PyArrow, xarray or pyam. A flag that can be repeated takes a list, and
    one of the form KEY=VALUE takes a dict.

    Several threads may use a session at once. A worker process that inherits one, or is sent one, opens its own copy.

    Args:
        tables: Tables of your own by name, as for `register`.

    Keyword Args:
        pack: The damage functions: an installed pack's name, or a folder. The default is `$BYDEGREE_PACK`, or the
            installed release, or with none the small built-in one.
        temp: Warming in °C above 1986-2005, by year and perhaps by scenario. `temp_type` says if it is "global".
        emissions: In place of `temp`, SSPs such as "ssp245" or your own emissions, which FaIR turns into temperatures.
        emissions_change: Tonnes by year and gas to add to those, for the view `benefits`. A cut is below zero.
        slr: Global sea-level rise in cm since 2000. The default is worked out from the temperature.
        gdp: US GDP in the pack's dollars.
        pop: Population, for the nation, regions or states.
        economy: In place of those two, an SSP's to 2300, such as "SSP2".
        policy: The same scenarios' temperatures under a policy, for the view `benefits`.
        pulse: The same scenarios' temperatures after a pulse of emissions, for `npd`.
        max_year: The last year, up to 2300.
        elasticity: The income elasticity of the value of a statistical life.
        vary: A distribution for each assumption that is to be drawn, as in `{"vsl": "uniform(6e6,14e6)"}`.
        sample: How many scenarios to draw from the cross of climates and economies.
        as_published: Give the publishers' own numbers, with the known defects that are otherwise mended.
        strict: Make any warning an error.
        unchecked: Run a query that is known to be wrong, with a warning in place of the error.
        sources: Frames by name, for an input that is a query to read.
        home: Where data is installed. The default is `$BYDEGREE_HOME`, or else the platform's data folder.
        quiet: Do not print notes. They are still kept in `notes`, and warnings are still raised.
        progress: Whether to show long work. The default is to do so in a terminal or a notebook.
    """

    def __init__(self, *, tables: Mapping[str, Source] | None = None, **options: Unpack[SessionOptions]) -> None:
        check_names(options, SessionOptions, "Session")
        self._engine = Engine("sql", options)
        for name, source in (tables or {}).items():
            self.register(name, source)

    def __repr__(self) -> str:
        with self._engine.working() as (native, _):
            settings = native.settings()
        if settings is None:
            return "<Session: no pack is chosen>"
        pack, last_year, assumptions, dollar_year = settings
        return f"<Session: pack {pack} to {last_year}, in {dollar_year} dollars, {assumptions}>"

    @property
    def notes(self) -> list[str]:
        """Everything that it has noted or warned of so far."""
        return list(self._engine.reporter.shown)

    def sql(self, sql: str, parameters: Parameters | None = None) -> Result:
        """Ask a question. A query runs when its result is read; any other statement runs now.

        Args:
            sql: One or more statements, of which only the last may be a query.
            parameters: A list of values for `$1`, `$2` or `?`, or a dict for `$name`. A list after `IN` stands for its items.
        """
        return query(self._engine, sql, parameters)

    def register(self, name: str, source: Source) -> None:
        """Make a frame, a file or a query a table. It replaces one that was registered under the same name.

        A frame's memory is shared where its layout allows, so do not change it in place afterwards.
        """
        table = source_of(source, f'the table "{name}"', is_over_time=False)
        with self._engine.working("reading") as (native, progress):
            native.register(progress, name, table, replaces=self._engine.has_registered(name))
            self._engine.changes.append((name, table))

    def run(
        self,
        aggregate: Names | None = None,
        *,
        discount_rate: float | None = None,
        ramsey: float | None = None,
        base_year: int | None = None,
        reference: str | int | None = None,
        **focus: Unpack[FocusOptions],
    ) -> Result:
        """Give the damages by scenario, year, sector, impact type and place. The rows add up to the total.

        With a `reference`, or in a session with a `policy` or an `emissions_change`, give the dollars and deaths that
        are avoided, by scenario, year, sector and place.

        Args:
            aggregate: Give the table that FrEDI's `run_fredi` returns, whose rows do not add up, after these steps:
                "all", "none", or some of "national", "modelaverage", "impactyear" and "impacttype".
            discount_rate: Add present values at this rate: 0.02 for 2%.
            ramsey: Or use Ramsey discounting with the published pair for this near-term rate, in percent.
            base_year: The year to discount to. The default is 2010, or for what is avoided the first year of change.
            reference: The scenario or pathway that the others are compared with.
            focus: `state` and `region` keep only those places. `per` adds a column of dollars per "person", or as a
                share of "gdp", for which `state_income` gives states' own GDP per person as multiples of the nation's.
        """
        steps = aggregate if aggregate is None or isinstance(aggregate, str) else ",".join(aggregate)
        rates = {"discount_rate": discount_rate, "ramsey": ramsey, "base_year": base_year}
        given = _focused("run", focus, aggregate=steps, reference=reference, **rates)
        return Answer(self._engine, lambda native, progress: native.damages(progress, given))

    def summary(
        self,
        *,
        discount_rate: float | None = None,
        ramsey: float | None = None,
        base_year: int | None = None,
        reference: str | int | None = None,
        **focus: Unpack[FocusOptions],
    ) -> Text:
        """Give the damages in a few years, or what is avoided of them, as `bydegree run` prints them."""
        rates = {"discount_rate": discount_rate, "ramsey": ramsey, "base_year": base_year}
        given = _focused("summary", focus, reference=reference, **rates)
        with self._engine.working() as (native, progress):
            return Text(native.summary(progress, given, terminal_width()))

    def npd(
        self,
        *,
        pulse_year: int | Sequence[int],
        pulse_tonnes: float | None = None,
        pulse_gas: Gas | Sequence[Gas] | None = None,
        discount_rate: float | None = None,
        ramsey: float | None = None,
        rho: float | None = None,
        eta: float | None = None,
        bound_by_gdp: bool = False,
        by: DamagePart | None = None,
        ozone: bool = False,
        state: Names | None = None,
        region: Names | None = None,
    ) -> Answer:
        """Give each scenario's net present damages of a tonne emitted. The session needs `emissions` or a `pulse`.

        It also needs `max_year`, the last year whose damages count: an early end makes later tonnes look cheap.

        This covers only the contiguous US and the pack's sectors. It is not a global social cost of carbon.

        Args:
            pulse_year: The year of the pulse, to which damages are discounted. With `emissions`, it may be several.
            pulse_tonnes: The tonnes in the pulse. With `emissions`, the default is a size that rounding cannot spoil.
            pulse_gas: With `emissions`, the gas or several. The default is "co2".
            discount_rate: Discount at a constant rate: 0.03 for 3%.
            ramsey: Or use Ramsey discounting with the published pair for this near-term rate, in percent.
            rho: Or give Ramsey's pure rate of time preference,
            eta: and elasticity of marginal utility.
            bound_by_gdp: Keep each year's damages below GDP, as x / (1 + x / GDP).
            by: Split the result into parts that add up to it.
            ozone: Also value the ozone that the pulse makes. The session needs `emissions` and `methane=True`.
            state: Count only the damages in these states, by name or postal code,
            region: and in these regions.
        """
        pulse = {"pulse_tonnes": pulse_tonnes, "pulse_year": pulse_year, "pulse_gas": pulse_gas, "by": by}
        rates = {"discount_rate": discount_rate, "ramsey": ramsey, "rho": rho, "eta": eta, "bound_by_gdp": bound_by_gdp}
        given = values_of(**pulse, **rates, ozone=ozone, state=state, region=region)
        return Answer(self._engine, lambda native, progress: native.npd(progress, given))

    def plot(
        self,
        kind: Chart,
        sql: str | None = None,
        *,
        year: int | None = None,
        title: str | None = None,
        unit: str | None = None,
        reference: str | int | None = None,
        deaths: bool = False,
        **focus: Unpack[FocusOptions],
    ) -> Figure:
        """Draw a chart.

        Args:
            kind: The kind of chart.
            sql: Draw this query's rows, in place of the kind's usual ones.
            year: The year that "sectors", "map", "degrees" and "sv-risk" show. The default is the last.
            title: The title.
            unit: What the query's values are in. The default is the pack's dollars.
            reference: Draw what the other scenarios avoid of this one's damages. A session's policy needs none.
            deaths: Draw deaths, in place of dollars.
            focus: The place and the measure, as for `run`. A chart of social vulnerability takes only one `region`.
        """
        check_names(focus, FocusOptions, "plot")
        words = {"title": title, "unit": unit}
        return draw(self._engine, kind, sql, year=year, reference=reference, deaths=deaths, **words, **focus)

    def plot_inputs(self) -> Figure:
        """Draw the inputs as the model sees them."""
        with self._engine.working() as (native, progress):
            return Figure(self._engine, native.plot_inputs(progress))

    def report(
        self,
        year: int | None = None,
        *,
        reference: str | int | None = None,
        discount_rate: float | None = None,
        ramsey: float | None = None,
        base_year: int | None = None,
        **focus: Unpack[FocusOptions],
    ) -> Report:
        """Make one page on which a reader chooses a place, a year and a measure.

        It opens at `year`, which is by default the last, and at the place and measure of `focus`, as for `run`. With a
        `reference`, a `policy` or an `emissions_change`, it shows what is avoided. If the session has a `rule` or a
        `social_cost`, it has those tables too.
        """
        rates = {"discount_rate": discount_rate, "ramsey": ramsey, "base_year": base_year}
        given = _focused("report", focus, year=year, reference=reference, **rates)
        with self._engine.working() as (native, progress):
            return Report(self._engine, native.report(progress, given, is_of_sv=False))

    def inspect(self) -> Text:
        """Say how each input was read, without running the model."""
        with self._engine.working("reading") as (native, progress):
            return Text(native.inspect(progress))

    def explain(
        self,
        sector: str,
        year: int,
        *,
        scenario: str | int | None = None,
        place: str | None = None,
        variant: str | None = None,
    ) -> Explanation:
        """Show where a sector's dollars in one year come from.

        Args:
            sector: The sector.
            year: The year.
            scenario: The scenario's id. The default is the first.
            place: A region or a state. The default is the sum of all.
            variant: The sector's variant. The default is the one that counts in totals.
        """
        given = values_of(sector=sector, year=year, scenario=scenario, place=place, variant=variant)
        with self._engine.working() as (native, progress):
            return Explanation(*native.explain(progress, given))

    def describe(self, table: str) -> Result:
        """Give the name, type, unit and description of each column of a table or view."""
        return Answer(self._engine, lambda native, progress: native.describe(progress, table))

    def sectors(self) -> Result:
        """List the pack's sectors and their variants."""
        return self.sql(_native.SECTORS)

    def describe_sector(self, name: str) -> Text:
        """Say what a sector covers and leaves out, and which study to cite."""
        with self._engine.working() as (native, _):
            return Text(native.describe_sector(name))
