//! Some pathways, each run under some members.
//!
//! Members are run in blocks of sixteen. All pathways share their first years, so a block runs those once, and each pathway
//! starts from where they end. Nothing else is kept: a block's run to 2300 takes about a tenth of a millisecond.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::components::drivers::{self, Drivers};
use super::components::{self, Parameters, State};
use super::members::Block;
use super::pathway::{Gases, Pathway, Series};
use super::pulse::Pulse;
use super::release::Release;
use super::{FIRST_YEAR, position, species};
use crate::models::lanes::Lanes;
use bydegree_core::error::{At, Error, Result};
use bydegree_core::notes::Notes;
use bydegree_scenario::climate::TEMP_BASELINE;
use bydegree_scenario::{Design, Inputs, Inspection, Quantity, Simulation, Simulator};

/// A block's parameters, and its run through the years that all pathways share.
#[derive(Debug)]
struct History {
    parameters: Parameters,
    /// At each bound from 1750.
    surface: Vec<Lanes>,
    /// At the last of those.
    state: State,
}

#[derive(Debug, Clone)]
pub struct Experiment {
    pub(super) release: Arc<Release>,
    pub(super) pathways: Arc<[Pathway]>,
    /// Each member's row in the file of parameters, in the order of the design.
    rows: Arc<[usize]>,
    design: Arc<Design>,
    /// Emissions on top of the pathways', which take them in turn. They are zero outside each series' years.
    added: Vec<Gases>,
    pulse: Option<Pulse>,
    has_n2o_feedback: bool,
    /// What it gives the other models.
    quantity: Quantity,
    inspection: Inspection,
    notes: Notes,
    scenarios: Arc<Inputs>,
    /// The first year in which pathways may differ.
    parting_year: i32,
    /// By block.
    histories: Arc<[OnceLock<History>]>,
}

impl Experiment {
    /// `rows` are the members' in the file of parameters.
    pub(super) fn new(
        release: Arc<Release>,
        pathways: Vec<Pathway>,
        rows: &[usize],
        inspection: Inspection,
        notes: &Notes,
        scenarios: &Inputs,
    ) -> Self {
        let ids = release.member_ids().collect_vec();
        // Scans go through scenarios in the order of their ids as text, and so through one block after another.
        let rows = rows.iter().copied().sorted_by_cached_key(|row| ids[*row].to_string()).collect_vec();
        let labelled = pathways.iter().map(|pathway| (pathway.name.clone(), pathway.labels.clone()));
        let own_years = pathways.iter().flat_map(|pathway| pathway.own.values()).map(|series| series.first_year());
        let parting_year = own_years.fold(release.end_of_history(), i32::min).max(FIRST_YEAR);
        Self {
            design: Arc::new(Design::new(labelled.collect(), rows.iter().map(|row| ids[*row]).collect())),
            histories: no_histories(rows.len()),
            release,
            pathways: pathways.into(),
            rows: rows.into(),
            added: Vec::new(),
            pulse: None,
            has_n2o_feedback: false,
            quantity: Quantity::Temp,
            inspection,
            notes: notes.clone(),
            scenarios: Arc::new(scenarios.clone()),
            parting_year,
        }
    }

    pub(super) fn with_n2o_feedback(self, has_n2o_feedback: bool) -> Self {
        Self { has_n2o_feedback, histories: no_histories(self.rows.len()), ..self }
    }

    pub(super) fn with_added(&self, added: Vec<Gases>, inspection: Inspection) -> Self {
        let parting_year =
            added.iter().flat_map(Gases::values).map(|series| series.first_year()).fold(self.parting_year, i32::min);
        let is_history_kept = parting_year == self.parting_year;
        let histories = if is_history_kept { Arc::clone(&self.histories) } else { no_histories(self.rows.len()) };
        Self { added, inspection, parting_year, histories, ..self.clone() }
    }

    pub(crate) fn with_pulse(&self, pulse: Pulse) -> Result<Self> {
        let inspection = Inspection { flag: "--pulse-gas".into(), source: pulse.describe(), facts: Vec::new() };
        Ok(Self { pulse: Some(pulse), ..self.with_added(vec![pulse.emissions(&self.notes)?], inspection) })
    }

