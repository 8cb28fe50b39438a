//! DataFusion's `median`, with doubles kept as our quantiles keep them, which wastes less memory and copies faster.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::error::Result;
use datafusion::functions_aggregate::median;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Documentation, GroupsAccumulator, Signature};

use super::quantile::type_7;
use super::samples::{Probabilities, Sample, Samples, state_field};

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Median(median::Median);

fn is_of_doubles(result: &DataType, is_distinct: bool) -> bool {
    *result == DataType::Float64 && !is_distinct
}

fn samples(args: &AccumulatorArgs) -> Option<Samples<1>> {
    is_of_doubles(args.return_type(), args.is_distinct)
        .then(|| Samples::new(Probabilities::one(0.5), |values, _| Ok(type_7(values, 0.5).map(|middle| vec![middle]))))
}

impl AggregateUDFImpl for Median {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn signature(&self) -> &Signature {
        self.0.signature()
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        self.0.return_type(given)
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        if is_of_doubles(args.return_type(), args.is_distinct) {
            return Ok(vec![Arc::new(state_field(args.name))]);
        }
        self.0.state_fields(args)
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        samples(&args).map_or_else(|| self.0.accumulator(args), |samples| Ok(Box::new(Sample(samples))))
    }

    fn groups_accumulator_supported(&self, args: AccumulatorArgs) -> bool {
        self.0.groups_accumulator_supported(args)
    }

    fn create_groups_accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        samples(&args).map_or_else(|| self.0.create_groups_accumulator(args), |samples| Ok(Box::new(samples)))
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.0.documentation()
    }
}

#[cfg(test)]
mod tests {
    use datafusion::prelude::SessionContext;

    use super::Median;
    use bydegree_core::arrays::collect;

    #[tokio::test]
    async fn it_gives_what_datafusions_own_gives() {
        let ours = SessionContext::new();
        ours.register_udaf(Median::default().into());
        let numbers =
            "(SELECT value AS n, nullif(sin(value), 0) AS x, value::real AS r, value::decimal AS d FROM range(40))";
        for query in [
            "median(x), median(n), median(DISTINCT n / 3), median(r), median(d), median(NULL) FROM t",
            "n % 7, median(x), median(x) FILTER (WHERE n > 37), median(DISTINCT n / 9) FROM t GROUP BY 1 ORDER BY 1",
            "median(x) OVER (ORDER BY n ROWS 3 PRECEDING) FROM t ORDER BY n",
            "median(x) FROM t WHERE n < 0",
            "value % 3, median(sin(value)), median(nullif(cos(value), 1)) FROM range(30000) GROUP BY 1 ORDER BY 1",
        ] {
            let sql = format!("WITH t AS {numbers} SELECT {query}");
            let wanted = collect(SessionContext::new().sql(&sql).await.unwrap()).await.unwrap();
            assert_eq!(collect(ours.sql(&sql).await.unwrap()).await.unwrap(), wanted, "{query}");
        }
    }
}
