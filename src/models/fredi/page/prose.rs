//! The parts of a page that are written once, as HTML: its menus, and what it says of the scenarios, the rule and the sectors.

use std::fmt::Display;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use super::figures::{Columns, Numbers};
use super::outline::Outline;
use crate::charts::html::{cells, download, escape, plural, table};
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::assumptions::choices::{counted_sectors, is_chosen};
use crate::models::rule;
use crate::session::Session;
use bydegree_core::error::{Result, in_words};
use bydegree_core::numbers::{dollars, tick};
use bydegree_io::read::cell_text;
use bydegree_pack::{Pack, sectors};
use bydegree_scenario::{Inputs, MOST_ALTERNATIVES};

/// A longer table is only offered as a file.
const MOST_ROWS: usize = 600;

fn options(names: impl IntoIterator<Item = (usize, impl Display)>) -> String {
    names
        .into_iter()
        .map(|(at, name)| format!("<option value=\"{at}\">{}</option>", escape(&name.to_string())))
        .collect()
}

pub fn menus(outline: &Outline, numbers: &Numbers) -> String {
    let groups = outline.places.iter().enumerate().chunk_by(|(_, place)| place.group);
    let places =
        groups.into_iter().map(|(group, places)| match options(places.map(|(at, place)| (at, &place.area.name))) {
            listed if group.is_empty() => listed,
            listed => format!("<optgroup label=\"{group}\">{listed}</optgroup>"),
        });
    let menus = [
        ("place", "Place", outline.places.len(), places.collect()),
        ("year", "Year", outline.years.len(), options(outline.years.iter().enumerate())),
        ("side", "Alternative", numbers.sides.len(), options(numbers.sides.iter().map(|side| &side.name).enumerate())),
        (
            "measure",
            "Measure",
            outline.measures.len(),
            options(outline.measures.iter().map(|measure| measure.name).enumerate()),
        ),
    ];
    let menu = |(id, label, count, options): (_, _, usize, String)| {
        format!(
            "<label{}>{label}<select id=\"choose-{id}\">{options}</select></label>",
            if count > 1 { "" } else { " hidden" }
        )
    };
    menus.into_iter().map(menu).collect()
}

pub fn sector_menu(outline: &Outline) -> String {
    format!(
        "<label class=\"alone screen\">Choose a sector here, or by its bar, to see its path and what it covers\
         <select id=\"choose-sector\"><option value=\"\">None</option>{}</select></label>",
        options(outline.sectors().map(|(at, part)| (at, &part.name)))
    )
}

/// Where the numbers come from, in a sentence or two.
pub fn source(session: &Session, comparison: &Comparison, numbers: &Numbers) -> String {
    let gdp = numbers.climates.values().filter_map(|columns| columns.last("gdp")).collect_vec();
    let differs = gdp.iter().any(|other| (other / gdp[0] - 1.0).abs() > 1e-9) && comparison.lending().is_none();
    let economies = differs.then_some(" The alternatives have different economies, and a richer one has more to lose.");
    let (manifest, ensemble) = (session.pack().manifest(), &session.first_pack().ensemble);
    let assumed = ensemble.assumed.as_ref().map(|_| {
        format!(" Assumptions: {}. Their values and distributions are the user's own.", session.assumptions())
    });
    format!(
        "This counts {} in {}, with the damage functions \"{}\".{}{}{} {}",
        plural(counted_sectors(ensemble).len() as i64, "sector"),
        plural(numbers.sides.iter().map(|side| side.scenarios as i64).sum(), "scenario"),
        manifest.title.as_ref().unwrap_or(&manifest.name),
        session.options().adaptation.map_or("", |_| " It assumes no adaptation where a sector has that choice."),
        economies.unwrap_or_default(),
        assumed.unwrap_or_default(),
        manifest.notice.as_deref().unwrap_or_default()
    )
}

pub fn credits(pack: &Pack) -> Vec<(String, String)> {
    let manifest = pack.manifest();
    let credits =
        [("pack title", &manifest.title), ("pack source", &manifest.source), ("pack licence", &manifest.licence)];
    credits.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value.clone()?))).collect()
}

