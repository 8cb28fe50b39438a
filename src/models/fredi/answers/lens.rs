//! The SQL that narrows damages to a place, and divides them by its people or its GDP.
//!
//! The model always runs for every place, as incomes and Ramsey's rates are the nation's. Only its rows are narrowed.

use itertools::Itertools;

use crate::session::focus::{Area, Focus, Per, find_state, place_column};
use bydegree_core::error::{Error, Result, in_words, require};
use bydegree_pack::Pack;
use bydegree_sql::{bind, float, quoted, view};

/// A ratio of incomes outside these is a slip, such as dollars or a percentage.
const INCOME_RATIOS: std::ops::RangeInclusive<f64> = 0.1..=10.0;

/// A focus, once its names are found in a pack.
#[derive(Debug, Clone)]
pub struct Lens {
    pub area: Area,
    pub per: Option<Per>,
    incomes: Vec<(String, f64)>,
}

impl Default for Lens {
    fn default() -> Self {
        Self { area: Area::nation(), per: None, incomes: Vec::new() }
    }
}

impl Lens {
    pub fn of(focus: &Focus, pack: &Pack) -> Result<Self> {
        let income = |pair: &String| {
            let parts = pair.split_once('=').and_then(|(state, ratio)| Some((state, ratio.trim().parse().ok()?)));
            let Some((state, ratio)) = parts.filter(|(_, ratio)| INCOME_RATIOS.contains(ratio)) else {
                return Err(Error::Usage(format!(
                    "--state-income takes a state's GDP per person divided by the nation's, from {} to {}, as in MS=0.62, and not \"{pair}\"",
                    INCOME_RATIOS.start(),
                    INCOME_RATIOS.end()
                )));
            };
            Ok((find_state(pack, state.trim(), "--state-income")?.to_owned(), ratio))
        };
        let incomes: Vec<(String, f64)> = focus.state_income.iter().map(income).try_collect()?;
        require(incomes.iter().map(|(state, _)| state).all_unique(), "--state-income names a state twice. Keep one")?;
        Ok(Self { area: focus.places.area(pack)?, per: focus.per, incomes })
    }

    /// Whether it changes nothing.
    pub fn is_clear(&self) -> bool {
        self.area.is_nation() && self.per.is_none()
    }

    pub fn has_national_income(&self) -> bool {
        self.incomes.is_empty()
    }

    /// A join that gives each row `people_N` and `income_N` for the Nth of some areas. With a `key`, they are those of the row's own
    /// state or region within that. `lender` is the SQL of the scenario whose economy a scenario has, if it is not its own.
    /// `years` is a condition, which saves work where the rows were filtered before the join.
    pub fn economy(&self, areas: &[Area], years: &str, key: Option<&str>, lender: Option<&str>) -> String {
        let ratios = self.incomes.iter().map(|(state, ratio)| format!("WHEN {} THEN {}", quoted(state), float(*ratio)));
        let earners = format!("pop * CASE state {} ELSE 1 END", ratios.format(" "));
        let (mut sums, mut columns) = (Vec::new(), Vec::new());
        for (number, area) in areas.iter().enumerate() {
            let filter = format!("FILTER (WHERE {})", area.condition());
            sums.push(format!("sum(pop) {filter} AS people_{number}"));
            let income = if area.is_nation() && key.is_none() {
                "gdp_usd".into()
            } else if self.incomes.is_empty() {
                format!("people_{number} * gdp_percap")
            } else {
                sums.push(format!("sum({earners}) {filter} AS earners_{number}"));
                format!("earners_{number} * gdp_percap")
            };
            columns.push(format!("people_{number}, {income} AS income_{number}"));
        }
        let keys = ["scenario", "year"].into_iter().chain(key).join(", ");
        let fields = [
            ("keys", keys.clone()),
            ("years", years.into()),
            ("sums", sums.join(",\n        ")),
            ("columns", columns.join(",\n    ")),
        ];
        let own = bind(view!("comparison", "economy").sql, &fields);
        let rows = lender.map_or(own.clone(), |lender| {
            format!(
                "SELECT borrower AS scenario, own.* EXCLUDE (scenario) FROM (SELECT scenario AS borrower, {lender} AS lender FROM scenarios) AS loans \
                 JOIN (\n{own}) AS own ON own.scenario = lender"
            )
        });
        format!(" JOIN (\n{rows}) AS economy USING ({keys})")
    }

    /// The join that [`Self::scaled`] needs, if any.
    pub fn join(&self, key: Option<&str>, lender: Option<&str>) -> String {
        self.per.map(|_| self.economy(std::slice::from_ref(&self.area), "true", key, lender)).unwrap_or_default()
    }

    /// A column of dollars or of deaths, in the measure. Deaths are never a share of GDP.
    pub fn scaled(&self, column: &str, is_of_deaths: bool) -> String {
        match (self.per, is_of_deaths) {
            (Some(Per::Person), false) => format!("{column} / people_0"),
            (Some(Per::Person), true) => format!("{column} / (people_0 / 1e5)"),
            (Some(Per::Gdp), false) => format!("{column} / (income_0 / 100)"),
            _ => column.into(),
        }
    }

    /// What [`Self::scaled`] gives. `dollars` names that unit.
    pub fn unit(&self, dollars: &str, is_of_deaths: bool) -> String {
        match (self.per, is_of_deaths) {
            (Some(Per::Person), false) => format!("{dollars} per person"),
            (Some(Per::Person), true) => "deaths per 100,000 people".into(),
            (Some(Per::Gdp), false) => "percent of GDP".into(),
            (_, true) => "deaths".into(),
            (None, false) => dollars.into(),
        }
    }

    /// The area's rows of a query. A measure adds a column, which is `dollars` over the people or the GDP of the row's own place.
    pub fn rows(&self, query: String, dollars: &str, pack: &Pack, lender: Option<&str>) -> String {
        let added = match self.per {
            _ if self.is_clear() => return query,
            Some(Per::Person) => format!(", {dollars} / people_0 AS per_person"),
            Some(Per::Gdp) => format!(", {dollars} / income_0 AS gdp_share"),
            None => String::new(),
        };
        let join = self.join(Some(place_column(pack)), lender);
        format!(
            "SELECT chosen.*{added} FROM (SELECT * FROM (\n{query}) AS every WHERE {}) AS chosen{join}",
            self.area.condition()
        )
    }

    /// A sentence on how the GDP of a state or a region is known.
    pub fn incomes_in_words(&self) -> String {
        let own = in_words(self.incomes.iter().map(|(state, ratio)| format!("{ratio} times that in {state}")));
        let but = if own.is_empty() { own } else { format!(", and {own}") };
        format!("The GDP of a state or region is taken to be its people times the nation's GDP per person{but}.")
    }

    /// That sentence with the flag that changes it, if it bears on the measure. `is_by_place` says that places are shown apart.
    pub fn caveat(&self, is_by_place: bool) -> Option<String> {
        (self.per == Some(Per::Gdp) && (is_by_place || !self.area.is_nation()))
            .then(|| format!("{} --state-income gives a state's own.", self.incomes_in_words()))
    }
}
