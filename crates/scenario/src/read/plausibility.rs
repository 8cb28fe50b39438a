//! Stops values that are not plausible, though no label is wrong: another unit, another baseline, another country.

use std::sync::LazyLock;

use itertools::{Itertools, izip};

use super::advice::Question;
use super::labels::units::name_of;
use super::reader::{Certainty, InputReader};
use crate::climate::{CONUS_PER_GLOBAL, SEA_ORIGIN_YEAR, TEMP_ORIGIN_YEAR};
use crate::geography::{AreaId, CONUS};
use crate::options::{Rebase, TempType};
use crate::quantity::Quantity;
use crate::store::points::{PointTable, Track};
use bydegree_core::error::Result;
use bydegree_core::numbers::readable;
use bydegree_core::vectors::vectorized;
use bydegree_pack::{LAST_YEAR, between};

/// How many scenarios speak for an ensemble.
const SAMPLED: usize = 64;
/// Up to this year the scenarios agree closely enough for their level to show a baseline.
const LAST_TELLING_YEAR: i16 = 2025;
/// About how fast the globe has warmed, and the sea has risen, since the baselines.
const WARMING_EACH_YEAR_C: f64 = 0.02;
const RISE_EACH_YEAR_CM: f64 = 0.5;
/// Earlier years hardly bear on a result.
const FIRST_JUDGED_YEAR: i16 = 1990;
/// No economy or population changes by this factor within ten years.
const JUMP: f64 = 5.0;

/// A series' earliest level that tells, and the year of it.
struct Level {
    year: i16,
    value: f64,
    /// Whether it is the level at the baseline itself, which should be zero.
    is_at_baseline: bool,
}

fn level(quantity: Quantity, years: &[i16], values: &[f64]) -> Option<Level> {
    let at = |year: i16| {
        let next = years.partition_point(|other| *other < year);
        let point = |index: usize| (f64::from(years[index]), values[index]);
        if years[next] == year { values[next] } else { between(year.into(), point(next - 1), point(next)) }
    };
    let (first, last) = (*years.first()?, *years.last()?);
    let (baseline, origin) =
        if quantity == Quantity::Temp { (1986..=2005, TEMP_ORIGIN_YEAR) } else { (2000..=2000, SEA_ORIGIN_YEAR) };
    // A line between far-apart points says little of the years between them.
    let is_close = years.iter().any(|year| (i32::from(*year) - origin).abs() <= 5);
    if first <= *baseline.start() && last >= *baseline.end() && is_close {
        let value = baseline.clone().map(at).sum::<f64>() / baseline.len() as f64;
        return Some(Level { year: origin as i16, value, is_at_baseline: true });
    }
    let index = years.partition_point(|year| i32::from(*year) < origin);
    let year = *years.get(index).filter(|year| **year <= LAST_TELLING_YEAR)?;
    Some(Level { year, value: values[index], is_at_baseline: false })
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values = values.sorted_by(f64::total_cmp).collect_vec();
    values.get(values.len() / 2).copied()
}

/// Whether the user has said that the values are right as they are.
fn is_confirmed(reader: &InputReader) -> bool {
    match reader.quantity {
        Quantity::Temp => reader.options.temp_rebase == Some(Rebase::Offset(0.0)),
        _ => reader.certainty.get() == Some(&Certainty::Confirmed),
    }
}

/// Asks about values that would be usual if they were multiplied by `wanted`.
fn ask_about_size(reader: &InputReader, place: &str, problem: &str, wanted: f64) -> Result<()> {
    let answer = |scale| reader.ask(reader.about_unit(place, problem, name_of(reader.quantity, scale)));
    match (reader.quantity, reader.certainty.get()) {
        _ if reader.notes().is_unchecked() => reader.ask_for_unchecked(place, problem),
        (Quantity::Temp, _) if reader.options.temp_rebase.is_none() => {
            reader.ask(reader.about_baseline(place, problem))
        }
        (Quantity::Temp, _) | (_, Some(Certainty::Given)) => reader.ask_for_unchecked(place, problem),
        (_, Some(Certainty::Stated(scale))) => answer(*scale),
        _ => answer(wanted),
    }
}

