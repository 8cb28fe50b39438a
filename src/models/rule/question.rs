//! A rule's benefits as a person gets them: a summary, rows, or the sheets of a workbook.

use datafusion::catalog::SchemaProvider;
use itertools::Itertools;

use super::RuleInputs;
use super::method::BRIEF;
use crate::models::methane::{self, MethaneInputs};
use crate::models::{ModelSchema, OpenModel};
use crate::session::reply::{Reply, Summary};
use crate::session::topics::{
    ASSUMPTIONS, CHANGE, DOLLARS, ECONOMY, EMISSIONS, OF_ANY, PACKS, PLAIN, POPULATION, TOTALS, YEARS,
};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{Error, Result, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, group, query, unused};
use bydegree_io::read::cell_text;

/// The topics that bear only on the domestic scope.
const DOMESTIC: &[Topic] = &[PACKS, EMISSIONS, ECONOMY, POPULATION, YEARS, ASSUMPTIONS, TOTALS];

request! {
    /// The benefits of each option of a rule: present and annualized values, by scope, rate and gas.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Rule {
        /// Write this query's rows. The tables are in the schema rule
        pub sql: Option<String> => query(),
        /// How it is valued. It is for a session that is opened for it, as any other has its own.
        pub inputs: RuleInputs => group(),
        /// For the ozone, likewise.
        pub(crate) methane: MethaneInputs => group().only(methane::OZONE),
    }
}

/// The tables for a person, with units in their headers.
struct Sheets<'a> {
    schema: &'a ModelSchema,
    dollar_year: i64,
    base_year: i64,
}

impl<'a> Sheets<'a> {
    fn of(session: &'a Session) -> Option<Self> {
        let schema = session.model("rule")?;
        let year = |name: &str| schema.facts().and_then(|facts| facts[name].as_i64()).unwrap_or_default();
        Some(Self { schema, dollar_year: year("dollar_year"), base_year: year("base_year") })
    }

    /// Each option's totals, with the ozone as a scope of its own. `headers` are those of its amounts.
    fn summary(&self, headers: [String; 4]) -> String {
        let [present, annualized, low, high] = headers;
        let is_domestic = self.schema.table_exist("lives");
        let mut rows = "SELECT *, CASE scope WHEN 'global' THEN 1 ELSE 2 END AS turn FROM rule.totals".to_owned();
        if self.schema.table_exist("ozone") {
            rows += " UNION ALL SELECT option, 'domestic ozone', rate, present_value, annualized, NULL, NULL, 3 FROM rule.ozone";
        }
        let range = if is_domestic { format!(", p05 AS \"{low}\", p95 AS \"{high}\"") } else { String::new() };
        format!(
            "SELECT option, scope, {RATE}, present_value AS \"{present}\", annualized AS \"{annualized}\"{range} FROM ({rows}) AS scopes ORDER BY option, turn, rate"
        )
    }

    fn all(&self) -> Vec<(&'static str, String)> {
        let Self { dollar_year, base_year, .. } = self;
        let dollars = format!("{dollar_year} dollars");
        let headers = [
            format!("present value in {base_year} ({dollars})"),
            format!("annualized ({dollars} a year)"),
            format!("5th percentile of present value ({dollars})"),
            format!("95th percentile of present value ({dollars})"),
        ];
        let values = format!("present_value AS \"{}\", annualized AS \"{}\"", headers[0], headers[1]);
        let deaths = "avoided_deaths AS \"deaths avoided in all years\"";
        let by_part = |part: &str| {
            format!(
                "SELECT option, {RATE}, {part}, {values}, {deaths} FROM rule.{part}s ORDER BY option, rate, present_value DESC, {part}"
            )
        };
        let annual = format!(
            "SELECT option, scope, {RATE}, gas, year, tonnes AS \"change in emissions (tonnes)\", cost_per_tonne AS \"cost of a tonne ({dollars})\", \
             benefits AS \"benefits in the year of emission ({dollars})\" FROM rule.annual ORDER BY option, scope DESC, rate, gas, year"
        );
        let sheets = [
            ("Summary", "totals", self.summary(headers)),
            (
                "By gas",
                "present",
                format!(
                    "SELECT option, scope, {RATE}, gas, {values} FROM rule.present ORDER BY option, scope DESC, rate, gas"
                ),
            ),
            ("By year", "annual", annual),
            ("Domestic by sector", "sectors", by_part("sector")),
            ("Domestic by state", "states", by_part("state")),
            (
                "Domestic lives",
                "lives",
                "SELECT option, year, avoided_deaths AS \"deaths avoided\" FROM rule.lives ORDER BY option, year"
                    .into(),
            ),
            (
                "Domestic ozone",
                "ozone",
                format!(
                    "SELECT option, {RATE}, {values}, {deaths}, avoided_asthma_cases AS \"cases of asthma avoided\" FROM rule.ozone ORDER BY option, rate"
                ),
            ),
            (
                "Domestic rates",
                "rates",
                format!(
                    "SELECT {RATE}, 100 * near_term_rate AS \"near-term rate in this economy (%)\" FROM rule.rates ORDER BY rate"
                ),
            ),
            ("Notes", "notes", "SELECT topic, note FROM rule.notes".into()),
        ];
        sheets
            .into_iter()
            .filter(|(_, table, _)| self.schema.table_exist(table))
            .map(|(name, _, query)| (name, query))
            .collect()
    }

