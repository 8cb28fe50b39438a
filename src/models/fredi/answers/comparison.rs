//! What a summary or a chart compares: a policy with its absence, scenarios with a reference, or some alternatives side by side.
//!
//! Scenarios fall into *sides*, which are never averaged together: the pathways of emissions, or a few scenarios that have names.
//! Within a side, the scenarios are draws. [`Comparison::results`] gives any sum of damages as SQL, for each scenario with its
//! side and weight, and already as a difference if there is something to compare with.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use super::lens::Lens;
use crate::models::fredi::Discounter;
use crate::session::Session;
use bydegree_core::error::{Error, Result, did_you_mean, require};
use bydegree_io::read::cell_text;
use bydegree_pack::ALL;
use bydegree_scenario::{Ensemble, MOST_ALTERNATIVES, OPTION, ScenarioTable};
use bydegree_sql::{bind, quoted, view};

/// Named scenarios are looked for only among so many, as that may take reading an input.
const MOST_LISTED: usize = 100;
/// The rows whose physical impacts are deaths.
pub const IS_DEATH: &str = "physical_measure = 'Premature Mortality'";

#[derive(Debug, Clone)]
enum Against {
    Nothing,
    Policy,
    /// `partner` is the SQL of the scenario that each one is compared with.
    Reference {
        name: String,
        partner: String,
        /// Whether the scenarios have other economies than their partners, and so borrow those.
        lends_economy: bool,
    },
}

#[derive(Debug, Clone)]
pub struct Comparison {
    against: Against,
    /// The column of `scenarios` that an id begins with.
    column: &'static str,
    /// Its values, if they are shown side by side.
    names: Vec<String>,
    /// How many economies stand side by side under each of those.
    economies: usize,
    /// The place and the measure of any sum of damages.
    pub lens: Lens,
}

/// A sum over some table's rows, for each scenario and value of some keys.
pub struct Sums<'a> {
    pub table: &'a str,
    /// What the values need of another table.
    pub join: &'a str,
    pub filter: &'a str,
    /// Each is a column, or an expression followed by `AS` and a name.
    pub keys: &'a [&'a str],
    /// Names, and their aggregates.
    pub values: &'a [(String, String)],
}

impl Sums<'_> {
    /// The keys, each with a comma after it, and the values with their names.
    fn selected(&self) -> (String, String) {
        let values = self.values.iter().map(|(name, sum)| format!("{sum} AS {name}"));
        (self.keys.iter().map(|key| format!("{key}, ")).join(""), values.format(", ").to_string())
    }

    /// The keys' names, each with a comma after it.
    fn names(&self) -> String {
        self.keys.iter().map(|key| format!("{}, ", key.rsplit(" AS ").next().unwrap_or(key))).join("")
    }
}

/// A side's mean, 5th percentile and 95th percentile of each of some values.
pub struct Spread {
    pub side: String,
    /// Empty if there is no key.
    pub key: String,
    pub cells: Vec<[Option<f64>; 3]>,
}

/// The id of a reference scenario, as SQL. `names` are offered in its place if there is none.
async fn literal(ensemble: &Ensemble, table: &ScenarioTable, name: &str, names: &[String]) -> Result<String> {
    let ids = table.rows().await?.column(0);
    let ids = (0..ids.len()).map(|row| cell_text(ids, row)).collect_vec();
    let hint =
        did_you_mean(name, names.iter().map(String::as_str).chain(ids.iter().map(AsRef::as_ref).take(MOST_LISTED)));
    let unknown =
        || Error::Usage(format!("--reference: there is no scenario \"{name}\".{hint} The table scenarios lists them"));
    require(ids.len() > 1, "--reference needs another scenario to compare with it")?;
    ensemble.literal(name).filter(|_| ids.iter().any(|id| id == name)).ok_or_else(unknown)
}

/// The SQL of the id that a scenario's draws have under one of some named alternatives, which are values of a column.
fn counterpart(ensemble: &Ensemble, column: &str, names: &[String], turn: usize) -> Result<String> {
    let (name, turns) = (quoted(&names[turn]), names.len());
    let Some(sample) = &ensemble.sample else {
        return Ok(if column == "scenario" {
            name
        } else {
            format!("{name} || substr(scenario, length({column}) + 1)")
        });
    };
    require(
        sample.alternatives == turns && ensemble.estimated_scenarios().is_multiple_of(turns),
        format!(
            "--reference needs the same draws of each of the {turns} alternatives. Make --sample a multiple of that, or pick fewer"
        ),
    )?;
    Ok(format!("scenario - (scenario - 1) % {turns} + {turn}"))
}

