//! Turns scenarios' paths into batches with a row for each year.

use std::any::Any;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, Float64Array, Int32Array, Int64Array, RecordBatch, RecordBatchOptions, StringViewArray, new_null_array,
};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::{DataType, SchemaRef};
use itertools::Itertools;

use super::exec::Scan;
use super::paths::{Path, Paths};
use crate::assumed::Own;
use crate::climate::{CONUS_PER_GLOBAL, SEA_ORIGIN_YEAR, SeaLevel, SeaParameters};
use crate::ensemble::Ensemble;
use crate::options::TempType;
use crate::quantity::{ALL, Quantity};
use crate::simulation::{Design, Simulator};
use crate::store::loaded::Loaded;
use bydegree_core::arrays::optional_texts;
use bydegree_core::error::{Error, Result};
use bydegree_core::stretches::in_stretches;
use bydegree_core::vectors::{extend_scaled, extend_with_ratios, vectorized};
use bydegree_io::Id;
use bydegree_pack::{FIRST_YEAR, Place};

/// A column that a model works out from a scenario's economy.
pub trait Formula: Any + Debug + Send + Sync {
    fn needs(&self) -> &'static [Quantity];

    /// What its model needs to make it again in another process, unless that model's own tables have it.
    fn recipe(&self) -> Option<String> {
        None
    }

    /// A year that it looks at, whichever years are asked for.
    fn base_year(&self) -> Option<i32>;

    /// Adds its value in each of the economy's years.
    fn extend(&self, economy: &Economy, out: &mut Vec<f64>);
}

/// One scenario's GDP and population, as far as some column needs them: in the years asked for, and in any other.
pub struct Economy<'a> {
    /// The first of the years asked for.
    pub first_year: i32,
    /// How many years are asked for.
    pub years: usize,
    pub assumed: Option<Own<'a>>,
    pub gdp_usd: &'a [f64],
    pub national_pop: &'a [f64],
    pub gdp_per_person: &'a [f64],
    /// Place after place.
    pop: &'a [f64],
    gdp_path: Option<&'a Path<'a>>,
    /// For each place, the paths whose sum is its population.
    pop_paths: &'a [Vec<Path<'a>>],
}

impl Economy<'_> {
    pub fn pop_of(&self, place: usize) -> &[f64] {
        let years = self.national_pop.len();
        &self.pop[place * years..][..years]
    }

    pub fn gdp_in(&self, year: i32) -> f64 {
        self.gdp_path.map_or(f64::NAN, |path| path.at(year))
    }

    pub fn pop_in(&self, place: usize, year: i32) -> f64 {
        self.pop_paths[place].iter().map(|path| path.at(year)).sum()
    }

    pub fn national_pop_in(&self, year: i32) -> f64 {
        (0..self.pop_paths.len()).map(|place| self.pop_in(place, year)).sum()
    }
}

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub enum Column {
    Scenario,
    Year,
    TempC,
    TempGlobalC,
    /// As given, or else from temperature.
    SlrCm,
    /// Null unless given or drawn.
    GivenSlrCm,
    Ch4Ppbv,
    NoxMt,
    GdpUsd,
    NationalPop,
    /// The population of one place.
    PopOf(usize),
    #[serde(skip)]
    Formula(Arc<dyn Formula>),
    /// These make a row for each place.
    Place,
    Region,
    State,
    Pop,
    /// Under a climate model, or under none.
    Ozone(Option<usize>),
}

impl Column {
    pub fn data_type(&self, ensemble: &Ensemble) -> DataType {
        match self {
            Self::Scenario => ensemble.id_type(),
            Self::Year => DataType::Int32,
            Self::Place | Self::Region | Self::State => DataType::Utf8View,
            _ => DataType::Float64,
        }
    }

    /// Its value for each place, if it is one of their labels.
    pub(crate) fn of_places(&self, ensemble: &Ensemble) -> Option<ArrayRef> {
        let label: fn(&Place) -> Option<&str> = match self {
            Self::Place => |place| Some(place.name()),
            Self::Region => |place| Some(&place.region),
            Self::State => |place| place.state.as_deref(),
            _ => return None,
        };
        Some(optional_texts(ensemble.pack.contents.places.iter().map(label)))
    }

