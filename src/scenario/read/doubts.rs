//! Warnings for values that look like another unit or baseline, where no label says so.

use super::reader::InputReader;
use crate::pack::between;
use crate::scenario::climate::{CONUS_PER_GLOBAL, SEA_ORIGIN_YEAR, TEMP_ORIGIN_YEAR};
use crate::scenario::options::TempType;
use crate::scenario::quantity::Quantity;
use crate::scenario::store::points::PointTable;

/// How many scenarios speak for an ensemble.
const SAMPLED: usize = 64;
/// Up to this year the scenarios agree closely enough for their level to show a baseline.
const LAST_TELLING_YEAR: i16 = 2025;
/// About how fast the globe has warmed, and the sea has risen, since the baselines.
const WARMING_EACH_YEAR_C: f64 = 0.02;
const RISE_EACH_YEAR_CM: f64 = 0.5;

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

/// Warns if most scenarios start far from where the model's baseline would put them. One odd member proves nothing.
pub fn of_baseline(reader: &InputReader, source: &str, temp_type: Option<TempType>, tables: &[&PointTable]) {
    let quantity = reader.quantity;
    if !quantity.has_baseline() || reader.options.rebase(quantity).is_some() {
        return;
    }
    let tracks = tables.iter().flat_map(|table| table.tracks.iter().map(move |track| (table, track.points.clone())));
    let count: usize = tables.iter().map(|table| table.tracks.len()).sum();
    let sampled = tracks.step_by(count.div_ceil(SAMPLED).max(1));
    let levels: Vec<_> = sampled
        .filter_map(|(table, points)| level(quantity, &table.years[points.clone()], &table.values[points]))
        .collect();
    let Some(&Level { year, is_at_baseline, .. }) = levels.iter().min_by_key(|level| level.year) else { return };
    let mut values: Vec<_> = levels.iter().filter(|level| level.year == year).map(|level| level.value).collect();
    values.sort_by(f64::total_cmp);
    let value = values[values.len() / 2];
    let text = if quantity == Quantity::Temp {
        let global = value
            / match temp_type {
                Some(TempType::Global) => 1.0,
                Some(TempType::Conus) => CONUS_PER_GLOBAL,
                None => CONUS_PER_GLOBAL.midpoint(1.0),
            };
        let expected = WARMING_EACH_YEAR_C * f64::from(i32::from(year) - TEMP_ORIGIN_YEAR);
        let is_odd = if is_at_baseline { value.abs() > 0.15 } else { (global - expected).abs() > 0.5 && global > 0.0 };
        let when = if is_at_baseline { "over 1986-2005".into() } else { format!("in {year}") };
        (is_odd && value < 8.0).then(|| format!(
            "warming is {value:.2} °C {when}, but the model measures it from 1986-2005. If the baseline is pre-industrial or another, pass --temp-rebase series, or the degrees to subtract"
        ))
    } else {
        let allowed = if year == 2000 { 2.0 } else { 7.0 + RISE_EACH_YEAR_CM * f64::from(year - 2000) };
        (value.abs() > allowed).then(|| format!(
            "sea level is {value:.1} cm in {year}, but the model measures it from 2000. If the baseline is another, pass --slr-rebase series, or the centimetres to subtract. If it is in millimetres, pass {}-unit mm",
            reader.flag
        ))
    };
    text.into_iter().for_each(|text| reader.warn("baseline", || format!("{source}: {text}")));
}

/// What is doubtful in one scenario's path, which `at` gives in any year. `first` is its first year after the baseline.
pub fn of_path(reader: &InputReader, at: impl Fn(i32) -> f64, first: i32, last: i32) -> Option<(&'static str, String)> {
    let unit = |what: &str, unit: &str| Some(("unit", format!("{what}, pass {}-unit {unit}", reader.flag)));
    let baseline = |what: &str| Some(("baseline", format!("{what} see --temp-rebase")));
    let start = at(first);
    match reader.quantity {
        Quantity::Temp if start > 150.0 => {
            baseline("temperatures look like Kelvin. They must be warming in °C above 1986-2005:")
        }
        Quantity::Temp if start > 8.0 && first < 2050 => {
            baseline("temperatures look absolute. They must be warming in °C above 1986-2005:")
        }
        Quantity::Temp
            if start > 0.6
                && first <= 2000
                && reader.options.temp_rebase != Some(crate::scenario::options::Rebase::Series) =>
        {
            baseline("warming is already over 0.6 °C by 2000. If the baseline is pre-industrial,")
        }
        Quantity::Slr if at(2100) > 0.0 && at(2100) < 3.0 && last >= 2050 => {
            unit("sea level stays under 3 cm. If it is in metres", "m")
        }
        Quantity::Slr if at(2100) > 300.0 => unit("sea level passes 300 cm by 2100. If it is in millimetres", "mm"),
        Quantity::Gdp if start < 1e12 => {
            let likely = [(1e3, "trillions"), (1e6, "billions"), (1e9, "millions")]
                .into_iter()
                .find(|(below, _)| start < *below);
            unit(
                "GDP is under a trillion dollars. If it is in millions, billions or trillions",
                likely.map_or("thousands", |(_, name)| name),
            )
        }
        Quantity::Gdp if start > 6e13 && first <= 2025 => Some((
            "unit",
            format!("GDP is {start:.2e} dollars in {first}, far above that of the US. Check its country and its unit"),
        )),
        _ => None,
    }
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