/// Judges a sample of the scenarios by its median, since one odd member proves nothing, and suggests answers by it.
pub fn check_ensemble(
    reader: &InputReader,
    source: &str,
    temp_type: Option<TempType>,
    tables: &[&PointTable],
) -> Result<()> {
    let quantity = reader.quantity;
    let tracks = tables.iter().flat_map(|table| table.tracks.iter().map(move |track| (*table, track)));
    let count: usize = tables.iter().map(|table| table.tracks.len()).sum();
    let sampled = tracks.filter(|(_, track)| !track.points.is_empty()).step_by(count.div_ceil(SAMPLED).max(1));
    let sampled = sampled
        .map(|(table, track)| (&table.years[track.points.clone()], &table.values[track.points.clone()], track.area))
        .collect_vec();
    // The value nearest to 2100 over what is usual then, and that year.
    let size = |(years, values, area): &(&[i16], &[f64], AreaId)| {
        let at = years.partition_point(|year| *year <= 2100).max(1) - 1;
        (values[at].abs() / Bounds::of(reader, *area).usual(years[at]), years[at])
    };
    let Some(share) = median(sampled.iter().map(|series| size(series).0)) else { return Ok(()) };
    if reader.has_asked(&reader.unit_flag()) {
        reader.suggest(
            &reader.unit_flag(),
            name_of(quantity, if quantity == Quantity::Temp { 1.0 } else { share.recip() }),
        );
        return Ok(());
    }
    let highest =
        median(sampled.iter().map(|(_, values, _)| values.iter().fold(0.0, |most, value| value.abs().max(most))));
    let last = size(&sampled[0]).1;
    if let (Quantity::Slr, Some(highest @ 1e-9..3.0), 2050.., false) = (quantity, highest, last, is_confirmed(reader)) {
        let problem = format!("sea level is no more than {} cm by {last}, which is not plausible", readable(highest));
        return ask_about_size(reader, source, &problem, 100.0);
    } else if !quantity.has_baseline() || reader.options.rebase(quantity).is_some() {
        return Ok(());
    }
    let levels = sampled.iter().filter_map(|(years, values, _)| level(quantity, years, values)).collect_vec();
    check_baseline(reader, source, temp_type, &levels, sampled[0].1[0])
}

/// Asks if the scenarios start far from where the model's baseline would put them. `first` is some first value.
fn check_baseline(
    reader: &InputReader,
    source: &str,
    temp_type: Option<TempType>,
    levels: &[Level],
    first: f64,
) -> Result<()> {
    let is_temp = reader.quantity == Quantity::Temp;
    let flag = format!("{}-rebase", reader.quantity.flag());
    let per_global = match temp_type {
        Some(TempType::Global) => 1.0,
        Some(TempType::Conus) => CONUS_PER_GLOBAL,
        None => CONUS_PER_GLOBAL.midpoint(1.0),
    };
    // What a label says of the baseline gives a better number than one year's value does.
    let is_open = reader.asked().iter().all(|question| question.flag != flag || question.answers == ["series"]);
    let suggest = |answer: &str| {
        if is_open || answer == "series" {
            reader.suggest(&flag, answer);
        }
    };
    let Some(&Level { year, is_at_baseline, .. }) = levels.iter().min_by_key(|level| level.year) else {
        // With no early year to go by, the example for kelvin is the globe's temperature.
        suggest(if first > 150.0 && is_temp { "287.5" } else { "0" });
        return Ok(());
    };
    let value = median(levels.iter().filter(|level| level.year == year).map(|level| level.value)).unwrap_or_default();
    let (excess, problem) = if is_temp {
        let excess = value - per_global * WARMING_EACH_YEAR_C * f64::from(i32::from(year) - TEMP_ORIGIN_YEAR);
        let is_odd = if is_at_baseline { excess.abs() > 0.15 } else { excess.abs() > 0.5 * per_global && value > 0.0 };
        let when = if is_at_baseline { "over 1986-2005".into() } else { format!("in {year}") };
        (excess, is_odd.then(|| format!("warming is {value:.2} °C {when}, but the model measures it from 1986-2005")))
    } else {
        let rise = RISE_EACH_YEAR_CM * f64::from(year - 2000);
        let is_odd = value.abs() > if year == 2000 { 2.0 } else { 7.0 + rise };
        (
            value - rise,
            is_odd.then(|| format!("sea level is {value:.1} cm in {year}, but the model measures it from 2000")),
        )
    };
    let answer = if is_at_baseline { "series".into() } else { format!("{excess:.2}") };
    suggest(&answer);
    match problem.filter(|_| !reader.has_asked(&flag)) {
        Some(problem) if reader.notes().is_unchecked() => reader.ask_for_unchecked(source, problem),
        Some(problem) => reader.ask(Question { answers: vec![answer], ..reader.about_baseline(source, problem) }),
        None => Ok(()),
    }
}