    pub(crate) fn needs(&self, ensemble: &Ensemble) -> &'static [Quantity] {
        match self {
            Self::Scenario | Self::Year | Self::Place | Self::Region | Self::State => &[],
            Self::SlrCm if ensemble.input(Quantity::Slr).is_none() => &[Quantity::Temp],
            Self::GivenSlrCm if !ensemble.sea_draws.is_empty() && ensemble.input(Quantity::Slr).is_none() => {
                &[Quantity::Temp]
            }
            Self::TempC | Self::TempGlobalC => &[Quantity::Temp],
            Self::SlrCm | Self::GivenSlrCm => &[Quantity::Slr],
            Self::Ch4Ppbv => &[Quantity::Ch4],
            Self::NoxMt => &[Quantity::Nox],
            Self::Ozone(_) => &[Quantity::O3],
            Self::GdpUsd => &[Quantity::Gdp],
            Self::NationalPop | Self::PopOf(_) | Self::Pop => &[Quantity::Pop],
            Self::Formula(formula) => formula.needs(),
        }
    }
}

pub(crate) fn id_array<'a>(ids: impl Iterator<Item = Option<&'a Id>>, data_type: &DataType) -> ArrayRef {
    if *data_type == DataType::Int64 {
        Arc::new(ids.map(|id| id?.as_integer()).collect::<Int64Array>())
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
    ch4_ppbv: Vec<f64>,
    nox_mt: Vec<f64>,
    gdp_usd: Vec<f64>,
    /// Place after place.
    pop: Vec<f64>,
    national_pop: Vec<f64>,
    gdp_per_person: Vec<f64>,
}

impl Annual {
    fn fill_pop(&mut self, places: &[Vec<Path>], first: i32, count: usize) {
        self.pop.resize(places.len() * count, 0.0);
        self.national_pop.resize(count, 0.0);
        for (parts, out) in places.iter().zip(self.pop.chunks_mut(count)) {
            parts[0].fill(first, out);
            for part in &parts[1..] {
                part.fill(first, &mut self.national_pop);
                add_to(out, &self.national_pop);
            }
        }
        self.national_pop.fill(0.0);
        self.pop.chunks(count).for_each(|place| add_to(&mut self.national_pop, place));
    }

    /// Sea level from the temperature, of which `per_global` degrees are one global degree, less the first `lead` years.
    fn model_sea_level(&mut self, sea: SeaParameters, per_global: f64, lead: usize) {
        let mut sea = SeaLevel::with(sea, self.temp[0] / per_global);
        self.slr_cm.clear();
        self.slr_cm.push(0.0);
        self.slr_cm.extend(self.temp[1..].iter().map(move |temp| sea.step(temp / per_global)));
        self.slr_cm.drain(..lead);
    }
}

fn fill(path: &Path, first: i32, count: usize, out: &mut Vec<f64>) {
    out.resize(count, 0.0);
    path.fill(first, out);
}

/// Gathers scenarios until they make a batch.
pub struct Batcher {
    ensemble: Arc<Ensemble>,
    columns: Vec<Column>,
    schema: SchemaRef,
    years: RangeInclusive<i32>,
    /// Rows for each scenario and year.
    places: usize,
    /// The last year that any column looks at.
    reach: i32,
    wants: [bool; ALL.len()],
    sea_warning: Option<(Vec<f64>, String)>,
    /// Present if a quantity that comes from emissions is wanted.
    simulator: Option<(Arc<Design>, Box<dyn Simulator>)>,
    annual: Annual,
    ids: Vec<Id>,
    values: Vec<Vec<f64>>,
    capacity: usize,
}

/// The last year that the columns look at, to give the years up to `last_year`.
pub(crate) fn reach(columns: &[Column], last_year: i32) -> i32 {
    columns
        .iter()
        .filter_map(|column| if let Column::Formula(formula) = column { formula.base_year() } else { None })
        .fold(last_year, i32::max)
}

impl Batcher {
    /// For batches of up to so many scenarios.
    pub fn new(scan: &Scan, scenarios: usize) -> Self {
        let (ensemble, columns, years) = (Arc::clone(&scan.ensemble), scan.columns.clone(), scan.years.clone());
        let wants = ALL.map(|quantity| {
            ensemble.input(quantity).is_some()
                && columns.iter().any(|column| column.needs(&ensemble).contains(&quantity))
        });
        let has_sea = columns.iter().any(|column| matches!(column, Column::SlrCm | Column::GivenSlrCm));

        let simulation = ensemble.simulation().filter(|simulation| wants[simulation.quantity() as usize]);
        let first_year = if wants[Quantity::Temp as usize] { SEA_ORIGIN_YEAR } else { *years.start() };
        Self {
            simulator: simulation.map(|simulation| {
                (Arc::clone(simulation.design()), Arc::clone(simulation).simulator(first_year..=*years.end()))
            }),
            sea_warning: ensemble.sea_warning().filter(|_| has_sea).map(|(top, text)| (top, text.to_owned())),
            reach: reach(&columns, *years.end()).min(ensemble.last_year),
            values: vec![Vec::new(); columns.len()],
            capacity: scenarios * scan.rows_each(),
            ensemble,
            columns,
            schema: Arc::clone(&scan.worked_schema),
            years,
            places: scan.places(),
            wants,
            annual: Annual::default(),
            ids: Vec::new(),
        }
    }

    fn rows_each(&self) -> usize {
        (self.years.end() - self.years.start() + 1) as usize * self.places
    }

    /// Adds the scenario `id`, whose climate and economy each come from a scenario of some loaded tables.
    pub fn add(&mut self, id: Id, climate: (&Loaded, &Id), economy: (&Loaded, &Id), sea: SeaParameters) -> Result<()> {
        let ensemble = Arc::clone(&self.ensemble);
        let gather = |quantity: Quantity, (loaded, id)| {
            self.wants[quantity as usize].then(|| Paths::gather(&ensemble, quantity, loaded, id)).transpose()
        };
        let national = |quantity, of| gather(quantity, of)?.map(|paths| paths.national(self.reach)).transpose();
        let unless_simulated = |quantity| if self.simulator.is_some() { Ok(None) } else { national(quantity, climate) };
        let temp = unless_simulated(Quantity::Temp)?;
        let ch4 = unless_simulated(Quantity::Ch4)?;
        let nox = national(Quantity::Nox, climate)?;
        let ozone = gather(Quantity::O3, climate)?;
        let slr = national(Quantity::Slr, climate)?;
        let gdp = national(Quantity::Gdp, economy)?;
        let by_area = gather(Quantity::Pop, economy)?;
        let pop = by_area.as_ref().map(|paths| paths.by_place(self.reach)).transpose()?;

        if let Some((design, simulator)) = &mut self.simulator {
            let out =
                if self.wants[Quantity::Temp as usize] { &mut self.annual.temp } else { &mut self.annual.ch4_ppbv };
            design.fill(&mut **simulator, climate.1, out)?;
        }
        self.fill_climate(temp.as_ref(), slr.as_ref(), sea);
        self.warn_of_sea_level(&id);
        let first = *self.years.start();
        let count = self.years.clone().count();
        for (path, out) in
            [(&ch4, &mut self.annual.ch4_ppbv), (&nox, &mut self.annual.nox_mt), (&gdp, &mut self.annual.gdp_usd)]
        {
            path.iter().for_each(|path| fill(path, first, count, out));
        }
        ozone.map(|paths| self.extend_ozone(&paths)).transpose()?;
        if let Some(places) = &pop {
            self.annual.fill_pop(places, first, count);
        }
        self.annual.gdp_per_person.clear();
        extend_with_ratios(&mut self.annual.gdp_per_person, &self.annual.gdp_usd, &self.annual.national_pop);
        let is_new = || {
            Error::Data(format!(
                "scenario {id} has no assumptions, as the inputs did not list it when they were opened"
            ))
        };
        let assumed = ensemble.assumed.as_ref().map(|assumed| assumed.of_scenario(&id).ok_or_else(is_new));
        self.extend_columns(gdp.as_ref(), pop.as_deref().unwrap_or_default(), assumed.transpose()?);
        self.ids.push(id);
        Ok(())
    }

    fn extend_ozone(&mut self, paths: &Paths) -> Result<()> {
        for (column, out) in self.columns.iter().zip(&mut self.values) {
            let Column::Ozone(model) = column else { continue };
            for path in paths.by_state(*model, self.reach)? {
                let start = out.len();
                out.resize(start + self.years.clone().count(), 0.0);
                path.fill(*self.years.start(), &mut out[start..]);
            }
        }
        Ok(())
    }

    /// The years of temperature that come before the first one asked for.
    fn lead(&self) -> usize {
        (self.years.start() - SEA_ORIGIN_YEAR) as usize
    }

    /// How many of the input's degrees are one global degree.
    fn per_global(&self) -> f64 {
        if self.ensemble.temp_type == TempType::Global { 1.0 } else { CONUS_PER_GLOBAL }
    }

    fn fill_climate(&mut self, temp: Option<&Path>, slr: Option<&Path>, sea: SeaParameters) {
        let count = self.years.clone().count();
        if let Some(path) = temp {
            fill(path, SEA_ORIGIN_YEAR, self.lead() + count, &mut self.annual.temp);
        }
        let is_drawn = !self.ensemble.sea_draws.is_empty();
        let wants_sea =
            is_drawn || self.sea_warning.is_some() || self.columns.iter().any(|column| matches!(column, Column::SlrCm));
        if let Some(path) = slr {
            fill(path, *self.years.start(), count, &mut self.annual.slr_cm);
        } else if wants_sea && self.wants[Quantity::Temp as usize] && self.ensemble.input(Quantity::Slr).is_none() {
            self.annual.model_sea_level(sea, self.per_global(), self.lead());
        }
    }

    fn warn_of_sea_level(&self, id: &Id) {
        let Some((top, text)) = &self.sea_warning else { return };
        let is_above = |(year, slr_cm): &(i32, &f64)| {
            (FIRST_YEAR..=self.ensemble.last_year).contains(year) && **slr_cm > top[(year - FIRST_YEAR) as usize]
        };
        if let Some((year, _)) = self.years.clone().zip(&self.annual.slr_cm).find(is_above) {
            self.ensemble.notes.warn(text, || {
                format!("sea level passes the pack's top scenario (in scenario {id}, in {year}). {text}")
            });
        }
    }

    fn extend_columns(&mut self, gdp_path: Option<&Path>, pop_paths: &[Vec<Path>], assumed: Option<Own>) {
        let lead = self.lead();
        let per_global = self.per_global();
        let to_conus = CONUS_PER_GLOBAL / per_global;
        let Annual { temp, slr_cm, ch4_ppbv, nox_mt, gdp_usd, pop, national_pop, gdp_per_person } = &self.annual;
        let economy = Economy {
            first_year: *self.years.start(),
            years: self.years.clone().count(),
            assumed,
            gdp_usd,
            national_pop,
            gdp_per_person,
            pop,
            gdp_path,
            pop_paths,
        };
        for (column, out) in self.columns.iter().zip(&mut self.values) {
            let needs = column.needs(&self.ensemble);
            let is_label = needs.is_empty() && !matches!(column, Column::Formula(_));
            if is_label || needs.iter().any(|quantity| !self.wants[*quantity as usize]) {
                continue;
            }
            out.reserve(self.capacity.saturating_sub(out.len()));
            match column {
                Column::TempC => extend_scaled(out, &temp[lead..], to_conus),
                Column::TempGlobalC => out.extend(temp[lead..].iter().map(|temp| temp / per_global)),
                Column::SlrCm | Column::GivenSlrCm => out.extend(slr_cm),
                Column::Ch4Ppbv => out.extend(ch4_ppbv),
                Column::NoxMt => out.extend(nox_mt),
                Column::GdpUsd => out.extend(gdp_usd),
                Column::PopOf(place) => out.extend(economy.pop_of(*place)),
                Column::NationalPop => out.extend(national_pop),
                Column::Pop => out.extend(pop),
                Column::Formula(formula) => formula.extend(&economy, out),
                Column::Scenario | Column::Year | Column::Place | Column::Region | Column::State | Column::Ozone(_) => {
                }
            }
        }
    }

    /// The rows added since the last batch: whole scenarios, each in order of year.
    pub fn take(&mut self) -> Result<RecordBatch> {
        if self.ids.is_empty() {
            return Ok(RecordBatch::new_empty(Arc::clone(&self.schema)));
        }
        let each = self.rows_each();
        let scenarios = self.ids.len();

        let mut arrays = Vec::new();
        for (column, values) in self.columns.iter().zip(&mut self.values) {
            arrays.push(match column {
                Column::Scenario => in_stretches(
                    &id_array(self.ids.iter().map(Some), &self.ensemble.id_type()),
                    &vec![each; scenarios],
                )?,
                Column::Year => {
                    Arc::new(Int32Array::from(self.years.clone().collect_vec().repeat(scenarios * self.places)))
                }
                _ if let Some(labels) = column.of_places(&self.ensemble) => {
                    let places = concat(&vec![&*labels; scenarios])?;
                    in_stretches(&places, &vec![each / self.places; places.len()])?
                }
                _ if values.is_empty() => new_null_array(&DataType::Float64, each * scenarios),
                _ => Arc::new(Float64Array::from(std::mem::take(values))),
            });
        }
        self.ids.clear();
        Ok(RecordBatch::try_new_with_options(
            Arc::clone(&self.schema),
            arrays,
            &RecordBatchOptions::new().with_row_count(Some(each * scenarios)),
        )?)
    }
}

vectorized! {
    fn add_to(sums: &mut [f64], values: &[f64]) {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }
}
