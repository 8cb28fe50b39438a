//! `--dollar-year`: the factor from one year's dollars to another's.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::{InputReader, Inputs, Quantity, Tidy, settle};
use bydegree_core::error::{Error, Result, require};
use bydegree_core::notes::Notes;
use bydegree_core::request::Input;
use bydegree_io::Opener;
use bydegree_io::read::Pick;
use bydegree_pack::Conversion;

/// The GDP price deflator, as Hartin et al. (2023) use it to give FrEDI's results in 2020 dollars.
const BUILT_IN: [(i32, f64); 2] = [(2015, 104.691), (2020, 113.648)];
const BUILT_IN_NAME: &str = "the GDP deflator that Hartin et al. (2023) use";

/// No year of US prices since 1900 has moved by more than this factor.
const WILDEST_YEAR: f64 = 1.25;
/// Nor, since 1950, have they been lower than they were so many years before.
const YEARS_TO_RISE: i32 = 3;

/// The year whose dollars are wanted, and a price index.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Prices {
    year: i32,
    /// Absent for the built-in one.
    name: Option<String>,
    /// Each year's values: one, or one for each quarter or month.
    levels: BTreeMap<i32, Vec<f64>>,
}

impl Prices {
    pub async fn read(year: i32, index: Option<&Input>, opener: &Opener) -> Result<Self> {
        let Some(index) = index else {
            return Ok(Self { year, name: None, levels: BUILT_IN.map(|(year, level)| (year, vec![level])).into() });
        };
        let (source, unit) = (&index.source, index.unit.as_deref());
        Pick::check("--price-index-pick", &index.picks)?;
        let are_factors = unit.is_some_and(|unit| unit.eq_ignore_ascii_case("factors"));
        require(
            are_factors || unit.is_none_or(|unit| unit.eq_ignore_ascii_case("levels")),
            "--price-index-unit is levels or factors",
        )?;
        let reader = InputReader::of_small(Quantity::Prices, &Inputs::default(), &opener.reading).of(index);
        let Tidy { reader, name, mut scenarios } = Tidy::read(reader, &opener.stores, source).await?;
        let points = scenarios.swap_remove(0).tracks.into_values().flatten();
        let levels =
            points.map(|(year, value)| (year, if are_factors { value.recip() } else { value })).into_group_map();
        let levels = levels.into_iter().collect();
        if let Some((problem, likely)) = implausibility(&levels).filter(|_| unit.is_none_or(|_| are_factors)) {
            let question = reader.about_unit(&name, problem, if are_factors { "levels" } else { likely });
            reader.ask(question)?;
        }
        settle([&*reader])?;
        Ok(Self { year, levels, name: Some(name) })
    }

    fn level(&self, year: i32, from: i32) -> Result<f64> {
        let usual = self.levels.values().map(Vec::len).max().unwrap_or_default();
        let needs = format!("to turn {from} dollars into {} dollars", self.year);
        match (self.levels.get(&year), &self.name) {
            (Some(values), _) if values.len() == usual => Ok(values.iter().sum::<f64>() / usual as f64),
            (_, None) => Err(Error::Usage(format!(
                "--dollar-year needs --price-index {needs}: FRED's series GDPDEF as it is downloaded, or any table of years \
                 and values. Only the factor between 2015 and 2020 is built in"
            ))),
            (Some(values), Some(name)) => Err(Error::at(
                name,
                format_args!(
                    "{year} has only {} of its {usual} values, and its mean is needed {needs}. Add the rest, or choose a whole year",
                    values.len()
                ),
            )),
            (None, Some(name)) => {
                Err(Error::at(name, format_args!("it has no value for {year}, which is needed {needs}. Add that year")))
            }
        }
    }

    /// From the dollars of a year, which are those of `whose`.
    pub fn conversion(&self, from: i32, whose: &str, notes: &Notes) -> Result<Conversion> {
        let year = self.year;
        let factor = if from == year { 1.0 } else { self.level(year, from)? / self.level(from, from)? };
        let name = self.name.as_deref().unwrap_or(BUILT_IN_NAME);
        let text = match from == year {
            true => format!("{whose} is already in {year} dollars"),
            false => {
                format!("the {from} dollars of {whose} are multiplied by {factor:.6} to be {year} dollars, by {name}")
            }
        };
        notes.note_once(&text);
        Ok(Conversion { year, factor })
    }
}

/// Why some values are not plausible as the level of prices, if they are not, and what they may be.
fn implausibility(levels: &BTreeMap<i32, Vec<f64>>) -> Option<(String, &'static str)> {
    let means = levels
        .range(1950..)
        .map(|(year, values)| (*year, values.iter().sum::<f64>() / values.len() as f64))
        .collect_vec();
    let fall = means.iter().find_map(|early| {
        Some((early, means.iter().find(|late| late.0 >= early.0 + YEARS_TO_RISE).filter(|late| late.1 < early.1)?))
    });
    if let Some(((from, early), (to, late))) = fall {
        let likely = if means.last()?.1 < means[0].1 { "factors" } else { "levels" };
        return Some((
            format!(
                "it falls from {early} in {from} to {late} in {to}, as factors do and the level of prices does not"
            ),
            likely,
        ));
    }
    let [(from, early), (to, late)] =
        means.array_windows().find(|[a, b]| (b.1 / a.1).ln().abs() > WILDEST_YEAR.ln() * f64::from(b.0 - a.0))?;
    Some((format!("prices change {:.3}-fold from {from} to {to}, which is not plausible", late / early), "levels"))
}

#[cfg(test)]
mod tests {
    use super::Prices;
    use bydegree_core::notes::Notes;

    #[test]
    fn a_year_is_the_mean_of_its_quarters_and_must_have_them_all() {
        let levels = [(2015, vec![99.0, 100.0, 100.0, 101.0]), (2016, vec![110.0; 4]), (2017, vec![120.0; 3])];
        let to = |year| Prices { year, name: Some("index".into()), levels: levels.clone().into() };
        assert_eq!(to(2016).conversion(2015, "a pack", &Notes::default()).unwrap().factor, 1.1);
        let error = to(2017).conversion(2015, "a pack", &Notes::default()).unwrap_err();
        assert!(error.to_string().contains("2017 has only 3 of its 4 values"));
    }
}