    /// The lines under the summary.
    async fn footer(&self) -> Result<String> {
        let notes = self.schema.rows("SELECT topic, note FROM notes").await?;
        let brief = (0..notes.num_rows()).filter(|row| BRIEF.contains(&&*cell_text(notes.column(0), *row)));
        let mut lines = brief.map(|row| cell_text(notes.column(1), row).into_owned()).collect_vec();
        if self.schema.table_exist("lives") {
            let query = "SELECT option, sum(avoided_deaths) AS deaths FROM lives GROUP BY option ORDER BY option";
            let [options, deaths] = &bydegree_io::write::table_cells(&self.schema.rows(query).await?)?[..] else {
                return Ok(lines.join("\n"));
            };
            let each = options
                .iter()
                .zip(deaths)
                .skip(1)
                .map(|(option, deaths)| format!("{deaths} under \"{option}\""))
                .join("; ");
            lines.extend(
                (!each.is_empty())
                    .then(|| format!("Deaths avoided in the US from less warming, in all years: {each}.")),
            );
        }
        lines.push("For every table and the method, write an .xlsx or .md file.".into());
        Ok(lines.join("\n"))
    }
}

const RATE: &str = "round(100 * rate, 6) AS \"rate (%)\"";

/// The name and the query of each table for a person, if the session has a rule.
#[cfg(feature = "charts")]
pub fn sheets(session: &Session) -> Vec<(&'static str, String)> {
    Sheets::of(session).map(|sheets| sheets.all()).unwrap_or_default()
}

impl Rule {
    async fn reply(&self, session: &Session) -> Result<Reply> {
        let lacks = || Error::Usage("a rule's benefits need a session that was opened with --rule".into());
        let sheets = Sheets::of(session).ok_or_else(lacks)?;
        if let Some(query) = &self.sql {
            return Reply::of_query(session, query).await;
        }
        let headers = ["present value", "annualized", "5th percentile", "95th percentile"].map(String::from);
        let summary = Summary {
            heading: vec![format!(
                "Benefits of the change in emissions, in {} dollars, discounted to {}",
                sheets.dollar_year, sheets.base_year
            )],
            table: session.own_sql(&sheets.summary(headers)).await?,
            footer: Some(sheets.footer().await?),
        };
        let rows =
            Reply::of_query(session, "SELECT * FROM rule.present ORDER BY option, scope DESC, rate, gas").await?;
        Ok(Reply { summary: Some(summary), sheets: sheets.all(), is_document: true, ..rows })
    }
}

impl Question for Rule {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, DOMESTIC, &[CHANGE, DOLLARS, PLAIN]].concat()
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        self.inputs.check(&options.inputs)?;
        unused(
            &self.methane,
            |_| !options.inputs.has_emissions(),
            "global benefits. For domestic ones, add --emissions",
        )?;
        let is_of_ozone = self.methane.nox.is_some() || self.methane.correct_asthma;
        options.methane = is_of_ozone.then(|| self.methane.clone());
        require(options.packs.len() <= 1, "rule takes one --pack")?;
        options.rule = Some(RuleInputs { ozone: self.inputs.ozone || is_of_ozone, ..self.inputs.clone() });
        if options.inputs.has_emissions() {
            return Ok(());
        }
        options.is_without_packs = true;
        let place = "global benefits, which come from --social-cost alone. For domestic ones, add --emissions";
        unused(options, |flag| flag.topic.is_some_and(|topic| DOMESTIC.contains(&topic)), place)
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(self.reply(session))
    }
}
