//! Fitted parameters: for each region, a row for each of gamma's quantiles.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{flags, texts, with_nulls, years};
use bydegree_core::error::{Error, Result};
use bydegree_io::read::columns;
use bydegree_io::redact;

/// The columns of the authors' files.
pub const FIELDS: [&str; 12] =
    ["region", "gamma", "alpha", "beta", "sigma11", "sigma12", "sigma22", "rho", "zeta", "eta", "rsqr1", "rsqr2"];

/// A field that is empty is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub gamma: f64,
    pub alpha: f64,
    pub beta: f64,
    pub sigma11: f64,
    pub sigma12: f64,
    pub sigma22: f64,
    pub rho: f64,
    pub zeta: f64,
    pub eta: f64,
    pub rsqr1: f64,
    pub rsqr2: f64,
}

impl Row {
    fn from_fields([gamma, alpha, beta, sigma11, sigma12, sigma22, rho, zeta, eta, rsqr1, rsqr2]: [f64; 11]) -> Self {
        Self { gamma, alpha, beta, sigma11, sigma12, sigma22, rho, zeta, eta, rsqr1, rsqr2 }
    }

    pub fn fields(&self) -> [f64; 11] {
        [
            self.gamma,
            self.alpha,
            self.beta,
            self.sigma11,
            self.sigma12,
            self.sigma22,
            self.rho,
            self.zeta,
            self.eta,
            self.rsqr1,
            self.rsqr2,
        ]
    }

    /// The allowances are for files that were rounded.
    fn fault(&self) -> Option<&'static str> {
        if self.fields().iter().any(|field| field.is_infinite()) {
            Some("a field is infinite")
        } else if self.sigma11 < 0.0
            || self.sigma22 < 0.0
            || self.sigma12.abs() > (self.sigma11 * self.sigma22).sqrt() * 1.001
        {
            Some("sigma11, sigma12 and sigma22 are not a covariance matrix")
        } else if self.rho.abs() > 1.0 + 1e-6 {
            Some("rho must be from -1 to 1")
        } else {
            (self.eta < 0.0).then_some("eta is a standard deviation, and cannot be negative")
        }
    }
}

#[derive(Debug)]
pub struct Parameters {
    pub name: String,
    /// In order of name, each with its rows in order of gamma.
    pub regions: Vec<(String, Vec<Row>)>,
}

/// The row of a point projection.
pub fn median(rows: &[Row]) -> usize {
    (rows.len() - 1) / 2
}

pub async fn read(source: &str, host: &Host<'_>) -> Result<Parameters> {
    let mut regions = BTreeMap::<String, Vec<Row>>::new();
    let mut unfitted = Vec::new();
    for table in columns::tables(source, &["alpha"], &host.opener.stores, &host.opener.reading).await? {
        let labels = table.labels(table.require("region", &["region"])?)?;
        if let Some(line) = labels.iter().position(|region| region.is_some_and(|region| regions.contains_key(region))) {
            let problem = format_args!("{} is in an earlier file too. Name one set of parameters", labels.value(line));
            return Err(table.fault(line, problem));
        }
        let column = |(index, name): (usize, &&str)| match table.find(&[name]) {
            None if index < 3 => Err(table.lacks(name)),
            None => Ok(vec![f64::NAN; table.len()]),
            Some(column) => Ok(table.numbers(column)?.iter().map(|number| number.unwrap_or(f64::NAN)).collect()),
        };
        let columns: Vec<Vec<f64>> = FIELDS[1..].iter().enumerate().map(column).try_collect()?;
        for (line, region) in labels.iter().enumerate() {
            let row = Row::from_fields(std::array::from_fn(|field| columns[field][line]));
            let region = region.ok_or_else(|| table.fault(line, "the region is empty"))?;
            if let Some(problem) = row.fault() {
                return Err(table.fault(line, problem));
            } else if (row.gamma + row.alpha + row.beta).is_nan() {
                unfitted.push(region.to_owned());
            }
            regions.entry(region.to_owned()).or_default().push(row);
        }
    }
    let name = redact(source);
    let unfitted = unfitted.into_iter().unique().collect_vec();
    unfitted.iter().for_each(|region| drop(regions.remove(region)));
    if !unfitted.is_empty() {
        host.notes().warn("unfitted", || {
            format!(
                "{name}: {} regions were dropped, having an empty gamma, alpha or beta: {}",
                unfitted.len(),
                super::labels::some_of(&unfitted)
            )
        });
    }
    regions.values_mut().for_each(|rows| rows.sort_by(|a, b| a.gamma.total_cmp(&b.gamma)));
    let usual = regions
        .values()
        .map(Vec::len)
        .counts()
        .into_iter()
        .max_by_key(|(rows, regions)| (*regions, *rows))
        .map(|(rows, _)| rows);
    let Some(usual) = usual else { return Err(Error::at(name, "no region has a gamma, an alpha and a beta")) };
    let is_repeated = |rows: &[Row]| {
        rows.iter().tuple_windows().any(|(a, b)| a.gamma == b.gamma && (a.alpha, a.beta) != (b.alpha, b.beta))
    };
    if let Some((region, rows)) = regions.iter().find(|(_, rows)| rows.len() != usual || is_repeated(rows)) {
        let problem = format_args!(
            "region {region} has {} rows for {} values of gamma, and most regions have {usual} rows. Each needs one row for each quantile, from one fit",
            rows.len(),
            rows.iter().dedup_by(|a, b| a.gamma == b.gamma).count()
        );
        return Err(Error::at(name, problem));
    }
    Ok(Parameters { name, regions: regions.into_iter().collect() })
}

impl Parameters {
    pub fn add_to(&self, schema: &ModelSchema) -> Result<()> {
        let rows = || {
            self.regions.iter().flat_map(|(name, rows)| {
                rows.iter().enumerate().map(move |(rank, row)| (name, rank, rank == median(rows), row))
            })
        };
        let values = FIELDS[1..]
            .iter()
            .enumerate()
            .map(|(field, name)| (*name, with_nulls(rows().map(|row| row.3.fields()[field]).collect())));
        let ranks =
            [("quantile", years(rows().map(|row| row.1 as i32 + 1))), ("is_median", flags(rows().map(|row| row.2)))];
        schema.add_columns(
            "parameters",
            [("region", texts(rows().map(|row| row.0)))].into_iter().chain(values).chain(ranks),
        )
    }
}
