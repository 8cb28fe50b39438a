//! What must hold between the tables, once all are read.

use itertools::Itertools;

use super::checker::Checker;
use crate::{FIRST_YEAR, LAST_YEAR};
use bydegree_core::error::Result;

impl Checker<'_> {
    /// Every variant has series; every series has curves, a value in every year, and its scalars wherever it has curves.
    pub fn completeness(&mut self) -> Result<()> {
        let contents = std::mem::take(&mut self.contents);
        for row in
            (0..contents.variants.len()).filter(|row| !contents.series.iter().any(|series| series.variant == *row))
        {
            self.fault(&self.tables["variants"], row, "this variant has no row in series");
        }
        let table = &self.tables["series"];
        let keys = contents
            .curves
            .iter()
            .map(|curve| (curve.series, curve.place))
            .chain(contents.sea_curves.iter().map(|curve| (curve.series, curve.place)));
        let places = keys.dedup().into_group_map();
        for (row, series) in contents.series.iter().enumerate() {
            if let Some(year) =
                (FIRST_YEAR..=LAST_YEAR).find(|year| !series.valuations.iter().any(|term| term.years.contains(year)))
            {
                self.fault(table, row, format_args!("no row of valuations covers this series in {year}"));
            }
            let Some(places) = places.get(&row) else {
                self.fault(table, row, "this series has no rows in curves or sea_impacts");
                continue;
            };
            for name in series.scalars.iter().chain(series.valuations.iter().filter_map(|term| term.price.as_ref())) {
                if let Some(place) = places.iter().find(|place| contents.scalar(name, **place).is_none()) {
                    self.fault(
                        table,
                        row,
                        format_args!("scalar \"{name}\" is not in scalars for {}", contents.places[*place].name()),
                    );
                }
            }
        }
        self.contents = contents;
        Ok(())
    }
}
