//! Discounting at a constant rate.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "What a dollar in `year` is worth in `base_year`: `1 / (1 + rate) ^ (year - base_year)`. A rate of 2% is 0.02.",
    syntax_example = "discount_factor(year, rate, base_year)",
    sql_example = r#"```console
$ bydegree sql "SELECT discount_factor(2050, 0.02, 2020) AS factor"
factor
------
0.5521
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct DiscountFactor;

scalar_function!(DiscountFactor, "discount_factor", [Number, Number, Number]);

impl DiscountFactor {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        Ok(arguments.map(|[year, rate, base_year]| (1.0 + rate).powf(base_year - year)))
    }
}
