//! The exponential of a small matrix, for sixteen members at once.

use std::array::from_fn;

use crate::models::lanes::Lanes;

pub type Matrix<const N: usize> = [[Lanes; N]; N];

const HALVINGS: i32 = 8;
const TERMS: u8 = 12;

#[inline(always)]
pub fn dot<const N: usize>(a: &[Lanes; N], b: &[Lanes; N]) -> Lanes {
    let mut sum = a[0] * b[0];
    for index in 1..N {
        sum = sum + a[index] * b[index];
    }
    sum
}

fn product<const N: usize>(a: &Matrix<N>, b: &Matrix<N>) -> Matrix<N> {
    let columns: Matrix<N> = from_fn(|column| from_fn(|row| b[row][column]));
    from_fn(|row| from_fn(|column| dot(&a[row], &columns[column])))
}

/// `a + b × scale`.
fn plus<const N: usize>(a: &Matrix<N>, b: &Matrix<N>, scale: f64) -> Matrix<N> {
    from_fn(|row| from_fn(|column| a[row][column] + b[row][column] * scale))
}

/// `exp(rates × years) - I`, by Taylor's series for a short time, which is then doubled and doubled again.
pub fn exp_less_identity<const N: usize>(rates: &Matrix<N>, years: f64) -> Matrix<N> {
    let zero = [[Lanes::ZERO; N]; N];
    let short = plus(&zero, rates, years / 2_f64.powi(HALVINGS));
    let mut term = short;
    let mut sum = short;
    for order in 2..=TERMS {
        term = plus(&zero, &product(&term, &short), 1.0 / f64::from(order));
        sum = plus(&sum, &term, 1.0);
    }
    (0..HALVINGS).fold(sum, |sum, _| plus(&product(&sum, &sum), &sum, 2.0))
}

#[cfg(test)]
mod tests {
    use super::{Lanes, exp_less_identity};

    #[test]
    fn a_turning_rate_gives_a_rotation() {
        let turned = exp_less_identity(&[[0.0, -1.0], [1.0, 0.0]].map(|row| row.map(Lanes::from)), 2.0);
        assert!((turned[0][0][3] + 1.0 - 2_f64.cos()).abs() < 1e-14);
        assert!((turned[1][0][3] - 2_f64.sin()).abs() < 1e-14);
    }
}
