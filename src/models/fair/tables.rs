//! The tables of the schema `fair`. Their rows are worked out when a query reaches them, and are not kept.

use std::sync::Arc;

use datafusion::arrow::array::{Int64Array, RecordBatch};
use itertools::Itertools;

use super::FIRST_YEAR;
use super::components::forcing::Forcings;
use super::components::{State, energy_balance, other_gases};
use super::experiment::Experiment;
use super::pulse::Pulse;
use super::species::{self, MINOR};
use crate::models::generated::{Generated, Generator, Sink, Worker};
use crate::models::lanes::Lanes;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{batch_of, numbers, texts, years};
use bydegree_core::error::Result;
use bydegree_scenario::Simulation;

#[derive(Debug, Clone, Copy, PartialEq)]
enum FairTable {
    Temperatures,
    Concentrations,
    Forcing,
    Emissions,
    MinorGases,
    Members,
    Parameters,
}

#[derive(Debug)]
struct Rows {
    experiment: Arc<Experiment>,
    kind: FairTable,
}

/// Adds the tables of the run itself.
pub fn add(schema: &ModelSchema, experiment: &Arc<Experiment>, last_year: i32) -> Result<()> {
    add_arm(schema, "", experiment, last_year)?;
    let others = [
        ("forcing", FairTable::Forcing),
        ("minor_gases", FairTable::MinorGases),
        ("members", FairTable::Members),
        ("parameters", FairTable::Parameters),
    ];
    others.into_iter().try_for_each(|(name, kind)| add_table(schema, name, experiment, kind, last_year))
}

/// Adds the tables that a policy or a pulse has too, with a prefix to their names.
pub fn add_arm(schema: &ModelSchema, prefix: &str, experiment: &Arc<Experiment>, last_year: i32) -> Result<()> {
    let tables = [
        ("temperatures", FairTable::Temperatures),
        ("concentrations", FairTable::Concentrations),
        ("emissions", FairTable::Emissions),
    ];
    tables
        .into_iter()
        .try_for_each(|(name, kind)| add_table(schema, &format!("{prefix}{name}"), experiment, kind, last_year))
}

pub fn add_pulse(schema: &ModelSchema, pulse: Pulse) -> Result<()> {
    let columns =
        [("gas", texts([pulse.gas.formula()])), ("year", years([pulse.year])), ("tonnes", numbers([pulse.size()]))];
    schema.add_columns("pulse", columns)
}

fn add_table(
    schema: &ModelSchema,
    name: &str,
    experiment: &Arc<Experiment>,
    kind: FairTable,
    last_year: i32,
) -> Result<()> {
    let release = &experiment.release;
    let pathway = batch_of([("pathway", texts(experiment.pathways.iter().map(|pathway| &pathway.name)))])?;
    let member = batch_of([("member", Arc::new(Int64Array::from(experiment.design().members.clone())) as _)])?;
    let year = batch_of([("year", years(FIRST_YEAR..=last_year))])?;
    let (outer, inner, values): (Vec<RecordBatch>, Vec<RecordBatch>, &[&str]) = match kind {
        FairTable::Temperatures => (vec![pathway, member], vec![year], &["temp_global_c"]),
        FairTable::Concentrations => {
            (vec![pathway, member], vec![year], &["co2_ppm", "ch4_ppb", "n2o_ppb", "eesc_ppt"])
        }
        FairTable::Forcing => {
            (vec![pathway, member], vec![year, batch_of([("agent", texts(Forcings::AGENTS))])?], &["forcing_w_m2"])
        }
        FairTable::Emissions => {
            let gases = texts(species::emitted().map(|species| release.name(species)));
            let units = texts(species::emitted().map(|species| species::unit(species, release.name(species))));
            (vec![pathway, batch_of([("gas", gases), ("unit", units)])?], vec![year], &["emissions"])
        }
        FairTable::MinorGases => (
            vec![pathway, batch_of([("gas", texts(&release.species.rows[MINOR]))])?],
            vec![year],
            &["concentration_ppt"],
        ),
        FairTable::Members => (vec![member], Vec::new(), &["ecs_c", "tcr_c"]),
        FairTable::Parameters => {
            (vec![member], vec![batch_of([("parameter", texts(&release.parameters.columns))])?], &["value"])
        }
    };
    let rows = Arc::new(Rows { experiment: Arc::clone(experiment), kind });
    schema.add_generated(name, Generated::new(outer, inner, values, rows));
    Ok(())
}