/// Whose GDP and population a side has.
fn economy_of(inputs: &Inputs, side: &str) -> String {
    let named = inputs.economies();
    let is_own = |ssp: &&&str| {
        if inputs.lists_economies() { side.ends_with(**ssp) } else { side.to_uppercase().contains(**ssp) }
    };
    match (&named[..], inputs.gdp.is_some(), inputs.pop.is_some()) {
        ([only], ..) => (*only).into(),
        ([_, ..], ..) => named.iter().find(is_own).map_or("each pathway's own SSP", |ssp| ssp).into(),
        ([], true, true) => "the run's own".into(),
        ([], true, false) => "the run's own GDP, and the default population".into(),
        ([], false, true) => "the run's own population, and the default GDP".into(),
        ([], false, false) => "the default".into(),
    }
}

/// Each side's climate and economy in one year.
fn scenario_rows(session: &Session, comparison: &Comparison, numbers: &Numbers, year: usize) -> Vec<Vec<String>> {
    let offset = session.first_pack().setting.preindustrial_c;
    let row = |(side, columns): (&String, &Columns)| {
        let degrees = |name: &str, offset: f64| {
            let (mean, range) = columns.spread(name, year)?;
            let range = range.map(|(low, high)| format!(" ({:.1} to {:.1})", low + offset, high + offset));
            Some(format!("{:.1} °C{}", mean + offset, range.unwrap_or_default()))
        };
        let valued = |name: &str, style: fn(f64) -> String| columns.get(name, year).map(style);
        let cells = [
            Some(if side.is_empty() { "All".into() } else { side.clone() }),
            degrees("warming", 0.0),
            degrees("global", offset),
            valued("sea", |cm| format!("{cm:.0} cm")),
            Some(economy_of(&session.options().inputs, side)),
            valued("gdp", dollars),
            valued("people", |people| tick(&people)),
        ];
        let cooling =
            comparison.is_of_benefits().then(|| valued("cooling", |degrees| format!("{} °C", tick(&degrees))));
        cells.into_iter().chain(cooling).map(Option::unwrap_or_default).collect()
    };
    let header =
        ["Scenarios", "US warming", "Global warming", "Sea level", "Economy", "US GDP", "US people"].into_iter();
    let header = header.chain(comparison.is_of_benefits().then_some("US warming avoided")).map(String::from).collect();
    [header].into_iter().chain(numbers.climates.iter().map(row)).collect()
}

/// What a change of emissions does to each gas, in a sentence for each different change.
async fn cuts(session: &Session) -> Result<Vec<String>> {
    if session.options().inputs.emissions_change.is_none() {
        return Ok(Vec::new());
    }
    let rows = session.rows(include_str!("cuts.sql")).await?;
    let change = |row: usize| {
        let (text, amount) =
            (|name: &str| cell_text(&rows[name], row), rows["change"].as_primitive::<Float64Type>().value(row));
        let years = [text("first_year"), text("last_year")].into_iter().dedup().join(" to ");
        let gas =
            text("gas").replace("CO2 FFI", "CO2 from fuels and industry").replace("CO2 AFOLU", "CO2 from land use");
        let unit = text("unit");
        let known = [("Gt ", 1e9), ("Mt ", 1e6), ("kt ", 1e3)].into_iter().find(|(start, _)| unit.starts_with(start));
        let (size, unit) = known.map_or((1.0, &*unit), |(_, tonnes)| (tonnes, "tonnes"));
        let verb = if amount < 0.0 { "cuts" } else { "raises" };
        format!("{verb} {gas} by {} {unit} in all over {years}", tick(&(size * amount.abs())))
    };
    let by_pathway = (0..rows.num_rows()).chunk_by(|row| cell_text(&rows["pathway"], *row).into_owned());
    let changes = by_pathway.into_iter().map(|(pathway, own)| (in_words(own.map(change)), pathway)).into_group_map();
    let sentence = |(change, pathways): (&String, &Vec<String>)| match changes.len() {
        1 => format!("The policy {change}."),
        _ => format!("Under {}, the policy {change}.", in_words(pathways.iter().take(MOST_ALTERNATIVES))),
    };
    Ok(changes.iter().sorted_by_key(|(_, pathways)| &pathways[0]).map(sentence).collect())
}

