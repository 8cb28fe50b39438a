//! How a summary or a page discounts, so that `run`, `report` and `rule` give one figure for one rule.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Int32Type;

use super::comparison::{Comparison, Sums};
use crate::models::fredi::discounting::{DiscountFlags, Discounter, Way, consumption_sql};
use crate::session::Session;
use bydegree_core::error::{Result, needs, require};
use bydegree_pack::{FIRST_YEAR, LAST_YEAR};

/// What is avoided is shown with a present value at this rate, unless another is given.
const USUAL_RATE: f64 = 0.02;

/// The discounting that some flags ask for. `is_shown` says that it is for a person to read, and not for rows.
pub async fn discounter(
    session: &Session,
    comparison: Option<&Comparison>,
    flags: DiscountFlags,
    is_shown: bool,
) -> Result<Option<Discounter>> {
    let comparison = comparison.filter(|comparison| comparison.is_of_benefits());
    let usual = (is_shown && comparison.is_some()).then_some(Way::Constant(USUAL_RATE));
    let Some(way) = flags.way(&session.first_pack().ensemble)?.or(usual) else {
        return needs(&[("--base-year", flags.base_year.is_some())], ("--discount-rate or --ramsey", false))
            .map(|()| None);
    };
    let base_year = match (flags.base_year, comparison) {
        (Some(year), _) => year,
        (None, Some(comparison)) => first_year_of_change(session, comparison).await?,
        (None, None) => FIRST_YEAR,
    };
    if flags.ramsey.is_some() {
        require(
            comparison.is_none() || session.first_pack().arm("policy").is_some(),
            "--ramsey cannot be used with --reference, as each scenario would have another rate than its reference. Use --discount-rate",
        )?;
        let last = session.max_year();
        require(
            (FIRST_YEAR..=last).contains(&base_year),
            format!("with --ramsey, --base-year must be a year of the run: {FIRST_YEAR} to {last}"),
        )?;
        let ruined =
            session.count(&format!("(\n{}) AS consumption WHERE consumption <= 0", consumption_sql(base_year))).await?;
        require(
            ruined == 0,
            "damages pass GDP in some scenarios, which leaves Ramsey discounting no answer. Use --discount-rate",
        )?;
    }
    Ok(Some(Discounter { way, base_year }))
}

/// The first year in which some scenario's climate is not the one that it is compared with.
async fn first_year_of_change(session: &Session, comparison: &Comparison) -> Result<i32> {
    let values = ["temp_c", "slr_cm"].map(|driver| (driver.to_owned(), format!("sum({driver})")));
    // Most comparisons part early, and a short stretch of years is quick.
    for filter in ["year <= 2035", "year > 2035"] {
        let sums = Sums { table: "drivers", join: "", filter, keys: &["year"], values: &values };
        let sql = format!(
            "SELECT CAST(min(year) AS INT) FROM (\n{}) AS results WHERE abs(temp_c) > 1e-14 OR abs(slr_cm) > 1e-12",
            comparison.results(&sums)
        );
        if let Some(year) = session.rows(&sql).await?.column(0).as_primitive::<Int32Type>().iter().flatten().next() {
            return Ok(year);
        }
    }
    Ok(FIRST_YEAR)
}

/// The first year that a present value counts. All that a change of emissions avoids counts, even before the base year.
pub fn counted_from(session: &Session, discounter: Discounter) -> i32 {
    if session.options().inputs.emissions_change.is_some() { FIRST_YEAR } else { discounter.base_year }
}

/// The aggregate of the dollars that count, discounted to the base year.
pub fn present_value(session: &Session, discounter: Discounter) -> (String, String) {
    let from = counted_from(session, discounter);
    ("present_value".into(), format!("sum(annual_impacts * {}) FILTER (WHERE year >= {from})", discounter.factor_sql()))
}

/// Why the present value of a change of emissions is not that of `rule`, if it is not.
pub fn against_rule(session: &Session, discounter: Discounter) -> Option<String> {
    let is_alike = matches!(discounter.way, Way::Ramsey(_)) && session.max_year() == LAST_YEAR;
    (session.options().inputs.emissions_change.is_some() && !is_alike).then(|| {
        format!("The domestic figure of bydegree rule differs, as it counts to {LAST_YEAR} at Ramsey rates. --max-year {LAST_YEAR} --ramsey 2 gives that here.")
    })
}
