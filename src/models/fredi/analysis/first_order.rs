//! First-order variance indices from given data: the share of a result's variance that one part explains alone.
//!
//! That is the variance of the result's mean given the part. On a whole grid, the means of a part's levels give it exactly.
//! In any other sample those means also follow the noise, so the share is estimated, as an adjusted R² is. A label is
//! fitted by its levels' means, and a number by a line in each of about ∛n bins that hold equally many scenarios.

use itertools::{Itertools, izip};

/// One part's value in each scenario. A label's are codes.
pub struct Part<'a> {
    pub values: &'a [f64],
    pub is_label: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Index {
    pub variance: f64,
    /// NaN where the scenarios differ only by rounding.
    pub share: f64,
    /// The standard error of the share.
    pub error: f64,
}

#[derive(Debug, PartialEq)]
pub enum TooFew {
    InAll,
    /// The part at this position has too few scenarios for each of its levels.
    ForLevelsOf(usize),
}

/// How many scenarios it takes to estimate the shares of so many parts.
pub fn fewest_scenarios(parts: usize) -> usize {
    10 * parts.max(2)
}

struct Fit {
    residuals: Vec<f64>,
    /// The share of pure noise that the fit would explain.
    leverage: f64,
}

/// The rows of each level or bin, in order of value.
fn cells(part: &Part, most_bins: usize) -> Vec<Vec<usize>> {
    let sorted = part.values.iter().copied().zip(0..).sorted_unstable_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
    let levels = || sorted.chunk_by(|a, b| a.0 == b.0);
    let is_binned = !part.is_label && levels().count() > 2 * most_bins;
    let least = if is_binned { sorted.len() / most_bins } else { 1 };
    let (mut cells, mut left) = (Vec::<Vec<usize>>::new(), sorted.len());
    for level in levels() {
        if cells.last().is_none_or(|last| last.len() >= least && 2 * left >= least) {
            cells.push(Vec::new());
        }
        cells.last_mut().into_iter().for_each(|last| last.extend(level.iter().map(|(_, row)| row)));
        left -= level.len();
    }
    cells
}

/// The weighted least-squares line in each cell, which is flat in a cell of one level.
fn fit(cells: &[Vec<usize>], x: &[f64], y: &[f64], weights: &[f64]) -> Fit {
    let mut fit = Fit { residuals: vec![0.0; y.len()], leverage: 0.0 };
    for rows in cells {
        let sum = |term: &dyn Fn(usize) -> f64| rows.iter().map(|row| weights[*row] * term(*row)).sum::<f64>();
        let (mass, first) = (sum(&|_| 1.0), x[rows[0]]);
        let (mean_x, mean_y) = (sum(&|row| x[row] - first) / mass, sum(&|row| y[row]) / mass);
        let gap = |row: usize| x[row] - first - mean_x;
        let spread = Some(sum(&|row| gap(row).powi(2))).filter(|spread| *spread > 0.0).unwrap_or(f64::INFINITY);
        let slope = sum(&|row| gap(row) * y[row]) / spread;
        fit.leverage += sum(&|row| weights[row] * (1.0 / mass + gap(row).powi(2) / spread));
        rows.iter().for_each(|row| fit.residuals[*row] = y[*row] - mean_y - slope * gap(*row));
    }
    fit
}

/// Each part's levels, if every combination of them comes once, with a weight that is the product of theirs.
fn grid(parts: &[Part], weights: &[f64]) -> Option<Vec<Vec<Vec<usize>>>> {
    let (mut all, mut size) = (Vec::new(), 1);
    let mut combinations = vec![(0, 1.0); weights.len()];
    for part in parts {
        let levels = cells(&Part { is_label: true, ..*part }, 0);
        for (level, rows) in levels.iter().enumerate() {
            let mass: f64 = rows.iter().map(|row| weights[*row]).sum();
            rows.iter().for_each(|row| {
                combinations[*row] = (combinations[*row].0 + size * level, combinations[*row].1 * mass)
            });
        }
        size = Some(size * levels.len()).filter(|size| *size <= weights.len())?;
        all.push(levels);
    }
    let is_independent =
        izip!(&combinations, weights).all(|((_, product), weight)| (product / weight - 1.0).abs() < 1e-9);
    let is_whole = size > 1 && parts.len() > 1 && combinations.iter().map(|(number, _)| number).all_unique();
    (is_independent && is_whole).then_some(all)
}

