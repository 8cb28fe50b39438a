//! Which variants count in which scenarios. The views' account of it is `sql/scenario_variants.sql`.

use itertools::Itertools;

use super::kinds;
use bydegree_core::error::{Error, Result, in_words};
use bydegree_pack::{Variant, sectors};
use bydegree_scenario::{Ensemble, Own};

/// Assumptions, each with the label that it must have.
pub type Conditions = Vec<(String, String)>;

pub fn are_met(conditions: &Conditions, own: Own) -> bool {
    conditions.iter().all(|(name, label)| own.label(name) == Some(label))
}

/// The variant that stands for a sector where a scenario names none.
pub fn usual_variant<'a>(ensemble: &'a Ensemble, sector: &str) -> Option<&'a Variant> {
    let variants = ensemble.pack.contents.variants.iter().filter(|variant| variant.sector == sector);
    variants.min_by_key(|variant| (!variant.in_total, !variant.sector_primary))
}

/// Whether it is for each scenario to say which of a sector's variants counts, if any does.
pub fn is_chosen(ensemble: &Ensemble, sector: &str) -> bool {
    ensemble.assumed.is_some()
        && kinds::study(sector).into_iter().chain([kinds::variant(sector)]).any(|name| ensemble.assumes(&name))
}

/// What a scenario must assume for a variant to count. None if it counts in no scenario.
pub fn conditions(ensemble: &Ensemble, variant: &Variant) -> Option<Conditions> {
    let Variant { sector, name, .. } = variant;
    let Some(assumed) = ensemble.assumed.as_ref().filter(|_| is_chosen(ensemble, sector)) else {
        return variant.in_total.then(Vec::new);
    };
    let may_count = ensemble.assumes(&kinds::variant(sector)) || usual_variant(ensemble, sector)?.name == *name;
    let all = kinds::study(sector)
        .map(|study| (study, sector.clone()))
        .into_iter()
        .chain([(kinds::variant(sector), name.clone())]);
    Some(all.filter(|(name, _)| ensemble.assumes(name)).collect())
        .filter(|conditions| may_count && assumed.each().any(|own| are_met(conditions, own)))
}

/// The sectors that count in some scenario.
pub fn counted_sectors(ensemble: &Ensemble) -> Vec<&str> {
    let counted = ensemble.pack.contents.variants.iter().filter(|variant| conditions(ensemble, variant).is_some());
    counted.map(|variant| variant.sector.as_str()).unique().collect()
}

/// For each subject that the scenarios choose in, the variants that may count: their positions, and their conditions.
pub fn rivals(ensemble: &Ensemble) -> Vec<Vec<(usize, Conditions)>> {
    let variants = &ensemble.pack.contents.variants;
    let chosen = variants.iter().filter(|variant| is_chosen(ensemble, &variant.sector));
    let of_subject = |subject| {
        let own = variants.iter().enumerate().filter(|(_, variant)| sectors::subject(&variant.sector) == subject);
        own.filter_map(|(at, variant)| Some((at, conditions(ensemble, variant)?))).collect()
    };
    chosen.map(|variant| sectors::subject(&variant.sector)).unique().map(of_subject).collect()
}

pub fn refuse_overlaps(ensemble: &Ensemble) -> Result<()> {
    let variants = &ensemble.pack.contents.variants;
    for rivals in rivals(ensemble) {
        for own in ensemble.assumed.iter().flat_map(|assumed| assumed.each()) {
            let counted = rivals.iter().filter(|(_, conditions)| are_met(conditions, own));
            let counted = counted.map(|(at, _)| variants[*at].sector.as_str()).collect_vec();
            if let [first, _, ..] = counted[..] {
                return Err(Error::Usage(format!(
                    "in scenario {}, {} would both count, and they overlap. Choose between them with --vary {}=any, or leave one out with --variants SECTOR=none",
                    own.id(),
                    in_words(&counted[..2]),
                    kinds::study(first).unwrap_or_default()
                )));
            }
        }
    }
    Ok(())
}
