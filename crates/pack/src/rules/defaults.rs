//! The pack's default scenario, and how it shares out a population.

use super::checker::Checker;
use crate::timeline::Timeline;
use bydegree_core::error::Result;

impl Checker<'_> {
    pub fn defaults(&mut self) -> Result<()> {
        let mut whole = |table: &str, column| {
            let mut timeline = Timeline::default();
            let table = &self.tables[table];
            self.extend(&mut timeline, table, 0..table.len(), column);
            timeline
        };
        let timelines =
            (whole("default_climate", "temp_c"), whole("default_climate", "slr_cm"), whole("default_gdp", "gdp_usd"));
        (self.contents.default_temp_c, self.contents.default_slr_cm, self.contents.default_gdp_usd) = timelines;
        self.contents.default_population =
            self.by_place("default_population", ["pop"])?.into_iter().flatten().collect();
        self.contents.population_shares = self.by_place("population_shares", ["of_nation", "of_conus", "of_region"])?;
        for (table, columns) in [
            ("default_gdp", &["gdp_usd"][..]),
            ("default_population", &["pop"]),
            ("population_shares", &["of_nation", "of_conus", "of_region"]),
        ] {
            let table = &self.tables[table];
            for column in columns {
                if let Some(row) = table.numbers(column).values().iter().position(|value| *value <= 0.0) {
                    self.fault(table, row, format_args!("{column} must be above zero"));
                }
            }
        }
        Ok(())
    }

    fn by_place<const N: usize>(&mut self, table: &str, columns: [&str; N]) -> Result<Vec<[Timeline; N]>> {
        let table = &self.tables[table];
        let mut places =
            vec![columns.map(|_| Timeline::default()); if table.is_empty() { 0 } else { self.contents.places.len() }];
        for rows in table.runs(&["place"])? {
            let Some(place) = self.place_of(table, rows.start) else { continue };
            for (timeline, column) in places[place].iter_mut().zip(columns) {
                self.extend(timeline, table, rows.clone(), column);
            }
        }
        if let Some(place) = places.iter().position(|timelines| timelines[0].years.is_empty()) {
            let name = self.contents.places[place].name().to_owned();
            self.fault(table, 0, format_args!("every place needs a row, but \"{name}\" has none"));
        }
        Ok(places)
    }
}
