//! Sea level from a path of global temperature, as a window function.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Float64Builder};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type};
use datafusion::common::exec_err;
use datafusion::error::Result;
use datafusion::logical_expr::function::{PartitionEvaluatorArgs, WindowUDFFieldArgs};
use datafusion::logical_expr::{Documentation, PartitionEvaluator, Signature, WindowUDFImpl};
use datafusion_macros::user_doc;

use super::scalar::{Argument, SIGNATURE, coerce};
use bydegree_scenario::climate::{SEA_ORIGIN_YEAR, SeaLevel};

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "Global sea-level rise in cm since 2000, by FrEDI's semi-empirical model. Each partition needs every year from 2000 on, in order; \
the table `annual_inputs` has them. Years before 2000, and those from a null temperature on, give null.",
    syntax_example = "sea_level_from_temp(temp_global_c, year) OVER (PARTITION BY scenario ORDER BY year)",
    sql_example = r#"```console
$ bydegree sql "SELECT year, sea_level_from_temp(1, year) OVER (ORDER BY year) AS slr_cm FROM range(2000, 2003) AS years(year)"
year  slr_cm
----  ------
2000       0
2001  0.2606
2002  0.5197
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct SeaLevelFromTemp;

impl WindowUDFImpl for SeaLevelFromTemp {
    fn name(&self) -> &str {
        "sea_level_from_temp"
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        coerce("sea_level_from_temp(temp_global_c, year) OVER (...)", &[Argument::Number; 2], given)
    }

    fn field(&self, args: WindowUDFFieldArgs) -> Result<FieldRef> {
        Ok(Arc::new(Field::new(args.name(), DataType::Float64, true)))
    }

    fn partition_evaluator(&self, _: PartitionEvaluatorArgs) -> Result<Box<dyn PartitionEvaluator>> {
        Ok(Box::new(Self))
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.doc()
    }
}

impl PartitionEvaluator for SeaLevelFromTemp {
    fn evaluate_all(&mut self, values: &[ArrayRef], rows: usize) -> Result<ArrayRef> {
        let mut heights = Float64Builder::with_capacity(rows);
        let mut sea = None;
        let mut expected = SEA_ORIGIN_YEAR;
        for (temp, year) in values[0].as_primitive::<Float64Type>().iter().zip(values[1].as_primitive::<Float64Type>())
        {
            if expected == SEA_ORIGIN_YEAR && year.is_some_and(|year| year < SEA_ORIGIN_YEAR.into()) {
                heights.append_null();
                continue;
            } else if year != Some(expected.into()) {
                let found = year.map_or("null".into(), |year| year.to_string());
                return exec_err!(
                    "sea_level_from_temp needs every year from 2000, in order, but found {found} where {expected} belongs. \
                     Use PARTITION BY scenario ORDER BY year, on a table such as annual_inputs"
                );
            }
            if expected == SEA_ORIGIN_YEAR {
                sea = temp.map(SeaLevel::in_2000);
                heights.append_option(temp.map(|_| 0.0));
            } else {
                sea = sea.filter(|_| temp.is_some());
                heights.append_option(sea.as_mut().zip(temp).map(|(sea, temp)| sea.step(temp)));
            }
            expected += 1;
        }
        Ok(Arc::new(heights.finish()))
    }
}
