//! The report on damages: one page on which a reader chooses a place, a year, an alternative and a measure.
//!
//! [`outline`] says what there is to choose among, and [`figures`] asks the engine for every number of every view. The page
//! holds them as JSON, from which `script/` draws. [`still`] draws the first view for a reader with no scripts, and [`prose`]
//! writes the parts that need none.

mod figures;
mod outline;
mod prose;
mod still;

use itertools::Itertools;

use self::figures::Numbers;
use self::outline::Outline;
use crate::charts::chart::Chart;
use crate::charts::html::{Page, Script, Section, escape, figure, fill, folded_sql};
use crate::charts::kind::ChartKind;
use crate::models::fredi::Ramsey;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::lens::Lens;
use crate::models::fredi::answers::present;
use crate::models::fredi::answers::sensitivity::Sensitivity;
use crate::models::fredi::discounting::DiscountFlags;
use crate::session::Session;
use crate::session::focus::Focus;
use bydegree_core::error::{At, Result, require};
use bydegree_core::request;
use bydegree_core::request::{group, option};
use bydegree_pack::FIRST_YEAR;

/// The modules of the page's script, each after those whose constants it reads.
const MODULES: [&str; 8] = [
    include_str!("script/data.js"),
    include_str!("script/words.js"),
    include_str!("script/elements.js"),
    include_str!("script/lines.js"),
    include_str!("script/bars.js"),
    include_str!("script/map.js"),
    include_str!("script/downloads.js"),
    include_str!("script/main.js"),
];

request! {
    /// What the report on damages is to show.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Report {
        /// The year that the page opens at [default: the last]
        pub year: Option<i32> => option("YEAR"),
        /// The place and the measure that it opens at.
        pub focus: Focus => group(),
        /// Show what the other scenarios avoid of this one's damages. It may be a pathway
        pub reference: Option<String> => option("SCENARIO").or_number(),
        /// The rate of the present value [default, for what is avoided: 0.02]
        pub discount_rate: Option<f64> => option("RATE"),
        /// Or Ramsey discounting, with the published pair for this near-term rate, in percent
        pub ramsey: Option<Ramsey> => option("PERCENT"),
        /// The year to discount to [default: 2010, or for what is avoided the first year of change]
        pub base_year: Option<i32> => option("YEAR"),
    }
}

impl Report {
    /// The page. With a reference, or if the session has a policy, it shows what is avoided.
    pub async fn html(&self, session: &Session) -> Result<String> {
        let last = session.max_year();
        let year = self.year.unwrap_or(last);
        require(
            (FIRST_YEAR..=last).contains(&year),
            format!("--year must be from {FIRST_YEAR} to {last}. --max-year sets the last"),
        )?;
        let lens = Lens::of(&self.focus, session.pack())?;
        let comparison = Comparison::of(session, self.reference.as_deref()).await?;
        let flags = DiscountFlags { rate: self.discount_rate, ramsey: self.ramsey, base_year: self.base_year };
        let discounting = present::discounter(session, Some(&comparison), flags, true).await?;
        let outline = Outline::of(session, &comparison, &lens, year, discounting)?;
        let numbers = Numbers::of(session, &comparison, &lens, &outline, discounting).await?;
        let still = still::Still::of(session, &outline, &numbers).await?;

        let section = |title, html, is_in_brief| Section { title, html, is_in_brief };
        let chosen = format!("<div id=\"sector\" hidden>{}<div id=\"sector-facts\"></div></div>", moving("sector"));
        let sectors = format!(
            "{}{}<div class=\"moving\">{}{chosen}</div>",
            still.sectors,
            moving("sectors"),
            prose::sector_menu(&outline)
        );
        let against_rule = discounting.and_then(|given| present::against_rule(session, given)).unwrap_or_default();
        let terms = fill(include_str!("terms.html"), &[("against_rule", escape(&against_rule))]);
        let sections = vec![
            section("Over time", still.time + &moving("time"), true),
            section("By place", still.map.map(|map| map + &moving("map")).unwrap_or_default(), true),
            section("By sector", sectors, true),
            section("The scenarios", prose::scenarios(session, &comparison, &outline, &numbers).await?, true),
            section("The rule's benefits", prose::rule(session).await?, false),
            section(
                "Which uncertainty matters",
                uncertainty(session, &comparison.clone().through(lens), year).await?,
                false,
            ),
            section("What each sector covers", prose::sectors(session, &outline), false),
            section("Terms and method", terms + &folded_sql(&numbers.queries.join(";\n\n")), false),
        ];
        let fields = [
            ("menus", prose::menus(&outline, &numbers)),
            ("cards", still.cards),
            ("reading", escape(&still.reading)),
            ("source", escape(&prose::source(session, &comparison, &numbers))),
        ];
        let data = serde_json::to_string(&(Data { outline: &outline, numbers: &numbers })).at("the page's numbers")?;
        let page = Page {
            title: still.title,
            lead: format!("<p id=\"answer\" class=\"answer\" aria-live=\"polite\">{}</p>", escape(&still.answer)),
            opening: fill(include_str!("opening.html"), &fields),
            sections,
            credits: prose::credits(session.pack()),
            caveats: include_str!("caveats.html").into(),
            script: Some(Script { code: script(), data, style: include_str!("style.css") }),
        };
        Ok(page.html(session))
    }
}

/// What `script/data.js` reads.
#[derive(serde::Serialize)]
struct Data<'a> {
    #[serde(flatten)]
    outline: &'a Outline,
    #[serde(flatten)]
    numbers: &'a Numbers,
}

/// The modules as one, in which they see each other with no imports.
fn script() -> String {
    MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import ")).join("\n")
}

/// The place for a chart that the script draws.
fn moving(id: &str) -> String {
    format!(
        "<figure class=\"moving\"><figcaption id=\"{id}-title\"></figcaption><div id=\"{id}-chart\"></div>\
         <details><summary>As a table</summary><div id=\"{id}-table\" class=\"wide\" tabindex=\"0\"></div></details></figure>"
    )
}

/// The charts of variance and of the tail, if something varies. They are of the view that the page opens at.
async fn uncertainty(session: &Session, comparison: &Comparison, year: i32) -> Result<String> {
    let ensemble = &session.first_pack().ensemble;
    let sensitivity = Sensitivity::of(ensemble, false);
    if !sensitivity.is_wanted(ensemble) || session.max_year() == FIRST_YEAR {
        return Ok(String::new());
    } else if let Some(lack) = sensitivity.lack(&session.context().state(), comparison.alternatives()).await? {
        return Ok(format!("<p>{}</p>", escape(&lack)));
    }
    let place = escape(&comparison.lens.area.phrase);
    let mut html = format!("<p class=\"lead\">These two charts are of {place}, whatever is chosen above.</p>");
    for kind in [ChartKind::Variance, ChartKind::Tail] {
        html += &figure(&Chart { year: Some(year), ..Chart::new(kind) }.draw_of(session, comparison).await?);
    }
    Ok(html)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_script_is_whole_and_cannot_end_its_element() {
        let script = super::script();
        assert!(
            !script.contains(" from \"./") && !script.to_lowercase().contains("</script") && !script.contains("<!--")
        );
    }
}
