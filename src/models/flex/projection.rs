//! Parameters over paths of warming and income: the drivers that point values use, and Monte Carlo draws.

use std::sync::Arc;

use itertools::Itertools;
use rand::Rng;
use rand_distr::StandardNormal;

use super::labels::{ids, some_of};
use super::parameters::{Parameters, Row};
use super::paths::Paths;
use crate::models::generated::{Generated, Generator, Sink, Worker};
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{batch_of, counts, texts, years};
use bydegree_core::error::{Error, Result};
use bydegree_core::random::Key;

const DRAWN: [&str; 6] = ["gamma", "alpha", "beta", "theta", "phi", "damage"];

#[derive(Debug)]
struct Projection {
    temp: Paths,
    income: Paths,
    scenarios: Vec<String>,
    /// Those with parameters and paths.
    regions: Vec<(String, Vec<Row>)>,
    years: Vec<i32>,
}

/// One year of a scenario and region: its place among the years, warming, and log income.
type Point = (usize, f64, f64);

impl Projection {
    fn new(parameters: Parameters, temp: Paths, income: Paths, host: &Host) -> Result<Self> {
        let scenarios = paired(&temp, &income)?;
        let has_paths = |region: &str| {
            scenarios.iter().all(|scenario| temp.get(scenario, region).and(income.get(scenario, region)).is_some())
        };
        let is_known = |region: &&String| parameters.regions.binary_search_by(|(name, _)| name.cmp(region)).is_ok();
        let unknown = income.regions.names.iter().filter(|region| !is_known(region)).collect_vec();
        let (regions, dropped): (Vec<_>, Vec<_>) =
            parameters.regions.into_iter().partition(|(region, _)| has_paths(region));
        let name = parameters.name;
        let dropped = dropped.into_iter().map(|(region, _)| region).collect_vec();
        if regions.is_empty() {
            return Err(Error::at(
                name,
                format_args!(
                    "none of its regions ({}) has warming and income in every scenario. {} has: {}",
                    some_of(&dropped),
                    income.name,
                    some_of(&income.regions.names)
                ),
            ));
        } else if !dropped.is_empty() {
            host.notes().warn("no paths", || {
                format!(
                    "{} regions of {name} were dropped, lacking warming or income in some scenario: {}",
                    dropped.len(),
                    some_of(&dropped)
                )
            });
        }
        if !unknown.is_empty() {
            host.notes().warn("no parameters", || {
                format!(
                    "{} regions of {} were dropped, having no parameters: {}",
                    unknown.len(),
                    income.name,
                    some_of(&unknown)
                )
            });
        }
        let is_short = |(scenario, (region, _)): &(&String, &(String, Vec<Row>))| {
            let spans = temp.get(scenario, region).zip(income.get(scenario, region));
            spans.is_some_and(|(temp, income)| {
                temp.years.first() < income.years.first() || temp.years.last() > income.years.last()
            })
        };
        if let Some((scenario, (region, _))) = scenarios.iter().cartesian_product(&regions).find(is_short) {
            host.notes().warn("income ends", || format!("{}: income does not cover all years of the warming (in scenario {scenario}, region {region}), and is held flat beyond its own", income.name));
        }
        Ok(Self { years: temp.years(), temp, income, scenarios, regions })
    }

    /// The wanted years that have a temperature. Income is linear in its logarithm between its own years.
    fn points(&self, scenario: usize, region: usize, wanted: &[usize]) -> Vec<Point> {
        let scenario = &self.scenarios[scenario];
        let region = &self.regions[region].0;
        let (Some(temp), Some(income)) = (self.temp.get(scenario, region), self.income.get(scenario, region)) else {
            return Vec::new();
        };
        let given = temp
            .years
            .iter()
            .zip(&temp.values)
            .merge_join_by(wanted, |(year, _), index| (*year).cmp(&self.years[**index]));
        given.filter_map(|pair| pair.both()).map(|((year, t), index)| (*index, *t, income.at(*year))).collect()
    }
}

impl Generator for Projection {
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            self.points(unit[0], unit[1], &inner[0]).into_iter().for_each(|(year, t, x)| sink.push(&[year], &[t, x]));
        })
    }
}

/// Draws share their random numbers across scenarios, so that differences between scenarios are not noise.
#[derive(Debug)]
struct Draws {
    projection: Arc<Projection>,
    seed: Key,
}

fn or_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

