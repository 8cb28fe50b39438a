//! The built-in pack, derived from the figures printed in EPA's report. `docs/validation/papers.md` gives the reasons.

use itertools::Itertools;

use super::frame::{Frame, Row};
use super::printed::{BILLION, PLACE, PRINTED_YEAR};
use super::report_sea;
use crate::add_row;
use crate::builder::PackBuilder;
use crate::checked::{Tables, read_whole, sha256};
use crate::{ALL, Manifest, Timeline};
use bydegree_core::error::Result;
use bydegree_io::read::Reading;

const BASE_YEAR: i32 = 2010;
/// The elasticity behind the printed dollars.
const ELASTICITY: f64 = 0.4;
/// Table 8 prints tenths of a billion.
const ROUNDING_USD: f64 = 0.05 * BILLION;

const MANIFEST: &str = include_str!("../../../../data/report/pack.toml");
const FILES: [&str; 8] = [
    include_str!("../../../../data/report/constants.csv"),
    include_str!("../../../../data/report/sectors.csv"),
    include_str!("../../../../data/report/table_8.csv"),
    include_str!("../../../../data/report/table_9.csv"),
    include_str!("../../../../data/report/table_10.csv"),
    include_str!("../../../../data/report/table_11_temperature.csv"),
    include_str!("../../../../data/report/table_11_sea_level.csv"),
    include_str!("../../../../data/report/table_e4.csv"),
];

pub fn report_manifest() -> Result<Manifest> {
    Manifest::parse("report", MANIFEST.as_bytes())
}

pub fn report() -> Result<(Manifest, Tables, String)> {
    let [constants, sectors, table_8, table_9, table_10, table_11, table_11_sea, table_e4] =
        FILES.map(|text| Frame::new(&read_whole("report", text.into(), &Reading::default())?.rows.batch));
    let constants = constants?;
    let table_9 = table_9?;
    let table_11_sea = table_11_sea?;
    let timeline = |name| {
        constants
            .matching("constant", name)
            .filter_map(|row| Some((row.number("year")? as i32, row.number("value")?)))
            .collect::<Timeline>()
    };
    let printed = Printed {
        pop: timeline("pop"),
        gdp: timeline("gdp_usd"),
        vsl: timeline("vsl_usd").at(BASE_YEAR),
        table_8: table_8?,
        table_10: table_10?,
        table_11: table_11?,
        table_e4: table_e4?,
    };

    let mut builder = PackBuilder::default();
    add_row!(builder, "places", region: PLACE);
    for row in constants.rows() {
        let year = row.number("year");
        let value = row.number("value");
        match row.text("constant") {
            "pop" => add_row!(builder, "default_population", place: PLACE, year: year, pop: value),
            "gdp_usd" => add_row!(builder, "default_gdp", year: year, gdp_usd: value),
            "temp_c" => add_row!(builder, "default_climate", year: year, temp_c: value),
            scalar => {
                add_row!(builder, "scalars", scalar: scalar, year: year, value: value, source: row.text("source"))
            }
        }
    }
    add_row!(builder, "scalars", scalar: "share of 2090 population", year: f64::from(PRINTED_YEAR), value: 1.0 / printed.pop.at(PRINTED_YEAR), source: "FrEDI 3.4");
    report_sea::heights(&mut builder);
    for sector in sectors?.rows() {
        if sector.text("scales_with") == "sea" {
            report_sea::sector(&mut builder, sector, &table_9, &table_11_sea);
        } else {
            printed.sector(&mut builder, sector);
        }
    }
    Ok((report_manifest()?, builder.finish()?, sha256((FILES.concat() + MANIFEST).as_bytes())))
}

struct Printed {
    pop: Timeline,
    gdp: Timeline,
    vsl: f64,
    table_8: Frame,
    table_10: Frame,
    table_11: Frame,
    table_e4: Frame,
}

/// One impact type's curve under 2090's conditions, and how its dollars follow the scenario.
#[derive(Clone)]
struct PrintedImpact<'a> {
    impact_type: &'a str,
    physical_measure: Option<&'a str>,
    /// The value at each whole degree.
    points: Timeline,
    /// Dollars per unit in 2090.
    price_usd: f64,
    per_person: bool,
    income_exponent: f64,
    source: &'static str,
}

/// A figure of Table 8: degrees, year and dollars. One printed with no year holds in every year.
type Figure = (i32, i32, f64);

