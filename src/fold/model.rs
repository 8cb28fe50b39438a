//! A pack in the form that folds: axes cut into bins, and the factors through which scenarios enter.

use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;

use crate::pack::{Contents, Driver, FIRST_YEAR, Valuation};
use crate::scenario::{Column, DriverTable, Ensemble, Growth};

pub const MAIN_AXIS: usize = 0;
/// The columns of `drivers` after scenario and year.
const DRIVERS: [(&str, Column); 6] = [
    ("temp_c", Column::TempC),
    ("temp_global_c", Column::TempGlobalC),
    ("slr_cm", Column::SlrCm),
    ("gdp_usd", Column::GdpUsd),
    ("national_pop", Column::NationalPop),
    ("gdp_percap", Column::GdpPercap),
];

/// A curve within one bin: `value + slope × (driver - the bin's anchor)`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    pub value: f64,
    pub slope: f64,
}

/// A driver's range, cut wherever some curve bends, jumps or ends. A bin holds its upper edge and not its lower.
#[derive(Debug)]
pub struct Axis {
    /// The column of the rows that holds the driver.
    pub driver: &'static str,
    pub bins: usize,
    /// Whether the edges move from year to year.
    pub is_yearly: bool,
    /// `bins - 1` edges, for each year if they move.
    edges: Vec<f64>,
    anchors: Vec<f64>,
}

impl Axis {
    fn new(driver: &'static str, is_yearly: bool, edges: Vec<Vec<f64>>) -> Self {
        // Lines are anchored on an edge, so that they are exact at a curve's own points, and next to the origin.
        let anchors = |edges: &Vec<f64>| {
            let inner = edges.iter().tuple_windows().map(|(&lower, &upper)| if lower == 0.0 { lower } else { upper });
            edges.first().copied().into_iter().chain(inner).chain(edges.last().copied()).collect_vec()
        };
        Self {
            driver,
            bins: edges[0].len() + 1,
            is_yearly,
            anchors: edges.iter().flat_map(anchors).collect(),
            edges: edges.concat(),
        }
    }

    #[inline]
    pub fn edges(&self, year: usize) -> &[f64] {
        &self.edges[if self.is_yearly { year * (self.bins - 1) } else { 0 }..][..self.bins - 1]
    }

    #[inline]
    pub fn anchor(&self, year: usize, bin: usize) -> f64 {
        self.anchors[if self.is_yearly { year * self.bins + bin } else { bin }]
    }
}

/// What a scenario multiplies a term by: columns of the rows, by number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Factor {
    pub pop: Option<usize>,
    pub growth: Option<usize>,
}

/// What a series' curves are multiplied by in one place.
#[derive(Debug, Clone)]
pub struct Scale {
    pub factor: Factor,
    pub by_year: Arc<[f64]>,
}

#[derive(Debug)]
pub struct Model {
    pub contents: Arc<Contents>,
    pub years: RangeInclusive<i32>,
    /// Temperature, then each sea-level family in order of name.
    pub axes: Vec<Axis>,
    /// The `drivers` table.
    pub drivers: Arc<DriverTable>,
    /// The cube's rows: `drivers`, each place's population, and each growth.
    pub rows: Arc<DriverTable>,
    pub elasticity: f64,
    growths: Vec<Growth>,
}

/// The growth in a valuation term, unless it is always 1.
fn growth(term: &Valuation, place: usize, elasticity: f64) -> Option<Growth> {
    let (driver, exponent) = (term.driver?, term.exponent.unwrap_or(elasticity));
    (exponent != 0.0).then_some(Growth {
        driver,
        place: if driver == Driver::Population { place } else { 0 },
        base_year: term.base_year,
        exponent,
    })
}

