//! How much of a total rests on extrapolation.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Float64Type;

use crate::models::fredi::Discounter;
use crate::session::Session;
use bydegree_core::error::Result;

/// The share of the total's dollars that is `extrapolated`, over all scenarios by their weights, as a percentage to print.
/// `years` is a condition, and the dollars may be discounted. None if there are no dollars.
pub async fn extrapolated_share(
    session: &Session,
    years: &str,
    discounting: Option<Discounter>,
) -> Result<Option<String>> {
    let (factor, rates) =
        discounting.map_or(("1".into(), String::new()), |given| (given.factor_sql(), given.join_sql()));
    let (weight, join) = weighting(session);
    let dollars = format!("sum({weight}annual_impacts * {factor})");
    let sql = format!(
        "SELECT 100 * coalesce({dollars} FILTER (WHERE extrapolated), 0) / nullif({dollars}, 0) FROM damages {join}{rates} WHERE in_total AND {years}"
    );
    let shares = session.rows(&sql).await?;
    Ok(shares.column(0).as_primitive::<Float64Type>().iter().flatten().next().map(percentage))
}

/// What to put before a value to weight it, and the join that this needs. Both are empty unless `--weights` was given.
pub fn weighting(session: &Session) -> (&'static str, &'static str) {
    if session.options().inputs.weights.is_some() {
        ("weight * ", "JOIN scenario_weights USING (scenario)")
    } else {
        ("", "")
    }
}

fn percentage(percent: f64) -> String {
    if percent != 0.0 && percent.abs() < 0.5 { "under 1%".into() } else { format!("{:.0}%", percent + 0.0) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_small_share_is_not_rounded_to_none() {
        assert_eq!([-0.0, 0.2, 15.04, 100.0].map(super::percentage), ["0%", "under 1%", "15%", "100%"]);
    }
}