impl Comparison {
    /// A session with a policy compares with that. `reference` is a scenario's id, or a pathway.
    pub async fn of(session: &Session, reference: Option<&str>) -> Result<Self> {
        let schema = session.first_pack();
        let ensemble = &schema.ensemble;
        let inputs = &session.options().inputs;
        let table = ScenarioTable::new(ensemble);
        let (column, mut names) = Self::named_sides(session, &table).await?;
        let has_policy = schema.arm("policy").is_some();
        require(
            !has_policy || reference.is_none(),
            "--reference cannot be used with --policy or --emissions-change, which are compared with their own absence",
        )?;
        let against = |name: &str, partner| {
            let lends_economy = ensemble.with_economy_of(name)?.is_some();
            Result::<_>::Ok(Against::Reference { name: name.into(), partner, lends_economy })
        };
        let against = match reference {
            None if has_policy => Against::Policy,
            None => Against::Nothing,
            Some(name) if let Some(turn) = names.iter().position(|known| known == name) => {
                against(name, counterpart(ensemble, column, &names, turn)?)?
            }
            Some(name) => against(name, literal(ensemble, &table, name, &names).await?)?,
        };
        require(
            reference.is_none_or(|name| names != [name]),
            "--reference needs another scenario or pathway to compare with it",
        )?;
        // Weights say that the scenarios are to be averaged.
        if !(2..=MOST_ALTERNATIVES).contains(&names.len()) || inputs.weights.is_some() && column == "scenario" {
            if names.len() > MOST_ALTERNATIVES && column == "pathway" {
                session.notes().warn("pooled pathways", || {
                    format!(
                        "the {} pathways are too many to show side by side, so they are averaged as if they were draws",
                        names.len()
                    )
                });
            }
            names.clear();
        }
        Ok(Self { against, column, names, economies: ensemble.alternative_economies(), lens: Lens::default() })
    }

    pub fn through(self, lens: Lens) -> Self {
        Self { lens, ..self }
    }

    /// The column that may tell sides apart, and its values.
    async fn named_sides(session: &Session, table: &ScenarioTable) -> Result<(&'static str, Vec<String>)> {
        let (ensemble, inputs) = (&session.first_pack().ensemble, &session.options().inputs);
        Ok(match ensemble.simulation().map(|simulation| simulation.design()) {
            // Options are never averaged, however many pathways each has.
            Some(design)
                if let options @ [_, _, ..] = &design.labelled(OPTION)[..]
                    && inputs.emissions_change.is_some()
                    && design.pathways.len() > MOST_ALTERNATIVES =>
            {
                require(
                    options.len() <= MOST_ALTERNATIVES,
                    format!(
                        "at most {MOST_ALTERNATIVES} options fit side by side. Choose some with --emissions-change-pick option=A,B"
                    ),
                )?;
                let count = design.pathways.len() / options.len();
                session.notes().warn("pooled pathways", || {
                    format!("the {count} pathways are too many to show under each option, so they are averaged as if they were draws")
                });
                (OPTION, options.iter().map(|option| (*option).to_owned()).collect())
            }
            Some(design) => ("pathway", design.pathways.iter().map(|(name, _)| name.clone()).collect()),
            None if ensemble.is_crossed() || inputs.slr_draws.is_some() || inputs.sample.is_some() => {
                ("climate", Self::texts_in(table, "climate").await?)
            }
            None if ensemble.estimated_scenarios() <= MOST_LISTED => {
                ("scenario", Self::texts_in(table, "scenario").await?)
            }
            None => ("scenario", Vec::new()),
        })
    }

    /// The different values of a column, if they are names and not numbers.
    async fn texts_in(table: &ScenarioTable, column: &str) -> Result<Vec<String>> {
        let texts = table.rows().await?[column].as_string_view_opt();
        Ok(texts.into_iter().flatten().flatten().unique().map(str::to_owned).collect())
    }

    /// The same sides, each with its own damages.
    pub fn of_damages(&self) -> Self {
        Self { against: Against::Nothing, ..self.clone() }
    }

    pub fn is_of_benefits(&self) -> bool {
        !matches!(self.against, Against::Nothing)
    }

    /// How many sides are shown. It is one if all the scenarios are draws.
    pub fn sides(&self) -> usize {
        let is_reference = |side: &&String| matches!(&self.against, Against::Reference { name, .. } if name == *side);
        self.names.iter().filter(|side| !is_reference(side)).count().max(1) * self.economies
    }

