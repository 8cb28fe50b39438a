//! Aggregates that keep a few numbers for each group: a product, and the shape of a distribution.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Signature};

use super::scalar::{Argument, SIGNATURE, coerce};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Moment {
    Product,
    /// That of a sample, as in Excel and DuckDB: type 2 of Joanes and Gill (1998).
    Skewness,
    /// The same kind, less 3.
    Kurtosis,
}

/// The count, the mean, the sums of the second to fourth powers of distances from it, and the product.
type Sums = [f64; 6];

const NOTHING: Sums = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0];

/// The sums of two sets of values together, by Pébay's formulas (Sandia report 2008-6212), which lose no digits to a large mean.
fn merged(ours: Sums, theirs: Sums) -> Sums {
    let ([a, mean, a2, a3, a4, ours_product], [b, other_mean, b2, b3, b4, theirs_product]) = (ours, theirs);
    if a == 0.0 || b == 0.0 {
        return if a == 0.0 { theirs } else { ours };
    }
    let (count, gap) = (a + b, other_mean - mean);
    let step = gap / count;
    let spread = gap * step * a * b;
    [
        count,
        mean + step * b,
        a2 + b2 + spread,
        a3 + b3 + spread * step * (a - b) + 3.0 * step * (a * b2 - b * a2),
        a4 + b4
            + step * step * (spread * (a * a - a * b + b * b) + 6.0 * (a * a * b2 + b * b * a2))
            + 4.0 * step * (a * b3 - b * a3),
        ours_product * theirs_product,
    ]
}

#[derive(Debug)]
struct Running(Moment, Sums);

impl Accumulator for Running {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        let each = values[0].as_primitive::<Float64Type>().iter().flatten();
        self.1 = each.map(|value| [1.0, value, 0.0, 0.0, 0.0, value]).fold(self.1, merged);
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        let row = |row| std::array::from_fn(|at| states[at].as_primitive::<Float64Type>().value(row));
        self.1 = (0..states[0].len()).map(row).fold(self.1, merged);
        Ok(())
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(self.1.map(ScalarValue::from).into())
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let [n, _, second, third, fourth, product] = self.1;
        Ok(ScalarValue::Float64(match self.0 {
            Moment::Product => (n > 0.0).then_some(product),
            Moment::Skewness => {
                (n > 2.0 && second != 0.0).then(|| n * (n - 1.0).sqrt() / (n - 2.0) * third / second.powf(1.5))
            }
            Moment::Kurtosis => (n > 3.0 && second != 0.0).then(|| {
                (n - 1.0) / ((n - 2.0) * (n - 3.0)) * ((n + 1.0) * n * fourth / (second * second) - 3.0 * (n - 1.0))
            }),
        }))
    }

    fn size(&self) -> usize {
        size_of::<Self>()
    }
}

impl AggregateUDFImpl for Moment {
    fn name(&self) -> &str {
        match self {
            Self::Product => "product",
            Self::Skewness => "skewness",
            Self::Kurtosis => "kurtosis",
        }
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        coerce(&format!("{}(number)", self.name()), &[Argument::Number], given)
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Float64)
    }

    fn accumulator(&self, _: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(Running(*self, NOTHING)))
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        Ok((0..NOTHING.len())
            .map(|at| Arc::new(Field::new(format!("{}[{at}]", args.name), DataType::Float64, true)))
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::{NOTHING, merged};

    #[test]
    fn parts_merge_to_the_sums_of_the_whole_however_large_the_mean() {
        let sums =
            |values: &[f64]| values.iter().map(|value| [1.0, 1e9 + value, 0.0, 0.0, 0.0, *value]).fold(NOTHING, merged);
        let found = merged(sums(&[1.0, 2.0]), merged(NOTHING, sums(&[4.0, 9.0, 4.0])));
        // The distances from the mean are -3, -2, 0, 5 and 0.
        for (found, wanted) in found.into_iter().zip([5.0, 1e9 + 4.0, 38.0, 90.0, 722.0, 288.0]) {
            assert!((found / wanted - 1.0).abs() < 1e-6, "{found} for {wanted}");
        }
    }
}
