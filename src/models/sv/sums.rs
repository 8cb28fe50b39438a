//! The twin of `sql/sv/sums.sql`, and of the views that it reads. Change both.
//!
//! It visits each tract once for each scenario and year, and keeps no row.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::arrow::datatypes::{Float64Type, Int32Type};
use datafusion::catalog::TableProvider;
use datafusion::prelude::{SessionContext, col, lit};
use itertools::{Itertools, izip};

use super::census::place_of;
use super::counties::Counties;
use super::demographics::Demographics;
use super::impacts::Variant;
use crate::arrays::{batch_of, collect, texts};
use crate::error::Result;
use crate::models::host::Host;
use crate::pack::between;
use crate::sql::generated::{Generated, Generator, Sink, Worker};

const VALUES: [&str; 8] = [
    "pop_sv",
    "pop_ref",
    "impact_sv",
    "impact_ref",
    "national_high_sv",
    "national_high_ref",
    "regional_high_sv",
    "regional_high_ref",
];

/// The rows of a table of scenario, year, driver and each region's population, in the module's years and in order.
pub async fn paths(annual: Arc<dyn TableProvider>, years: &[i32], host: &Host<'_>) -> Result<RecordBatch> {
    let rows = SessionContext::new_with_state(host.bare.clone()).read_table(annual)?;
    let rows = rows.filter(col("year").in_list(years.iter().copied().map(lit).collect(), false))?;
    collect(rows.sort_by(vec![col("scenario"), col("year")])?).await
}

pub fn warn_of_range(paths: &RecordBatch, variants: &[Variant], host: &Host) {
    let last = variants.iter().filter_map(|variant| variant.heights.last().copied()).fold(f64::INFINITY, f64::min);
    let drivers = paths["driver_value"].as_primitive::<Float64Type>().values();
    if let count @ 1.. = drivers.iter().filter(|driver| !(0.0..=last).contains(*driver)).count() {
        let all = drivers.len();
        let unit = variants[0].driver.unit();
        host.notes().warn("sv range", || {
            format!(
                "in {count} of {all} scenario-years the driver is outside 0 to {last} {unit}, so their impacts are null"
            )
        });
    }
}

/// One variant's tracts, region after region.
#[derive(Debug, Default)]
struct Tracts {
    heights: Vec<f64>,
    /// For each height, every tract's rate.
    rates: Vec<Vec<f64>>,
    /// The tracts that lack a rate at some height.
    gapped: Vec<usize>,
    regions: Vec<Range<usize>>,
    /// Its county's place in `county_shares`, and its weighted share of that county.
    counties: Vec<(usize, f64)>,
    /// Tract after tract: each group's share, and then 1 for everyone.
    shares: Vec<f64>,
}

#[derive(Debug)]
struct Sums {
    variants: Vec<Tracts>,
    /// Groups, and one more.
    width: usize,
    /// For each year, each county's share of its region. The last is 0, for tracts with no county.
    county_shares: HashMap<i32, Vec<f64>>,
    years: ScalarBuffer<i32>,
    drivers: ScalarBuffer<f64>,
    region_pops: Vec<ScalarBuffer<f64>>,
}

pub fn table(
    paths: &RecordBatch,
    variants: &[Variant],
    people: &Demographics,
    counties: &Counties,
) -> Result<Generated> {
    let regions = counties.by_region();
    let level = people.level;
    let groups = people.groups.len();
    let numbers: HashMap<_, _> = counties.pops.keys().copied().zip(0..).collect();
    let county_pops = people.by_county();
    let share = |part: f64, whole: f64| if whole == 0.0 { 0.0 } else { part / whole };
    let region_of = |row: usize| place_of(level.county(people.codes[row])).map(|(_, region)| region);
    let rows = (0..people.codes.len()).into_group_map_by(|row| region_of(*row));
    let tracts = |variant: &Variant| {
        let mut tracts = Tracts {
            heights: variant.heights.clone(),
            rates: vec![Vec::new(); variant.heights.len()],
            ..Tracts::default()
        };
        for region in regions.keys() {
            let first = tracts.counties.len();
            for row in rows.get(&Some(*region)).into_iter().flatten().copied() {
                let Some(rates) =
                    variant.rates.get(&people.codes[row]).filter(|rates| rates.iter().any(|rate| !rate.is_nan()))
                else {
                    continue;
                };
                let county = level.county(people.codes[row]);
                tracts.gapped.extend(rates.iter().any(|rate| rate.is_nan()).then_some(tracts.counties.len()));
                tracts.rates.iter_mut().zip(rates).for_each(|(column, rate)| column.push(*rate));
                let number = numbers.get(&county).copied().unwrap_or(numbers.len());
                tracts.counties.push((number, share(people.pops[row], county_pops[&county]) * people.weights[row]));
                tracts.shares.extend(people.shares[row * groups..][..groups].iter().chain(&[1.0]));
            }
            tracts.regions.push(first..tracts.counties.len());
        }
        tracts
    };
    let shares_in = |index: usize| {
        let of = |(county, pops): (&u64, &Vec<f64>)| {
            place_of(*county).map_or(0.0, |(_, region)| share(pops[index], regions[region][index]))
        };
        counties.pops.iter().map(of).chain([0.0]).collect()
    };
    let values = |column: usize| paths.column(column).as_primitive::<Float64Type>().values().clone();
    let sums = Sums {
        variants: variants.iter().map(tracts).collect(),
        width: groups + 1,
        county_shares: counties.years.iter().enumerate().map(|(index, year)| (*year, shares_in(index))).collect(),
        years: paths["year"].as_primitive::<Int32Type>().values().clone(),
        drivers: values(2),
        region_pops: (3..paths.num_columns()).map(values).collect(),
    };
    // Scenarios come first, so that partitions share them out evenly whatever the variants' sizes.
    let outer = vec![
        paths.project(&[0, 1, 2])?,
        batch_of([("variant", texts(variants.iter().map(|variant| &variant.label)))])?,
    ];
    let inner =
        vec![batch_of([("region", texts(regions.keys()))])?, batch_of([("group_name", texts(&people.groups))])?];
    Ok(Generated::new(outer, inner, &VALUES, Arc::new(sums)))
}

