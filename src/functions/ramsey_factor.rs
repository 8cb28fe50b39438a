//! Discounting that follows growth.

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
        Ok(arguments.map(|[year, rho, eta, base_year, consumption, base_consumption]| {
            (base_consumption / consumption).powf(eta) * (1.0 + rho).powf(base_year - year)
        }))
    }
}