impl Generator for Draws {
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        let mut latest: Option<([usize; 2], Key, Vec<Point>)> = None;
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let projection = &*self.projection;
            let place = [unit[0], unit[1]];
            let (name, rows) = &projection.regions[unit[1]];
            latest.take_if(|(other, ..)| *other != place);
            let (_, region, points) = latest.get_or_insert_with(|| {
                (place, Key::new(0).with_name(name), projection.points(unit[0], unit[1], &inner[0]))
            });
            let draw = self.seed.with(unit[2] as u64 + 1);
            let mut global = draw.numbers();
            let key = draw.with_key(*region);
            let row = &rows[(global.random::<f64>() * rows.len() as f64) as usize];
            let shared: f64 = global.sample(StandardNormal);
            let mut own = key.numbers();
            let [first, second, third]: [f64; 3] = std::array::from_fn(|_| own.sample(StandardNormal));

            // The Cholesky factor of the covariance, which is singular where beta is bound.
            let [sigma11, sigma12, sigma22, rho, zeta, eta] =
                [row.sigma11, row.sigma12, row.sigma22, row.rho.clamp(-1.0, 1.0), row.zeta, row.eta].map(or_zero);
            let across = if sigma11 > 0.0 { sigma12 / sigma11.sqrt() } else { 0.0 };
            let alpha = row.alpha + sigma11.sqrt() * first;
            let beta = row.beta + across * first + (sigma22 - across * across).max(0.0).sqrt() * second;
            let theta = zeta.abs() * (rho * shared + (1.0 - rho * rho).sqrt() * third);
            for &(year, t, x) in points.iter() {
                let income_effect = (row.gamma * x).exp();
                let phi = eta * key.with(projection.years[year] as u64).numbers().sample::<f64, _>(StandardNormal);
                sink.push(
                    &[year],
                    &[row.gamma, alpha, beta, theta, phi, ((alpha + beta * t + theta) * t + phi) * income_effect],
                );
            }
        })
    }
}

/// Adds the table `drivers`, and `draws` if a count and a seed are given.
pub fn add(
    parameters: Parameters,
    temp: Paths,
    income: Paths,
    draws: Option<(u32, u64)>,
    schema: &ModelSchema,
    host: &Host,
) -> Result<()> {
    let name = parameters.name.clone();
    let projection = Arc::new(Projection::new(parameters, temp, income, host)?);
    let mut outer = vec![
        batch_of([("scenario", ids(&projection.scenarios))])?,
        batch_of([("region", texts(projection.regions.iter().map(|(name, _)| name)))])?,
    ];
    let inner = vec![batch_of([("year", years(projection.years.iter().copied()))])?];
    let drivers = Generated::new(outer.clone(), inner.clone(), &["t", "log_income"], Arc::clone(&projection) as _);
    schema.add_generated("drivers", drivers);
    let Some((count, seed)) = draws else { return Ok(()) };
    let lacks_terms =
        |(_, rows): &&(String, Vec<Row>)| rows.iter().any(|row| row.fields()[3..9].iter().any(|field| field.is_nan()));
    if let count @ 1.. = projection.regions.iter().filter(lacks_terms).count() {
        host.notes().warn("no error terms", || {
            format!("{name}: {count} regions have an empty sigma, rho, zeta or eta. Their draws take it as 0")
        });
    }
    outer.push(batch_of([("draw", counts(1..=count as usize))])?);
    let draws = Arc::new(Draws { projection, seed: Key::new(seed) });
    schema.add_generated("draws", Generated::new(outer, inner, &DRAWN, draws));
    Ok(())
}

/// The scenarios, which both inputs must have unless one has no ids.
fn paired(temp: &Paths, income: &Paths) -> Result<Vec<String>> {
    for (one, other) in
        [(temp, income), (income, temp)].into_iter().filter(|(_, other)| !other.scenarios.names.is_empty())
    {
        if let Some(id) = one.scenarios.names.iter().find(|id| other.scenarios.find(id).is_none()) {
            return Err(Error::Data(format!(
                "scenario {id} is in {} but not in {}. Inputs are paired by id, so each needs the same ids, or none",
                one.name, other.name
            )));
        }
    }
    let scenarios = [temp, income]
        .map(|paths| paths.scenarios.names.clone())
        .into_iter()
        .find(|names| !names.is_empty())
        .unwrap_or(vec!["1".into()]);
    Ok(scenarios)
}