/// What the policy is, and how warm and how rich each side is in each year.
pub async fn scenarios(
    session: &Session,
    comparison: &Comparison,
    outline: &Outline,
    numbers: &Numbers,
) -> Result<String> {
    let is_of_policy = comparison.is_of_benefits() && comparison.reference().is_none();
    let given =
        session.options().inputs.policy.as_ref().map(|_| "The policy is given as a second path of warming.".to_owned());
    let said = cuts(session).await?.into_iter().chain(given).chain(comparison.valuation());
    let mut html: String = said.map(|sentence| format!("<p>{}</p>", escape(&sentence))).collect();
    for (at, year) in outline.years.iter().enumerate() {
        html += &format!(
            "<div data-year=\"{year}\"{}><p><strong>In {year}{}</strong></p>{}</div>\n",
            if at == outline.start.year { "" } else { " hidden" },
            if is_of_policy { ", without the policy" } else { "" },
            table(&scenario_rows(session, comparison, numbers, at), |_| String::new())
        );
    }
    Ok(format!(
        "{html}<p class=\"lead\"><small>US warming is from 1986-2005, and sea level from 2000. Global warming is from pre-industrial times, \
         which are taken to be {} °C cooler than 1986-2005.</small></p>",
        session.first_pack().setting.preindustrial_c
    ))
}

/// The sheets of `bydegree rule`, if the session has one.
pub async fn rule(session: &Session) -> Result<String> {
    let mut html = String::new();
    for (number, (name, query)) in rule::sheets(session).into_iter().enumerate() {
        let rows = session.rows(&query).await?;
        let place = rows.schema().index_of("state").ok();
        let of_place =
            |cells: &[String]| place.map(|at| format!(" data-place=\"{}\"", escape(&cells[at]))).unwrap_or_default();
        let shown = if rows.num_rows() <= MOST_ROWS { table(&cells(&rows)?, of_place) } else { String::new() };
        if number == 0 {
            html += "<p class=\"lead\">These tables are of the whole rule and all its years. Only the one by state follows the place that is chosen above.</p>";
        }
        let open = if number == 0 { " open" } else { "" };
        html += &format!(
            "<details{open}><summary>{name}</summary>{shown}{}</details>\n",
            download(name, "This table's", &rows)
        );
    }
    Ok(html)
}

/// What each sector covers, what its variants assume and whom to cite.
pub fn sectors(session: &Session, outline: &Outline) -> String {
    let (pack, ensemble) = (session.pack(), &session.first_pack().ensemble);
    let about = |(at, part): (usize, &super::outline::Part)| {
        let known = sectors::described(&part.sector);
        let variants = pack.contents.variants.iter().filter(|variant| variant.sector == part.sector);
        let is_shown = |name: &String| {
            outline.parts.iter().any(|other| other.sector == part.sector && other.variant.as_ref() == Some(name))
        };
        let assumed = variants.filter(|variant| variant.in_total || is_shown(&variant.name)).filter_map(|variant| {
            let is_counted = variant.in_total && !is_chosen(ensemble, &part.sector);
            let term = format!("{}{}", variant.name, if is_counted { " (counted)" } else { "" });
            Some((term, sectors::assumption(&part.sector, &variant.name)?))
        });
        let study = known.and_then(|known| known.study.as_deref()).or(pack.manifest().source.as_deref());
        let facts = [
            ("What it covers", known.map(|known| &*known.covers)),
            ("What it leaves out", known.map(|known| &*known.leaves_out)),
        ];
        let last = [
            ("Study to cite", study),
            ("Its name in the data", Some(&*part.sector).filter(|sector| *sector != part.name)),
        ];
        let given = |facts: [(&str, Option<_>); 2]| {
            facts.into_iter().filter_map(|(term, text)| Some((term.to_owned(), text?))).collect_vec()
        };
        let entries = given(facts).into_iter().chain(assumed).chain(given(last));
        let list = entries.map(|(term, text)| format!("<dt>{}</dt><dd>{}</dd>", escape(&term), escape(text))).join("");
        format!("<details id=\"about-{at}\"><summary>{}</summary><dl>{list}</dl></details>\n", escape(&part.name))
    };
    outline.sectors().map(about).collect()
}