/// What values are plausible in each year. They are wide enough for every one of the RFF-SP futures, and widen with time.
struct Bounds {
    quantity: Quantity,
    /// In 2010: the least, the usual and the most.
    base: [f64; 3],
}

impl Bounds {
    fn of(reader: &InputReader, area: AreaId) -> Self {
        let base = match reader.quantity {
            Quantity::Temp => [-15.0, 1.0, 9.0],
            Quantity::Slr => [-100.0, 4.0, 70.0],
            Quantity::Ch4 if reader.certainty.get() == Some(&Certainty::Unstated) => [700.0, 1800.0, 2e4],
            Quantity::Ch4 => [-2e4, 1800.0, 2e4],
            Quantity::Nox => [f64::MIN, 10.0, 50.0],
            Quantity::O3 => [-200.0, 40.0, 200.0],
            Quantity::Gdp => [1e12, 1.6e13, 4e13],
            Quantity::Pop if area <= CONUS => [2e7, 3e8, 1e9],
            Quantity::Pop if reader.geography.area(area).is_of_us => [5e4, 1e7, 3e8],
            Quantity::Pop => [1e3, 1e7, 1e9],
            _ => [f64::MIN, 1.0, f64::MAX],
        };
        Self { quantity: reader.quantity, base }
    }

    fn at(&self, year: i16) -> [f64; 3] {
        /// For each year from 2010, the factors of decline, and of growth in GDP and in population.
        static GROWTH: LazyLock<Vec<[f64; 4]>> = LazyLock::new(|| {
            (0..=290).map(|years| [0.98_f64, 1.018, 1.06, 1.015].map(|rate| rate.powi(years))).collect()
        });
        let years = (year.clamp(2010, LAST_YEAR as i16) - 2010) as usize;
        let ([least, usual, most], [decline, growth, boom, births], years) = (self.base, GROWTH[years], years as f64);
        match self.quantity {
            Quantity::Temp => [least, usual, most + 0.15 * years],
            Quantity::Slr => [least - years, usual + 0.6 * years, most + 4.0 * years + 4.0 * (years - 90.0).max(0.0)],
            Quantity::Gdp => [least * decline, usual * growth, most * boom],
            Quantity::Pop => [least * decline, usual, most * births],
            _ => self.base,
        }
    }

    fn usual(&self, year: i16) -> f64 {
        self.at(year)[1]
    }
}

/// The least and the most in each of some years. One track after another mostly has the same.
#[derive(Default)]
struct Limits {
    base: [f64; 3],
    years: Vec<i16>,
    least: Vec<f64>,
    most: Vec<f64>,
}

impl Limits {
    fn set(&mut self, bounds: &Bounds, years: &[i16]) {
        if self.base != bounds.base || self.years != years {
            let (least, most) = years.iter().map(|year| bounds.at(*year)).map(|[least, _, most]| (least, most)).unzip();
            *self = Self { base: bounds.base, years: years.to_vec(), least, most };
        }
    }
}

