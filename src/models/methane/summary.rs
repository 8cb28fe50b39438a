//! The methane module in a few lines: the nation's deaths, asthma and dollars in some years.

use itertools::Itertools;

use crate::models::OpenModel;
use crate::session::Session;
use crate::session::reply::Summary;
use bydegree_core::error::Result;

pub async fn summary(session: &Session) -> Result<Summary> {
    let facts = session.model("methane").and_then(OpenModel::facts).unwrap_or_default();
    let last_year = facts["max_year"].as_i64().unwrap_or_default();
    let usual: &[i64] = if last_year > 2100 { &[2020, 2050, 2100, 2200] } else { &[2020, 2030, 2040, 2050, 2070] };
    let years = usual.iter().filter(|year| **year < last_year).chain([&last_year]).join(", ");
    let scenarios = session.count("methane.scenarios").await?;
    let inputs = &session.options().inputs;
    let (what, table, prefix, dollars) = match inputs.emissions_change {
        Some(_) => ("Harm from ozone that the change avoids", "benefits", "avoided_", "annual_benefits"),
        None => ("Harm from ozone", "totals", "", "annual_impacts"),
    };
    let means =
        ["deaths", "asthma_cases", "emergency_visits"].map(|name| format!("avg({prefix}{name}) AS {name}")).join(", ");
    let range = if scenarios > 1 {
        format!(", quantile({dollars}, 0.05) AS p05, quantile({dollars}, 0.95) AS p95")
    } else {
        String::new()
    };
    let (keys, pathways) = if inputs.has_emissions() {
        ("pathway, year", "JOIN methane.scenarios USING (scenario)")
    } else {
        ("year", "")
    };
    let by_year = |table: &str, values: &str| {
        format!("SELECT {keys}, {values} FROM methane.{table} {pathways} WHERE year IN ({years}) GROUP BY {keys}")
    };
    let (other, reading) = match facts.get("correct_asthma") {
        Some(_) => ("dollars_as_published", "as EPA's R package does"),
        None => ("dollars_if_corrected", "as --correct-asthma does, about 2.2 times higher"),
    };
    let query = format!(
        "SELECT own.*, {other} FROM ({}) AS own JOIN ({}) AS other USING ({keys}) ORDER BY {keys}",
        by_year(table, &format!("{means}, avg({dollars}) AS dollars{range}")),
        by_year(&format!("other_asthma_{table}"), &format!("avg({dollars}) AS {other}"))
    );
    let across = if scenarios > 1 { format!("Means of {scenarios} scenarios") } else { "One scenario".into() };
    Ok(Summary {
        heading: vec![
            format!("{what} each year in the 50 states and DC, in {} dollars", facts["dollar_year"]),
            format!("{across}, income elasticity {}", facts["elasticity"].as_f64().unwrap_or_default()),
        ],
        table: session.own_sql(&query).await?,
        footer: Some(format!(
            "The asthma cases are new ones in children, and the emergency visits are for asthma at any age.\n\
             EPA's tables can be read in two ways. The last column counts asthma {reading}."
        )),
    })
}
