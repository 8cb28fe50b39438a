//! What warming or sea level is measured from.

use std::fmt;

use super::phrase::{Phrase, Word};
use crate::quantity::Quantity;

/// Spans of years that are baselines wherever they are named. Any other is one only after words that say so.
const USUAL: [(i32, i32); 14] = [
    (1850, 1900),
    (1861, 1880),
    (1880, 1900),
    (1880, 1920),
    (1901, 2000),
    (1951, 1980),
    (1961, 1990),
    (1971, 2000),
    (1980, 1999),
    (1981, 2010),
    (1986, 2005),
    (1991, 2020),
    (1993, 2008),
    (1995, 2014),
];
const FILLERS: [&str; 15] = [
    "jan", "january", "the", "a", "year", "years", "period", "mean", "average", "of", "open", "is", "to", "in", "level",
];
const CUES: [&str; 22] = [
    "against",
    "baseyear",
    "baseperiod",
    "refyear",
    "refperiod",
    "above",
    "relative",
    "rel",
    "vs",
    "versus",
    "wrt",
    "respect",
    "compared",
    "baseline",
    "base",
    "reference",
    "ref",
    "rebased",
    "datum",
    "climatology",
    "referenced",
    "zero",
];
const CHANGES: [&str; 10] =
    ["level", "warming", "rise", "change", "changes", "increase", "anomaly", "anomalies", "departure", "slr"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Baseline {
    PreIndustrial,
    Years(i32, i32),
}

impl Baseline {
    /// About what is to be subtracted from global values above it, as an example: AR6's warming since 1850-1900, and
    /// the usual pace of warming, or of the sea's rise, since any later years.
    pub fn usual_offset(self, quantity: Quantity) -> f64 {
        let middle = if let Self::Years(first, last) = self { f64::from(first + last) / 2.0 } else { 1875.0 };
        match quantity {
            Quantity::Temp => (0.014 * (1995.5 - middle)).min(0.69),
            _ => (0.3 * (2000.0 - middle)).min(16.0),
        }
    }

    /// Whether values above it need no change.
    pub fn is_ours(self, quantity: Quantity) -> bool {
        match (quantity, self) {
            (Quantity::Temp, Self::Years(1986, 2005) | Self::Years(1995, 1995)) => true,
            (Quantity::Slr, Self::Years(first, last)) => (first + last - 4000).abs() <= 1,
            _ => false,
        }
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::PreIndustrial => f.write_str("pre-industrial times"),
            Self::Years(first, last) if first == last => write!(f, "{first}"),
            Self::Years(first, last) => write!(f, "{first}-{last}"),
        }
    }
}

/// The baseline that starts at a word, and whether the words around it say that it is one.
fn starting_at(word: Word) -> Option<(Baseline, bool)> {
    let before = word.past(-1, &FILLERS);
    let is_since = before.is(&["since", "from"])
        && before.past(-1, &["open", "cm", "mm", "m", "deg", "c", "f", "k", "in"]).is(&CHANGES);
    let is_cued = before.is(&CUES) || is_since;
    if word.is(&["preindustrial"]) || word.is(&["pre"]) && word.step(1).is(&["industrial"]) {
        return (!word.past(1, &["industrial"]).is(&["control"])).then_some((Baseline::PreIndustrial, is_cued));
    }
    let first = word.year().filter(|year| *year <= 2025)?;
    let end = word.past(1, &["to", "through", "per", "dec", "december"]);
    let short = || {
        Some(first / 100 * 100 + end.number()? + if end.number()? < first % 100 { 100 } else { 0 })
            .filter(|_| end.text().len() == 2)
    };
    let last = end.year().or_else(short).filter(|last| *last > first);
    let after = if last.is_some() { end } else { word }.step(1);
    let is_named_after =
        after.is(&["baseline", "base", "climatology", "datum"]) || after.is(&["is"]) && after.step(1).is(&["0"]);
    match last {
        // "Warming from 2010 to 2100" is what the file covers.
        Some(2031..) => None,
        Some(last) if USUAL.contains(&(first, last)) => Some((Baseline::Years(first, last), is_cued || is_named_after)),
        Some(last) => (before.is(&CUES) || is_named_after).then_some((Baseline::Years(first, last), true)),
        None => ((is_cued && !before.is(&["from", "reference", "ref", "base"])
            || before.is(&["reference", "base"]) && word.step(-1).is(&["year", "period"])
            || is_named_after)
            && before.year().is_none())
        .then_some((Baseline::Years(first, first), true)),
    }
}

