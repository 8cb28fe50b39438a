//! Turns scenarios' paths into batches with a row for each year.

use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, Float64Array, Int32Array, Int64Array, RecordBatch, RecordBatchOptions, StringViewArray, UInt32Array,
    new_null_array,
};
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, SchemaRef};
use itertools::Itertools;

use super::climate::{CONUS_PER_GLOBAL, SEA_ORIGIN_YEAR, SeaLevel};
use super::ensemble::Ensemble;
use super::id_range::Loaded;
use super::options::TempType;
use super::paths::{Path, Paths};
use super::points::Id;
use super::quantity::{QUANTITIES, Quantity};
use crate::error::Result;
use crate::pack::{Driver, FIRST_YEAR};

/// A driver, or its ratio to a base year's value, to a power.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Growth {
    pub driver: Driver,
    /// Whose population, if that is the driver.
    pub place: usize,
    pub base_year: Option<i32>,
    pub exponent: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Column {
    Scenario,
    Year,
    TempC,
    TempGlobalC,
    /// As given, or else from temperature.
    SlrCm,
    /// Null unless given.
    GivenSlrCm,
    GdpUsd,
    NationalPop,
    GdpPercap,
    /// The population of one place.
    PopOf(usize),
    Growth(Growth),
    /// These make a row for each place.
    Place,
    Pop,
}

impl Column {
    pub fn data_type(self, ensemble: &Ensemble) -> DataType {
        match self {
            Self::Scenario => ensemble.id_type(),
            Self::Year => DataType::Int32,
            Self::Place => DataType::Utf8View,
            _ => DataType::Float64,
        }
    }

    pub(super) fn needs(self, ensemble: &Ensemble) -> &'static [Quantity] {
        match self {
            Self::Scenario | Self::Year | Self::Place => &[],
            Self::SlrCm if ensemble.input(Quantity::Slr).is_none() => &[Quantity::Temp],
            Self::TempC | Self::TempGlobalC => &[Quantity::Temp],
            Self::SlrCm | Self::GivenSlrCm => &[Quantity::Slr],
            Self::GdpUsd | Self::Growth(Growth { driver: Driver::Gdp, .. }) => &[Quantity::Gdp],
            Self::GdpPercap | Self::Growth(Growth { driver: Driver::GdpPerPerson, .. }) => {
                &[Quantity::Gdp, Quantity::Pop]
            }
            Self::NationalPop | Self::PopOf(_) | Self::Pop | Self::Growth(_) => &[Quantity::Pop],
        }
    }
}

pub(super) fn id_array<'a>(ids: impl Iterator<Item = Option<&'a Id>>, data_type: &DataType) -> ArrayRef {
    if *data_type == DataType::Int64 {
        Arc::new(
            ids.map(|id| if let Some(Id::Integer(number)) = id { Some(*number) } else { None }).collect::<Int64Array>(),
        )
    } else {
        Arc::new(ids.map(|id| id.map(Id::to_string)).collect::<StringViewArray>())
    }
}

/// One scenario's values in the wanted years. The buffers are reused from one scenario to the next.
#[derive(Default)]
struct Annual {
    /// In the input's own kind, from 2000.
    temp: Vec<f64>,
    slr_cm: Vec<f64>,
    gdp_usd: Vec<f64>,
    /// Place after place.
    pop: Vec<f64>,
    national_pop: Vec<f64>,
}

pub struct Batcher {
    ensemble: Arc<Ensemble>,
    columns: Vec<Column>,
    schema: SchemaRef,
    years: RangeInclusive<i32>,
    /// Rows for each scenario and year.
    places: usize,
    /// The last year that any column looks at.
    reach: i32,
    wants: [bool; 4],
    sea_warning: Option<(Vec<f64>, String)>,
    annual: Annual,
    ids: Vec<Id>,
    values: Vec<Vec<f64>>,
    capacity: usize,
}

/// The last year that the columns look at, to give the years up to `last_year`.
pub(super) fn reach(columns: &[Column], last_year: i32) -> i32 {
    columns
        .iter()
        .filter_map(|column| if let Column::Growth(growth) = column { growth.base_year } else { None })
        .fold(last_year, i32::max)
}

