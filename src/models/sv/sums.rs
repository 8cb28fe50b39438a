//! The twin of `sql/sums.sql`, and of the views that it reads. Change both.
//!
//! It keeps no row. People and impacts are linear in the scenario, so their sums over tracts are worked out once for each
//! year and height. So are the sums over the tracts that [`super::top_third`] finds to be high in advance. Only the few
//! others are ranked and added for each scenario.

use std::cell::OnceCell;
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
use super::top_third::{Band, Bands};
use super::tracts::Tracts;
use crate::models::generated::{Generated, Generator, Sink, Worker};
use crate::models::host::Host;
use bydegree_core::arrays::{batch_of, collect, texts};
use bydegree_core::error::Result;
use bydegree_pack::between;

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

#[derive(Debug)]
struct Sums {
    variants: Vec<Tracts>,
    /// For each variant.
    bands: Vec<Bands>,
    groups: usize,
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
                tracts.push_shares(&people.shares[row * groups..][..groups]);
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
        bands: variants.iter().map(|variant| Bands::new(&variant.heights)).collect(),
        groups,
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

/// One variant's tracts in one region and year. Its sums are for a region of one person.
struct Region<'a> {
    tracts: &'a Tracts,
    number: usize,
    county_shares: &'a [f64],
}

/// The sums of a region that no scenario changes.
struct Fixed {
    people: Vec<f64>,
    /// The impacts at each height of the tracts with no gap, once they are needed.
    impacts: Vec<OnceCell<Vec<f64>>>,
    /// By band: the people in tracts that are high throughout it, in the nation and in the region.
    always_high: HashMap<usize, [Vec<f64>; 2]>,
}

impl Region<'_> {
    fn range(&self) -> Range<usize> {
        self.tracts.regions[self.number].clone()
    }

    /// Each group's sum of people times some tracts' values.
    fn sum(&self, values: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let amount = |(tract, value): (usize, f64)| {
            let (county, share) = self.tracts.counties[tract];
            (tract, self.county_shares[county] * share * value)
        };
        self.tracts.by_group(&values.map(amount).collect_vec())
    }

    fn people(&self, tracts: impl IntoIterator<Item = usize>) -> Vec<f64> {
        self.sum(tracts.into_iter().map(|tract| (tract, 1.0)))
    }

    /// Those of some tracts, which are in order, that are in this region.
    fn own<'t>(&self, tracts: &'t [usize]) -> &'t [usize] {
        let position = |edge: usize| tracts.partition_point(|tract| *tract < edge);
        &tracts[position(self.range().start)..position(self.range().end)]
    }

    fn fixed(&self) -> Fixed {
        let impacts = vec![OnceCell::new(); self.tracts.heights.len()];
        Fixed { people: self.people(self.range()), impacts, always_high: HashMap::new() }
    }

    fn impacts(&self, fixed: &Fixed, driver: f64) -> Vec<f64> {
        let heights = &self.tracts.heights;
        let gapped = self.own(&self.tracts.gapped);
        let rate = self.tracts.rates_at(driver);
        let mut sums = self.sum(gapped.iter().map(|tract| (*tract, rate(*tract))).filter(|(_, rate)| !rate.is_nan()));
        let at = |height: usize| {
            let whole = self.range().filter(|tract| gapped.binary_search(tract).is_err());
            fixed.impacts[height].get_or_init(|| self.sum(whole.map(|tract| (tract, self.tracts.rates[height][tract]))))
        };
        if let Some(next) = self.tracts.next_height(driver) {
            for (group, sum) in sums.iter_mut().enumerate() {
                let point = |height: usize| (heights[height], at(height)[group]);
                *sum += between(driver, next.checked_sub(1).map(point).unwrap_or_default(), point(next));
            }
        }
        sums
    }

    /// The people in high tracts, by the nation's cut-off and by the region's. `also_high` has each one's open tracts.
    fn people_above(&self, fixed: &mut Fixed, band: &Band, also_high: [&[usize]; 2]) -> [Vec<f64>; 2] {
        let always = fixed.always_high.entry(band.number).or_insert_with(|| {
            [&band.nation, &band.regions[self.number]].map(|ranking| self.people(ranking.always_high(self.range())))
        });
        std::array::from_fn(|scope| {
            let also = self.people(self.own(also_high[scope]).iter().copied());
            izip!(&always[scope], also).map(|(always, also)| always + also).collect()
        })
    }
}

impl Generator for Sums {
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        // By variant, year and region.
        let mut known: HashMap<(usize, i32, usize), Fixed> = HashMap::new();
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let path = unit[0];
            let tracts = &self.variants[unit[1]];
            let year = self.years[path];
            let driver = self.drivers[path];
            let band = self.bands[unit[1]].holding(driver, tracts);
            let national = band.nation.also_high(tracts.rates_at(driver));
            for &number in inner[0].iter().filter(|region| !tracts.regions[**region].is_empty()) {
                let region = Region { tracts, number, county_shares: &self.county_shares[&year] };
                let fixed = known.entry((unit[1], year, number)).or_insert_with(|| region.fixed());
                let impacts = region.impacts(fixed, driver);
                let regional = band.regions[number].also_high(tracts.rates_at(driver));
                let [in_national, in_regional] = region.people_above(fixed, band, [&national, &regional]);
                let total = self.region_pops[number][path];
                for &group in &inner[1] {
                    let pairs = [&fixed.people, &impacts, &in_national, &in_regional]
                        .map(|sums| [total * sums[group], total * (sums[self.groups] - sums[group])]);
                    sink.push(&[number, group], pairs.as_flattened());
                }
            }
        })
    }
}
