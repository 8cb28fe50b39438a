//! What to say of sums of alternatives.

use itertools::Itertools;

use super::amount::{Clash, ClashKind, Clashes};
use bydegree_core::error::in_words;
use bydegree_sql::quoted;

/// One for each kind. `has_in_total` is whether the tables that were summed have that column.
pub fn faults(clashes: &Clashes, has_in_total: bool) -> Vec<String> {
    let by_kind = clashes.iter().chunk_by(|clash| clash.kind);
    by_kind.into_iter().map(|(_, clashes)| fault(&clashes.collect_vec(), has_in_total)).collect()
}

fn names(clashes: &[&Clash]) -> String {
    in_words(clashes.iter().map(|clash| quoted(&clash.alternative.to_string())).dedup())
}

fn fault(clashes: &[&Clash], has_in_total: bool) -> String {
    let sets = clashes.chunk_by(|a, b| a.of == b.of).collect_vec();
    let example = match sets.len() - 1 {
        0 => format!("{} of {}", names(sets[0]), sets[0][0].of),
        1 => format!("{} of {}, and those of {}", names(sets[0]), sets[0][0].of, sets[1][0].of),
        others => format!("{} of {}, and those of {others} other sectors", names(sets[0]), sets[0][0].of),
    };
    let first = quoted(&clashes[0].alternative.to_string());
    let can_use_total = has_in_total && clashes.iter().any(|clash| clash.in_total);
    let keep = |otherwise: String| if can_use_total { "in_total".to_owned() } else { otherwise };
    let is_of_methane = clashes[0].pack.is_none();
    let damages = if is_of_methane { "methane.damages" } else { "damages" };
    match clashes[0].kind {
        ClashKind::Variants => format!(
            "this query adds up variants, which are alternatives, and so counts the same damages more than once: {example}. \
             Keep one with WHERE {}, or keep them apart with GROUP BY sector, variant",
            keep(format!("variant = {first}"))
        ),
        ClashKind::Sectors => format!(
            "this query adds up sectors that overlap, and so counts the same damages more than once: {}. \
             Keep one with WHERE {}, or keep them apart with GROUP BY sector",
            sets.iter().map(|set| names(set)).join("; "),
            keep(format!("sector <> {first}"))
        ),
        ClashKind::Models => format!(
            "this query adds up climate models, which are alternatives: {example}. \
             Take their mean with FROM {damages}, or keep them apart with GROUP BY model"
        ),
        ClashKind::ImpactYears => format!(
            "this query adds up impact years, which are alternative estimates of the same damages: {example}. \
             Take their interpolation with FROM damages or FROM interpolated_impacts, or keep them apart with GROUP BY impact_year"
        ),
        ClashKind::Measures if is_of_methane => format!(
            "this query adds up physical impacts in different measures: {}. \
             They are apart in FROM methane.totals, or keep them apart with GROUP BY impact_type",
            names(clashes)
        ),
        ClashKind::Measures => format!(
            "this query adds up physical impacts in different measures: {}. \
             Keep one with WHERE physical_measure = {first}, or keep them apart with GROUP BY physical_measure",
            names(clashes)
        ),
    }
}
