//! The twin of `sql/scenario_variants.sql`: a gate for each subject that the scenarios choose in.

use super::assumed::Assumption;
use crate::models::fredi::assumptions::choices::{self, Conditions};
use bydegree_fold::Gate;
use bydegree_scenario::Ensemble;
use itertools::Itertools;

#[derive(Debug)]
pub struct Counting {
    /// For each variant, what a scenario must assume for it to count. None if it never does.
    pub conditions: Vec<Option<Conditions>>,
    pub gates: Vec<Gate>,
    /// For each gate, the variants that are its options, and the column that says which is taken.
    pub options: Vec<(Vec<usize>, Assumption)>,
}

impl Counting {
    pub fn of(ensemble: &Ensemble) -> Self {
        let conditions = ensemble.pack.contents.variants.iter().map(|variant| choices::conditions(ensemble, variant));
        let mut counting = Self { conditions: conditions.collect(), gates: Vec::new(), options: Vec::new() };
        for rivals in choices::rivals(ensemble) {
            let (variants, conditions): (Vec<_>, Vec<_>) =
                rivals.into_iter().filter(|(_, own)| !own.is_empty()).unzip();
            if variants.is_empty() {
                continue;
            }
            let taken = Assumption::Position(conditions);
            let scenarios = ensemble.assumed.iter().flat_map(|assumed| assumed.each());
            let options = scenarios.map(|own| taken.of(own) as usize).unique().count();
            counting.gates.push(Gate {
                label: format!("option {}", counting.gates.len()),
                column: taken.name(),
                options,
            });
            counting.options.push((variants, taken));
        }
        counting
    }
}
