//! Step 4: what a region's polynomial leaves unexplained.

use itertools::izip;

use super::panel::Panel;
use super::parameters::Row;
use super::polynomial::Polynomial;

/// Sums over one region's rows. `v` is the outcome without its income effect, `e` its residual, `r` the global
/// polynomial's residual in the same year and scenario, and `size` is `e` and the row's own sdev taken together.
#[derive(Debug, Clone, Copy, Default)]
pub struct Residuals {
    rows: f64,
    squared_e: f64,
    /// About the mean.
    squared_v: f64,
    // The rest are over the rows that have an `r`.
    paired: f64,
    e: f64,
    r: f64,
    ee: f64,
    rr: f64,
    er: f64,
    tt: f64,
    t_size: f64,
    size_size: f64,
}

/// One pass over the panel. `regions` has each one's polynomial and mean of `v`; `global` has NaN for a cell with no `r`.
pub fn residuals(panel: &Panel, gamma: f64, regions: &[(Polynomial, f64)], global: &[f64]) -> Vec<Residuals> {
    let mut all = vec![Residuals::default(); regions.len()];
    for (region, cell, y, t, x, sdev) in
        izip!(&panel.region, &panel.cell, &panel.y, &panel.t, &panel.log_income, &panel.sdev)
    {
        let sums = &mut all[*region as usize];
        let (polynomial, mean) = &regions[*region as usize];
        let scale = (-gamma * x).exp();
        let e = y * scale - polynomial.at(*t);
        let r = global[*cell as usize];
        sums.rows += 1.0;
        sums.squared_e += e * e;
        sums.squared_v += (y * scale - mean).powi(2);
        if !r.is_nan() {
            let squared_size = e * e + if sdev.is_nan() { 0.0 } else { (sdev * scale).powi(2) };
            sums.paired += 1.0;
            sums.e += e;
            sums.r += r;
            sums.ee += e * e;
            sums.rr += r * r;
            sums.er += e * r;
            sums.tt += t * t;
            sums.t_size += t * squared_size.sqrt();
            sums.size_size += squared_size;
        }
    }
    all
}

fn explained(left: f64, total: f64) -> f64 {
    if total > 0.0 { (1.0 - left / total).clamp(0.0, 1.0) } else { 0.0 }
}

impl Residuals {
    pub fn parameters(&self, gamma: f64, polynomial: &Polynomial) -> Row {
        let [_, alpha, beta] = polynomial.coefficients;
        let m = self.paired;
        let [sigma11, sigma12, sigma22] =
            polynomial.inverse.map(|entry| entry * self.squared_e / (self.rows - polynomial.terms as f64));
        let rho = (self.er - self.e * self.r / m)
            / (self.ee - self.e * self.e / m).sqrt()
            / (self.rr - self.r * self.r / m).sqrt();
        let zeta = if self.tt > 0.0 { self.t_size / self.tt } else { 0.0 };
        let left = (self.size_size - zeta * self.t_size).max(0.0);
        let terms = [
            if rho.is_finite() { rho.clamp(-1.0, 1.0) } else { 0.0 },
            zeta,
            (left / (m - 1.0)).sqrt(),
            explained(left, self.size_size),
        ];
        let [rho, zeta, eta, rsqr2] = if m >= 3.0 { terms } else { [f64::NAN; 4] };
        Row {
            gamma,
            alpha,
            beta,
            sigma11,
            sigma12,
            sigma22,
            rho,
            zeta,
            eta,
            rsqr1: explained(self.squared_e, self.squared_v),
            rsqr2,
        }
    }
}