impl Batcher {
    pub fn new(
        ensemble: Arc<Ensemble>,
        columns: Vec<Column>,
        schema: SchemaRef,
        years: RangeInclusive<i32>,
        by_place: bool,
        batch_rows: usize,
    ) -> Self {
        let wants = QUANTITIES.map(|quantity| {
            ensemble.input(quantity).is_some()
                && columns.iter().any(|column| column.needs(&ensemble).contains(&quantity))
        });
        let has_sea = columns.iter().any(|column| matches!(column, Column::SlrCm | Column::GivenSlrCm));
        let places = if by_place { ensemble.pack.contents.places.len() } else { 1 };
        let each = (years.clone().count() * places).max(1);
        Self {
            sea_warning: ensemble.sea_warning().filter(|_| has_sea).map(|(top, text)| (top, text.to_owned())),
            reach: reach(&columns, *years.end()).min(ensemble.last_year),
            values: vec![Vec::new(); columns.len()],
            capacity: (batch_rows / each).max(1) * each,
            ensemble,
            columns,
            schema,
            years,
            places,
            wants,
            annual: Annual::default(),
            ids: Vec::new(),
        }
    }

    fn rows_each(&self) -> usize {
        (self.years.end() - self.years.start() + 1) as usize * self.places
    }

    pub fn is_full(&self) -> bool {
        self.ids.len() * self.rows_each() >= self.capacity
    }

    /// Adds the scenario `id`, whose climate and economy each come from a scenario of some loaded tables.
    pub fn add(&mut self, id: Id, climate: (&Loaded, &Id), economy: (&Loaded, &Id)) -> Result<()> {
        let (ensemble, annual) = (&*self.ensemble, &mut self.annual);
        let (first, count) = (*self.years.start(), self.years.clone().count());
        let gather = |quantity: Quantity| {
            let (loaded, id) = if quantity.must_be_positive() { economy } else { climate };
            self.wants[quantity as usize].then(|| Paths::gather(ensemble, quantity, loaded, id)).transpose()
        };
        let national = |quantity| gather(quantity)?.map(|paths| paths.national(self.reach)).transpose();
        let (temp, slr, gdp, pop_paths) =
            (national(Quantity::Temp)?, national(Quantity::Slr)?, national(Quantity::Gdp)?, gather(Quantity::Pop)?);
        let pop = pop_paths.as_ref().map(|paths| paths.by_place(self.reach)).transpose()?;
        let fill = |path: &Path, first, count, out: &mut Vec<f64>| {
            out.resize(count, 0.0);
            path.fill(first, out);
        };

        let lead = (first - SEA_ORIGIN_YEAR) as usize;
        let (to_conus, from_global) =
            if ensemble.temp_type == TempType::Global { (CONUS_PER_GLOBAL, 1.0) } else { (1.0, CONUS_PER_GLOBAL) };
        if let Some(path) = &temp {
            fill(path, SEA_ORIGIN_YEAR, lead + count, &mut annual.temp);
        }
        if let Some(path) = &slr {
            fill(path, first, count, &mut annual.slr_cm);
        } else if temp.is_some()
            && ensemble.input(Quantity::Slr).is_none()
            && (self.columns.contains(&Column::SlrCm) || self.sea_warning.is_some())
        {
            let mut sea = SeaLevel::in_2000(annual.temp[0] / from_global);
            annual.slr_cm.clear();
            annual.slr_cm.push(0.0);
            annual.slr_cm.extend(annual.temp[1..].iter().map(|temp| sea.step(temp / from_global)));
            annual.slr_cm.drain(..lead);
        }
        if let Some((top, text)) = &self.sea_warning
            && let Some((year, _)) = self.years.clone().zip(&annual.slr_cm).find(|(year, slr_cm)| {
                (FIRST_YEAR..=ensemble.last_year).contains(year) && **slr_cm > top[(year - FIRST_YEAR) as usize]
            })
        {
            ensemble.notes.warn(text, || {
                format!("sea level passes the pack's top scenario (in scenario {id}, in {year}). {text}")
            });
        }
        if let Some(path) = &gdp {
            fill(path, first, count, &mut annual.gdp_usd);
        }
        if let Some(places) = &pop {
            annual.pop.resize(places.len() * count, 0.0);
            annual.national_pop.resize(count, 0.0);
            for (parts, out) in places.iter().zip(annual.pop.chunks_mut(count)) {
                parts[0].fill(first, out);
                for part in &parts[1..] {
                    part.fill(first, &mut annual.national_pop);
                    add_to(out, &annual.national_pop);
                }
            }
            annual.national_pop.fill(0.0);
            annual.pop.chunks(count).for_each(|place| add_to(&mut annual.national_pop, place));
        }

        let pop_of = |place: usize| &annual.pop[place * count..][..count];
        let pop_in = |place: &[Path], year| place.iter().map(|path| path.at(year)).sum::<f64>();
        let per_person = || annual.gdp_usd.iter().zip(&annual.national_pop).map(|(gdp, pop)| gdp / pop);
        for (column, out) in self.columns.iter().zip(&mut self.values) {
            let needs = column.needs(ensemble);
            if needs.is_empty() || needs.iter().any(|quantity| !self.wants[*quantity as usize]) {
                continue;
            }
            let start = out.len();
            out.reserve(self.capacity.saturating_sub(start));
            match column {
                Column::TempC => out.extend(annual.temp[lead..].iter().map(|temp| temp * to_conus)),
                Column::TempGlobalC => out.extend(annual.temp[lead..].iter().map(|temp| temp / from_global)),
                Column::SlrCm | Column::GivenSlrCm => out.extend(&annual.slr_cm),
                Column::GdpUsd | Column::Growth(Growth { driver: Driver::Gdp, .. }) => out.extend(&annual.gdp_usd),
                Column::GdpPercap | Column::Growth(Growth { driver: Driver::GdpPerPerson, .. }) => {
                    out.extend(per_person())
                }
                Column::PopOf(place) | Column::Growth(Growth { place, .. }) => out.extend(pop_of(*place)),
                Column::NationalPop => out.extend(&annual.national_pop),
                Column::Pop => out.extend(&annual.pop),
                Column::Scenario | Column::Year | Column::Place => {}
            }
            let Column::Growth(growth) = column else { continue };
            if let Some(year) = growth.base_year {
                let (gdp, places) =
                    (gdp.as_ref().map_or(1.0, |path| path.at(year)), pop.as_deref().unwrap_or_default());
                let base = match growth.driver {
                    Driver::Gdp => gdp,
                    Driver::GdpPerPerson => gdp / places.iter().map(|place| pop_in(place, year)).sum::<f64>(),
                    Driver::Population => pop_in(&places[growth.place], year),
                };
                out[start..].iter_mut().for_each(|value| *value /= base);
            }
            if growth.exponent != 1.0 {
                out[start..].iter_mut().for_each(|value| *value = value.powf(growth.exponent));
            }
        }
        self.ids.push(id);
        Ok(())
    }