/// The baseline that a label names. Of several, it is one that is said to be the baseline, and then ours.
pub fn stated(quantity: Quantity, phrase: &Phrase) -> Option<Baseline> {
    let named = phrase.words().filter_map(starting_at).filter(|_| quantity.has_baseline());
    named.max_by_key(|(baseline, is_cued)| (*is_cued, baseline.is_ours(quantity))).map(|(baseline, _)| baseline)
}

/// Whether a label says that values are measured from something, whether or not [`stated`] can tell from what.
pub fn is_spoken_of(quantity: Quantity, phrase: &Phrase) -> bool {
    let times = ["century", "present", "today", "recent", "industrial", "historical", "normal", "control", "long"];
    let is_cue = |word: Word| match word.text() {
        "relative" | "respect" => word.step(1).is(&["to"]),
        "wrt" | "rebased" | "datum" | "climatology" | "baseyear" | "baseperiod" => true,
        "base" | "baseline" | "reference" | "ref" => word.step(1).is(&["year", "years", "period", "level", "date"]),
        "above" | "since" | "from" | "vs" | "versus" | "compared" | "against" => {
            (1..=5).any(|places| word.step(places).is(&times)) && !word.is(&["from"])
                || word.step(-1).is(&["anomaly", "anomalies", "departure", "departures"])
                    && word.step(1).year().is_some()
        }
        _ => false,
    };
    quantity.has_baseline() && phrase.words().any(is_cue)
}

#[cfg(test)]
mod tests {
    use super::super::phrase::LabelKind;
    use super::{Phrase, Quantity, stated};

    #[test]
    fn a_baseline_is_told_from_the_years_that_a_file_covers() {
        for (text, wanted) in [
            ("Global warming (°C above 1850-1900)", "1850-1900"),
            ("anomaly_1961_90", "1961-1990"),
            ("relative to the 1880 to 1910 mean", "1880-1910"),
            ("Warming since 1750", "1750"),
            ("relative to the Jan 1951-Dec 1980 average", "1951-1980"),
            ("Sea level (1993 = 0)", "1993"),
            ("baseyear: 2005", "2005"),
            ("Above preindustrial", "pre-industrial times"),
            ("Rebased from 1850-1900 to 1986-2005", "1986-2005"),
            ("Above 1850-1900; subtract 0.61 for 1986-2005", "1850-1900"),
            ("Warming from 2010 to 2100", ""),
            ("Temperatures since 1880", ""),
            ("Observed 1950-2020, version of 2021", ""),
            ("AEO Reference 2023", ""),
        ] {
            let found = stated(Quantity::Temp, &Phrase::new(LabelKind::Title, text));
            assert_eq!(found.map(|baseline| baseline.to_string()).unwrap_or_default(), wanted, "{text}");
        }
    }

    #[test]
    fn a_baseline_may_be_spoken_of_with_no_years() {
        let is_spoken_of = |text| super::is_spoken_of(Quantity::Temp, &Phrase::new(LabelKind::Title, text));
        assert!(
            ["Above the 20th century average", "relative to today", "Base period: see notes"]
                .into_iter()
                .all(is_spoken_of)
        );
        assert!(!["Baseline scenario", "From a long run", "Reference case"].into_iter().any(is_spoken_of));
    }
}
