//! What publishers put beside a series that is no scenario: its months, hemispheres, limits and summaries.

use itertools::Itertools;

use crate::quantity::QUANTITIES;
use crate::read::labels::countries::is_world;
use crate::read::years::is_month;
use bydegree_io::header::Words;

const SEASONS: [&str; 9] = ["djf", "mam", "jja", "son", "dn", "q1", "q2", "q3", "q4"];
const ZONES: [&str; 11] =
    ["nh", "sh", "nhem", "shem", "hem", "hemisphere", "tropics", "tropical", "arctic", "antarctic", "equ"];
const SPREADS: [&str; 16] = [
    "ci",
    "confidence",
    "uncertainty",
    "unc",
    "sigma",
    "sd",
    "std",
    "stdev",
    "stddev",
    "stderr",
    "se",
    "err",
    "error",
    "limit",
    "lowess",
    "loess",
];
const SMOOTHED: [&str; 4] = ["smoothed", "smooth", "running", "moving"];
const MEANS: [&str; 5] = ["mean", "average", "avg", "ensemblemean", "multimodelmean"];

/// The number in `5%`, `p05`, `q0.95` or `95th percentile`, as a percentage.
fn percentile(name: &str, words: &Words) -> Option<f64> {
    let is_marked = |pair: &[String]| ["p", "q", "pct", "perc"].contains(&&*pair[0]) && pair[1].parse::<u32>().is_ok();
    if !name.contains('%') && !words.has(&["percentile", "quantile"]) && !words.all.windows(2).any(is_marked) {
        return None;
    }
    let digits = name
        .rsplit(|next: char| !next.is_ascii_digit() && next != '.')
        .find(|piece| !piece.trim_matches('.').is_empty())?;
    digits.parse().ok().map(|number: f64| {
        if number < 1.0 && digits.contains('.') && !name.contains('%') { number * 100.0 } else { number }
    })
}

/// For each of some names that stand side by side, what it is if it is no scenario.
pub fn among(names: &[&str]) -> Vec<Option<&'static str>> {
    let all = names.iter().map(|name| Words::of(name)).collect_vec();
    let count = |test: &dyn Fn(&Words) -> bool| all.iter().filter(|words| test(words)).count();
    let is_of_month = |words: &Words| words.all.iter().any(|word| is_month(word)) || words.is(&SEASONS);
    let has_months = count(&is_of_month) >= 3;
    let pairs =
        [["lower", "upper"], ["min", "max"], ["minimum", "maximum"], ["lo", "hi"], ["lwr", "upr"], ["lb", "ub"]];
    let ends = pairs
        .into_iter()
        .filter(|pair| pair.iter().all(|end| count(&|words| words.has(&[end])) > 0))
        .flatten()
        .collect_vec();
    let has_whole = names.iter().any(|name| is_world(name));
    let percentiles = names.iter().zip(&all).map(|(name, words)| percentile(name, words)).collect_vec();
    let levels = percentiles.iter().flatten().unique_by(|level| level.to_bits()).take(22).collect_vec();
    // Growth rates of 1%, 2% and 3% are scenarios, as are policies p1 to p100.
    let is_range = levels.len() < 22
        && levels.iter().any(|low| **low < 50.0 && levels.iter().any(|high| (*low + *high - 100.0).abs() < 0.11));
    let has_mean = count(&|words| words.has(&["mean", "best", "central"])) > 0;
    // Sigma alone is as likely to be a model's name, unless there is something that it could be the spread of.
    let has_centre = has_mean
        || count(&|words| words.has(&["value", "anomaly", "mu"]) || QUANTITIES.iter().any(|of| of.is_named_by(words)))
            > 0;
    let kind = |(words, level): (&Words, &Option<f64>)| {
        let is_band =
            words.all.windows(2).any(|pair| pair[0].parse::<u32>().is_ok() && ["n", "s"].contains(&&*pair[1]))
                && has_whole;
        if has_months && is_of_month(words) {
            Some("months or seasons")
        } else if words.has(&ZONES) || is_band || has_whole && words.has(&["land", "ocean", "north", "south"]) {
            Some("parts of the globe")
        } else if words.has(&SPREADS) && (has_centre || words.all[0] != "sigma")
            || words.has(&ends)
            || is_range && level.is_some_and(|level| level != 50.0 || has_mean)
        {
            Some("limits or spreads")
        } else if words.has(&SMOOTHED) && !words.has(&["no"]) {
            Some("smoothed series")
        } else {
            None
        }
    };
    let mut kinds = all.iter().zip(&percentiles).map(kind).collect_vec();
    if kinds.iter().filter(|kind| kind.is_none()).count() > 3 {
        kinds
            .iter_mut()
            .zip(&all)
            .filter(|(_, words)| words.is(&MEANS))
            .for_each(|(kind, _)| *kind = Some("means of the others"));
    }
    kinds
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    #[test]
    fn only_scenarios_are_left() {
        for (names, wanted) in [
            ("Jan,Feb,Mar,J-D,D-N,DJF", "J-D"),
            ("GLOBAL,NH-OCEAN,SH-LAND", "GLOBAL"),
            ("Glob,NHem,24N-90N,EQU-24N", "Glob"),
            ("Anomaly (deg C),Lower confidence limit (2.5%),Upper confidence limit (97.5%)", "Anomaly (deg C)"),
            ("5%,Mean,95%", "Mean"),
            ("p05,p50,p95", "p50"),
            ("No_Smoothing,Lowess(5)", "No_Smoothing"),
            ("a,a_min,a_max,b", "a,b"),
            ("run1,run2,run3,mean", "run1,run2,run3"),
            ("low,mean,high", "low,mean,high"),
            ("lower,higher", "lower,higher"),
            ("1%,2%,3%", "1%,2%,3%"),
            ("Gamma,Sigma", "Gamma,Sigma"),
            ("temp,sigma", "temp"),
        ] {
            let names = names.split(',').collect_vec();
            let kept = names
                .iter()
                .zip(super::among(&names))
                .filter(|(_, kind)| kind.is_none())
                .map(|(name, _)| name)
                .join(",");
            assert_eq!(kept, wanted);
        }
    }
}