fn by_degree(row: Row, unit: f64, shift: i32) -> Timeline {
    (1..=6).filter_map(|degrees| Some((degrees, unit * row.number(&(degrees + shift).to_string())?))).collect()
}

impl Printed {
    fn income(&self, year: i32) -> f64 {
        self.gdp.at(year) / self.pop.at(year)
    }

    /// The dollars that population and income alone would give.
    fn dollars(&self, parts: &[PrintedImpact], degrees: i32, year: i32) -> f64 {
        let dollars = |part: &PrintedImpact| {
            let people = if part.per_person { self.pop.at(year) / self.pop.at(PRINTED_YEAR) } else { 1.0 };
            part.points.at(degrees)
                * part.price_usd
                * people
                * (self.income(year) / self.income(PRINTED_YEAR)).powf(part.income_exponent)
        };
        parts.iter().map(dollars).sum()
    }

    fn sector(&self, builder: &mut PackBuilder, row: Row) {
        let sector = row.text("sector");
        let primary = row.text("primary_variant");
        let scaling = row.text("scales_with");
        let income_exponent = [("lives", ELASTICITY), ("wages", 1.0)]
            .into_iter()
            .find(|(name, _)| *name == scaling)
            .map_or(0.0, |(_, exponent)| exponent);
        let in_dollars = |points, source| PrintedImpact {
            impact_type: ALL,
            physical_measure: None,
            points,
            price_usd: 1.0,
            per_person: ["lives", "people"].contains(&scaling),
            income_exponent,
            source,
        };
        let figures = |column: &str| -> Vec<Figure> {
            let figure = |row: Row| {
                Some((
                    row.number("degrees_c")? as i32,
                    row.number("year").map_or(PRINTED_YEAR, |year| year as i32),
                    row.number(column)? * BILLION,
                ))
            };
            self.table_8.matching("sector", sector).filter_map(figure).collect()
        };
        let from_table_8 = |figures: &[Figure]| {
            // Two degrees is printed only for 2070. It is taken to stand to three degrees in 2090 as it does then.
            let find = |degrees, year| {
                figures.iter().find(|figure| (figure.0, figure.1) == (degrees, year)).map(|figure| figure.2)
            };
            let carried = || Some(find(2, 2070)? * find(3, PRINTED_YEAR)? / find(3, 2070)?);
            let points = [(2, find(2, PRINTED_YEAR).or_else(carried)), (3, find(3, PRINTED_YEAR))];
            vec![in_dollars(
                points.into_iter().filter_map(|(degrees, dollars)| Some((degrees, dollars?))).collect(),
                "Table 8",
            )]
        };
        let from_table_11 = |row| vec![in_dollars(by_degree(row, BILLION, 0), "Table 11")];

        let mean = figures("billion_usd");
        let parts = self.physical(sector, &mean, &in_dollars(Timeline::default(), "Table 10"));
        let parts = parts
            .or_else(|| {
                self.table_11.matching("sector", sector).find(|row| row.text("variant") == primary).map(from_table_11)
            })
            .unwrap_or_else(|| from_table_8(&mean));
        let factor = self.year_factor(builder, sector, sector, &parts, &mean);
        self.variant(builder, row, primary, &parts, &factor);
        for other in self.table_11.matching("sector", sector).filter(|row| row.text("variant") != primary) {
            self.variant(builder, row, other.text("variant"), &from_table_11(other), &factor);
        }
        for (variant, figures) in [("Lowest GCM", figures("lowest_gcm")), ("Highest GCM", figures("highest_gcm"))]
            .into_iter()
            .filter(|(_, figures)| !figures.is_empty())
        {
            let parts = from_table_8(&figures);
            let factor = self.year_factor(builder, sector, &format!("{sector}, {variant}"), &parts, &figures);
            self.variant(builder, row, variant, &parts, &factor);
        }
    }

