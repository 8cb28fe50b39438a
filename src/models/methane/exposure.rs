//! Sums of the states' populations, each with its own weight.
//!
//! Every impact is a state's people, times some coefficients, times the methane. So the national total is the methane times one
//! such sum, which the scan works out beside the population. The weights restate `sql/sensitivities.sql` and
//! `ozone.sql`, and `summed_totals.sql` uses them. Change them together; a test holds the result to that of `--plain`.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::{Itertools, izip};

use super::FIRST_YEAR;
use super::release::Release;
use super::scenarios::models;
use bydegree_core::vectors::vectorized;
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::{Column, Economy, Formula, Quantity};

/// By state, and then by year from the first.
#[derive(Debug)]
struct Weighted(Vec<Vec<f64>>);

vectorized! {
    fn add_products(sums: &mut [f64], pops: &[f64], weights: &[f64]) {
        izip!(sums, pops, weights).for_each(|(sum, pop, weight)| *sum += pop * weight);
    }
}

impl Formula for Weighted {
    fn needs(&self) -> &'static [Quantity] {
        &[Quantity::Pop]
    }

    fn base_year(&self) -> Option<i32> {
        None
    }

    fn extend(&self, economy: &Economy, out: &mut Vec<f64>) {
        let start = out.len();
        out.resize(start + economy.national_pop.len(), 0.0);
        for (state, weights) in self.0.iter().enumerate() {
            add_products(
                &mut out[start..],
                economy.pop_of(state),
                &weights[(economy.first_year - FIRST_YEAR) as usize..],
            );
        }
    }
}

fn column(name: &str, weights: impl Iterator<Item = Vec<f64>>) -> (String, Column) {
    (name.to_owned(), Column::Formula(Arc::new(Weighted(weights.collect()))))
}

fn in_every_year(weight: f64) -> Vec<f64> {
    vec![weight; (FIRST_YEAR..=LAST_YEAR).count()]
}

/// The population of the 48 contiguous states and DC.
pub fn contiguous(release: &Release) -> (String, Column) {
    column("conus_pop", release.texts("states", "area").map(|area| in_every_year(f64::from(area == "CONUS"))))
}

/// What one ppbv of methane does in the nation, as the mean of the climate models, before NOx and the death rate.
pub fn per_methane(release: &Release) -> [(String, Column); 5] {
    let model_count = models(release).len() as f64;
    let keys = |table| release.texts(table, "state").zip(release.texts(table, "model"));
    let of_responses = |column| release.numbers("responses", column);
    let responses: HashMap<_, _> =
        keys("responses").zip(of_responses("ozone_per_methane").zip(of_responses("base_ozone_ppbv"))).collect();
    let by_state = |terms: Vec<(&str, f64)>| {
        let sums = terms.into_iter().into_grouping_map().sum();
        release.texts("states", "state").map(|state| sums.get(state).unwrap_or(&0.0) / model_count).collect_vec()
    };
    let deaths = by_state(
        keys("responses")
            .zip(of_responses("mortality_scalar"))
            .map(|(key, scalar)| (key.0, scalar * responses[&key].0))
            .collect(),
    );
    let ratios = release.by_state("mortality_ratios", "mortality_ratio");
    let asthma = |name, is_new_cases: bool, corrects_asthma: bool| {
        let of_asthma = |column| release.numbers("asthma", column);
        let rows = izip!(
            keys("asthma"),
            release.texts("asthma", "impact_id"),
            of_asthma("excess_cases"),
            of_asthma("age_share"),
            of_asthma("base_pop")
        );
        let rows = rows.filter(|(_, id, cases, ..)| (*id == "childAsthma") == is_new_cases && *cases != 0.0);
        let terms = rows.map(|(key, _, cases, share, pop)| {
            let (per_methane, base_ozone) = responses[&key];
            (key.0, cases * share / pop * per_methane / if corrects_asthma { base_ozone } else { 1.0 })
        });
        column(name, by_state(terms.collect()).into_iter().map(in_every_year))
    };
    let with_ratio = |(weight, ratio): (f64, &bydegree_pack::Timeline)| {
        (FIRST_YEAR..=LAST_YEAR).map(|year| weight * ratio.at(year)).collect()
    };
    [
        column("exposed_to_death", deaths.into_iter().zip(&ratios).map(with_ratio)),
        asthma("cases_per_ppbv", true, false),
        asthma("visits_per_ppbv", false, false),
        asthma("corrected_cases_per_ppbv", true, true),
        asthma("corrected_visits_per_ppbv", false, true),
    ]
}
