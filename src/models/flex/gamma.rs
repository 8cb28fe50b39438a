//! Step 1: the income elasticity, by weighted fixed effects, with errors clustered by group and by year.

use foldhash::HashMap;
use itertools::Itertools;
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal};

use super::fixed_effects::{Observation, absorb, cells, groups};
use super::inputs::GammaResponse;
use super::panel::Panel;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_functions::type_7;

const TRIMMED_SHARE: f64 = 0.05;
const BIN_C: f64 = 0.5;
const QUANTILES: u32 = 19;
const FEWEST_ROWS: usize = 10;
/// The year effects are solved for as one dense system.
const MOST_YEARS: usize = 3000;

/// Named as in the authors' results file.
#[derive(Debug, Serialize)]
pub struct Gamma {
    pub gamma: f64,
    pub gamma_se: f64,
    pub r_squared: f64,
    pub trim_threshold: f64,
    /// After trimming.
    pub n_obs: usize,
    pub n_fe_groups: usize,
    /// After dropping rows that are alone in their group or year.
    pub n_used: usize,
    pub n_group_clusters: usize,
    pub n_year_clusters: usize,
    pub gamma_quantiles: Vec<f64>,
}

/// The rows that are kept, with log income and the response, and the number of groups.
/// A group is a sign of the outcome, a region and a bin of temperature.
fn observations(panel: &Panel, threshold: f64, response: GammaResponse, years: &[i32]) -> (Vec<Observation>, usize) {
    let year_of = panel.cells.iter().map(|(year, _)| years.partition_point(|other| other < year) as u32).collect_vec();
    let mut numbers = HashMap::default();
    let mut rows = Vec::with_capacity(panel.len());
    for (row, &y) in panel.y.iter().enumerate() {
        let z = if response == GammaResponse::Log { y.abs().ln() } else { y };
        if y.abs() >= threshold && panel.w[row] > 0.0 && z.is_finite() {
            let key = (y < 0.0, panel.region[row], (panel.t[row] / BIN_C).floor() as i32);
            let next = numbers.len() as u32;
            let group = *numbers.entry(key).or_insert(next);
            let year = year_of[panel.cell[row] as usize];
            rows.push(Observation { group, year, w: panel.w[row], values: [panel.log_income[row], z] });
        }
    }
    (rows, numbers.len())
}

/// Drops rows that are alone in their group or year until none is, and returns how many groups and years are left.
fn drop_singletons(rows: &mut Vec<Observation>, groups: usize, years: usize) -> [usize; 2] {
    loop {
        let mut in_group = vec![0_u32; groups];
        let mut in_year = vec![0_u32; years];
        let before = rows.len();
        for row in rows.iter() {
            in_group[row.group as usize] += 1;
            in_year[row.year as usize] += 1;
        }
        rows.retain(|row| in_group[row.group as usize] > 1 && in_year[row.year as usize] > 1);
        if rows.len() == before {
            return [in_group, in_year].map(|counts| counts.into_iter().filter(|count| *count > 0).count());
        }
    }
}

/// The weighted sum of squares about the mean.
fn spread(rows: &[Observation], index: usize) -> f64 {
    let mean =
        rows.iter().map(|row| row.w * row.values[index]).sum::<f64>() / rows.iter().map(|row| row.w).sum::<f64>();
    rows.iter().map(|row| row.w * (row.values[index] - mean).powi(2)).sum()
}

/// The squared scores summed over groups, plus over years, less over both together (Cameron, Gelbach and Miller, 2011).
fn two_way_meat(rows: &[Observation], gamma: f64, years: usize) -> f64 {
    let mut meat = 0.0;
    let mut by_year = vec![0.0; years];
    for group in groups(rows) {
        let mut by_group = 0.0;
        for cell in cells(group) {
            let score: f64 = cell.iter().map(|Observation { w, values: [x, z], .. }| w * x * (z - gamma * x)).sum();
            by_group += score;
            by_year[cell[0].year as usize] += score;
            meat -= score * score;
        }
        meat += by_group * by_group;
    }
    meat + by_year.iter().map(|score| score * score).sum::<f64>()
}

