//! From a panel to parameters: gamma, and for each of its quantiles the global and regional polynomials.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int32Type, UInt32Type};
use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use serde_json::{Value, json};

use super::error_terms::residuals;
use super::gamma::{self, Gamma};
use super::inputs::{Constraint, FitOptions};
use super::labels::some_of;
use super::panel::Panel;
use super::parameters::{Parameters, Row};
use super::polynomial::Polynomial;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{numbers, years};
use bydegree_core::error::{Error, Result};
use bydegree_io::blocking;

/// Added to the diagonal of the normal equations, as the authors add them.
const GLOBAL_RIDGE: f64 = 1e-10;
const REGIONAL_RIDGE: f64 = 1e-8;

/// The rows of a query that has a number and then some floats, in order of that number.
fn by_number<const N: usize>(
    rows: &RecordBatch,
    count: usize,
    number: impl Fn(usize) -> usize,
) -> Vec<Option<[f64; N]>> {
    let columns: [_; N] =
        std::array::from_fn(|index| rows.column(rows.num_columns() - N + index).as_primitive::<Float64Type>().values());
    let mut all = vec![None; count];
    (0..rows.num_rows()).for_each(|row| all[number(row)] = Some(columns.map(|column| column[row])));
    all
}

/// What SQL gathers from the panel.
struct Statistics {
    /// For each cell with weight: that weight, and the means of the outcome, temperature and income.
    cells: Vec<Option<[f64; 4]>>,
    /// For each region.
    powers: Vec<Option<[f64; 5]>>,
    /// For each quantile and region.
    products: Vec<Option<[f64; 3]>>,
}

impl Statistics {
    async fn gather(schema: &ModelSchema, panel: &Panel, quantiles: usize) -> Result<Self> {
        let regions = panel.regions.names.len();
        let rows = async |view| schema.rows(&format!("SELECT * FROM {view}")).await;
        let number = |rows: &RecordBatch, row| rows.column(0).as_primitive::<UInt32Type>().value(row) as usize;
        let cells = rows("global_cells").await?;
        let powers = rows("regional_powers").await?;
        let products = rows("regional_products").await?;
        let quantile = products["quantile"].as_primitive::<Int32Type>();
        Ok(Self {
            cells: by_number(&cells, panel.cells.len(), |row| number(&cells, row)),
            powers: by_number(&powers, regions, |row| number(&powers, row)),
            products: by_number(&products, quantiles * regions, |row| {
                (quantile.value(row) as usize - 1) * regions + number(&products, row)
            }),
        })
    }

    /// Step 2: the global polynomial, and each cell's residual.
    fn global(&self, gamma: f64) -> (Polynomial, Vec<f64>) {
        let mut powers = [0.0; 5];
        let mut products = [0.0; 3];
        for [w, y, t, income] in self.cells.iter().flatten() {
            powers.iter_mut().zip(0..).for_each(|(sum, power)| *sum += w * t.powi(power));
            products.iter_mut().zip(0..).for_each(|(sum, power)| *sum += w * y / income.powf(gamma) * t.powi(power));
        }
        let polynomial = Polynomial::fit(powers, products, GLOBAL_RIDGE, 3);
        let residual = |cell: &Option<[f64; 4]>| {
            cell.map_or(f64::NAN, |[_, y, t, income]| y / income.powf(gamma) - polynomial.at(t))
        };
        (polynomial, self.cells.iter().map(residual).collect())
    }

    /// Step 3: each region's polynomial, and its mean outcome.
    fn regional(&self, quantile: usize, constraint: Option<Constraint>) -> Vec<(Polynomial, f64)> {
        let fit = |(powers, products): (&Option<[f64; 5]>, &Option<[f64; 3]>)| {
            let powers = powers.unwrap_or_default();
            let products = products.unwrap_or_default();
            let free = Polynomial::fit(powers, products, REGIONAL_RIDGE, 3);
            let is_bound = match constraint {
                Some(Constraint::Concave) => free.coefficients[2] > 0.0,
                Some(Constraint::Convex) => free.coefficients[2] < 0.0,
                None => false,
            };
            (
                if is_bound { Polynomial::fit(powers, products, REGIONAL_RIDGE, 2) } else { free },
                products[0] / powers[0],
            )
        };
        self.powers.iter().zip(&self.products[quantile * self.powers.len()..]).map(fit).collect()
    }
}

/// One quantile's global polynomial, and each region's parameters and whether its beta is bound.
type Fitted = (Polynomial, Vec<(Row, bool)>);

