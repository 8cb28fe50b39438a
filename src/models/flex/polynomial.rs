//! A quadratic in temperature, by least squares from sufficient statistics.

/// `intercept + alpha T + beta T^2`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Polynomial {
    pub coefficients: [f64; 3],
    /// 3, or 2 if beta is held at zero.
    pub terms: usize,
    /// The inverse normal matrix's entries for alpha, alpha and beta, and beta.
    pub inverse: [f64; 3],
}

/// Solves a symmetric positive definite system in its first `terms` rows, by elimination.
fn solve(mut matrix: [[f64; 3]; 3], mut right: [f64; 3], terms: usize) -> [f64; 3] {
    let mut solution = [0.0; 3];
    for pivot in 0..terms {
        for row in pivot + 1..terms {
            let line = matrix[pivot];
            let share = matrix[row][pivot] / matrix[pivot][pivot];
            matrix[row].iter_mut().zip(line).for_each(|(entry, above)| *entry -= share * above);
            right[row] -= share * right[pivot];
        }
    }
    for row in (0..terms).rev() {
        let known: f64 = matrix[row].iter().zip(solution).map(|(entry, value)| entry * value).sum();
        solution[row] = (right[row] - known) / matrix[row][row];
    }
    solution
}

impl Polynomial {
    /// `powers` are the sums of T^0 to T^4, and `products` those of the outcome times T^0 to T^2.
    pub fn fit(powers: [f64; 5], products: [f64; 3], ridge: f64, terms: usize) -> Self {
        let normal = std::array::from_fn(|row| {
            std::array::from_fn(|column| powers[row + column] + if row == column { ridge } else { 0.0 })
        });
        let alpha = solve(normal, [0.0, 1.0, 0.0], terms);
        let beta = solve(normal, [0.0, 0.0, 1.0], terms);
        Self { coefficients: solve(normal, products, terms), terms, inverse: [alpha[1], alpha[2], beta[2]] }
    }

    #[inline]
    pub fn at(&self, t: f64) -> f64 {
        let [intercept, alpha, beta] = self.coefficients;
        intercept + (alpha + beta * t) * t
    }
}
