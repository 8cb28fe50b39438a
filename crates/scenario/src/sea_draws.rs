//! Draws of the sea-level model's parameters, from the medians and ranges in Table D-1 of EPA's report.
//!
//! The table gives no distributions and no correlations. Each parameter is drawn alone, from a normal distribution with its own
//! spread on each side of the median, so that all three printed percentiles hold. Those that must be positive are drawn in logs.

use rand::Rng;
use rand_distr::StandardNormal;

use super::climate::SeaParameters;
use bydegree_core::random::Key;
use bydegree_io::Id;

/// The 95th percentile of the standard normal distribution.
const Z_95: f64 = 1.644_853_626_951_472_2;

/// The value `z` standard deviations from a median, given the 5th percentile, the median and the 95th.
fn split_normal([low, median, high]: [f64; 3], z: f64) -> f64 {
    median + z / Z_95 * if z < 0.0 { median - low } else { high - median }
}

/// The parameters of draws 1 to `count`. A draw depends only on the seed and its own number.
pub fn draws(count: u32, seed: u64) -> Vec<SeaParameters> {
    let central = SeaParameters::CENTRAL;
    let draw = |number: u32| {
        let mut random = Key::new(seed).with_name("sea level").with(number.into()).numbers();
        let equilibrium_c = split_normal([-0.12, -0.05, 0.07], random.sample(StandardNormal));
        let mut positive = |three: [f64; 3]| split_normal(three.map(f64::ln), random.sample(StandardNormal)).exp();
        SeaParameters {
            // FrEDI's offset is that of the median.
            disequilibrium_c: central.disequilibrium_c - (equilibrium_c + 0.05),
            relaxation_years: positive([87.0, central.relaxation_years, 366.0]),
            sensitivity_mm_per_c: positive([3.2, central.sensitivity_mm_per_c, 5.4]),
            background_mm: positive([0.05, central.background_mm, 0.29]),
            background_decay_years: positive([1140.0, central.background_decay_years, 17670.0]),
        }
    };
    (1..=count).map(draw).collect()
}

/// The id of a scenario under the draw at some position.
pub fn drawn_id(id: &Id, position: usize) -> Id {
    Id::crossed(id, &Id::Integer(position as i64 + 1))
}

/// Gives one parameter of a draw.
type Parameter = fn(&SeaParameters) -> f64;

/// The columns that show a draw's parameters in the table `scenarios`.
pub const COLUMNS: [(&str, Parameter); 5] = [
    ("slr_sensitivity", |draw| draw.sensitivity_mm_per_c),
    ("slr_relaxation", |draw| draw.relaxation_years),
    ("slr_disequilibrium", |draw| draw.disequilibrium_c),
    ("slr_background", |draw| draw.background_mm),
    ("slr_background_decay", |draw| draw.background_decay_years),
];

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{COLUMNS, draws};

    #[test]
    fn the_draws_have_the_printed_percentiles() {
        let printed =
            [[3.2, 4.0, 5.4], [87.0, 174.0, 366.0], [0.5, 0.62, 0.69], [0.05, 0.14, 0.29], [1140.0, 4175.0, 17670.0]];
        let all = draws(20_000, 0);
        for ((name, parameter), percentiles) in COLUMNS.iter().zip(printed) {
            let below = percentiles.map(|level| all.iter().filter(|draw| parameter(draw) < level).count() as f64 / 2e4);
            assert!(
                below.iter().zip([0.05, 0.5, 0.95]).all(|(share, p)| (share - p).abs() < 0.01),
                "{name}: {below:?}"
            );
        }
        assert_eq!(draws(3, 0), all.into_iter().take(3).collect_vec());
        assert_ne!(draws(3, 0), draws(3, 1));
    }
}
