//! Every number of every view of a page, from a few queries.
//!
//! Each place has its own columns in them, in place of its own rows. A sum that is divided by one place's people can then be
//! folded before it meets the scenarios, which is about six times as fast as a join on the place.

use std::collections::BTreeMap;

use datafusion::arrow::array::{Array, AsArray, RecordBatch};
use datafusion::arrow::datatypes::{DataType, Float64Type};
use itertools::Itertools;
use serde::Serialize;

use super::outline::{IS_ADAPTATION, Outline};
use crate::models::fredi::Discounter;
use crate::models::fredi::answers::comparison::{Comparison, IS_DEATH, Sums};
use crate::models::fredi::answers::lens::Lens;
use crate::models::fredi::answers::present::counted_from;
use crate::session::Session;
use bydegree_core::error::Result;
use bydegree_io::read::cell_text;

/// Values by the page's years. They are written with seven digits, which keeps the page small.
#[derive(Clone, Default)]
pub struct Series(Vec<Option<f64>>);

impl Serialize for Series {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let rounded = |value: f64| format!("{value:.6e}").parse::<f32>().ok();
        serializer.collect_seq(self.0.iter().map(|value| value.and_then(rounded)))
    }
}

/// Series by a measure's key, to which `_low` and `_high` are added for the 5th and 95th percentiles.
#[derive(Clone, Default, Serialize)]
pub struct Columns(BTreeMap<String, Series>);

impl Columns {
    pub fn get(&self, name: &str, year: usize) -> Option<f64> {
        self.0.get(name)?.0.get(year).copied().flatten()
    }

    pub fn last(&self, name: &str) -> Option<f64> {
        *self.0.get(name)?.0.last()?
    }

    /// The mean, and the range if there is one.
    pub fn spread(&self, name: &str, year: usize) -> Option<(f64, Option<(f64, f64)>)> {
        let range = self.get(&format!("{name}_low"), year).zip(self.get(&format!("{name}_high"), year));
        Some((self.get(name, year)?, range.filter(|(low, high)| low != high)))
    }

    fn add(&mut self, name: &str, year: usize, value: f64) {
        let values = &mut self.0.entry(name.into()).or_default().0;
        values.resize(values.len().max(year + 1), None);
        *values[year].get_or_insert(0.0) += value;
    }

    /// Adds a row's mean, or its list of two percentiles.
    fn take(&mut self, name: &str, year: usize, column: &dyn Array, row: usize) {
        let finite = |column: &dyn Array, row| {
            column
                .is_valid(row)
                .then(|| column.as_primitive::<Float64Type>().value(row))
                .filter(|value| value.is_finite())
        };
        if column.data_type() == &DataType::Float64 {
            finite(column, row).into_iter().for_each(|value| self.add(name, year, value));
        } else if column.is_valid(row) {
            let ends = column.as_list::<i32>().value(row);
            for (at, end) in ["low", "high"].into_iter().enumerate() {
                finite(&ends, at).into_iter().for_each(|value| self.add(&format!("{name}_{end}"), year, value));
            }
        }
    }
}

/// One place's numbers, on one side.
#[derive(Clone, Default, Serialize)]
pub struct Figures {
    /// Besides the measures it has `extrapolated`, in percent, and `present`, which has one value for all years.
    pub total: Columns,
    /// Their means.
    pub parts: Vec<Columns>,
}

#[derive(Serialize)]
pub struct Side {
    pub name: String,
    pub scenarios: usize,
    /// What an answer about it starts with.
    pub answer: String,
}

#[derive(Serialize)]
pub struct Numbers {
    pub sides: Vec<Side>,
    /// By side and place.
    pub figures: Vec<Vec<Figures>>,
    /// The nation's climate and economy on each side, and on that of any reference.
    #[serde(skip)]
    pub climates: BTreeMap<String, Columns>,
    #[serde(skip)]
    pub queries: Vec<String>,
}

/// Writes the queries. In their columns' names, a measure's key is followed by the number of a place.
struct Queries<'a> {
    comparison: &'a Comparison,
    outline: &'a Outline,
    /// The condition on the year, and the join that gives each place's people and GDP.
    years: String,
    economy: String,
}

/// The mean and the range of a value across a side's scenarios.
fn spread(value: &str, name: &str) -> String {
    format!("sum(weight * {value}) AS {name}, weighted_quantile({value}, weight, [0.05, 0.95]) AS {name}_range")
}

