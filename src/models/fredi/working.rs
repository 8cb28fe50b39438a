//! The working behind one value of `damages`, step by step.
//!
//! It does the arithmetic of the views afresh, from the pack's numbers, so that what it shows is what it uses. A test
//! holds its result to the view's for every sector of every pack.

use itertools::Itertools;

use super::assumptions::kinds::{self, CLIMATE_MODEL, VSL, is_of_life};
use bydegree_core::numbers::Style;
use bydegree_pack::{ALL, Curve, Driver, Pack, SeaCurve, Series, Valuation, between};
use bydegree_scenario::Own;

/// A line of the working. A heading has no value.
#[derive(Debug, Clone)]
pub struct Step {
    pub what: String,
    pub value: Option<f64>,
    pub source: String,
}

/// A scenario's GDP, and each place's population, in one year.
#[derive(Debug)]
pub struct Economy {
    pub year: i32,
    pub gdp_usd: f64,
    pub pops: Vec<f64>,
}

/// One scenario in one year.
pub struct Situation<'a> {
    pub pack: &'a Pack,
    pub elasticity: f64,
    /// Its own assumptions, if it has any.
    pub assumed: Option<Own<'a>>,
    pub year: i32,
    pub temp_c: f64,
    pub slr_cm: f64,
    /// For that year, and for each base year of a valuation.
    pub economies: Vec<Economy>,
    pub gdp_source: String,
    pub pop_source: String,
}

pub fn digits(number: f64) -> String {
    Style::Working.show(number)
}

fn point((x, y): (f64, f64), unit: &str) -> String {
    format!("({} {unit}, {})", digits(x), digits(y))
}

fn on_line(how: &str, x: f64, from: (f64, f64), to: (f64, f64), unit: &str) -> (String, f64) {
    (format!("{how} {} and {}", point(from, unit), point(to, unit)), between(x, from, to))
}

const EXTRAPOLATED: &str = "extrapolated from";

/// How a curve is read at some warming, and its value if it has one there.
fn by_degree(curve: &Curve, series: &Series, temp_c: f64) -> (String, Option<f64>) {
    let points = &curve.points;
    let last = points.len() - 1;
    let extended = |how: &str, to: f64| on_line(how, to, points[last - 1], points[last], "°C");
    let (how, value) = match points.partition_point(|point| point.0 < temp_c) {
        0 if temp_c < 0.0 && series.bounded => return ("no value below 0 °C".into(), None),
        0 => ("zero with no warming".into(), 0.0),
        next if next <= last => on_line("between", temp_c, points[next - 1], points[next], "°C"),
        _ if curve.last_degree() < series.extend_from_c => {
            return (format!("no value past its last point, {}", point(points[last], "°C")), None);
        }
        _ if temp_c <= series.extend_to_c => extended(EXTRAPOLATED, temp_c),
        _ if series.bounded => return (format!("no value past {} °C", series.extend_to_c), None),
        _ => extended(&format!("held at {} °C, {EXTRAPOLATED}", series.extend_to_c), series.extend_to_c),
    };
    (how, Some(value))
}

/// The working for one series in one place.
pub struct Working<'a> {
    at: &'a Situation<'a>,
    series: &'a Series,
    place: usize,
    pub steps: Vec<Step>,
}

impl<'a> Working<'a> {
    pub fn new(at: &'a Situation<'a>, series: usize, place: usize) -> Self {
        Self { at, series: &at.pack.contents.series[series], place, steps: Vec::new() }
    }

    fn note(&mut self, what: impl Into<String>, value: f64, source: impl Into<String>) -> f64 {
        self.steps.push(Step { what: what.into(), value: Some(value), source: source.into() });
        value
    }

    /// One of the pack's tables, with the sources that it gives for the rows that have these labels.
    fn source(&self, table: &str, labels: &[(&str, &str)]) -> String {
        let rows = &self.at.pack.tables[table];
        let has_sources = rows.batch["source"].null_count() < rows.len();
        let sourced =
            (0..if has_sources { rows.len() } else { 0 }).filter_map(|row| Some((row, rows.text("source", row)?)));
        let own =
            sourced.filter(|(row, _)| labels.iter().all(|(column, label)| rows.text(column, *row) == Some(label)));
        std::iter::once(format!("pack_{table}")).chain(own.map(|(_, source)| source.to_owned()).unique()).join(", ")
    }