    /// The name of the first side, if there are several.
    pub fn first_side(&self, session: &Session) -> Option<String> {
        let name =
            self.names.iter().find(|side| !matches!(&self.against, Against::Reference { name, .. } if name == *side));
        let economy = session.options().inputs.economies().first().copied().filter(|_| self.economies > 1);
        (self.sides() > 1).then(|| name.map(String::as_str).into_iter().chain(economy).join(", "))
    }

    /// Into how many equal groups the scenarios fall, with any reference.
    pub fn alternatives(&self) -> usize {
        self.names.len().max(1) * self.economies
    }

    /// Whether there is nothing to compare, and it is of the nation's dollars.
    pub fn is_plain(&self) -> bool {
        !self.is_of_benefits() && self.sides() == 1 && self.lens.is_clear()
    }

    /// Such as "Annual damages avoided by the policy".
    pub fn title(&self, measure: &str) -> String {
        let avoided = match &self.against {
            Against::Nothing => String::new(),
            Against::Policy => " avoided by the policy".into(),
            Against::Reference { name, .. } => format!(" avoided against {name}"),
        };
        let area = &self.lens.area;
        format!(
            "Annual {measure}{avoided}{}",
            if area.is_nation() { String::new() } else { format!(" in {}", area.phrase) }
        )
    }

    pub fn reference(&self) -> Option<&str> {
        if let Against::Reference { name, .. } = &self.against { Some(name) } else { None }
    }

    /// A sentence on whose economy is used, where the scenarios have their own.
    pub fn valuation(&self) -> Option<String> {
        self.lender().map(|name| format!("Every climate is valued under the GDP and population of {name}."))
    }

    fn lender(&self) -> Option<&str> {
        if let Against::Reference { name, lends_economy: true, .. } = &self.against { Some(name) } else { None }
    }

    /// The SQL of the scenario whose economy each one is valued under, if that is not its own.
    pub fn lending(&self) -> Option<&str> {
        if let Against::Reference { partner, lends_economy: true, .. } = &self.against { Some(partner) } else { None }
    }

    /// The aggregate of the dollars or the deaths among some rows, in the measure.
    pub fn amount(&self, is_of_deaths: bool, rows: Option<&str>) -> String {
        let value = self.lens.scaled(if is_of_deaths { "physical_impacts" } else { "annual_impacts" }, is_of_deaths);
        match rows.into_iter().chain(is_of_deaths.then_some(IS_DEATH)).join(" AND ") {
            none if none.is_empty() => format!("sum({value})"),
            condition => format!("sum({value}) FILTER (WHERE {condition})"),
        }
    }

    /// That aggregate for one year, with a name.
    pub fn in_year(&self, year: i64, is_of_deaths: bool) -> (String, String) {
        let name = if is_of_deaths { "deaths" } else { "dollars" };
        (format!("{name}_{year}"), self.amount(is_of_deaths, Some(&format!("year = {year}"))))
    }

    /// What follows `FROM` in a sum over one schema's table. `weights` is a join that comes first.
    fn source(&self, schema: &str, weights: &str, Sums { table, join, filter, keys, .. }: &Sums) -> String {
        if !table.ends_with("damages") {
            return format!("{schema}{table}{weights}{join} WHERE {filter}");
        }
        let table =
            self.lender().map_or(format!("{schema}{table}"), |name| format!("{table}_in_economy_of({})", quoted(name)));
        // A place that stands alone has its own people and GDP.
        let place =
            ["state", "region"].into_iter().find(|place| keys.iter().any(|key| key.split(' ').next() == Some(place)));
        let area = &self.lens.area;
        let within = if area.is_nation() { String::new() } else { format!(" AND {}", area.condition()) };
        format!("{table}{weights}{join}{} WHERE {filter}{within}", self.lens.join(place, self.lending()))
    }

