//! Time as the CF conventions count it, such as "days since 1850-01-01" in a calendar of 360 days.

use std::sync::{Arc, LazyLock};

use datafusion::arrow::array::{ArrayRef, Int32Array};
use netcdf_reader::cf::time::{CfCalendar, decode_time_exact, parse_time_units};
use regex::Regex;

use super::dataset::{Dataset, Variable};
use bydegree_core::error::{At, Result};

const CALENDARS: [&str; 9] =
    ["standard", "gregorian", "proleptic_gregorian", "noleap", "365_day", "all_leap", "366_day", "360_day", "julian"];

/// UDUNITS' steps that are not the library's: their names, and their seconds.
const OTHER_STEPS: [(&[&str], f64); 5] = [
    (&["sec"], 1.0),
    (&["millisecond", "msec", "ms"], 1e-3),
    (&["microsecond", "usec", "us"], 1e-6),
    (&["nanosecond", "ns"], 1e-9),
    (&["week"], 604_800.0),
];

pub fn is_named_for_time(name: &str) -> bool {
    ["time", "year", "yr", "timebound", "timepoint"].contains(&name.to_lowercase().trim_end_matches('s'))
}

/// Dates are wanted in the epoch's own time zone, so it can be left out.
fn without_zone(epoch: &str) -> std::borrow::Cow<'_, str> {
    static ZONE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?i)\s*(z|utc|gmt)$|(?<time>:[\d.]+)\s*(utc|gmt)?([+-]|\s)\d\d?(:?\d\d)?$").expect("it is valid")
    });
    ZONE.replace(epoch.trim(), "$time")
}

/// Whether its numbers are counts from some date, or dates run together, and not years.
pub fn is_counted(variable: &Variable) -> bool {
    variable.is_number()
        && variable.attribute("units").is_some_and(|unit| unit.contains(" since ") || unit.contains(" as %Y"))
}

/// The year and month of a count.
fn decoder(unit: &str, calendar: &str) -> Result<impl Fn(f64) -> Result<(i32, i32), String>, String> {
    if !CALENDARS.contains(&calendar) {
        return Err(format!("its calendar \"{calendar}\" is not one of CF's. Give it a variable of years"));
    }
    let digits_after_year =
        unit.split_once(" as %Y").map(|(_, rest)| 2 * (rest.matches("%m").count() + rest.matches("%d").count()));
    // Months and years have no one length, so they are counted on the calendar and not in days.
    let (step, epoch) = unit.split_once(" since ").unwrap_or(("days", "0001-01-01"));
    let months_each = [("month", 1.0), ("year", 12.0), ("common_year", 12.0)]
        .into_iter()
        .find(|(name, _)| step.trim().starts_with(name));
    let is_step = |name: &&str| [*name, &format!("{name}s")].contains(&&*step.trim().to_lowercase());
    let seconds_each = OTHER_STEPS.iter().find(|(names, _)| names.iter().any(is_step)).map(|(_, seconds)| *seconds);
    let step = if months_each.is_some() || seconds_each.is_some() { "seconds" } else { step };
    let counted = format!("{step} since {}", without_zone(epoch));
    let origin = parse_time_units(&counted, CfCalendar::parse(calendar))
        .map_err(|error| format!("its unit \"{unit}\" cannot be read: {error}"))?;
    Ok(move |count: f64| {
        if !count.is_finite() || months_each.is_some() && count.abs() > 1e6 {
            return Err(format!("{count} {unit} is no date"));
        } else if let Some(digits) = digits_after_year {
            let years = count / 10_f64.powi(digits as i32);
            return Ok((years as i32, if digits == 0 { 1 } else { (years.fract() * 100.0 + 1e-6) as i32 }));
        } else if let Some((_, each)) = months_each {
            let months = (count * each + 1e-6).floor() as i32 + i32::from(origin.epoch.month) - 1;
            return Ok((origin.epoch.year.saturating_add(months.div_euclid(12)), months.rem_euclid(12) + 1));
        }
        let steps = seconds_each.map_or(count, |seconds| (count * seconds).round());
        let date = decode_time_exact(steps, &origin).map_err(|error| format!("{count} {unit} is no date: {error}"))?;
        Ok((date.year, date.month.into()))
    })
}

/// The year and month of each step. Some models stamp a mean with its end, so the middle of any bounds comes first.
pub fn years_and_months(dataset: &Dataset, time: &Variable) -> Result<Vec<ArrayRef>> {
    let place = format!("{}, variable {}", dataset.name, time.path);
    let mut counts: Vec<f64> = dataset.numbers(time)?.iter().map(|count| count.unwrap_or(f64::NAN)).collect();
    let unit = time.attribute("units").unwrap_or_default();
    let named = time.attribute("bounds").filter(|_| unit.contains(" since "));
    let is_bounds = |variable: &&Variable| {
        Some(&variable.stored.name) == named.as_ref() && variable.attribute("units").is_none_or(|own| own == unit)
    };
    if let Some(bounds) = dataset.variables.iter().find(is_bounds) {
        let bounds = dataset.numbers(bounds)?;
        if bounds.len() == 2 * counts.len() && bounds.iter().all(|bound| bound.is_some()) {
            counts = bounds.values().chunks(2).map(|ends| ends[0].midpoint(ends[1])).collect();
        }
    }
    let calendar = time.attribute("calendar").map_or("standard".into(), |name| name.trim().to_lowercase());
    let decode = decoder(&unit, &calendar).at(&place)?;
    let (years, months): (Vec<i32>, Vec<i32>) = counts.into_iter().map(decode).collect::<Result<_, _>>().at(&place)?;
    Ok(vec![Arc::new(Int32Array::from(years)), Arc::new(Int32Array::from(months))])
}

#[cfg(test)]
mod tests {
    use super::decoder;

    #[test]
    fn each_calendar_has_its_own_years() {
        for (unit, calendar, count, wanted) in [
            ("days since 2000-1-1", "360_day", 36000.0, (2100, 1)),
            ("days since 2000-1-1", "noleap", 36499.0, (2099, 12)),
            ("days since 2000-1-1", "standard", 36500.0, (2099, 12)),
            ("days since 2000-1-1", "noleap", 36500.0, (2100, 1)),
            ("hours since 1900-01-01 00:00:00.0", "gregorian", 1_051_896.0, (2020, 1)),
            ("days since 2000-01-01T00:00:00Z", "standard", 366.0, (2001, 1)),
            ("days since 2000-01-01 UTC", "standard", 365.0, (2000, 12)),
            ("hours since 2000-01-01 00:00:00+00:00", "noleap", 8760.0, (2001, 1)),
            ("seconds since 1992-10-8 15:15:42.5 -6:00", "standard", 0.0, (1992, 10)),
            ("milliseconds since 1970-01-01", "standard", 2_524_608e6, (2050, 1)),
            ("nanoseconds since 1970-01-01", "standard", 2_524_608e12, (2050, 1)),
            ("years since 1850-07-01", "standard", 170.0, (2020, 7)),
            ("months since 2000-01-15", "360_day", -1.0, (1999, 12)),
            ("day as %Y%m%d.%f", "standard", 20_200_701.5, (2020, 7)),
        ] {
            assert_eq!(decoder(unit, calendar).unwrap()(count), Ok(wanted), "{unit}");
        }
        assert!(decoder("days since 2000-1-1", "martian").is_err());
    }
}