impl Queries<'_> {
    /// Some aggregates for each place, from its number and the condition on its rows.
    fn of_places<T>(&self, each: impl Fn(usize, &str) -> T) -> impl Iterator<Item = T> {
        self.outline.places.iter().enumerate().map(move |(number, place)| each(number, &place.area.condition()))
    }

    /// Each measure's name for a place, and its value from some dollars. That of deaths is given.
    fn measures(&self, number: usize, dollars: &str, deaths: &str) -> impl Iterator<Item = (String, String)> + use<> {
        let values = [
            dollars.into(),
            format!("{dollars} / people_{number}"),
            format!("{dollars} / (income_{number} / 100)"),
            deaths.into(),
        ];
        self.outline
            .measures
            .iter()
            .map(|measure| format!("{}_{number}", measure.key))
            .collect_vec()
            .into_iter()
            .zip(values)
    }

    fn totals(&self) -> String {
        let sums = self.of_places(|number, place| {
            [
                (format!("dollars_{number}"), format!("sum(annual_impacts) FILTER (WHERE {place})")),
                (format!("deaths_{number}"), format!("sum(physical_impacts) FILTER (WHERE {place} AND {IS_DEATH})")),
            ]
        });
        let values = sums.flatten().collect_vec();
        let results = self.comparison.results(&Sums {
            table: "damages",
            join: "",
            filter: &self.years,
            keys: &["year"],
            values: &values,
        });
        let measures = self
            .of_places(|number, _| self.measures(number, &format!("dollars_{number}"), &format!("deaths_{number}")));
        let spreads = measures.flatten().map(|(name, value)| spread(&value, &name)).join(",\n    ");
        format!(
            "SELECT side, year, count(*) AS scenarios,\n    {spreads}\nFROM (\n{results}) AS results{}\nGROUP BY side, year\nORDER BY side, year",
            self.economy
        )
    }

    /// The means of the variants that count or are choices of adaptation.
    fn parts(&self) -> String {
        let sums = self.of_places(|number, place| {
            let place = place.to_owned();
            self.measures(number, "annual_impacts", "physical_impacts").map(move |(name, value)| {
                let deaths = if name.starts_with("deaths") { format!(" AND {IS_DEATH}") } else { String::new() };
                (name, format!("sum(weight * {value}) FILTER (WHERE {place}{deaths})"))
            })
        });
        let (values, filter) =
            (sums.flatten().collect_vec(), format!("{} AND (in_total OR {IS_ADAPTATION})", self.years));
        let keys = &["year", "sector", "variant", "in_total"];
        self.comparison.means(&Sums {
            table: "variant_damages",
            join: &self.economy,
            filter: &filter,
            keys,
            values: &values,
        })
    }

    /// Of each side's own damages, even where the page shows what is avoided of them.
    fn extrapolated(&self) -> String {
        let shares = self.of_places(|number, place| {
            let sum = |rows: &str| format!("sum(weight * annual_impacts) FILTER (WHERE {place}{rows})");
            (
                format!("extrapolated_{number}"),
                format!("100 * coalesce({}, 0) / nullif({}, 0)", sum(" AND extrapolated"), sum("")),
            )
        });
        let sums =
            Sums { table: "damages", join: "", filter: &self.years, keys: &["year"], values: &shares.collect_vec() };
        self.comparison.of_damages().means(&sums)
    }

    fn present(&self, discounting: Discounter, from: i32) -> String {
        let factor = discounting.factor_sql();
        let values = self.of_places(|number, place| {
            (format!("present_{number}"), format!("sum(annual_impacts * {factor}) FILTER (WHERE {place})"))
        });
        let (values, join, filter) = (values.collect_vec(), discounting.join_sql(), format!("year >= {from}"));
        let results = self.comparison.results(&Sums {
            table: "damages",
            join: &join,
            filter: &filter,
            keys: &[],
            values: &values,
        });
        let spreads = values.iter().map(|(name, _)| spread(name, name)).join(",\n    ");
        format!("SELECT side,\n    {spreads}\nFROM (\n{results}) AS results\nGROUP BY side")
    }

    /// The spread of some columns of `drivers` under new names, or of what a comparison avoids of them.
    fn climate(&self, comparison: &Comparison, columns: &[(&str, &str)]) -> String {
        let values = columns.iter().map(|(name, column)| ((*name).to_owned(), format!("sum({column})"))).collect_vec();
        let results = comparison.results(&Sums {
            table: "drivers",
            join: "",
            filter: &self.years,
            keys: &["year"],
            values: &values,
        });
        let spreads = values.iter().map(|(name, _)| spread(name, name)).join(",\n    ");
        format!("SELECT side, year,\n    {spreads}\nFROM (\n{results}) AS results\nGROUP BY side, year")
    }
}

