//! Where one number comes from.

use std::fmt;

use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::arrow::datatypes::{Float64Type, Int32Type};
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use crate::models::fredi::assumptions::choices;
use crate::models::fredi::assumptions::kinds::ELASTICITY;
use crate::models::fredi::working::{Economy, Situation, Step, Working, digits};
use crate::session::topics::{OF_ANY, OF_PACKS, PLAIN};
use crate::session::{Question, Session, Work};
use bydegree_core::error::{Error, Result, did_you_mean, require};
use bydegree_core::request;
use bydegree_core::request::{Input, Topic, option};
use bydegree_io::read::cell_text;
use bydegree_io::{Id, shown};
use bydegree_pack::{ALL, FIRST_YEAR, MAIN, Pack, Place, Variant};
use bydegree_sql::quoted;

request! {
    /// One number to explain: a sector's dollars in one year, scenario and place, from a session's first pack.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Explain {
        /// The sector
        pub sector: String => option("NAME").required(),
        /// The year
        pub year: i32 => option("YEAR").required(),
        /// The scenario's id [default: the first]
        pub scenario: Option<String> => option("ID").or_number(),
        /// A region or a state [default: the sum of all]
        pub place: Option<String> => option("NAME"),
        /// The sector's variant [default: the one that counts in totals, or else the main one]
        pub variant: Option<String> => option("NAME"),
    }
}

impl Question for Explain {
    type Answer = Explanation;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, OF_PACKS, &[PLAIN]].concat()
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Explanation> {
        Box::pin(async move {
            session.require_one_pack("explain")?;
            self.run(session).await
        })
    }
}

/// The working behind a number. It prints as text, whose last line ends with the number.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Explanation {
    /// The dollars that the working comes to. It is absent where `damages` has no row.
    pub value: Option<f64>,
    /// The query that gives the same from `damages`, or for a variant that does not count from `variant_damages`.
    pub sql: String,
    heading: Vec<String>,
    /// Each with a title.
    sections: Vec<(String, Vec<Step>)>,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.heading.join("\n"))?;
        let value = |step: &Step| step.value.map_or(String::new(), digits);
        for (title, steps) in &self.sections {
            writeln!(f, "\n{title}")?;
            let wide = steps.iter().map(|step| step.what.width()).max().unwrap_or_default();
            let values = steps.iter().map(|step| value(step).len()).max().unwrap_or_default();
            for step in steps {
                let line = format!("  {:wide$}  {:>values$}  {}", step.what, value(step), step.source);
                writeln!(f, "{}", line.trim_end())?;
            }
        }
        writeln!(f, "\nThe view gives the same: {}", self.sql)?;
        match self.value {
            Some(value) => write!(f, "annual_impacts = {}", value + 0.0),
            None => write!(f, "annual_impacts has no value here"),
        }
    }
}

/// A column, and its value.
type Label<'a> = (&'static str, &'a str);

fn number(column: &ArrayRef, row: usize) -> f64 {
    column.as_primitive::<Float64Type>().iter().nth(row).flatten().unwrap_or(f64::NAN)
}

fn of_economy(inputs: &bydegree_scenario::Inputs) -> Option<String> {
    (!inputs.economy.is_empty()).then(|| format!("--economy {}", inputs.economy.join(",")))
}

fn source(flag: &str, given: Option<&Input>) -> String {
    given.map_or("the pack's default".into(), |input| format!("{flag} {}", shown(&input.source)))
}

impl Explain {
    /// A sector's dollars in a year, for the first scenario and all places.
    pub fn new(sector: &str, year: i32) -> Self {
        Self { sector: sector.into(), year, scenario: None, place: None, variant: None }
    }

