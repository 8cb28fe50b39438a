//! The charts of Ackerman and Munitz (2011), from the table `fund.experiments`.

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::charts::figure::{Figure, Usual};
use crate::charts::kind::ChartKind;
use crate::session::Session;
use bydegree_core::error::Result;

const CATEGORIES: &str = "'total', 'agriculture', 'cooling and heating', '12 other categories'";
const AGRICULTURE: &str = "'total', 'agriculture', 'fertilization', 'optimum temperature', 'adjustment rate'";

const PAPER: &str = "The paper (FUND 3.5)";

/// The paper's Figure 5: the benefit of doubled CO2 to Southeast Asia's farms, as its Table 2 states it and as FUND draws it.
fn truncation() -> Usual {
    let (mean, sd) = (0.085, 0.418);
    let standard = Normal::standard();
    let kept = standard.cdf(mean / sd);
    let true_mean = mean + sd * standard.pdf(mean / sd) / kept;
    let sql = format!(
        "WITH curve AS (
    SELECT value / 100.0 AS x, exp(-power((value / 100.0 - {mean}) / {sd}, 2) / 2) / ({sd} * sqrt(2 * pi())) AS density FROM range(-130, 151)
)
SELECT '' AS panel, 'As stated, with a mean of {mean}' AS series, x AS \"Gain in output at 550 ppm, as a fraction\", density FROM curve
UNION ALL
SELECT '', 'As drawn, with a mean of {true_mean:.3}', x, density / {kept} FROM curve WHERE x >= 0
ORDER BY 2 DESC, 3"
    );
    let reading = "After Ackerman and Munitz (2011), Figure 5. FUND draws again whenever a value is below zero".into();
    Usual { sql, title: "CO2 fertilization in Southeast Asia".into(), reading, unit: "probability density".into() }
}

/// The charts of a session that was opened for FUND's experiments, each with a name for its file.
pub async fn fund_figures(session: &Session) -> Result<Vec<(&'static str, Figure)>> {
    let drawn = |parts: &str| {
        format!(
            "SELECT part, unnest(['{PAPER}', 'Here, with 3.5''s equation 2', 'Here, FUND 3.8 as it is']), unnest([two.paper, two.social_cost, later.social_cost]) AS dollars
FROM fund.experiments AS two JOIN fund.experiments AS later USING (part)
WHERE two.experiment = 'Equation 2' AND later.experiment = 'Monte Carlo' AND part IN ({parts})"
        )
    };
    let split = |parts: &str| {
        format!(
            "SELECT part, experiment, social_cost FROM fund.experiments WHERE experiment IN ('Best guess', 'Effect of uncertainty', 'Equation 2, best guess', 'Equation 2, effect of uncertainty') AND part IN ({parts})"
        )
    };
    let changes = format!(
        "SELECT experiment, unnest(['{PAPER}', 'Here (FUND 3.8)']), unnest([paper_change, change]) AS dollars FROM fund.experiments WHERE part = 'total' AND baseline IS NOT NULL"
    );
    let charts = [
        ("figure_1", "The social cost of CO2 by category", drawn(CATEGORIES)),
        ("figure_2", "Best guess and the effect of uncertainty, by category", split(CATEGORIES)),
        ("figure_3", "The social cost of CO2 by part of agriculture", drawn(AGRICULTURE)),
        ("figure_4", "Best guess and the effect of uncertainty, by part of agriculture", split(AGRICULTURE)),
        ("experiments", "How far each experiment moves the social cost of CO2 from its baseline", changes),
    ];
    let mut figures = Vec::new();
    for (name, title, sql) in charts {
        let reading =
            "After Ackerman and Munitz (2011). FUND's versions differ, and equation 2's means depend on the seed"
                .into();
        let chart = Usual { sql, title: title.into(), reading, unit: "2007 dollars a tonne".into() };
        figures.push((name, chart.draw(ChartKind::Bars, session).await?));
    }
    figures.push(("figure_5", truncation().draw(ChartKind::Lines, session).await?));
    Ok(figures)
}