    /// The same with a pulse of any gas that a [`super::Change`] names, and the tonnes in it.
    pub(crate) fn with_pulse_of(&self, gas: &str, year: i32) -> (Self, f64) {
        let species = species::NAMES.iter().position(|name| *name == gas).filter(|at| *at != species::CO2);
        let species = species.unwrap_or(species::CO2_FFI);
        let inspection =
            Inspection { flag: "--emissions-change".into(), source: format!("{gas} in {year}"), facts: Vec::new() };
        let added = Gases::from([(species, Series(vec![(year, 1.0)]))]);
        (self.with_added(vec![added], inspection), species::mass(species).1)
    }

    pub(crate) fn pulse(&self) -> Option<Pulse> {
        self.pulse
    }

    pub(super) fn block(&self, number: usize) -> Block<'_> {
        let rest = &self.rows[number * Lanes::COUNT..];
        Block { release: &self.release, rows: &rest[..rest.len().min(Lanes::COUNT)] }
    }

    /// A species' emissions in each year from 1750.
    pub(super) fn emissions(&self, pathway: usize, species: usize, last_year: i32) -> Vec<f64> {
        let added = self.added.get(pathway % self.added.len().max(1)).and_then(|added| added.get(&species));
        let pathway = &self.pathways[pathway];
        let mut values =
            (FIRST_YEAR..=last_year).map(|year| pathway.emission(&self.release, species, year)).collect_vec();
        if let Some(added) = added {
            for year in added.first_year()..=added.last_year().min(last_year) {
                values[position(year)] += added.at(year).unwrap_or_default();
            }
        }
        values
    }

    /// Says so if a run to some year carries a user's emissions past their end.
    pub(super) fn tell_of_end(&self, pathway: usize, last_year: i32) {
        if let Some((end, place)) = self.pathways[pathway].end.as_ref().filter(|(end, _)| *end < last_year) {
            let ended = || format!("{place}: the series ends in {end}");
            self.scenarios.tell_of_extension(&self.notes, "--emissions", ended, [*end, last_year]);
        }
    }

    /// What a pathway gives every member, in each year from 1750.
    pub(super) fn drivers(&self, pathway: usize, last_year: i32) -> Vec<Drivers> {
        let emissions = |species| self.emissions(pathway, species, last_year);
        drivers::of(&self.release, position(last_year + 1), self.has_n2o_feedback, emissions)
    }

    /// `years` are any pathway's, and reach the parting year.
    fn history(&self, number: usize, years: &[Drivers]) -> &History {
        self.histories[number].get_or_init(|| {
            let parameters = Parameters::new(self.block(number));
            let mut state = State::in_1750(self.block(number));
            let mut surface = vec![state.surface()];
            let shared = &years[..position(self.parting_year)];
            components::run(&parameters, shared, &mut state, &mut |state| surface.push(state.surface()));
            History { parameters, surface, state }
        })
    }

    /// A block's state at each bound from 1750, to the end of some years.
    pub(super) fn states(&self, block: usize, years: &[Drivers]) -> Vec<State> {
        let mut state = State::in_1750(self.block(block));
        let mut states = vec![state.clone()];
        components::run(&Parameters::new(self.block(block)), years, &mut state, &mut |state| {
            states.push(state.clone())
        });
        states
    }

    /// Refuses a member that has no temperature in one of its states.
    pub(super) fn check(&self, pathway: usize, member: usize, states: &[State]) -> Result<()> {
        let lane = member % Lanes::COUNT;
        let Some(bound) = states.iter().position(|state| !state.surface()[lane].is_finite()) else { return Ok(()) };
        let year = FIRST_YEAR + bound as i32 - 1;
        let Pathway { name, source, .. } = &self.pathways[pathway];
        let changed = if self.added.is_empty() { String::new() } else { format!(" with {}", self.inspection.source) };
        let problem = format_args!(
            "member {} leaves FaIR's range in {year}: {}. Check the emissions and their units, end the run sooner with --max-year, or choose others with --members",
            self.design.members[member],
            states[bound].fault(lane)
        );
        let file = source.as_ref().map_or(String::new(), |source| format!("{source}, "));
        Err(Error::at(format_args!("{file}pathway {name}{changed}"), problem))
    }
}

fn no_histories(members: usize) -> Arc<[OnceLock<History>]> {
    (0..members.div_ceil(Lanes::COUNT)).map(|_| OnceLock::new()).collect()
}

/// The fields in which experiments on the same pathways and members differ.
#[derive(Serialize, Deserialize)]
struct Variant {
    added: Vec<Gases>,
    pulse: Option<Pulse>,
    flag: String,
    source: String,
}

impl Simulation for Experiment {
    fn design(&self) -> &Arc<Design> {
        &self.design
    }