    fn source_of_series(&self, table: &str) -> String {
        let variant = &self.at.pack.contents.variants[self.series.variant];
        self.source(
            table,
            &[("sector", &variant.sector), ("variant", &variant.name), ("impact_type", &self.series.impact_type)],
        )
    }

    /// The mean of the models that have a value.
    fn mean_of_models(&mut self, curves: &[&Curve]) -> Option<f64> {
        let source = self.source_of_series("curves");
        let assumed = self.at.assumed.and_then(|own| own.label(CLIMATE_MODEL));
        let has_value = |curve: &&Curve| by_degree(curve, self.series, self.at.temp_c).1.is_some();
        let own = curves.iter().copied().filter(|curve| Some(&*curve.model) == assumed).filter(has_value).collect_vec();
        let curves = if own.is_empty() { curves } else { &own };
        let mut values = Vec::new();
        for curves in curves.chunk_by(|a, b| a.model == b.model) {
            let mut estimates = Vec::new();
            for curve in curves {
                let (how, value) = by_degree(curve, self.series, self.at.temp_c);
                let conditions = curve.impact_year.map_or(String::new(), |year| format!(" as in {year}"));
                self.steps.push(Step {
                    what: format!("{}{conditions}: {how}", curve.model),
                    value,
                    source: source.clone(),
                });
                estimates.extend(value);
            }
            match (self.series.impact_years, &estimates[..]) {
                (Some((early, late)), [first, second]) => {
                    let share = (f64::from(self.at.year - early) / f64::from(late - early)).clamp(0.0, 1.0);
                    let what = format!(
                        "{}: {} of {early}'s and {} of {late}'s",
                        curves[0].model,
                        digits(1.0 - share),
                        digits(share)
                    );
                    values.push(self.note(what, (1.0 - share) * first + share * second, "interpolated_impacts"));
                }
                _ => values.extend(estimates),
            }
        }
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        match values.len() {
            0 => None,
            _ if !own.is_empty() => {
                Some(self.note("The model that the scenario assumes", mean, "scenarios.climate_model"))
            }
            1 => Some(self.note("The only model with a value", mean, "damages")),
            count => Some(self.note(format!("Mean of {count} models"), mean, "damages")),
        }
    }

    fn by_height(&mut self, curve: &SeaCurve) -> Option<f64> {
        let Situation { pack, year, slr_cm, .. } = *self.at;
        let paths = pack.contents.sea_levels.get(self.series.sea_family.as_ref()?)?;
        let points = paths
            .iter()
            .zip(&curve.paths)
            .map(|((_, height), impact)| (height.at(year), impact.at(year)))
            .collect_vec();
        let top = *points.last()?;
        let below_top = points.partition_point(|point| point.0 < top.0).checked_sub(1);
        let (how, value) = match (&curve.extreme, points.partition_point(|point| point.0 < slr_cm), below_top) {
            (Some([intercept, slope]), ..) if slr_cm >= top.0 => {
                let from = (top.0, intercept.at(year));
                let what =
                    format!("Sea level: {EXTRAPOLATED} {}, at {} a cm", point(from, "cm"), digits(slope.at(year)));
                return Some(self.note(what, from.1 + slope.at(year) * (slr_cm - top.0), "pack_sea_extremes"));
            }
            (_, 0, _) => (format!("held at the lowest scenario, {}", point(points[0], "cm")), points[0].1),
            (_, next, _) if next < points.len() => on_line("between", slr_cm, points[next - 1], points[next], "cm"),
            (.., Some(below)) => on_line(EXTRAPOLATED, slr_cm, points[below], top, "cm"),
            (.., None) => (format!("held at the top scenario, {}", point(top, "cm")), top.1),
        };
        Some(self.note(
            format!("Sea level: {how}"),
            value,
            format!("pack_sea_levels, {}", self.source_of_series("sea_impacts")),
        ))
    }

    fn scalar(&mut self, kind: &str, name: &str) -> f64 {
        let value = self.at.pack.contents.scalar(name, self.place).map_or(1.0, |scalar| scalar.at(self.at.year));
        self.note(format!("× the {kind} {name}"), value, self.source("scalars", &[("scalar", name)]))
    }

