//! The sources and method of a rule's benefits, in words, as the table `notes`.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Float64Type;
use datafusion::catalog::SchemaProvider;
use itertools::Itertools;

use super::domestic::NEAR_TERM_YEARS;
use super::global::Global;
use crate::models::fair::{Change, Tonnes};
use crate::models::fredi::assumptions::choices::counted_sectors;
use crate::models::fredi::{PackSchema, assumptions};
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::texts;
use bydegree_core::error::{Result, in_words};
use bydegree_io::shown;
use bydegree_scenario::{Inputs, economies};

/// A topic, and what is said of it.
type Note = (&'static str, String);

/// The topics that a summary shows.
pub const BRIEF: [&str; 6] = ["scopes", "annualized", "global", "domestic", "near-term rates", "ozone"];

pub struct Method<'a> {
    pub change: &'a Change,
    pub changes: &'a [Tonnes<'a>],
    pub global: Option<&'a Global>,
    pub pack: Option<&'a PackSchema>,
    /// How many the domestic scope has.
    pub scenarios: usize,
    pub base_year: i32,
    pub dollar_year: i32,
}

fn economy(given: &Inputs) -> String {
    if !given.economy.is_empty() {
        return format!(
            "From 2015 the pack's economy grows as under --economy {}. {}.",
            given.economy.join(","),
            economies::CREDIT
        );
    }
    let [gdp, pop] =
        [&given.gdp, &given.pop].map(|input| input.as_ref().map_or("the pack".into(), |input| shown(&input.source)));
    let extended =
        given.extension().map_or(String::new(), |how| format!(" Past their end they are carried on: {}.", how.label()));
    format!("GDP is from {gdp}, and population from {pop}.{extended}")
}

async fn column(schema: &ModelSchema, query: &str) -> Result<Vec<f64>> {
    Ok(schema.rows(query).await?.column(0).as_primitive::<Float64Type>().iter().flatten().collect())
}

impl Method<'_> {
    pub async fn add(&self, schema: &ModelSchema, host: &Host<'_>) -> Result<()> {
        let mut notes = self.of_rule();
        if let Some(global) = self.global {
            notes.push(("global", format!("Global costs are from {}.", global.source)));
            let text = format!(
                "A year's global benefits are divided by (1 + rate) to the power of its years after {}.",
                self.base_year
            );
            notes.push(("global discounting", text));
        }
        if let Some(pack) = self.pack {
            notes.extend(self.of_domestic(pack, schema, host.scenarios).await?);
        }
        notes.push((
            "credit",
            format!("Worked out by bydegree {}, which EPA has not reviewed or endorsed.", env!("CARGO_PKG_VERSION")),
        ));
        let columns =
            [("topic", texts(notes.iter().map(|note| note.0))), ("note", texts(notes.iter().map(|note| &note.1)))];
        schema.add_columns("notes", columns)
    }

    fn of_rule(&self) -> Vec<Note> {
        let Self { base_year, dollar_year, .. } = self;
        let span = |option: Option<&String>| {
            let own = self.changes.iter().filter(|row| option.is_none_or(|option| option == row.option));
            own.map(|row| row.year).minmax().into_option().unwrap_or_default()
        };
        let (first, last) = span(None);
        let differ = match self.change.options.iter().all(|option| span(Some(option)) == (first, last)) {
            true => "",
            false => " The options have different years, and all are spread over these so that they compare.",
        };
        let mut notes = vec![
            (
                "rule",
                format!("The change in emissions is from {}. A cut is below zero.", self.change.inspection.source),
            ),
            (
                "benefits",
                format!(
                    "A year's benefits are minus its tonnes, times the cost of a tonne emitted in that year. Every amount is in {dollar_year} dollars, and present values are in {base_year}."
                ),
            ),
            (
                "annualized",
                format!(
                    "An annualized value is the constant amount in each year from {first} to {last} that has the same present value.{differ}"
                ),
            ),
        ];
        if self.global.is_some() && self.pack.is_some() {
            notes.push((
                "scopes",
                "Global benefits already include those in the US, by another method. Never add the two scopes.".into(),
            ));
        }
        notes
    }

    async fn of_domestic(&self, pack: &PackSchema, schema: &ModelSchema, given: &Inputs) -> Result<Vec<Note>> {
        let ensemble = &pack.ensemble;
        let (manifest, last) = (ensemble.pack.manifest(), ensemble.last_year);
        let emissions = given.emissions.iter().map(|input| shown(&input.source)).join(", ");
        let rates = column(schema, "SELECT near_term_rate FROM rates ORDER BY rate").await?;
        let rates = rates.iter().map(|rate| format!("{:.1}%", rate * 100.0)).collect_vec();
        let gaps = "SELECT 100 * max(gap) FROM (SELECT abs(sum(run_whole) - sum(present_value)) / nullif(sum(abs(present_value)), 0) AS gap \
            FROM parts GROUP BY option, rate, kind) AS gaps";
        let gap = column(schema, gaps).await?.pop().unwrap_or_default();
        let mut notes = vec![
            ("domestic", format!(
                "Domestic benefits are in the contiguous US, in {} sectors of the pack {}, to {last}. They are the mean of {} scenarios from FaIR 2.2 under {emissions}, with {}.",
                counted_sectors(ensemble).len(),
                manifest.name,
                self.scenarios,
                assumptions::describe(ensemble, pack.setting.elasticity)
            )),
            ("economy", economy(given)),
            ("range", "The 5th and 95th percentiles are across those scenarios. They leave out the studies' own error, and damages that no sector covers. Beyond its study's range, a sector is extrapolated.".into()),
            ("domestic discounting", format!("Each scenario is discounted by its own growth in consumption per person, with the Ramsey parameters of Hartin et al. (2023). That holds from each year of damage to the year of emission, and from there to {}.", self.base_year)),
            ("near-term rates", format!(
                "In this economy, the Ramsey rates named 1.5%, 2% and 2.5% come to {} over the {NEAR_TERM_YEARS} years from {}.",
                in_words(&rates),
                self.base_year
            )),
            ("parts", format!("Sectors, states and deaths come from running each option through FaIR whole. That differs from tonnes times costs by at most {:.2}%, and the dollars are adjusted to add up. Deaths are of every year to {last}, and are not discounted.", (gap * 100.0).ceil() / 100.0)),
            ("other commands", format!("run and report give that whole run with --max-year {last} --ramsey 2 --base-year {} --dollar-year {}.", self.base_year, self.dollar_year)),
        ];
        notes.extend(manifest.source.as_ref().map(|source| ("pack", format!("The pack is from {source}."))));
        if schema.table_exist("ozone") {
            notes.push(("ozone", "Ozone is the deaths and asthma from methane's ground-level ozone in all 50 states and DC, by FrEDI 5.0's methane module. It is in no other figure. Less warming lets methane last longer, so cutting another gas adds a little ozone.".into()));
        } else if self.changes.iter().any(|row| row.gas == "CH4") {
            notes.push((
                "ozone",
                "The ozone from methane is not valued. For that, install fredi-methane and pass --ozone.".into(),
            ));
        }
        Ok(notes)
    }
}