fn global_results(panel: &Panel, gamma: &Gamma, fits: &[Fitted], kept: &[usize], dropped: &[&String]) -> Value {
    let polynomial = |(gamma, (global, _)): (&f64, &Fitted)| {
        let [intercept, alpha, beta] = global.coefficients;
        json!({"gamma": gamma, "intercept": intercept, "alpha": alpha, "beta": beta})
    };
    let mut results = json!({
        "n_rows": panel.len(),
        "n_dropped_rows": panel.dropped_rows,
        "gamma_se_clustered": gamma.gamma_se,
        "global_polynomial": gamma.gamma_quantiles.iter().zip(fits).map(polynomial).collect_vec(),
        "n_regions": kept.len(),
        "dropped_regions": dropped,
        "n_constrained_rows": fits.iter().flat_map(|(_, rows)| kept.iter().filter(|region| rows[**region].1)).count(),
    });
    if let (Some(results), Value::Object(more)) = (results.as_object_mut(), json!(gamma)) {
        results.extend(more);
    }
    results
}

pub async fn fit(
    panel: &Arc<Panel>,
    options: &FitOptions,
    schema: &ModelSchema,
    host: &Host<'_>,
) -> Result<Parameters> {
    let shared = Arc::clone(panel);
    let notes = host.notes().clone();
    let FitOptions { constraint, gamma_response, .. } = *options;
    let gamma = blocking(move || gamma::estimate(&shared, gamma_response, &notes)).await?;
    let quantiles = &gamma.gamma_quantiles;
    schema.add_columns(
        "gammas",
        [("quantile", years(1..=quantiles.len() as i32)), ("gamma", numbers(quantiles.iter().copied()))],
    )?;
    let statistics = Arc::new(Statistics::gather(schema, panel, quantiles.len()).await?);

    let names = &panel.regions.names;
    let (kept, dropped) = with_enough_rows(panel, options, &statistics, host)?;

    let fit_quantile = |(quantile, gamma): (usize, f64)| {
        let panel = Arc::clone(panel);
        let statistics = Arc::clone(&statistics);
        blocking(move || {
            let (global, left) = statistics.global(gamma);
            let regions = statistics.regional(quantile, constraint);
            let rows = residuals(&panel, gamma, &regions, &left).into_iter().zip(&regions);
            Ok((
                global,
                rows.map(|(sums, (polynomial, _))| (sums.parameters(gamma, polynomial), polynomial.terms < 3))
                    .collect(),
            ))
        })
    };
    let each = stream::iter(quantiles.iter().copied().enumerate().map(fit_quantile).collect_vec());
    let fits: Vec<Fitted> = each.buffered(host.bare.config().target_partitions()).try_collect().await?;
    let regions = kept
        .iter()
        .map(|region| (names[*region].clone(), fits.iter().map(|(_, rows)| rows[*region].0).collect_vec()))
        .collect_vec();
    if let Some((name, _)) =
        regions.iter().find(|(_, rows)| rows.iter().any(|row| !(row.alpha + row.beta + row.sigma11).is_finite()))
    {
        let problem = format_args!(
            "the fit did not converge in region {name}: income to the power {} overflows. Check that log_income is a logarithm, and the units of y",
            gamma.gamma
        );
        return Err(Error::at(&panel.name, problem));
    }
    warn_of_flat(names, &kept, &statistics, host);
    schema.set_results(global_results(panel, &gamma, &fits, &kept, &dropped));
    Ok(Parameters { name: panel.name.clone(), regions })
}

/// The regions that can be fitted, in order of name, and the names of the others.
fn with_enough_rows<'a>(
    panel: &'a Panel,
    options: &FitOptions,
    statistics: &Statistics,
    host: &Host,
) -> Result<(Vec<usize>, Vec<&'a String>)> {
    let names = &panel.regions.names;
    let fewest = options.min_observations;
    let has_enough = |region: &usize| statistics.powers[*region].is_some_and(|powers| powers[0] >= fewest as f64);
    let (kept, dropped): (Vec<_>, Vec<_>) =
        (0..names.len()).sorted_by_key(|region| &names[*region]).partition(has_enough);
    let dropped = dropped.into_iter().map(|region| &names[region]).collect_vec();
    if kept.is_empty() {
        return Err(Error::at(
            &panel.name,
            format_args!("no region has {fewest} rows. Add rows, or lower --min-observations"),
        ));
    } else if !dropped.is_empty() {
        host.notes().warn("dropped regions", || {
            format!(
                "{} of {} regions were dropped, having under {fewest} rows (--min-observations): {}",
                dropped.len(),
                names.len(),
                some_of(&dropped)
            )
        });
    }
    Ok((kept, dropped))
}

fn warn_of_flat(names: &[String], kept: &[usize], statistics: &Statistics, host: &Host) {
    let has_three = |region: &&usize| {
        statistics.powers[**region].is_some_and(|powers| {
            Polynomial::fit(powers, [0.0; 3], REGIONAL_RIDGE, 3).inverse[2] < 1e-3 / REGIONAL_RIDGE
        })
    };
    let flat = kept.iter().filter(|region| !has_three(region)).map(|region| &names[*region]).collect_vec();
    if !flat.is_empty() {
        host.notes().warn("flat regions", || {
            format!(
                "{} regions have too little spread in T to fix a quadratic, so their alpha and beta mean little: {}",
                flat.len(),
                some_of(&flat)
            )
        });
    }
}