    fn level(&self, driver: Driver, year: i32) -> f64 {
        let Some(economy) = self.at.economies.iter().find(|economy| economy.year == year) else { return f64::NAN };
        match driver {
            Driver::Gdp => economy.gdp_usd,
            Driver::GdpPerPerson => economy.gdp_usd / economy.pops.iter().sum::<f64>(),
            Driver::Population => economy.pops[self.place],
        }
    }

    /// One term of the dollars that a unit is worth.
    fn term(&mut self, term: &Valuation) -> f64 {
        let converted = if self.at.pack.conversion.is_some() { ", --dollar-year" } else { "" };
        let mut value =
            self.note("Value of a unit: the coefficient", term.coefficient, format!("pack_valuations{converted}"));
        if let Some(life) = self.at.assumed.and_then(|own| own.number(VSL)).filter(|_| is_of_life(term)) {
            value *= self.note("× the value of a life that the scenario assumes", life, "scenarios.vsl");
            if let Some(conversion) = self.at.pack.conversion {
                value /= self.note(
                    "÷ the change of dollars, which that value has already",
                    conversion.factor,
                    "--dollar-year",
                );
            }
        } else if let Some(price) = &term.price {
            value *= self.scalar("price", price);
        }
        let exponent = term.exponent.unwrap_or(self.at.elasticity);
        let Some(driver) = term.driver.filter(|_| exponent != 0.0) else { return value };
        let Situation { gdp_source, pop_source, .. } = self.at;
        let (name, source) = match driver {
            Driver::Gdp => ("GDP", gdp_source.clone()),
            Driver::GdpPerPerson => ("GDP per person", [gdp_source, pop_source].into_iter().dedup().join(", ")),
            Driver::Population => ("population", pop_source.clone()),
        };
        let now = self.level(driver, self.at.year);
        let base = term.base_year.map(|year| (year, self.level(driver, year)));
        let ratio = base.map_or(String::new(), |(year, base)| format!(" / {} in {year}", digits(base)));
        let power = if term.exponent.is_none() { "the elasticity" } else { "the power" };
        let what = format!("× ({name}, {}{ratio}) to {power} {exponent}", digits(now));
        value * self.note(what, (now / base.map_or(1.0, |(_, base)| base)).powf(exponent), source)
    }

    /// The dollars, unless the series has no value in this place.
    pub fn dollars(&mut self) -> Option<f64> {
        let (at, series) = (self.at, self.series);
        let contents = &at.pack.contents;
        let is_own = |of: usize, place: usize| std::ptr::eq(&contents.series[of], series) && place == self.place;
        let curves = contents.curves.iter().filter(|curve| is_own(curve.series, curve.place)).collect_vec();
        let mut physical = match contents.sea_curves.iter().find(|curve| is_own(curve.series, curve.place)) {
            Some(curve) => self.by_height(curve)?,
            None => self.mean_of_models(&curves)?,
        };
        if series.per_person {
            physical *= self.note("× the population", self.level(Driver::Population, at.year), &at.pop_source);
        }
        for name in &series.scalars {
            physical *= self.scalar("scalar", name);
        }
        let scale = kinds::scale(&contents.variants[series.variant].sector);
        if let Some(own) = at.assumed.and_then(|own| own.number(&scale)) {
            physical *= self.note("× the scale that the scenario assumes", own, format!("scenarios.\"{scale}\""));
        }
        self.note(
            format!("= {}", series.physical_measure.as_deref().unwrap_or("units to be valued")),
            physical,
            "exposures",
        );
        let terms = series.valuations.iter().filter(|term| term.years.contains(&at.year)).collect_vec();
        let unit_value: f64 = terms.iter().map(|term| self.term(term)).sum();
        let added = if terms.len() > 1 { format!(", as the sum of {} terms", terms.len()) } else { String::new() };
        self.note(format!("= dollars a unit{added}"), unit_value, "unit_values");
        let name = Some(series.impact_type.trim()).filter(|name| *name != ALL);
        let what = name.map_or("Dollars".into(), |name| format!("Dollars of {name}"));
        Some(self.note(format!("{what}: units × dollars a unit"), physical * unit_value, "damages"))
    }
}