    /// Works the number out.
    pub async fn run(&self, session: &Session) -> Result<Explanation> {
        let last = session.max_year();
        let advice = format!("--year must be from {FIRST_YEAR} to {last}. --max-year sets the last");
        require((FIRST_YEAR..=last).contains(&self.year), advice)?;
        let pack = session.pack();
        let (places, label) = self.places_in(pack)?;
        let (id, situation) = self.situation(session).await?;
        let counts = |variant: &Variant| {
            let conditions = choices::conditions(&session.first_pack().ensemble, variant);
            conditions.is_some_and(|conditions| situation.assumed.is_none_or(|own| choices::are_met(&conditions, own)))
        };
        let variant = self.variant_in(pack, &counts)?;
        let series = pack.contents.series.iter().positions(|series| series.variant == variant).collect_vec();
        let is_of_sea = pack.contents.series[series[0]].sea_family.is_some();
        let mut sections = vec![("The driver".into(), vec![driver(session, &situation, is_of_sea)])];
        let value = work_out(&situation, &series, &places, &mut sections);

        let variant = &pack.contents.variants[variant];
        let manifest = pack.manifest();
        let name = [&variant.sector, &variant.name].into_iter().filter(|name| *name != MAIN).join(", ");
        let area = label.map_or("the contiguous US", |(_, name)| name);
        let of_places = label.map_or(String::new(), |(column, name)| format!(" AND {column} = {}", quoted(name)));
        let heading = vec![
            format!("{name}, in {area} in {}, for scenario {id}, in {} dollars", self.year, pack.dollar_year()),
            format!("Pack: {}", [Some(&manifest.name), manifest.source.as_ref()].into_iter().flatten().join(", from ")),
            format!("Study: {}", pack.citation(&variant.sector)),
        ];
        let table = if counts(variant) { "damages" } else { "variant_damages" };
        let sql = format!(
            "SELECT sum(annual_impacts) FROM {table} WHERE scenario = {id} AND year = {} AND sector = {} AND variant = {}{of_places}",
            self.year,
            quoted(&variant.sector),
            quoted(&variant.name)
        );
        Ok(Explanation { value, sql, heading, sections })
    }

    fn variant_in(&self, pack: &Pack, counts: &dyn Fn(&Variant) -> bool) -> Result<usize> {
        let sector = pack.sector_named(&self.sector)?;
        let all = &pack.contents.variants;
        let mut own = all.iter().positions(|variant| variant.sector == sector);
        let names = own.clone().map(|variant| &*all[variant].name).collect_vec();
        let Some(given) = &self.variant else {
            return Ok(own
                .min_by_key(|variant| (!counts(&all[*variant]), !all[*variant].sector_primary))
                .unwrap_or_default());
        };
        own.find(|variant| all[*variant].name.eq_ignore_ascii_case(given.trim()))
            .ok_or_else(|| Error::Usage(format!("{sector} has no variant \"{given}\". It has: {}", names.join(", "))))
    }

    /// The places, and the label that picks them if they are not all.
    fn places_in<'a>(&self, pack: &'a Pack) -> Result<(Vec<usize>, Option<Label<'a>>)> {
        let places = &pack.contents.places;
        let Some(given) = &self.place else { return Ok(((0..places.len()).collect(), None)) };
        let is_it = |name: &str| name.eq_ignore_ascii_case(given.trim());
        let is_state = |place: &Place| place.state.iter().chain(&place.postal).any(|name| is_it(name));
        if let Some(state) = places.iter().position(is_state) {
            return Ok((vec![state], Some(("state", places[state].name()))));
        }
        let in_region = places.iter().positions(|place| is_it(&place.region)).collect_vec();
        let Some(first) = in_region.first() else {
            let hint = did_you_mean(given, places.iter().flat_map(|place| [place.name(), &place.region]));
            let regions = places.iter().map(|place| &place.region).unique().join(", ");
            let name = &pack.manifest().name;
            return Err(Error::Usage(format!(
                "the pack {name} has no place \"{given}\".{hint} Its regions are: {regions}"
            )));
        };
        let region = &places[*first].region;
        Ok((in_region, Some(("region", region))))
    }

    /// The scenario's id as SQL, and its climate and economy.
    async fn situation<'a>(&self, session: &'a Session) -> Result<(String, Situation<'a>)> {
        let ask = async |sql: String| session.rows(&sql).await;
        let year = self.year;
        let ensemble = &session.first_pack().ensemble;
        let chosen = self.scenario.as_ref().map_or(String::new(), |id| match ensemble.literal(id) {
            Some(id) => format!("AND scenario = {id}"),
            None => format!("AND CAST(scenario AS TEXT) = {}", quoted(id)),
        });
        let climates = ask(format!(
            "SELECT scenario, temp_c, slr_cm FROM drivers WHERE year = {year} {chosen} ORDER BY 1 LIMIT 2"
        ))
        .await?;
        let given = self.scenario.as_deref().unwrap_or_default();
        require(climates.num_rows() > 0, format!("there is no scenario \"{given}\". See: bydegree inspect"))?;
        let id = cell_text(climates.column(0), 0);
        let id = if ensemble.id_type().is_integer() { id.into_owned() } else { quoted(&id) };
        if climates.num_rows() > 1 {
            session
                .notes()
                .note("first scenario", || "this is the first of the scenarios. --scenario chooses another".into());
        }
        let pack = session.pack();
        let terms = pack.contents.series.iter().flat_map(|series| &series.valuations);
        let years = terms.filter_map(|term| term.base_year).chain([year]).unique().join(", ");
        let own = format!("WHERE scenario = {id} AND year IN ({years})");
        let gdp = ask(format!("SELECT year, gdp_usd FROM annual_inputs {own}")).await?;
        let people = ask(format!("SELECT year, place, pop FROM annual_population {own}")).await?;
        let pop = |year: i32, place: &Place| {
            let years = people.column(0).as_primitive::<Int32Type>().values();
            let row =
                (0..years.len()).find(|row| years[*row] == year && cell_text(people.column(1), *row) == place.name());
            row.map_or(f64::NAN, |row| number(people.column(2), row))
        };
        let economy = |(row, year): (usize, &i32)| Economy {
            year: *year,
            gdp_usd: number(gdp.column(1), row),
            pops: pack.contents.places.iter().map(|place| pop(*year, place)).collect(),
        };
        let inputs = &session.options().inputs;
        let own_id = Id::in_column(climates.column(0), 0, false);
        let assumed = ensemble.assumed.as_ref().zip(own_id).and_then(|(assumed, id)| assumed.of_scenario(&id));
        let situation = Situation {
            pack,
            elasticity: assumed.and_then(|own| own.number(ELASTICITY)).unwrap_or(session.elasticity()),
            assumed,
            year,
            temp_c: number(climates.column(1), 0),
            slr_cm: number(climates.column(2), 0),
            economies: gdp.column(0).as_primitive::<Int32Type>().values().iter().enumerate().map(economy).collect(),
            gdp_source: of_economy(inputs).unwrap_or_else(|| source("--gdp", inputs.gdp.as_ref())),
            pop_source: of_economy(inputs).unwrap_or_else(|| source("--pop", inputs.pop.as_ref())),
        };
        Ok((id, situation))
    }
}

