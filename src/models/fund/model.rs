//! Runs the model from year to year.

use super::components::{self, Extra};
use super::parameters::Draw;
use super::state::Year;
use crate::models::Gas;

/// The publisher spreads a pulse over this many years.
pub const PULSE_YEARS: i32 = 10;

#[derive(Debug, Clone, Copy)]
pub struct Pulse {
    pub gas: Gas,
    pub year: i32,
    pub tonnes: f64,
}

impl Pulse {
    pub fn in_year(&self, year: i32) -> Extra {
        let tonnes = if (self.year..self.year + PULSE_YEARS).contains(&year) {
            self.tonnes / f64::from(PULSE_YEARS)
        } else {
            0.0
        };
        match self.gas {
            Gas::Co2 => Extra { mco2: tonnes / 1e6 * 12.0 / 44.0, ..Extra::default() },
            Gas::Ch4 => Extra { globch4: tonnes / 1e6, ..Extra::default() },
            Gas::N2o => Extra { globn2o: tonnes / 1e6 * 28.0 / 44.0, ..Extra::default() },
            Gas::Sf6 => Extra { globsf6: tonnes / 1e3, ..Extra::default() },
        }
    }
}

/// A run under way. A copy goes on from the same year, so a pulse's run shares all that came before it.
#[derive(Clone)]
pub struct Run<'a> {
    draw: &'a Draw,
    pub last: Box<Year>,
    pub now: Box<Year>,
    /// Whether some year's damages have been no number, as when a temperature below zero is raised to a power.
    pub has_failed: bool,
}

impl<'a> Run<'a> {
    pub fn new(draw: &'a Draw) -> Self {
        let now = Box::new(components::start(draw));
        Self { draw, last: now.clone(), now, has_failed: false }
    }

    pub fn advance(&mut self, extra: Extra) {
        std::mem::swap(&mut self.last, &mut self.now);
        components::advance(self.draw, extra, &self.last, &mut self.now);
        self.has_failed |= !self.now.regions.loss.sum().is_finite();
    }

    pub fn advance_to(&mut self, year: i32) {
        while self.now.year < year {
            self.advance(Extra::default());
        }
    }
}