    /// The rows added since the last batch: whole scenarios, each in order of year.
    pub fn take(&mut self) -> Result<Option<RecordBatch>> {
        if self.ids.is_empty() {
            return Ok(None);
        }
        let (each, scenarios) = (self.rows_each(), self.ids.len());
        let repeated = |labels: ArrayRef, times: usize, rounds: usize| {
            let mut indices = Vec::with_capacity(each * scenarios);
            (0..rounds)
                .cartesian_product(0..labels.len() as u32)
                .for_each(|(_, index)| indices.resize(indices.len() + times, index));
            take(&labels, &UInt32Array::from(indices), None)
        };
        let mut arrays = Vec::new();
        for (column, values) in self.columns.iter().zip(&mut self.values) {
            arrays.push(match column {
                Column::Scenario => repeated(id_array(self.ids.iter().map(Some), &self.ensemble.id_type()), each, 1)?,
                Column::Year => {
                    Arc::new(Int32Array::from(self.years.clone().collect_vec().repeat(scenarios * self.places)))
                }
                Column::Place => {
                    let names = StringViewArray::from_iter_values(
                        self.ensemble.pack.contents.places.iter().map(|place| place.name()),
                    );
                    repeated(Arc::new(names), each / self.places, scenarios)?
                }
                _ if values.is_empty() => new_null_array(&DataType::Float64, each * scenarios),
                _ => Arc::new(Float64Array::from(std::mem::take(values))),
            });
        }
        self.ids.clear();
        Ok(Some(RecordBatch::try_new_with_options(
            Arc::clone(&self.schema),
            arrays,
            &RecordBatchOptions::new().with_row_count(Some(each * scenarios)),
        )?))
    }
}

fn add_to(sums: &mut [f64], values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}