pub fn estimate(panel: &Panel, response: GammaResponse, notes: &Notes) -> Result<Gamma> {
    let fail = |problem: String| Error::at(&panel.name, format_args!("gamma cannot be estimated: {problem}"));
    let years = panel.cells.iter().map(|(year, _)| *year).sorted().dedup().collect_vec();
    if years.len() > MOST_YEARS {
        return Err(fail(format!("it has {} different years, over the limit of {MOST_YEARS}", years.len())));
    }
    let trim_threshold = type_7(&mut panel.y.iter().map(|y| y.abs()).collect_vec(), TRIMMED_SHARE).unwrap_or_default();
    let (mut rows, n_fe_groups) = observations(panel, trim_threshold, response, &years);
    let n_obs = rows.len();
    let [n_group_clusters, n_year_clusters] = drop_singletons(&mut rows, n_fe_groups, years.len());
    let n_used = rows.len();
    let clusters = n_group_clusters.min(n_year_clusters);
    if clusters < 2 || n_used < FEWEST_ROWS {
        return Err(fail(format!(
            "there are too few clusters. Without trimmed, unweighted and lone rows, {n_used} rows are left, in {n_group_clusters} groups and {n_year_clusters} years. \
             It needs {FEWEST_ROWS} rows, 2 groups and 2 years. A group is a region, a sign of y and a half degree of T: add years or scenarios"
        )));
    }
    rows.sort_unstable_by_key(|row| (row.group, row.year));
    let size = rows.iter().map(|row| row.w * row.values[0].powi(2)).sum::<f64>();
    let total = spread(&rows, 1);
    if !absorb(&mut rows, years.len()) || !total.is_finite() {
        return Err(fail("the fit did not converge. Look for extreme values in y and w, and rescale them".into()));
    }
    let sum =
        |term: &dyn Fn(f64, f64) -> f64| rows.iter().map(|row| row.w * term(row.values[0], row.values[1])).sum::<f64>();
    let variation = sum(&|x, _| x * x);
    // What is left below this is rounding error, even of incomes stored in single precision.
    if variation <= 1e-14 * size {
        return Err(fail("there is no variation in income once region and year are accounted for. Add scenarios, or regions, whose incomes grow differently".into()));
    } else if total == 0.0 {
        return Err(fail("y has the same size in every row".into()));
    }
    let gamma = sum(&|x, z| x * z) / variation;
    let n = n_used as f64;
    let g = clusters as f64;
    let variance =
        (n - 1.0) / (n - 2.0) * g / (g - 1.0) * two_way_meat(&rows, gamma, years.len()) / variation / variation;
    if !(gamma.is_finite() && variance.is_finite()) {
        return Err(fail("the fit did not converge. Look for extreme values in y and w, and rescale them".into()));
    } else if variance <= 0.0 {
        notes.warn("gamma variance", || "gamma's two-way clustered variance is not positive, as can happen with few clusters. Its standard error is given as 0, and all its quantiles are the same".into());
    }
    let gamma_se = variance.max(0.0).sqrt();
    let quantile = |k: u32| gamma + gamma_se * Normal::standard().inverse_cdf(f64::from(k) / f64::from(QUANTILES + 1));
    let r_squared = 1.0 - sum(&|x, z| (z - gamma * x).powi(2)) / total;
    let gamma_quantiles = (1..=QUANTILES).map(quantile).collect();
    Ok(Gamma {
        gamma,
        gamma_se,
        r_squared,
        trim_threshold,
        n_obs,
        n_fe_groups,
        n_used,
        n_group_clusters,
        n_year_clusters,
        gamma_quantiles,
    })
}