    fn quantity(&self) -> Quantity {
        self.quantity
    }

    fn end(&self) -> Option<(i32, String)> {
        self.pathways.iter().filter_map(|pathway| pathway.end.clone()).min()
    }

    fn of_methane(&self) -> Arc<dyn Simulation> {
        Arc::new(Self { quantity: Quantity::Ch4, ..self.clone() })
    }

    fn inspection(&self) -> &Inspection {
        &self.inspection
    }

    fn added_pulse(&self) -> Option<(i32, f64)> {
        self.pulse.map(|pulse| (pulse.year, pulse.size()))
    }

    fn variant(&self) -> Value {
        let Inspection { flag, source, .. } = self.inspection.clone();
        json!(Variant { added: self.added.clone(), pulse: self.pulse, flag, source })
    }

    fn varied(&self, variant: &Value) -> Result<Arc<dyn Simulation>> {
        let Variant { added, pulse, flag, source } = Variant::deserialize(variant).at("a plan")?;
        let inspection = Inspection { flag, source, facts: Vec::new() };
        Ok(Arc::new(Self { pulse, ..self.with_added(added, inspection) }))
    }

    fn simulator(self: Arc<Self>, years: RangeInclusive<i32>) -> Box<dyn Simulator> {
        Box::new(Runs {
            experiment: self,
            years,
            drivers: Vec::new(),
            latest: None,
            bounds: Vec::new(),
            values: Vec::new(),
        })
    }
}

/// Keeps the latest pathway's drivers and the latest block's results, as the next member is likely to need the same.
struct Runs {
    experiment: Arc<Experiment>,
    years: RangeInclusive<i32>,
    /// A pathway and a block.
    latest: Option<(usize, usize)>,
    drivers: Vec<Drivers>,
    bounds: Vec<Lanes>,
    /// In each of the years.
    values: Vec<Lanes>,
}

impl Runs {
    fn run(&mut self, pathway: usize, block: usize) {
        let experiment = &*self.experiment;
        let first_year = *self.years.start().min(TEMP_BASELINE.start());
        let last_year = *self.years.end().max(TEMP_BASELINE.end());
        if self.latest.is_none_or(|(latest, _)| latest != pathway) {
            experiment.tell_of_end(pathway, last_year);
            self.drivers = experiment.drivers(pathway, last_year.max(experiment.parting_year));
        }
        let history = experiment.history(block, &self.drivers);
        let is_of_methane = experiment.quantity == Quantity::Ch4;
        // Methane is asked for only in years after the shared ones.
        let first_bound = if is_of_methane { experiment.parting_year } else { first_year.min(experiment.parting_year) };
        let level = |state: &State| if is_of_methane { state.ch4_ppb } else { state.surface() };
        let bounds = &mut self.bounds;
        bounds.clear();
        bounds.extend(&history.surface[position(first_bound)..position(experiment.parting_year)]);
        bounds.push(level(&history.state));
        let own = &self.drivers[position(experiment.parting_year)..];
        components::run(&history.parameters, own, &mut history.state.clone(), &mut |state| bounds.push(level(state)));

        // A calendar year's value is the mean of its two bounds.
        let of_year =
            |year: i32| (bounds[(year - first_bound) as usize] + bounds[(year + 1 - first_bound) as usize]) * 0.5;
        let baseline_years = TEMP_BASELINE.filter(|_| !is_of_methane);
        let baseline = baseline_years.fold(Lanes::ZERO, |sum, year| sum + of_year(year)) / TEMP_BASELINE.count() as f64;
        self.values.clear();
        self.values.extend(self.years.clone().map(|year| of_year(year) - baseline));
        self.latest = Some((pathway, block));
    }
}

impl Simulator for Runs {
    fn fill(&mut self, pathway: usize, member: usize, out: &mut Vec<f64>) -> Result<()> {
        let block = member / Lanes::COUNT;
        if self.latest != Some((pathway, block)) {
            self.run(pathway, block);
        }
        out.clear();
        out.extend(self.values.iter().map(|values| values[member % Lanes::COUNT]));
        // A failure lasts, so the last year shows it. A concentration below zero is one too.
        let is_failure = |value: &f64| !value.is_finite() || self.experiment.quantity == Quantity::Ch4 && *value < 0.0;
        if out.last().is_some_and(is_failure) {
            self.experiment.check(pathway, member, &self.experiment.states(block, &self.drivers))?;
        }
        Ok(())
    }
}
