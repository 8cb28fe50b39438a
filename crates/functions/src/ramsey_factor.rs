//! Discounting that follows growth.

use std::cell::Cell;

use datafusion::arrow::array::Float64Array;
use datafusion::arrow::compute::binary;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};
use bydegree_core::vectors::raise;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "The Ramsey discount factor: `(base_consumption / consumption) ^ eta / (1 + rho) ^ (year - base_year)`, with consumption per person.",
    syntax_example = "ramsey_factor(year, rho, eta, base_year, consumption, base_consumption)",
    sql_example = r#"```console
$ bydegree sql "SELECT ramsey_factor(2050, 0.002, 1.25, 2020, 90000, 60000) AS factor"
factor
------
0.5674
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct RamseyFactor;

scalar_function!(RamseyFactor, "ramsey_factor", [Number, Number, Number, Number, Number, Number]);

impl RamseyFactor {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        // Rows repeat the same few years, so each one's power is remembered, beside its rate and span.
        let known = vec![Cell::new([f64::NAN; 3]); 512];
        let discount = |rho: f64, years: f64| {
            let slot = &known[usize::from(years.abs() as u16) % 512];
            if slot.get()[..2] != [rho, years] {
                slot.set([rho, years, (1.0 + rho).powf(years)]);
            }
            slot.get()[2]
        };
        let Some(eta) = arguments.constant(2) else {
            return Ok(arguments.map(|[year, rho, eta, base_year, consumption, base_consumption]| {
                (base_consumption / consumption).powf(eta) * discount(rho, base_year - year)
            }));
        };
        let (_, ratios, nulls) = arguments.map_at([4, 5], |[consumption, base]| base / consumption).into_parts();
        let mut powers = Vec::from(ratios);
        raise(&mut powers, eta);
        let discounts = arguments.map_at([0, 1, 3], |[year, rho, base_year]| discount(rho, base_year - year));
        Ok(binary(&Float64Array::new(powers.into(), nulls), &discounts, |power, discount| power * discount)?)
    }
}