/// Each part's index, and then that of what they leave. Every weight is above zero.
pub fn indices(values: &[f64], weights: &[f64], parts: &[Part]) -> Result<Vec<Index>, TooFew> {
    let mass: f64 = weights.iter().sum();
    let weights = weights.iter().map(|weight| weight / mass).collect_vec();
    let mean = |values: &mut dyn Iterator<Item = f64>| values.zip(&weights).map(|(x, weight)| x * weight).sum::<f64>();
    let centre = mean(&mut values.iter().copied());
    let y = values.iter().map(|value| value - centre).collect_vec();
    let total = mean(&mut y.iter().map(|y| y * y));
    let grid = grid(parts, &weights);
    // It is 1/n for equal weights.
    let concentration = mean(&mut weights.iter().copied());
    if grid.is_none() && concentration * fewest_scenarios(parts.len()) as f64 > 1.0 + 1e-9 {
        return Err(TooFew::InAll);
    } else if total.sqrt() <= 1e-14 * centre.abs() {
        return Ok(vec![Index { variance: 0.0, share: f64::NAN, error: f64::NAN }; parts.len() + 1]);
    }
    let is_exact = grid.is_some();
    let bins = concentration.recip().cbrt().round() as usize;
    let all_cells = grid.unwrap_or_else(|| parts.iter().map(|part| cells(part, bins)).collect());

    // An influence is how much one scenario moves a share. Their spread gives its standard error.
    let index = |share: f64, influences: &[f64]| {
        let error = izip!(influences, &weights).map(|(own, weight)| (own * weight).powi(2)).sum::<f64>().sqrt();
        let share = share.clamp(0.0, 1.0);
        Index { variance: share * total, share, error: if is_exact { 0.0 } else { error } }
    };
    let (mut found, mut of_rest) = (Vec::new(), vec![0.0; y.len()]);
    for (position, (part, cells)) in parts.iter().zip(&all_cells).enumerate() {
        let Fit { residuals, leverage } = fit(cells, part.values, &y, &weights);
        if !is_exact && leverage > 2.0 / 3.0 {
            return Err(TooFew::ForLevelsOf(position));
        }
        let adjustment = if is_exact { 1.0 } else { (1.0 - concentration) / (1.0 - leverage) };
        let left = adjustment * mean(&mut residuals.iter().map(|residual| residual * residual)) / total;
        let influences =
            izip!(&y, &residuals).map(|(y, own)| (left * y * y - adjustment * own * own) / total).collect_vec();
        izip!(&mut of_rest, &influences).for_each(|(sum, own)| *sum += own);
        found.push(index(1.0 - left, &influences));
    }
    found.push(index(1.0 - found.iter().map(|own| own.share).sum::<f64>(), &of_rest));
    Ok(found)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use itertools::{Itertools, izip};
    use rand::Rng;

    use super::{Index, Part, TooFew, indices};
    use bydegree_core::random::Key;

    fn ishigami(points: usize, seed: u64) -> Vec<Index> {
        let mut random = Key::new(seed).numbers();
        let x: [Vec<f64>; 3] = std::array::from_fn(|_| (0..points).map(|_| random.random_range(-PI..PI)).collect());
        let y = izip!(&x[0], &x[1], &x[2]).map(|(a, b, c)| a.sin() + 7.0 * b.sin().powi(2) + 0.1 * c.powi(4) * a.sin());
        indices(&y.collect_vec(), &vec![1.0; points], &x.each_ref().map(|values| Part { values, is_label: false }))
            .unwrap()
    }

    /// Sobol and Levitan (1999) give these in closed form.
    const KNOWN: [f64; 4] = [0.3139, 0.4424, 0.0, 0.2437];

    #[test]
    fn the_ishigami_function_has_its_known_indices() {
        for (found, known) in ishigami(20_000, 0).iter().zip(KNOWN) {
            assert!((found.share - known).abs() < 0.015, "{found:?} and {known}");
        }
    }

    #[test]
    fn the_error_is_the_spread_among_samples_and_small_ones_have_no_bias() {
        let samples = (0..200).map(|seed| ishigami(841, seed)).collect_vec();
        for part in [0, 1] {
            let mean = |of: &dyn Fn(&Index) -> f64| samples.iter().map(|all| of(&all[part])).sum::<f64>() / 200.0;
            let spread = mean(&|index| (index.share - KNOWN[part]).powi(2)).sqrt();
            assert!((mean(&|index| index.share) - KNOWN[part]).abs() < 0.01);
            assert!((mean(&|index| index.error) / spread - 1.0).abs() < 0.2, "{spread}");
        }
    }

    #[test]
    fn a_label_with_many_levels_explains_no_noise_unless_each_comes_once() {
        let mut random = Key::new(0).numbers();
        let noise = (0..6000).map(|_| random.random::<f64>()).collect_vec();
        let of = |levels: u32| {
            let values = (0..6000).map(|row| f64::from(row % levels)).collect_vec();
            indices(&noise, &[1.0; 6000], &[Part { values: &values, is_label: true }]).map(|all| all[0].share)
        };
        assert!(of(2000).unwrap() < 0.03);
        assert_eq!(of(6000), Err(TooFew::ForLevelsOf(0)));
    }
}
