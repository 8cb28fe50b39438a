//! A pack's labels, and what to say of one that it lacks.

use itertools::Itertools;

use super::owner::Owner;
use bydegree_core::error::nearest;
use bydegree_pack::{ALL, Pack, SEA_MODEL, Series, sectors};
use bydegree_scenario::geography::states;
use bydegree_sql::quoted;

pub const LABELS: [&str; 11] = [
    "sector",
    "variant",
    "impact_type",
    "impact_year",
    "model",
    "model_type",
    "physical_measure",
    "region",
    "state",
    "postal",
    "place",
];

/// So few values are listed, where none is near to the one that was asked for.
const LISTED: usize = 8;

/// The values that one of [`LABELS`] has in a pack.
pub fn values_of(pack: &Pack, label: &str) -> Vec<String> {
    let contents = &pack.contents;
    let (variants, series, places) = (contents.variants.iter(), contents.series.iter(), contents.places.iter());
    let of_sea = contents.sea_curves.first();
    let year = |year: Option<i32>| year.map_or(ALL.to_owned(), |year| year.to_string());
    let values: Vec<&str> = match label {
        "sector" => variants.map(|variant| &*variant.sector).collect(),
        "variant" => variants.map(|variant| &*variant.name).collect(),
        "impact_type" => series.map(|series| &*series.impact_type).collect(),
        "impact_year" => {
            let years = contents.curves.iter().map(|curve| curve.impact_year).chain(of_sea.map(|_| None));
            return years.unique().map(year).collect();
        }
        "model" => contents.curves.iter().map(|curve| &*curve.model).chain(of_sea.map(|_| SEA_MODEL)).collect(),
        "model_type" => series.map(Series::model_type).collect(),
        "physical_measure" => series.filter_map(|series| series.physical_measure.as_deref()).collect(),
        "region" => places.map(|place| &*place.region).collect(),
        "state" => places.filter_map(|place| place.state.as_deref()).collect(),
        "postal" => places.filter_map(|place| place.postal.as_deref()).collect(),
        _ => places.map(|place| place.name()).collect(),
    };
    values.into_iter().unique().map(str::to_owned).collect()
}

/// The value that is the same thing as one that was asked for: in another case, release or spelling.
pub fn same_as<'v>(asked: &str, values: &'v [String]) -> Option<&'v str> {
    let states = states().filter(|(_, postal, _)| postal.eq_ignore_ascii_case(asked)).map(|(state, ..)| state);
    let found = |name: &str| values.iter().find(|value| value.trim().eq_ignore_ascii_case(name.trim()));
    found(asked).or_else(|| sectors::other_names(asked).chain(states).find_map(found)).map(String::as_str)
}

pub fn choices(label: &str, values: &[String]) -> Option<String> {
    let listed = || values.iter().map(|value| quoted(value)).join(", ");
    (1..=LISTED).contains(&values.len()).then(|| format!("The choices are {label} IN ({})", listed()))
}

/// What to write in place of a value.
pub fn advice(label: &str, asked: &str, values: &[String]) -> Option<String> {
    let near = same_as(asked, values).or_else(|| nearest(asked, values.iter().map(String::as_str)));
    near.map(|near| format!("The nearest is {label} = {}", quoted(near))).or_else(|| choices(label, values))
}

/// What to say of a label that is well known, and that no pack has.
fn known_absence(label: &str, asked: &str) -> Option<&'static str> {
    Some(match (label, &*asked.to_lowercase()) {
        ("state" | "postal", "alaska" | "ak" | "hawaii" | "hi") => "The packs cover only the contiguous US",
        ("model", "average") | ("impact_year", "interpolation") => {
            "Those rows of FrEDI's own table are FROM damages here"
        }
        ("region", "national total") | ("state", "all") => {
            "Those rows of FrEDI's own table are FROM national_damages here"
        }
        ("variant", "n/a") => "A sector that has only one has variant = 'Main'",
        ("impact_type", "n/a") => "A sector that has only one has impact_type = 'All'",
        ("impact_year", "n/a") => "A sector that has only one has impact_year = 'All'",
        ("impact_type", "all") => "Those rows of FrEDI's own table are FROM sector_damages here",
        _ => return None,
    })
}

pub fn no_such_label(of: Owner, label: &str, asked: &str) -> String {
    let pack = of.pack();
    let values = values_of(pack, label);
    let elsewhere =
        LABELS.iter().filter(|other| **other != label && same_as(asked, &values).is_none()).find_map(|other| {
            let value = same_as(asked, &values_of(pack, other)).map(quoted)?;
            Some(format!("It is in another column: {other} = {value}"))
        });
    let table = of.table(if ["place", "postal"].contains(&label) { "places" } else { "impacts" });
    let listing = || format!("To list them: SELECT DISTINCT {label} FROM {table}");
    let advice = match label {
        _ if let Some(advice) = known_absence(label, asked).filter(|_| of.schema.is_some()) => advice.into(),
        "sector" if of.schema.is_some() && same_as(asked, &values).is_none() && sectors::described(asked).is_some() => {
            "Another release has it, or --sectors left it out. To list this pack's: SELECT DISTINCT sector FROM variant_damages"
                .into()
        }
        _ => elsewhere.or_else(|| advice(label, asked, &values)).unwrap_or_else(listing),
    };
    format!("no {label} of the pack {} matches {}. {advice}", pack.manifest().name, quoted(asked))
}

pub fn no_states(pack: &Pack) -> String {
    format!(
        "the pack {} has no states, so state is null in every row, and a filter or a join on it keeps none. \
         Write region in its place, as in USING (scenario, year, region), or pass --pack fredi-4.1",
        pack.manifest().name
    )
}

#[cfg(test)]
mod tests {
    use super::advice;

    #[test]
    fn another_name_for_the_same_thing_comes_before_a_nearer_spelling() {
        let values = ["Adaptation", "No Additional Adaptation", "Mental Health", "Florida"].map(str::to_owned);
        let nearest = |asked| advice("x", asked, &values).unwrap().replace("The nearest is x = ", "");
        assert_eq!(nearest("No Adaptation"), "'No Additional Adaptation'");
        assert_eq!(["suicide", "FL", "Adaption"].map(nearest), ["'Mental Health'", "'Florida'", "'Adaptation'"]);
    }
}
