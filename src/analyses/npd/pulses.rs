//! The pulses that `npd` values: the one in `--pulse`, or with `--emissions` one for each gas and year.

use std::any::Any;
use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::execution::SessionState;
use itertools::Itertools;

use crate::models::Gas;
use crate::models::fair::{Experiment, Pulse};
use crate::models::fredi::PackSchema;
use crate::models::methane;
use crate::session::Session;
use bydegree_core::error::{Result, require};
use bydegree_core::request;
use bydegree_core::request::option;
use bydegree_pack::FIRST_YEAR;
use bydegree_scenario::Simulation;
use bydegree_sql::CATALOG;

request! {
    /// The pulses to value.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Pulses {
        /// With --emissions: the gas, or several [default: co2]
        pub pulse_gas: Vec<Gas> => option("GAS,..."),
        /// The year of the pulse, to which damages are discounted. With --emissions, also several, as 2030,2040 or 2030-2035
        pub pulse_year: Vec<RangeInclusive<i32>> => option("YEAR,...").required(),
        /// The tonnes in the pulse [default, with --emissions: a billion of CO2, a million of CH4 or N2O, a thousand of SF6]
        pub pulse_tonnes: Option<f64> => option("X"),
    }
}

fn experiment(schema: &PackSchema) -> Option<&Experiment> {
    (&**schema.ensemble.simulation()? as &dyn Any).downcast_ref()
}

impl Pulses {
    pub(super) fn check(&self) -> Result<()> {
        require(self.pulse_year.iter().any(|years| !years.is_empty()), "--pulse-year is required")?;
        require(
            self.pulse_tonnes.is_none_or(|tonnes| tonnes > 0.0 && tonnes.is_finite()),
            "--pulse-tonnes must be a number above zero",
        )
    }

    /// In order of gas and year. The gas of one that comes as temperatures is not known, and is not used.
    pub(super) fn all(&self, session: &Session) -> Result<Vec<Pulse>> {
        let schema = session.first_pack();
        let last_year = session.max_year();
        let years = self.pulse_year.iter().cloned().flatten().sorted().dedup().collect_vec();
        require(
            years.iter().all(|year| (FIRST_YEAR..=last_year).contains(year)),
            format!("--pulse-year must be from {FIRST_YEAR} to {last_year}. --max-year sets the last"),
        )?;
        if experiment(schema).is_none() {
            require(schema.arm("pulse").is_some(), super::NEEDS_PULSE)?;
            require(
                self.pulse_gas.is_empty(),
                "--pulse-gas needs --emissions. The temperatures in --pulse are already those of some gas",
            )?;
            require(years.len() == 1, "--pulse is of one year. For several in --pulse-year, use --emissions")?;
            require(
                self.pulse_tonnes.is_some(),
                "--pulse needs --pulse-tonnes: the tonnes that made its temperatures",
            )?;
        }
        session.options().inputs.refuse_given_sea("--pulse-year", experiment(schema).is_some())?;
        // A session that was opened with a pulse is taken to mean that one.
        let own = schema.arm("pulse").and_then(experiment).and_then(Experiment::pulse);
        let mut gases = self.pulse_gas.iter().copied().unique_by(|gas| *gas as usize).collect_vec();
        if gases.is_empty() {
            gases.push(own.map_or(Gas::Co2, |own| own.gas));
        }
        let pulse = |(gas, year)| Pulse {
            gas,
            year,
            tonnes: self.pulse_tonnes.or(own.filter(|own| own.gas == gas).and_then(|own| own.tonnes)),
        };
        Ok(gases.into_iter().cartesian_product(years).map(pulse).collect())
    }
}

/// A state whose schema `pulse` is of this one.
pub fn state_with(session: &Session, pulse: Pulse) -> Result<SessionState> {
    let schema = session.first_pack();
    let Some(given) = experiment(schema) else { return Ok(session.context().state()) };
    let pulsed: Arc<dyn Simulation> = Arc::new(given.with_pulse(pulse)?);
    let base: Arc<dyn Simulation> = Arc::new(given.clone());
    let state = schema.with_pulse(&base, &pulsed)?.state()?;
    if let Some((ozone, catalog)) = session.model("methane").zip(state.catalog_list().catalog(CATALOG)) {
        catalog.register_schema(ozone.name, methane::with_pulse(ozone, &base, &pulsed))?;
    }
    Ok(state)
}
