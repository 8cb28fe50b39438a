//! The inputs of a session, paired by scenario.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use datafusion::arrow::datatypes::DataType;
use datafusion::execution::memory_pool::MemoryPool;
use itertools::Itertools;

use super::assumed::Assumed;
use super::climate::SeaParameters;
use super::geography::Geography;
use super::lent_economy::LentEconomy;
use super::lineage::{Lineage, ModelSpec};
use super::options::{Inputs, TempType};
use super::quantity::{ALL, ECONOMY, Quantity};
use super::read::reader::InputReader;
use super::sample::Sample;
use super::scan::progress::Progress;
use super::simulation::Simulation;
use super::store::input::OpenInput;
use super::store::loaded::Loaded;
use super::store::segment::Data;
use bydegree_core::notes::Notes;
use bydegree_io::read::Reading;
use bydegree_io::{Id, Stores};
use bydegree_pack::{Home, LAST_YEAR, Pack};

/// What an ensemble takes from its session.
pub struct ReadContext<'a> {
    /// The model whose scenarios these are.
    pub model: Arc<ModelSpec>,
    pub stores: &'a Stores,
    pub home: &'a Home,
    pub notes: &'a Notes,
    pub progress: &'a Progress,
    pub memory_limit: usize,
    /// Whether the last year is the user's, so that no input may end the run sooner.
    pub is_last_year_chosen: bool,
    /// What gives the temperatures, or the methane, if they come from emissions.
    pub simulation: Option<&'a Arc<dyn Simulation>>,
}

#[derive(Debug, Clone)]
pub struct Ensemble {
    pub pack: Arc<Pack>,
    pub last_year: i32,
    pub(super) is_last_year_chosen: bool,
    pub(super) options: Inputs,
    /// By quantity. Sea level is absent when it comes from temperature; the others when nothing needs them.
    pub inputs: [Option<Arc<OpenInput>>; ALL.len()],
    pub temp_type: TempType,
    pub(super) geography: Arc<Geography>,
    pub notes: Notes,
    pub(super) progress: Progress,
    /// With `--cross`: the socioeconomic scenarios, each of which runs with every climate.
    pub(super) crossed: Option<Arc<Loaded>>,
    /// Present if every scenario runs with a reference's economy, in place of its own.
    pub(super) lent: Option<Arc<LentEconomy>>,
    /// With `--slr-draws`: the sea-level model's parameters, each of which runs with every scenario.
    pub(super) sea_draws: Arc<[SeaParameters]>,
    /// With `--sample`: which climates, economies and seas run together.
    pub sample: Option<Arc<Sample>>,
    /// Present if its model has given the scenarios assumptions of their own.
    pub assumed: Option<Arc<Assumed>>,
    /// For the segments that scans have loaded. Apart from the session's pool, so that a sort cannot starve them.
    pub(super) pool: Arc<dyn MemoryPool>,
    pub(super) resident_bytes: Arc<AtomicUsize>,
    pub(super) memory_limit: usize,
    pub lineage: Lineage,
}

impl Ensemble {
    /// `flag` is the quantity's own, or one such as `--policy`.
    pub(super) fn reader(&self, quantity: Quantity, flag: &str) -> InputReader {
        let usual = InputReader::new(quantity, flag, &self.options, &self.notes);
        InputReader {
            reading: Reading { memory_limit: Some(self.memory_limit), ..usual.reading },
            geography: Arc::clone(&self.geography),
            dollar_year: self.pack.manifest().dollar_year,
            resident_bytes: Arc::clone(&self.resident_bytes),
            ..usual
        }
    }

    pub(super) fn input(&self, quantity: Quantity) -> Option<&OpenInput> {
        self.inputs[quantity as usize].as_deref()
    }

    pub fn simulation(&self) -> Option<&Arc<dyn Simulation>> {
        self.simulated()?.simulation.as_ref()
    }

    /// The input whose values a simulation makes.
    pub(super) fn simulated(&self) -> Option<&OpenInput> {
        self.inputs.iter().flatten().map(|input| &**input).find(|input| input.simulation.is_some())
    }

    /// The climate models that the ozone is given for, by position. `None` stands for ozone with no model.
    pub fn ozone_models(&self) -> Vec<Option<usize>> {
        let tables = self
            .input(Quantity::O3)
            .into_iter()
            .flat_map(|input| &input.segments)
            .filter_map(|segment| segment.index());
        let areas = tables.flat_map(|table| &table.tracks).map(|track| track.area).unique();
        areas.map(|area| self.geography.model_of(area)).sorted().dedup().collect()
    }