impl Tracts {
    /// Each tract's rate, as `degree_lookup` gives it, with NaN for null.
    fn look_up(&self, driver: f64, rates: &mut Vec<f64>) {
        let heights = &self.heights;
        let next = self.heights.partition_point(|height| *height < driver);
        rates.clear();
        match next {
            _ if driver <= 0.0 => return rates.resize(self.counties.len(), 0.0),
            _ if next == heights.len() => return rates.resize(self.counties.len(), f64::NAN),
            0 => rates.extend(self.rates[0].iter().map(|rate| between(driver, (0.0, 0.0), (heights[0], *rate)))),
            _ => {
                let pairs = self.rates[next - 1].iter().zip(&self.rates[next]);
                rates.extend(
                    pairs.map(|(low, high)| between(driver, (heights[next - 1], *low), (heights[next], *high))),
                );
            }
        }
        for tract in &self.gapped {
            let point =
                |index: usize| Some((heights[index], self.rates[index][*tract])).filter(|(_, rate)| !rate.is_nan());
            let low = (0..next).rev().find_map(point).unwrap_or_default();
            let high = (next..heights.len()).find_map(point);
            rates[*tract] = high.map_or(f64::NAN, |high| between(driver, low, high));
        }
    }
}

/// The rate above which a tract is in the top third.
fn cut_off(rates: &[f64], scratch: &mut Vec<f64>) -> f64 {
    scratch.clear();
    scratch.extend(rates.iter().filter(|rate| !rate.is_nan()));
    scratch
        .len()
        .checked_sub(1)
        .map_or(f64::INFINITY, |last| *scratch.select_nth_unstable_by(2 * last / 3, f64::total_cmp).1)
}

#[inline]
fn add(sums: &mut [f64], shares: &[f64], amount: f64) {
    sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += amount * share);
}

impl Generator for Sums {
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        let mut rates = Vec::new();
        let mut scratch = Vec::new();
        let width = self.width;
        // People depend on the scenario only through the region's total, so their sums are kept by variant, year and region.
        let mut people: HashMap<(usize, i32, usize), Vec<f64>> = HashMap::new();
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let path = unit[0];
            let tracts = &self.variants[unit[1]];
            let county_shares = &self.county_shares[&self.years[path]];
            tracts.look_up(self.drivers[path], &mut rates);
            let national = cut_off(&rates, &mut scratch);
            for &region in inner[0].iter().filter(|region| !tracts.regions[**region].is_empty()) {
                let range = tracts.regions[region].clone();
                let pops =
                    || tracts.counties[range.clone()].iter().map(|(county, share)| county_shares[*county] * share);
                let shares = || tracts.shares[range.start * width..range.end * width].chunks_exact(width);
                let everyone = people.entry((unit[1], self.years[path], region)).or_insert_with(|| {
                    let mut sums = vec![0.0; width];
                    pops().zip(shares()).for_each(|(pop, shares)| add(&mut sums, shares, pop));
                    sums
                });
                let regional = cut_off(&rates[range.clone()], &mut scratch);
                let [mut impacts, mut in_national, mut in_regional] = [(); 3].map(|()| vec![0.0; width]);
                for (pop, shares, rate) in
                    izip!(pops(), shares(), &rates[range.clone()]).filter(|(.., rate)| !rate.is_nan())
                {
                    add(&mut impacts, shares, pop * rate);
                    if *rate > national {
                        add(&mut in_national, shares, pop);
                    }
                    if *rate > regional {
                        add(&mut in_regional, shares, pop);
                    }
                }
                let total = self.region_pops[region][path];
                for &group in &inner[1] {
                    let pairs = [&*everyone, &impacts, &in_national, &in_regional]
                        .map(|sums| [total * sums[group], total * (sums[width - 1] - sums[group])]);
                    sink.push(&[region, group], pairs.as_flattened());
                }
            }
        })
    }
}
