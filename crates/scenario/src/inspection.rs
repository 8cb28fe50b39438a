//! How each input was read, for a person to check.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use super::climate::CONUS_PER_GLOBAL;
use super::ensemble::Ensemble;
use super::options::TempType;
use super::quantity::{QUANTITIES, Quantity};
use super::read::reader::listed;
use super::scan::paths::Paths;
use super::simulation::{Inspection, Simulation};
use super::store::id_range::id_ranges;
use super::store::input::OpenInput;
use super::store::loaded::Loaded;
use bydegree_core::error::Result;
use bydegree_core::numbers::readable;
use bydegree_io::Id;
use bydegree_pack::FIRST_YEAR;

const SHOWN_SCENARIOS: usize = 3;

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.flag, self.source)?;
        for (heading, facts) in &self.facts.iter().chunk_by(|(heading, _)| *heading) {
            let mut headings = std::iter::once(heading);
            facts
                .into_iter()
                .try_for_each(|(_, fact)| write!(f, "\n  {:<10} {fact}", headings.next().unwrap_or_default()))?;
        }
        Ok(())
    }
}

impl Ensemble {
    /// Reads and checks every value of every input, as a query of them all would.
    pub async fn inspect(&self) -> Result<Vec<Inspection>> {
        let mut inspections = Vec::new();
        for quantity in QUANTITIES {
            inspections.push(match self.input(quantity) {
                Some(OpenInput { simulation: Some(simulation), .. }) => self.inspect_simulation(simulation)?,
                Some(input) => self.inspect_input(input).await?,
                None => {
                    let source = if quantity == Quantity::Slr {
                        "not given, so it is worked out from the temperature"
                    } else {
                        "not given, and not needed"
                    };
                    Inspection { flag: quantity.flag().into(), source: source.into(), facts: Vec::new() }
                }
            });
        }
        Ok(inspections)
    }

    fn inspect_simulation(&self, simulation: &Arc<dyn Simulation>) -> Result<Inspection> {
        let mut inspection = simulation.inspection().clone();
        let design = simulation.design();
        let names = listed(design.pathways.iter().map(|(name, _)| name.as_str()));
        inspection.facts.push(("pathways", format!("{}: {names}", design.pathways.len())));
        inspection.facts.push(("members", design.members.len().to_string()));
        let mut simulator = Arc::clone(simulation).simulator(FIRST_YEAR..=self.last_year);
        let mut warming = Vec::new();
        for pathway in 0..design.pathways.len().min(SHOWN_SCENARIOS) {
            simulator.fill(pathway, 0, &mut warming)?;
            let shown =
                |year: i32| format!("{:.2} in {year}", CONUS_PER_GLOBAL * warming[(year - FIRST_YEAR) as usize]);
            let values = self.shown_years().map(shown).join(", ");
            inspection.facts.push(("values", format!("{}: {values} (°C in the contiguous US)", design.id(pathway, 0))));
        }
        Ok(inspection)
    }

    fn shown_years(&self) -> impl Iterator<Item = i32> {
        [FIRST_YEAR, 2050.min(self.last_year), self.last_year].into_iter().dedup()
    }

    async fn inspect_input(&self, input: &OpenInput) -> Result<Inspection> {
        let quantity = input.reader.quantity;
        let mut ids = Vec::new();
        let mut count = 0;
        let mut years = Vec::new();
        let mut values = Vec::new();
        for range in id_ranges(self, &[quantity]) {
            let loaded = range.load(self, i32::MAX).await?;
            let of_pathways = input.by_pathway.as_ref().map(|pairing| pairing.examples());
            for scenario in of_pathways.as_ref().unwrap_or(&loaded.ids) {
                let id = input.own_id(scenario);
                let seen = self.seen_by_model(quantity, &loaded, scenario, count < SHOWN_SCENARIOS)?;
                values.extend(seen.map(|seen| {
                    ("values", if input.has_ids || input.by_pathway.is_some() { format!("{id}: {seen}") } else { seen })
                }));
                let ends = loaded
                    .tables(quantity, id)
                    .flat_map(|table| table.of(id).iter().map(|track| &table.years[track.points.clone()]));
                years.extend(ends.flat_map(|years| years.first().into_iter().chain(years.last())));
                ids.extend((count < 2 * SHOWN_SCENARIOS).then(|| id.to_string()));
                count += 1;
            }
            years = years
                .iter()
                .copied()
                .minmax()
                .into_option()
                .map_or(Vec::new(), |(first, last): (i16, i16)| vec![first, last]);
        }
        let mut facts = input.reader.facts();
        if quantity == Quantity::Temp && self.options.temp.is_some() {
            facts.push(("kind", self.temp_kind(input)));
        }
        facts.extend(input.reader.places.get().map(|places| ("shared", places.clone())));
        let more = if count > ids.len() { format!(" and {} more", count - ids.len()) } else { String::new() };
        facts.push((
            "scenarios",
            if input.has_ids || input.by_pathway.is_some() {
                format!("{count}: {}{more}", ids.join(", "))
            } else {
                "1".into()
            },
        ));
        facts.push(("years", years.iter().dedup().join(" to ")));
        facts.extend(values);
        let source = if self.options.source(quantity).is_some() {
            input.name.clone()
        } else {
            format!("not given, so it is {}", input.name)
        };
        Ok(Inspection { flag: input.reader.flag.clone(), source, facts })
    }

    fn temp_kind(&self, input: &OpenInput) -> String {
        let why = match (input.temp_type, self.options.temp_type) {
            (Some(_), _) => "as the file says",
            (_, Some(_)) => "by --temp-type",
            _ => "by FrEDI's convention",
        };
        match self.temp_type {
            TempType::Global => format!("global, {why}; multiplied by {CONUS_PER_GLOBAL} for the contiguous US"),
            TempType::Conus => format!("the contiguous US, {why}"),
        }
    }

    /// Checks a scenario's path, and if it is to be shown gives a few of its values.
    fn seen_by_model(&self, quantity: Quantity, loaded: &Loaded, id: &Id, is_shown: bool) -> Result<Option<String>> {
        let paths = Paths::gather(self, quantity, loaded, id)?;
        if !is_shown {
            return paths.check(self.last_year).map(|()| None);
        }
        let parts = if quantity == Quantity::Pop {
            paths.by_place(self.last_year)?.concat()
        } else {
            vec![paths.national(self.last_year)?]
        };
        let to_conus =
            if quantity == Quantity::Temp && self.temp_type == TempType::Global { CONUS_PER_GLOBAL } else { 1.0 };
        let shown = |year: i32| {
            let value = to_conus * parts.iter().map(|path| path.at(year)).sum::<f64>();
            format!("{} in {year}", if quantity.is_of_economy() { readable(value) } else { format!("{value:.2}") })
        };
        let unit = if quantity == Quantity::Temp { "°C in the contiguous US" } else { quantity.unit() };
        Ok(Some(format!("{} ({unit})", self.shown_years().map(shown).join(", "))))
    }
}