    /// The inputs whose ids pair up to make the scenarios, or with `--cross` their climate side.
    pub(super) fn paired(&self) -> impl Iterator<Item = &OpenInput> {
        self.inputs[..if self.options.cross { ECONOMY } else { ALL.len() }]
            .iter()
            .flatten()
            .map(|input| &**input)
            .filter(|input| input.has_ids)
    }

    /// What turns the GDP that was given into the dollars of the results. The pack's default is in those already.
    pub(super) fn gdp_factor(&self) -> Option<f64> {
        let conversion =
            self.pack.conversion.filter(|_| self.options.gdp.is_some()).map(|conversion| conversion.factor);
        self.options.gdp_deflator.into_iter().chain(conversion).reduce(|a, b| a * b)
    }

    /// Whether a scenario's id is not that of its inputs: it has more parts after that, or is its number in a sample.
    pub(super) fn has_joined_ids(&self) -> bool {
        self.options.cross || !self.sea_draws.is_empty() || self.sample.is_some()
    }

    pub fn id_type(&self) -> DataType {
        if self.sample.is_none() && (self.has_joined_ids() || self.paired().any(|input| input.has_text_ids)) {
            DataType::Utf8View
        } else {
            DataType::Int64
        }
    }

    /// Close enough to plan by, without reading any row group.
    pub fn estimated_scenarios(&self) -> usize {
        let in_segment = |segment: &super::store::segment::Segment| match (segment.index(), &segment.ids) {
            (Some(table), _) => table.tracks.iter().dedup_by(|a, b| a.id == b.id).count(),
            _ if matches!(segment.data, Data::Simulated(..)) => segment.points,
            (None, Some((Id::Integer(least), Id::Integer(most)))) => {
                usize::try_from(most.abs_diff(*least)).unwrap_or(usize::MAX).min(segment.points / 2) + 1
            }
            _ => segment.points.div_ceil(100),
        };
        let paired = self.paired().map(|input| input.segments.iter().map(in_segment).sum()).min().unwrap_or(1);
        let all = paired * self.crossed.as_ref().map_or(1, |crossed| crossed.ids.len()) * self.sea_draws.len().max(1);
        self.sample.as_ref().map_or(all, |sample| sample.drawn.len())
    }

    /// The year in which its results begin.
    pub fn first_year(&self) -> i32 {
        self.options.air.as_ref().map_or(bydegree_pack::FIRST_YEAR, |air| air.first_year)
    }

    /// Whether GDP or population may differ from one scenario to another.
    pub fn has_several_economies(&self) -> bool {
        self.has_several(Quantity::Gdp) || self.has_several(Quantity::Pop)
    }

    /// Whether every climate runs with every economy.
    pub fn is_crossed(&self) -> bool {
        self.options.cross
    }

    /// How many SSPs' economies stand side by side under each climate. They are alternatives, unless a sample draws them.
    pub fn alternative_economies(&self) -> usize {
        let are_apart = self.options.cross && self.options.lists_economies() && self.sample.is_none();
        if are_apart { self.options.economies().len() } else { 1 }
    }

    /// Whether the sea-level model's parameters differ from one scenario to another.
    pub fn draws_sea(&self) -> bool {
        self.sea_draws.len() > 1
    }

    /// Whether an input may differ from one scenario to another.
    pub fn has_several(&self, quantity: Quantity) -> bool {
        let differs = |input: &OpenInput| match &input.by_pathway {
            Some(pairing) => !pairing.ids.iter().all_equal(),
            None => input.has_ids,
        };
        self.estimated_scenarios() > 1 && self.input(quantity).is_some_and(differs)
    }

    /// Whether each place has people in every scenario and year. A user's own population is refused unless it is above zero.
    pub fn has_people_everywhere(&self) -> bool {
        let contents = &self.pack.contents;
        let mut paths = contents.default_population.iter().chain(contents.population_shares.iter().flatten());
        self.input(Quantity::Pop).is_some() && paths.all(|path| path.values.iter().all(|value| *value > 0.0))
    }

    /// The height in each year from 2010 above which the pack has a warning to give.
    pub(super) fn sea_warning(&self) -> Option<(Vec<f64>, &str)> {
        let contents = &self.pack.contents;
        let families = contents
            .series
            .iter()
            .filter_map(|series| contents.sea_levels.get(series.sea_family.as_ref()?)?.last())
            .collect_vec();
        let warning = self.pack.manifest().sea_extremes_warning.as_deref().filter(|_| !families.is_empty())?;
        let top = |year| families.iter().map(|(_, path)| path.at(year)).fold(f64::INFINITY, f64::min);
        Some(((bydegree_pack::FIRST_YEAR..=LAST_YEAR).map(top).collect(), warning))
    }
}