vectorized! {
    /// Whether all are within their limits, once `offset` is taken off and they are multiplied by `factor`.
    fn are_within(values: &[f64], offset: f64, factor: f64, limits: &Limits) -> bool {
        let seen = values.iter().map(|value| (value - offset) * factor);
        izip!(seen, &limits.least, &limits.most).fold(true, |all, (seen, least, most)| all & (seen >= *least) & (seen <= *most))
    }
}

vectorized! {
    fn jumps(values: &[f64]) -> bool {
        values.iter().zip(&values[1..]).fold(false, |any, (from, to)| any | (*to > JUMP * from) | (JUMP * to < *from))
    }
}

/// Judges every year of every track. `place` says where a track is.
pub fn check_points(reader: &InputReader, table: &PointTable, place: impl Fn(&Track) -> String) -> Result<()> {
    let quantity = reader.quantity;
    if !quantity.is_of_ensemble() || is_confirmed(reader) || reader.has_asked(&reader.unit_flag()) {
        return Ok(());
    }
    let factor = reader.options.gdp_deflator.filter(|_| quantity == Quantity::Gdp).unwrap_or(1.0);
    let mut limits = Limits::default();
    for track in &table.tracks {
        let skipped = table.years[track.points.clone()].partition_point(|year| *year < FIRST_JUDGED_YEAR);
        let (years, values) =
            (&table.years[track.points.clone()][skipped..], &table.values[track.points.clone()][skipped..]);
        let Some(first) = values.first() else { continue };
        let offset = match reader.options.rebase(quantity) {
            Some(Rebase::Series) => *first,
            Some(Rebase::Offset(offset)) => offset,
            None => 0.0,
        };
        let bounds = Bounds::of(reader, track.area);
        limits.set(&bounds, years);
        if are_within(values, offset, factor, &limits) && !(quantity.is_of_economy() && jumps(values)) {
            continue;
        }
        let seen = |at: usize| (values[at] - offset) * factor;
        let is_outside = |at: &usize| {
            let is_near = *at > 0 && quantity.is_of_economy() && years[*at] - years[at - 1] <= 10;
            !(limits.least[*at]..=limits.most[*at]).contains(&seen(*at)) || is_near && jumps(&values[at - 1..=*at])
        };
        if let Some(at) = (0..years.len()).find(is_outside) {
            let of = if quantity.is_by_place() {
                format!(" of {}", reader.geography.area(track.area).name)
            } else {
                String::new()
            };
            let before = at
                .checked_sub(1)
                .map_or(String::new(), |at| format!(", after {} in {}", readable(seen(at)), years[at]));
            let like = match seen(at) {
                150.0.. if quantity == Quantity::Temp => "looks like kelvin, and not warming",
                _ if quantity == Quantity::Temp => "is not plausible as warming",
                _ => "is not plausible",
            };
            let problem = format!(
                "the {}{of} is {} {} in {}{before}, which {like}",
                quantity.noun(),
                readable(seen(at)),
                quantity.unit(),
                years[at]
            );
            return ask_about_size(
                reader,
                &place(track),
                &problem,
                if at > 0 { 1.0 } else { bounds.usual(years[0]) / seen(0).abs() },
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Quantity, level};

    #[test]
    fn the_level_is_taken_at_the_baseline_if_the_series_covers_it() {
        let of = |quantity, years: &[i16], values: &[f64]| {
            level(quantity, years, values).map(|level| (level.year, level.value))
        };
        assert_eq!(of(Quantity::Slr, &[1995, 2005], &[10.0, 20.0]), Some((2000, 15.0)));
        assert_eq!(of(Quantity::Temp, &[1850, 2015, 2100], &[0.0, 1.1, 3.0]), Some((2015, 1.1)));
        assert_eq!(of(Quantity::Temp, &[2030, 2100], &[1.5, 3.0]), None);
    }
}
