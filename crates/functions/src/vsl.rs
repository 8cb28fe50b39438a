//! The value of a statistical life, as income grows.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "The value of a statistical life: `base_vsl × (income / base_income) ^ elasticity`. An elasticity of 0 keeps it constant.",
    syntax_example = "vsl(base_vsl, income, base_income, elasticity)",
    sql_example = r#"```console
$ bydegree sql "SELECT vsl(9.8e6, 164000, 54400, 0.4) AS vsl_usd"
      vsl_usd
-------------
15.24 million
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Vsl;

scalar_function!(Vsl, "vsl", [Number, Number, Number, Number]);

impl Vsl {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        Ok(arguments
            .map(|[base_vsl, income, base_income, elasticity]| base_vsl * (income / base_income).powf(elasticity)))
    }
}