    /// The fields of the queries that say which side each scenario is on.
    fn side_fields(&self) -> [(&'static str, String); 3] {
        let economy = (self.economies > 1).then_some("economy");
        let labels = if self.column == "scenario" {
            String::new()
        } else {
            let columns = [self.column].into_iter().chain(economy).join(", ");
            format!(" JOIN (SELECT scenario, {columns} FROM scenarios) AS labels USING (scenario)")
        };
        let side = match (self.names.is_empty(), economy) {
            (true, economy) => economy.unwrap_or("''").to_owned(),
            (false, None) => self.column.to_owned(),
            (false, Some(economy)) => format!("{} || ', ' || {economy}", self.column),
        };
        let partner = if let Against::Reference { partner, .. } = &self.against { partner } else { "scenario" };
        [("side", side), ("scenarios", format!("scenario_weights{labels}")), ("partner", partner.into())]
    }

    /// A query with the columns `side`, `weight`, `scenario`, the keys and the values. A side's weights add up to 1.
    pub fn results(&self, sums: &Sums) -> String {
        let own = |schema: &str| {
            let (keys, values) = sums.selected();
            format!(
                "SELECT {keys}scenario, {values} FROM {} GROUP BY {}scenario",
                self.source(schema, "", sums),
                sums.names()
            )
        };
        let view = match &self.against {
            Against::Nothing => view!("comparison", "own"),
            Against::Policy => view!("comparison", "against_policy"),
            Against::Reference { .. } => view!("comparison", "against_reference"),
        };
        let fields = [
            ("own", own("")),
            ("policy", own("policy.")),
            ("keys", sums.names()),
            ("values", sums.values.iter().map(|(name, _)| format!("sum(sign * {name}) AS {name}")).join(", ")),
        ];
        bind(view.sql, &[&fields[..], &self.side_fields()].concat())
    }

    /// A query with the keys, `side` and the values, whose rows add up to the means of [`Self::results`]. It is faster than
    /// that, as it has no row for each scenario. Each value must be a sum of `weight` times something.
    pub fn means(&self, sums: &Sums) -> String {
        let term = |schema: &str, sign: &str| {
            let (keys, values) = sums.selected();
            let weights = format!(
                " JOIN (SELECT scenario, side, {sign}weight AS weight FROM weights) AS weights USING (scenario)"
            );
            format!(
                "SELECT {keys}side, {values}\nFROM {}\nGROUP BY {}side",
                self.source(schema, &weights, sums),
                sums.names()
            )
        };
        let own = "SELECT scenario, side, weight FROM sides";
        let (is_shown, weights, terms) = match &self.against {
            Against::Nothing => ("true".into(), own, term("", "")),
            Against::Policy => ("true".into(), own, format!("{}\nUNION ALL\n{}", term("", ""), term("policy.", "-"))),
            Against::Reference { partner, .. } => (
                format!("scenario <> {partner}"),
                "SELECT partner AS scenario, side, sum(weight) AS weight FROM sides GROUP BY 1, 2 UNION ALL SELECT scenario, side, -weight FROM sides",
                term("", ""),
            ),
        };
        let fields = [("is_shown", is_shown), ("weights", weights.into()), ("terms", terms)];
        bind(view!("comparison", "means").sql, &[&fields[..], &self.side_fields()].concat())
    }

    /// The query, and its rows in order of side and key. `sums` has at most one key.
    pub async fn spreads(&self, session: &Session, sums: &Sums<'_>) -> Result<(String, Vec<Spread>)> {
        let three = |(name, _): &(String, String)| {
            let quantile = |p| format!("weighted_quantile({name}, weight, 0.{p}) AS {name}_p{p}");
            format!("sum(weight * {name}) AS {name}, {}, {}", quantile("05"), quantile("95"))
        };
        let sql = format!(
            "SELECT side, {} AS label,\n    {}\nFROM (\n{}) AS results\nGROUP BY 1, 2\nORDER BY 1, 2",
            sums.keys.first().unwrap_or(&"''"),
            sums.values.iter().map(three).join(",\n    "),
            self.results(sums)
        );
        let rows = session.rows(&sql).await?;
        let spread = |row: usize| {
            let cell =
                |column: usize| rows.column(column).as_primitive::<Float64Type>().slice(row, 1).iter().flatten().next();
            Spread {
                side: cell_text(rows.column(0), row).into_owned(),
                key: cell_text(rows.column(1), row).into_owned(),
                cells: (0..sums.values.len()).map(|value| [2, 3, 4].map(|first| cell(first + 3 * value))).collect(),
            }
        };
        Ok((sql, (0..rows.num_rows()).map(spread).collect()))
    }

    /// The query of what each scenario avoids, by year, sector and place.
    pub fn benefits(&self, discounting: Option<Discounter>) -> String {
        let values = [("annual_benefits", false), ("avoided_deaths", true)]
            .map(|(name, is_of_deaths)| (name.into(), self.amount(is_of_deaths, None)));
        let sums = Sums {
            table: "damages",
            join: "",
            filter: "in_total",
            keys: &["year", "sector", "region", "state"],
            values: &values,
        };
        let discounted = discounting.map_or(String::new(), |given| {
            format!(", annual_benefits * {} AS discounted_benefits", given.factor_sql())
        });
        format!(
            "SELECT scenario, year, sector, region, coalesce(state, '{ALL}') AS state, annual_benefits, avoided_deaths{discounted} FROM (\n{}) AS results{}",
            self.results(&sums),
            discounting.map(Discounter::join_sql).unwrap_or_default()
        )
    }
}
