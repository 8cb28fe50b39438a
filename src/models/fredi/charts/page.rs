//! The report on damages: headline numbers, charts, inputs, caveats and the SQL behind it all.

use super::headlines;
use crate::charts::chart::Chart;
use crate::charts::figure::Figure;
use crate::charts::html::{Page, plural};
use crate::charts::kind::ChartKind;
use crate::models::fredi::Ramsey;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::present;
use crate::models::fredi::answers::sensitivity::Sensitivity;
use crate::models::fredi::assumptions::choices::counted_sectors;
use crate::models::fredi::discounting::DiscountFlags;
use crate::session::Session;
use bydegree_core::error::Result;
use bydegree_core::request;
use bydegree_core::request::option;
use bydegree_scenario::geography::states;

request! {
    /// What the report on damages is to show.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Report {
        /// The year of the headlines and ranked charts [default: the last]
        pub year: Option<i32> => option("YEAR"),
        /// Lead with what the other scenarios avoid of this one's damages. It may be a pathway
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
    /// The page. With a reference, or if the session has a policy, it leads with what is avoided.
    pub async fn html(&self, session: &Session) -> Result<String> {
        let (pack, ensemble) = (session.pack(), &session.first_pack().ensemble);
        let year = self.year.unwrap_or(session.max_year());
        let comparison = Comparison::of(session, self.reference.as_deref()).await?;
        let flags = DiscountFlags { rate: self.discount_rate, ramsey: self.ramsey, base_year: self.base_year };
        let discounting = present::discounter(session, Some(&comparison), flags, true).await?;
        let figures = figures(session, &comparison, year).await?;
        let headlines = if comparison.is_plain() && discounting.is_none() {
            headlines::of_damages(session, year).await?
        } else {
            headlines::of_comparison(session, &comparison, year, discounting).await?
        };

        let manifest = pack.manifest();
        let credits =
            [("pack title", &manifest.title), ("pack source", &manifest.source), ("pack licence", &manifest.licence)];
        let credits = credits.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value.clone()?))).collect();
        let counted = counted_sectors(ensemble).len();
        let assumed = ensemble.assumed.as_ref().map_or(String::new(), |_| {
            format!("Assumptions: {}. Their values and distributions are the user's own. ", session.assumptions())
        });
        let scenarios = session.count("scenario_weights").await?;
        let lead = format!(
            "{}{}{} and {}, in {} dollars, from the pack {}. {assumed}{}",
            if comparison.is_of_benefits() { comparison.title("damages") + ". " } else { String::new() },
            comparison.valuation().map_or(String::new(), |text| text + " "),
            plural(scenarios, "scenario"),
            plural(counted as i64, "sector"),
            pack.dollar_year(),
            manifest.name,
            manifest.notice.as_deref().unwrap_or_default()
        );
        let title = if comparison.is_of_benefits() {
            "Climate damages avoided in the contiguous US"
        } else {
            "Climate damages in the contiguous US"
        };
        let ranges = match (comparison.is_plain(), pack.has_range_of_models()) {
            (true, true) => "scenarios and among climate models",
            (true, false) => "scenarios alone, as this pack has one climate model",
            (false, _) => "scenarios alone",
        };
        let caveats = include_str!("caveats.html").replace("{{ranges}}", ranges);
        Ok(Page { title, lead, headlines: headlines.html, headline_sql: headlines.sql, figures, credits, caveats }
            .html(session))
    }
}

/// Each chart that suits the pack. Those of what is avoided come before those of the damages themselves.
async fn figures(session: &Session, comparison: &Comparison, year: i32) -> Result<Vec<Figure>> {
    use ChartKind::{Degrees, Fan, Heatmap, Map, Ribbon, Sectors, Stack, Tail, Variance};

    let contents = &session.pack().contents;
    let is_on_map = |name: &str| states().any(|(state, _, region)| name == state || name == region);
    let counted = || contents.series.iter().filter(|series| contents.variants[series.variant].in_total);
    let has_deaths = counted().any(|series| series.physical_measure.as_deref() == Some("Premature Mortality"));
    let has_warming =
        contents.curves.iter().any(|curve| contents.variants[contents.series[curve.series].variant].in_total);
    let applies = |chart: &Chart| match chart.kind {
        Map => contents.places.iter().all(|place| is_on_map(place.name())),
        Ribbon | Degrees => has_warming,
        Stack | Variance | Tail => session.max_year() > bydegree_pack::FIRST_YEAR,
        _ => !chart.deaths || has_deaths,
    };
    let chart = |kind| Chart { year: Some(year), ..Chart::new(kind) };
    let own = comparison.of_damages();
    let mut charts = if comparison.is_plain() {
        [Fan, Sectors, Map, Stack, Ribbon, Heatmap, Degrees].map(|kind| (chart(kind), comparison)).to_vec()
    } else {
        let deaths = Chart { deaths: true, ..chart(Fan) };
        [chart(Fan), deaths, chart(Sectors), chart(Map), chart(Stack)].map(|chart| (chart, comparison)).to_vec()
    };
    charts.extend(comparison.is_of_benefits().then(|| (chart(Fan), &own)));
    let ensemble = &session.first_pack().ensemble;
    let sensitivity = Sensitivity::of(ensemble, false);
    if sensitivity.is_wanted(ensemble)
        && sensitivity.lack(&session.context().state(), comparison.alternatives()).await?.is_none()
    {
        charts.splice(1..1, [Variance, Tail].map(|kind| (chart(kind), comparison)));
    }
    let mut figures = Vec::new();
    for (chart, comparison) in charts {
        if applies(&chart) {
            figures.push(chart.draw_of(session, comparison).await?);
        }
    }
    Ok(figures)
}