    /// Table 10's curves. Deaths are valued at the VSL; the rest of Table 8's dollars at 3 degrees prices whatever else there is.
    fn physical<'a>(
        &'a self,
        sector: &'a str,
        figures: &[Figure],
        template: &PrintedImpact<'a>,
    ) -> Option<Vec<PrintedImpact<'a>>> {
        let part = |row: Row<'a>| {
            let points = by_degree(row, row.number("unit")?, row.number("columns_shifted")? as i32);
            let price_usd = self.vsl * (self.income(PRINTED_YEAR) / self.income(BASE_YEAR)).powf(ELASTICITY);
            Some(PrintedImpact {
                impact_type: row.text("impact_type"),
                physical_measure: Some(row.text("physical_measure")),
                points,
                price_usd,
                ..template.clone()
            })
        };
        let (mut parts, others): (Vec<_>, Vec<_>) = self
            .table_10
            .matching("sector", sector)
            .filter_map(part)
            .partition(|part| part.physical_measure == Some("Premature Mortality"));
        let rest_usd = figures.iter().find(|figure| (figure.0, figure.1) == (3, PRINTED_YEAR))?.2
            - self.dollars(&parts, 3, PRINTED_YEAR);
        let rest = match (others.into_iter().next(), parts.first()) {
            (None, None) => return None,
            (Some(other), None) => Some(other),
            (Some(other), Some(_)) => Some(PrintedImpact { per_person: false, income_exponent: 0.0, ..other }),
            (None, Some(deaths)) => (rest_usd > ROUNDING_USD).then(|| PrintedImpact {
                impact_type: "Other Costs",
                physical_measure: None,
                income_exponent: 0.0,
                ..deaths.clone()
            }),
        };
        parts.extend(rest.map(|part| PrintedImpact { price_usd: rest_usd / part.points.at(3), ..part }));
        Some(parts)
    }

    /// Adds a scalar for whatever else makes Table 8's earlier years differ from 2090, and returns its name.
    fn year_factor(
        &self,
        builder: &mut PackBuilder,
        sector: &str,
        owner: &str,
        parts: &[PrintedImpact],
        figures: &[Figure],
    ) -> String {
        let name = format!("{owner}: year factor");
        let from_e4 = self.table_e4.matching("sector", sector).filter_map(|row| {
            let degrees = row.number("degrees_c")? as i32;
            Some((degrees, BASE_YEAR, self.dollars(parts, degrees, PRINTED_YEAR) / row.number("ratio_2090_to_2010")?))
        });
        for (year, figures) in &from_e4.chain(figures.iter().copied()).chunk_by(|figure| figure.1) {
            let (printed, expected) = figures.fold((0.0, 0.0), |sums, (degrees, _, dollars)| {
                (sums.0 + dollars, sums.1 + self.dollars(parts, degrees, year))
            });
            add_row!(builder, "scalars",
                scalar: &*name, year: f64::from(year), value: if year == PRINTED_YEAR { 1.0 } else { printed / expected },
                source: if year == BASE_YEAR { "Table E-4" } else { "Table 8" });
        }
        name
    }

    /// `row` is the sector's, in `sectors.csv`.
    fn variant(&self, builder: &mut PackBuilder, row: Row, variant: &str, parts: &[PrintedImpact], factor: &str) {
        let sector = row.text("sector");
        let is_primary = variant == row.text("primary_variant");
        add_row!(builder, "variants", sector: sector, variant: variant, sector_primary: is_primary, in_total: is_primary && row.text("overlaps").is_empty());
        for part in parts {
            let impact_type = part.impact_type;
            let grows = part.income_exponent != 0.0;
            add_row!(builder, "series",
                sector: sector, variant: variant, impact_type: impact_type, physical_measure: part.physical_measure, per_person: part.per_person,
                physical_adjustment: part.per_person.then_some("share of 2090 population"), damage_adjustment: factor);
            let is_deaths = part.physical_measure == Some("Premature Mortality");
            let base_price_usd =
                part.price_usd * (self.income(BASE_YEAR) / self.income(PRINTED_YEAR)).powf(part.income_exponent);
            add_row!(builder, "valuations",
                sector: sector, variant: variant, impact_type: impact_type, coefficient: (!is_deaths).then_some(base_price_usd), price: is_deaths.then_some("vsl_usd"),
                driver: grows.then_some("gdp_percap"), base_year: grows.then_some(f64::from(BASE_YEAR)), by_elasticity: part.income_exponent == ELASTICITY);
            for (degrees, value) in part.points.years.iter().zip(&part.points.values) {
                add_row!(builder, "curves",
                    sector: sector, variant: variant, impact_type: impact_type, place: PLACE, model: "GCM Ensemble", degrees_c: f64::from(*degrees), value: *value, source: part.source);
            }
        }
    }
}
