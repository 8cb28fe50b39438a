//! Nitrous oxide and the 40 minor gases. Each has one box, and is alike in every member.

use super::gas_box::{self, Decay};
use crate::models::fair::release::Release;

/// What `iirf_airborne[N2O]` was when the model was calibrated. The published file has zero.
pub const N2O_FEEDBACK: f64 = -0.0065;

/// A gas's concentration at the end of each year of its emissions. `feedback` is what a unit in the air does to its lifetime.
pub fn concentrations(release: &Release, species: usize, emissions: &[f64], feedback: Option<f64>) -> Vec<f64> {
    let property = |name| release.property(name, species);
    let [g0, g1, iirf_0, lifetime] = ["g0", "g1", "iirf_0", "unperturbed_lifetime0"].map(property);
    let [baseline, baseline_emissions] = ["baseline_concentration", "baseline_emissions"].map(property);
    let per_mass = gas_box::concentration_per_mass(release, species);
    let decay_at = |iirf: f64| {
        let alpha = g0 * (iirf / g1).exp();
        // For CF4, which lasts 50,000 years, that is zero times infinity.
        Decay::new(lifetime * if alpha.is_nan() { 1.0 } else { alpha })
    };
    let mut decay = decay_at(iirf_0);
    let mut stock = 0.0;
    let step = |emitted: &f64| {
        if let Some(feedback) = feedback {
            decay = decay_at(iirf_0 + feedback * stock);
        }
        stock = decay.after_a_year(stock, emitted - baseline_emissions);
        baseline + stock * per_mass
    };
    emissions.iter().map(step).collect()
}
