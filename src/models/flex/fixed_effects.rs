//! Takes group and year effects out of two variables, by weighted least squares.
//!
//! Groups are many and years few. So each group's means are taken out, which leaves a small linear system for the year
//! effects, and that is solved directly. Alternating between the two can take thousands of passes on these panels,
//! whose groups each span only a few neighbouring years.

use itertools::Itertools;

/// Corrections after the first solution. One is usual.
const REFINEMENTS: usize = 8;
/// A year's mean residual may be this share of the variable's size.
const TOLERANCE: f64 = 1e-12;

#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub group: u32,
    /// Counted from zero.
    pub year: u32,
    pub w: f64,
    pub values: [f64; 2],
}

/// The observations of each group, which must be together and in order of year.
pub fn groups(rows: &[Observation]) -> impl Iterator<Item = &[Observation]> {
    rows.chunk_by(|a, b| a.group == b.group)
}

/// The observations of each year in a group.
pub fn cells(group: &[Observation]) -> impl Iterator<Item = &[Observation]> {
    group.chunk_by(|a, b| a.year == b.year)
}

/// The year effects' normal equations, after elimination. They are a graph's Laplacian, so a pivot is a sum of links,
/// with no cancellation, and is exactly zero for the one year in each connected set whose effect is free.
struct YearSystem {
    years: usize,
    /// Above the diagonal: how strongly the groups tie each two years.
    links: Vec<f64>,
    pivots: Vec<f64>,
}

impl YearSystem {
    fn new(rows: &[Observation], years: usize) -> Self {
        let mut links = vec![0.0; years * years];
        let mut weights = Vec::new();
        for group in groups(rows) {
            weights.clear();
            weights.extend(cells(group).map(|cell| (cell[0].year as usize, cell.iter().map(|row| row.w).sum::<f64>())));
            let total: f64 = weights.iter().map(|(_, w)| w).sum();
            for (index, (year, w)) in weights.iter().enumerate() {
                let line = &mut links[year * years..][..years];
                let share = w / total;
                weights[index + 1..].iter().for_each(|(later, other)| line[*later] += share * other);
            }
        }
        let mut pivots = Vec::new();
        for year in 0..years {
            let (done, rest) = links.split_at_mut((year + 1) * years);
            let line = &done[year * years..];
            let pivot: f64 = line[year + 1..].iter().sum();
            for (later, other) in (year + 1..).zip(rest.chunks_mut(years)).filter(|(later, _)| line[*later] > 0.0) {
                let share = line[later] / pivot;
                other[later + 1..]
                    .iter_mut()
                    .zip(&line[later + 1..])
                    .for_each(|(link, through)| *link += share * through);
            }
            pivots.push(pivot);
        }
        Self { years, links, pivots }
    }

    /// From each year's weighted sum of residuals to its effect.
    fn solve(&self, sums: &mut [f64]) {
        let line = |year: usize| (year + 1..self.years).zip(&self.links[year * self.years + year + 1..]);
        for year in (0..self.years).filter(|year| self.pivots[*year] > 0.0) {
            let passed = sums[year] / self.pivots[year];
            line(year).for_each(|(later, link)| sums[later] += link * passed);
        }
        for year in (0..self.years).rev() {
            let pulled: f64 = line(year).map(|(later, link)| link * sums[later]).sum();
            sums[year] = if self.pivots[year] > 0.0 { (sums[year] + pulled) / self.pivots[year] } else { 0.0 };
        }
    }
}

/// Takes out these year effects and then each group's means. Returns each year's weighted sums of what is left.
fn sweep(rows: &mut [Observation], effects: &[Vec<f64>; 2]) -> [Vec<f64>; 2] {
    let mut sums = effects.each_ref().map(|effects| vec![0.0; effects.len()]);
    for group in rows.chunk_by_mut(|a, b| a.group == b.group) {
        let total: f64 = group.iter().map(|row| row.w).sum();
        for (index, (effects, sums)) in effects.iter().zip(&mut sums).enumerate() {
            group.iter_mut().for_each(|row| row.values[index] -= effects[row.year as usize]);
            let mean = group.iter().map(|row| row.w * row.values[index]).sum::<f64>() / total;
            for row in group.iter_mut() {
                row.values[index] -= mean;
                sums[row.year as usize] += row.w * row.values[index];
            }
        }
    }
    sums
}

/// Replaces the values with their residuals, and says whether that converged.
pub fn absorb(rows: &mut [Observation], years: usize) -> bool {
    let system = YearSystem::new(rows, years);
    let mut weights = vec![0.0; years];
    rows.iter().for_each(|row| weights[row.year as usize] += row.w);
    let sizes = [0, 1].map(|index| rows.iter().map(|row| row.values[index].abs()).fold(0.0, f64::max));
    let mut effects = sweep(rows, &[vec![0.0; years], vec![0.0; years]]);
    for pass in 0..=REFINEMENTS {
        effects.iter_mut().for_each(|sums| system.solve(sums));
        effects = sweep(rows, &effects);
        let is_settled = |(sums, size): (&Vec<f64>, &f64)| {
            sums.iter().zip_eq(&weights).all(|(sum, w)| sum.abs() <= TOLERANCE * size * w)
        };
        if pass > 0 && effects.iter().zip(&sizes).all(is_settled) {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::{Observation, absorb};

    #[test]
    fn effects_vanish_even_where_the_years_fall_into_separate_sets() {
        let keys = [(0, 0), (0, 1), (1, 1), (1, 2), (1, 2), (2, 0), (2, 2), (3, 3), (3, 4), (4, 3), (4, 4)];
        let observe = |(group, year): (u32, u32)| {
            let both = f64::from(group * group) - 3.0 * f64::from(year).sqrt();
            Observation {
                group,
                year,
                w: f64::from(1 + group + year),
                values: [both, both + f64::from((group, year) == (4, 4))],
            }
        };
        let mut rows = keys.map(observe);
        assert!(absorb(&mut rows, 5));
        assert!(rows.iter().all(|row| row.values[0].abs() < 1e-12));
        assert!(rows.iter().all(|row| (row.values[1].abs() > 0.1) == (row.group > 2)));
    }
}
