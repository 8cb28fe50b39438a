//! Discounting that follows growth.

use std::cell::Cell;

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};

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
            let slot = &known[years.abs() as usize % known.len()];
            if slot.get()[..2] != [rho, years] {
                slot.set([rho, years, (1.0 + rho).powf(years)]);
            }
            slot.get()[2]
        };
        Ok(arguments.map(|[year, rho, eta, base_year, consumption, base_consumption]| {
            (base_consumption / consumption).powf(eta) * discount(rho, base_year - year)
        }))
    }
}