impl Model {
    pub fn new(ensemble: &Arc<Ensemble>, elasticity: f64) -> Self {
        let (contents, years) = (Arc::clone(&ensemble.pack.contents), FIRST_YEAR..=ensemble.last_year);
        let points = contents.curves.iter().flat_map(|curve| curve.points.iter().map(|point| point.0));
        let ends = contents.series.iter().filter(|series| series.sea_family.is_none()).map(|series| series.extend_to_c);
        let mut degrees = vec![0_f64.next_down(), 0.0];
        for degree in points.chain(ends) {
            if let Err(at) = degrees.binary_search_by(|other| other.total_cmp(&degree)) {
                degrees.insert(at, degree);
            }
        }
        let mut axes = vec![Axis::new("temp_c", false, vec![degrees])];
        for paths in contents.sea_levels.values() {
            // The top height has a bin to itself: it is on the line above, but is not extrapolated.
            let edges = |year| {
                let top = paths[paths.len() - 1].1.at(year);
                paths.iter().map(|(_, path)| path.at(year).min(top.next_down())).chain([top]).collect()
            };
            axes.push(Axis::new("slr_cm", true, years.clone().map(edges).collect()));
        }

        let mut growths = Vec::new();
        for (term, place) in
            contents.series.iter().flat_map(|series| &series.valuations).cartesian_product(0..contents.places.len())
        {
            growths.extend(growth(term, place, elasticity).filter(|growth| !growths.contains(growth)));
        }
        let drivers = || DRIVERS.into_iter().map(|(name, column)| (name.to_owned(), column));
        let pops = contents
            .places
            .iter()
            .enumerate()
            .map(|(index, place)| (format!("pop of {}", place.name()), Column::PopOf(index)));
        let named = |growth: &Growth| {
            let driver = match growth.driver {
                Driver::GdpPerPerson => "gdp_percap".into(),
                Driver::Gdp => "gdp_usd".into(),
                Driver::Population => format!("pop of {}", contents.places[growth.place].name()),
            };
            let base = growth.base_year.map_or(String::new(), |year| format!(" over {year}'s"));
            (format!("({driver}{base})^{}", growth.exponent), Column::Growth(*growth))
        };
        let rows =
            Arc::new(DriverTable::new(ensemble, years.clone(), drivers().chain(pops).chain(growths.iter().map(named))));
        Self {
            drivers: Arc::new(DriverTable::new(ensemble, years.clone(), drivers())),
            rows,
            contents,
            years,
            axes,
            elasticity,
            growths,
        }
    }

    pub fn year_count(&self) -> usize {
        self.years.clone().count()
    }

    pub fn sea_axis(&self, family: &str) -> usize {
        1 + self.contents.sea_levels.keys().take_while(|name| *name != family).count()
    }

    fn scalar(&self, name: &str, place: usize, by_year: &mut [f64]) {
        if let Some(timeline) = self.contents.scalar(name, place) {
            self.years.clone().zip(by_year).for_each(|(year, value)| *value *= timeline.at(year));
        }
    }

    /// From a curve's value to its physical impact.
    pub fn physical_scale(&self, series: usize, place: usize) -> Scale {
        let (series, mut by_year) = (&self.contents.series[series], vec![1.0; self.year_count()]);
        series.scalars.iter().for_each(|name| self.scalar(name, place, &mut by_year));
        Scale {
            factor: Factor { pop: series.per_person.then_some(2 + DRIVERS.len() + place), growth: None },
            by_year: by_year.into(),
        }
    }

    /// From a curve's value to dollars: terms that add up.
    pub fn dollar_scales(&self, series: usize, place: usize) -> Vec<Scale> {
        let physical = self.physical_scale(series, place);
        let scale = |term: &Valuation| {
            let in_years =
                |(year, scale): (i32, &f64)| if term.years.contains(&year) { scale * term.coefficient } else { 0.0 };
            let mut by_year = self.years.clone().zip(&*physical.by_year).map(in_years).collect_vec();
            term.price.iter().for_each(|name| self.scalar(name, place, &mut by_year));
            let growth = growth(term, place, self.elasticity)
                .and_then(|growth| self.growths.iter().position(|other| *other == growth));
            let growth = growth.map(|index| 2 + DRIVERS.len() + self.contents.places.len() + index);
            Scale { factor: Factor { growth, ..physical.factor }, by_year: by_year.into() }
        };
        self.contents.series[series]
            .valuations
            .iter()
            .map(scale)
            .filter(|scale| scale.by_year.iter().any(|value| *value != 0.0))
            .collect()
    }
}
