//! One future of emissions: an SSP, with any of its gases replaced by a user's own.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::release::{Release, SSPS};
use super::species::{CO2, CO2_AFOLU, CO2_FFI};
use bydegree_pack::between;
use bydegree_scenario::on_trend;

/// One species' emissions in some years, in the model's unit. There is at least one, and the years rise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Series(pub Vec<(i32, f64)>);

impl Series {
    pub fn first_year(&self) -> i32 {
        self.0[0].0
    }

    pub fn last_year(&self) -> i32 {
        self.0[self.0.len() - 1].0
    }

    /// Linear between its years, and flat after the last. It has nothing to say before the first.
    pub fn at(&self, year: i32) -> Option<f64> {
        let next = self.0.partition_point(|(known, _)| *known <= year);
        let (last_year, last) = self.0[next.checked_sub(1)?];
        let toward =
            |&(next_year, next): &(i32, f64)| between(year.into(), (last_year.into(), last), (next_year.into(), next));
        Some(self.0.get(next).filter(|_| last_year < year).map_or(last, toward))
    }

    /// The sum of two, in the years of either. Unless the other is a part of this one's whole, each is zero outside its own years.
    pub fn plus(&self, other: &Self, is_part: bool) -> Self {
        let years = self.0.iter().chain(&other.0).map(|(year, _)| *year).sorted().dedup();
        let value = |series: &Self, year| series.at(year).filter(|_| year <= series.last_year());
        // A part that ends sooner than its whole is not known to be zero, so the sum ends there too.
        let is_known = |year: &i32| {
            !is_part
                || (self.first_year()..=self.last_year().min(other.last_year().max(self.first_year()))).contains(year)
        };
        Self(
            years
                .filter(is_known)
                .map(|year| (year, value(self, year).unwrap_or(0.0) + value(other, year).unwrap_or(0.0)))
                .collect(),
        )
    }

    /// Goes on to some year at the pace of its last years. Only CO2 can be taken out of the air.
    pub fn follow_trend(&mut self, last_year: i32, may_be_negative: bool) {
        let (first, last) = (self.first_year(), self.last_year());
        let later = (last + 1..=last_year)
            .map(on_trend(|year| self.at(year).unwrap_or_default(), [first, last], false))
            .collect_vec();
        self.0.extend(
            (last + 1..).zip(later).map(|(year, value)| (year, if may_be_negative { value } else { value.max(0.0) })),
        );
    }
}

/// By species. Here CO2 stands for the total of its two sources.
pub type Gases = BTreeMap<usize, Series>;

#[derive(Debug, Clone)]
pub struct Pathway {
    pub name: String,
    /// What its file says of it, such as its model, under each column's name.
    pub labels: Vec<(String, String)>,
    /// The file, unless it is an SSP as published.
    pub source: Option<String>,
    /// The earliest year in which one of its file's gases ends, and which that is. An SSP has none.
    pub end: Option<(i32, String)>,
    /// The SSP that fills what `own` leaves out.
    pub background: usize,
    pub own: Gases,
}

impl Pathway {
    pub fn of_ssp(ssp: usize) -> Self {
        Self { name: SSPS[ssp].into(), labels: Vec::new(), source: None, end: None, background: ssp, own: Gases::new() }
    }

    fn given(&self, species: usize, year: i32) -> Option<f64> {
        self.own.get(&species)?.at(year)
    }

    /// A source of CO2 that is not given is the total less the other. With the total alone, land use is the background's.
    pub fn emission(&self, release: &Release, species: usize, year: i32) -> f64 {
        let rest_of_total = || match species {
            CO2_FFI => Some(self.given(CO2, year)? - self.emission(release, CO2_AFOLU, year)),
            CO2_AFOLU => Some(self.given(CO2, year)? - self.given(CO2_FFI, year)?),
            _ => None,
        };
        self.given(species, year)
            .or_else(rest_of_total)
            .unwrap_or_else(|| release.emission(self.background, species, year))
    }
}

#[cfg(test)]
mod tests {
    use super::Series;

    #[test]
    fn a_series_is_linear_within_and_flat_after() {
        let series = Series(vec![(2020, 10.0), (2030, 20.0)]);
        let values = [2019, 2020, 2023, 2030, 2300].map(|year| series.at(year));
        assert_eq!(values, [None, Some(10.0), Some(13.0), Some(20.0), Some(20.0)]);
    }
}