/// The value that was last made, and what for.
struct Latest<K, V>(Option<(K, V)>);

impl<K: PartialEq, V> Latest<K, V> {
    fn get(&mut self, key: K, make: impl FnOnce() -> V) -> &V {
        self.0.take_if(|(latest, _)| *latest != key);
        &self.0.get_or_insert_with(|| (key, make())).1
    }
}

impl Rows {
    fn temperatures(&self, years: Vec<usize>, last_year: i32) -> Worker {
        let first = years.first().copied().unwrap_or_default();
        let mut simulator = Arc::clone(&self.experiment).simulator(FIRST_YEAR + first as i32..=last_year);
        let mut warming = Vec::new();
        Box::new(move |unit: &[usize], sink: &mut Sink| match simulator.fill(unit[0], unit[1], &mut warming) {
            Ok(()) => sink.push_along(&years, &[], |_| years.iter().map(|year| warming[year - first])),
            Err(error) => sink.fail(error),
        })
    }

    /// Concentrations or forcing, on 1 January.
    fn of_states(self: Arc<Self>, inner: Vec<Vec<usize>>, last_year: i32) -> Worker {
        let mut drivers = Latest(None);
        let mut states = Latest(None);
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let experiment = &self.experiment;
            let [pathway, block, lane] = [unit[0], unit[1] / Lanes::COUNT, unit[1] % Lanes::COUNT];
            experiment.tell_of_end(pathway, last_year - 1);
            let drivers = drivers.get(pathway, || experiment.drivers(pathway, last_year - 1));
            let states: &Vec<State> = states.get((pathway, block), || experiment.states(block, drivers));
            if let Err(error) = experiment.check(pathway, unit[1], states) {
                return sink.fail(error);
            }
            for &year in &inner[0] {
                let State { co2_ppm, ch4_ppb, n2o_ppb, eesc_ppt, forcings, .. } = &states[year];
                match inner.get(1) {
                    Some(agents) => {
                        agents.iter().for_each(|agent| sink.push(&[year, *agent], &[forcings.each()[*agent][lane]]))
                    }
                    None => sink.push(&[year], &[co2_ppm[lane], ch4_ppb[lane], *n2o_ppb, *eesc_ppt]),
                }
            }
        })
    }

    /// Emissions, or the concentrations of the minor gases on 1 January.
    fn of_gases(self: Arc<Self>, years: Vec<usize>, last_year: i32) -> Worker {
        let emitted = species::emitted().collect_vec();
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let experiment = &self.experiment;
            experiment.tell_of_end(unit[0], last_year);
            let values = if self.kind == FairTable::Emissions {
                experiment.emissions(unit[0], emitted[unit[1]], last_year)
            } else {
                let species = MINOR.start + unit[1];
                let emissions = experiment.emissions(unit[0], species, last_year);
                let later = other_gases::concentrations(&experiment.release, species, &emissions, None);
                [vec![experiment.release.property("baseline_concentration", species)], later].concat()
            };
            sink.push_along(&years, &[], |_| years.iter().map(|year| values[*year]));
        })
    }

    fn of_members(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        let mut sensitivities = Latest(None);
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let [number, lane] = [unit[0] / Lanes::COUNT, unit[0] % Lanes::COUNT];
            let block = self.experiment.block(number);
            let Some(parameters) = inner.first() else {
                return sink.push(
                    &[],
                    &sensitivities.get(number, || energy_balance::sensitivities(block)).map(|each| each[lane]),
                );
            };
            for &parameter in parameters {
                sink.push(&[parameter], &[block.parameter(&block.release.parameters.columns[parameter])[lane]]);
            }
        })
    }
}

impl Generator for Rows {
    fn worker(self: Arc<Self>, mut inner: Vec<Vec<usize>>) -> Worker {
        let last_year = FIRST_YEAR + inner.first().and_then(|years| years.last()).map_or(0, |last| *last as i32);
        match self.kind {
            FairTable::Temperatures => self.temperatures(inner.swap_remove(0), last_year),
            FairTable::Concentrations | FairTable::Forcing => self.of_states(inner, last_year),
            FairTable::Emissions | FairTable::MinorGases => self.of_gases(inner.swap_remove(0), last_year),
            FairTable::Members | FairTable::Parameters => self.of_members(inner),
        }
    }
}