impl Numbers {
    pub async fn of(
        session: &Session,
        comparison: &Comparison,
        lens: &Lens,
        outline: &Outline,
        discounting: Option<Discounter>,
    ) -> Result<Self> {
        let areas = outline.places.iter().map(|place| place.area.clone()).collect_vec();
        let years = format!("year IN ({})", outline.years.iter().join(", "));
        let economy = lens.economy(&areas, &years, None, comparison.lending());
        let queries = Queries { comparison, outline, years, economy };
        let legend = areas.iter().enumerate().map(|(number, area)| format!("{number} {:?}", area.name)).join(", ");
        let first = format!("-- The number in a column's name is that of a place: {legend}\n{}", queries.totals());
        let totals = session.rows(&first).await?;
        let sides = sides_in(&totals, comparison);
        let figures =
            vec![
                vec![
                    Figures { total: Columns::default(), parts: vec![Columns::default(); outline.parts.len()] };
                    areas.len()
                ];
                sides.len()
            ];
        let mut numbers = Self { sides, figures, climates: BTreeMap::new(), queries: vec![first] };
        numbers.add_by_place(&totals, outline);
        let present = discounting.map(|given| queries.present(given, counted_from(session, given)));
        let extrapolated = queries.extrapolated();
        numbers.add_extrapolated(&session.rows(&extrapolated).await?, outline);
        numbers.queries.push(extrapolated);
        for query in [queries.parts()].into_iter().chain(present) {
            numbers.add_by_place(&session.rows(&query).await?, outline);
            numbers.queries.push(query);
        }
        let own = [
            ("warming", "temp_c"),
            ("global", "temp_global_c"),
            ("sea", "slr_cm"),
            ("gdp", "gdp_usd"),
            ("people", "national_pop"),
        ];
        let avoided = comparison.is_of_benefits().then(|| queries.climate(comparison, &[("cooling", "temp_c")]));
        for query in [queries.climate(&comparison.of_damages(), &own)].into_iter().chain(avoided) {
            let rows = session.rows(&query).await?;
            for (row, (field, column)) in
                (0..rows.num_rows()).cartesian_product(rows.schema().fields().iter().zip(rows.columns()).skip(2))
            {
                let columns = numbers.climates.entry(cell_text(&rows["side"], row).into_owned()).or_default();
                columns.take(field.name().trim_end_matches("_range"), year_of(&rows, row, outline), column, row);
            }
            numbers.queries.push(query);
        }
        Ok(numbers)
    }

    /// What is avoided against a reference rests on its damages too, so each side takes the greater of the two shares.
    fn add_extrapolated(&mut self, rows: &RecordBatch, outline: &Outline) {
        let name = |row| cell_text(&rows["side"], row);
        let is_reference = |row| self.sides.iter().all(|side| side.name != name(row));
        for (side, figures) in self.sides.iter().zip(&mut self.figures) {
            let own = (0..rows.num_rows()).filter(|row| side.name == name(*row) || is_reference(*row));
            for (year, own) in own.into_group_map_by(|row| year_of(rows, *row, outline)) {
                for (place, figures) in figures.iter_mut().enumerate() {
                    let shares = rows[&format!("extrapolated_{place}")].as_primitive::<Float64Type>();
                    let greatest =
                        own.iter().filter(|row| shares.is_valid(**row)).map(|row| shares.value(*row)).reduce(f64::max);
                    greatest.into_iter().for_each(|share| figures.total.add("extrapolated", year, share));
                }
            }
        }
    }

    /// Files each cell under its side, place and year, and under the total unless its row names a sector.
    fn add_by_place(&mut self, rows: &RecordBatch, outline: &Outline) {
        let schema = rows.schema();
        let of_place = |(field, column): (&'_ datafusion::arrow::datatypes::FieldRef, _)| {
            let (name, place) = field.name().trim_end_matches("_range").rsplit_once('_')?;
            Some((name.to_owned(), place.parse::<usize>().ok()?, column))
        };
        let columns = schema.fields().iter().zip(rows.columns()).filter_map(of_place).collect_vec();
        for row in 0..rows.num_rows() {
            let text = |name: &str| cell_text(&rows[name], row);
            let Some(side) = self.sides.iter().position(|side| side.name == text("side")) else { continue };
            let is_of_row = |part: &super::outline::Part| {
                part.sector == text("sector")
                    && part
                        .variant
                        .as_ref()
                        .map_or(rows["in_total"].as_boolean().value(row), |variant| *variant == text("variant"))
            };
            let parts = rows.column_by_name("sector").map(|_| outline.parts.iter().positions(is_of_row).collect_vec());
            let year = year_of(rows, row, outline);
            for (name, place, column) in &columns {
                let figures = &mut self.figures[side][*place];
                match &parts {
                    Some(parts) => parts.iter().for_each(|part| figures.parts[*part].take(name, year, column, row)),
                    None => figures.total.take(name, year, column, row),
                }
            }
        }
    }
}

/// The position of a row's year among the page's. Rows that are of all years have the first.
fn year_of(rows: &RecordBatch, row: usize, outline: &Outline) -> usize {
    let year = rows.column_by_name("year").and_then(|years| cell_text(years, row).parse().ok());
    year.map_or(0, |year: i32| outline.years.partition_point(|shown| *shown < year))
}

fn sides_in(totals: &RecordBatch, comparison: &Comparison) -> Vec<Side> {
    let side = |row| {
        let name = cell_text(&totals["side"], row).into_owned();
        let under = (!name.is_empty()).then(|| format!("under {name}"));
        let against = match comparison.reference() {
            Some(reference) => Some(format!("compared with {reference}")),
            None => comparison.is_of_benefits().then(|| "with the policy".into()),
        };
        let mut answer = against.into_iter().chain(under).map(|words| words + ", ").join("");
        answer.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        Side { scenarios: cell_text(&totals["scenarios"], row).parse().unwrap_or_default(), answer, name }
    };
    (0..totals.num_rows()).map(side).unique_by(|side| side.name.clone()).collect()
}