fn driver(session: &Session, situation: &Situation, is_of_sea: bool) -> Step {
    let inputs = &session.options().inputs;
    let of_temp = match inputs.emissions.first() {
        Some(_) => {
            format!("FaIR, under --emissions {}", inputs.emissions.iter().map(|given| shown(&given.source)).join(","))
        }
        None => source("--temp", inputs.temp.as_ref()),
    };
    let is_modelled = session.first_pack().ensemble.inputs[bydegree_scenario::Quantity::Slr as usize].is_none();
    let (what, value, source) = match (is_of_sea, is_modelled) {
        (false, _) => ("CONUS warming above 1986-2005, in °C", situation.temp_c, of_temp),
        (true, true) => {
            ("Sea level above 2000, in cm", situation.slr_cm, format!("worked out from the temperature, {of_temp}"))
        }
        (true, false) => ("Sea level above 2000, in cm", situation.slr_cm, source("--slr", inputs.slr.as_ref())),
    };
    Step { what: what.into(), value: Some(value), source }
}

/// The sum of some series over some places. Of several places, only the largest is shown in full.
fn work_out(
    at: &Situation,
    series: &[usize],
    places: &[usize],
    sections: &mut Vec<(String, Vec<Step>)>,
) -> Option<f64> {
    let contents = &at.pack.contents;
    let in_place = |place: &usize| {
        let name = contents.places[*place].name();
        let mut worked = Vec::new();
        let mut parts = Vec::new();
        for series in series {
            let mut working = Working::new(at, *series, *place);
            parts.extend(working.dollars());
            let title =
                [name, contents.series[*series].impact_type.trim()].into_iter().filter(|part| *part != ALL).join(": ");
            worked.extend((!working.steps.is_empty()).then_some((title, working.steps)));
        }
        let what = if parts.len() > 1 { format!("{name}, over {} impact types", parts.len()) } else { name.into() };
        (Step { what, value: parts.into_iter().sum1(), source: "sector_damages".into() }, worked)
    };
    let (sums, mut worked): (Vec<_>, Vec<_>) = places.iter().map(in_place).unzip();
    let size = |sum: &Step| sum.value.map_or(-1.0, f64::abs);
    let largest = sums.iter().position_max_by(|a, b| size(a).total_cmp(&size(b)))?;
    sections.append(&mut worked[largest]);
    let value = sums.iter().filter_map(|sum| sum.value).sum1();
    let title = match places.len() {
        1 => "The sum".into(),
        count => format!("The sum of {count} places. The largest is worked out above, and --place shows any other"),
    };
    sections.push((title, sums));
    value
}
