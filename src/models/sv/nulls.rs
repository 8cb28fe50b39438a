//! Says why results will be null.

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use super::census::place_of;
use super::demographics::Demographics;
use super::impacts::{Driver, Variant};
use super::top_third::cut_off;
use bydegree_core::error::in_words;
use bydegree_core::notes::Notes;
use bydegree_core::numbers::readable;

/// `paths` has each scenario and year's `driver_value`.
pub fn explain(paths: &RecordBatch, variants: &[Variant], people: &Demographics, notes: &Notes) {
    let last = variants.iter().filter_map(|variant| variant.heights.last().copied()).fold(f64::INFINITY, f64::min);
    let drivers = paths["driver_value"].as_primitive::<Float64Type>().values();
    let (inside, outside): (Vec<f64>, Vec<_>) = drivers.iter().partition(|driver| (0.0..=last).contains(*driver));
    if let Some((least, most)) = outside.iter().copied().minmax().into_option() {
        let driver = variants[0].driver;
        let flag = if driver == Driver::SeaLevel { "--slr" } else { "--temp" };
        notes.warn("sv range", || {
            format!(
                "in {} of {} scenario-years the driver is outside 0 to {last} {}, so their impacts are null. It is from {} to {} there, \
                 and the table of impacts is not extended. Check the unit and baseline of {flag}, or pass an earlier --max-year",
                outside.len(),
                drivers.len(),
                driver.unit(),
                readable(least),
                readable(most)
            )
        });
    }
    if let Some(highest) = inside.into_iter().reduce(f64::max) {
        variants.iter().for_each(|variant| explain_ties(variant, highest, people, notes));
    }
}

/// Whether no rate is above the cut-off for the top third.
fn are_tied(rates: &[f64]) -> bool {
    let cut_off = cut_off(rates);
    rates.iter().all(|rate| *rate <= cut_off)
}

/// Looks at the table's first height that the scenarios do not pass.
fn explain_ties(variant: &Variant, highest: f64, people: &Demographics, notes: &Notes) {
    let height = variant.heights.partition_point(|height| *height < highest);
    let rate = |code: &u64| {
        let (_, region) = place_of(people.level.county(*code))?;
        Some((region, *variant.rates.get(code)?.get(height)?)).filter(|(_, rate)| !rate.is_nan())
    };
    let by_region = people.codes.iter().filter_map(rate).into_group_map();
    let why = |place: &str| {
        format!(
            "{}: in {place}, at least a third of the {}s tie for the highest rate. None is above the cut-off for the top third, \
             so the difference in risk is null there. Compare the groups' rates in its place",
            variant.source,
            people.level.noun()
        )
    };
    let regions =
        by_region.iter().filter(|(_, rates)| are_tied(rates)).map(|(region, _)| region).sorted().collect_vec();
    if !by_region.is_empty() && are_tied(&by_region.values().flatten().copied().collect_vec()) {
        notes.warn_once(&why("the nation"));
    } else if !regions.is_empty() {
        notes.note_once(&why(&in_words(regions)));
    }
}

#[cfg(test)]
mod tests {
    use super::are_tied;

    #[test]
    fn only_a_tie_at_the_top_leaves_no_high_tract() {
        assert!(are_tied(&[1.0, 2.0, 3.0, 3.0, 3.0]) && are_tied(&[0.0; 9]));
        assert!(!are_tied(&[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]));
    }
}
