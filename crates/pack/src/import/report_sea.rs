//! The built-in pack's sea-level sectors, from Tables 9 and 11. Each printed height is a path that stays at that height.

use super::frame::{Frame, Row};
use super::printed::{BILLION, PLACE, PRINTED_YEAR};
use crate::Timeline;
use crate::add_row;
use crate::builder::PackBuilder;

const FAMILY: &str = "printed heights";
const HEIGHTS_CM: [i32; 8] = [0, 25, 35, 40, 45, 50, 55, 60];

pub fn heights(builder: &mut PackBuilder) {
    for height in HEIGHTS_CM.map(f64::from) {
        add_row!(builder, "sea_levels", sea_family: FAMILY, path_cm: height, year: f64::from(PRINTED_YEAR), slr_cm: height);
    }
}

/// Dollars by height, from zero.
fn curve(points: impl Iterator<Item = Option<(i32, f64)>>) -> Timeline {
    points.flatten().map(|(height, billions)| (height, billions * BILLION)).chain([(0, 0.0)]).collect()
}

pub fn sector(builder: &mut PackBuilder, row: Row, table_9: &Frame, table_11: &Frame) {
    let sector = row.text("sector");
    let primary = row.text("primary_variant");
    let printed =
        |row: Row| curve(HEIGHTS_CM.into_iter().map(|height| Some((height, row.number(&height.to_string())?))));
    let Some(latest) = table_11.matching("sector", sector).find(|row| row.text("variant") == primary).map(printed)
    else {
        return;
    };

    // An earlier year passes through its own figures, and above them keeps the shape of the next later year.
    let mut years = vec![(PRINTED_YEAR, latest.clone())];
    for year in [2070, 2050] {
        let figures = table_9.matching("sector", sector).filter(|row| row.number("year") == Some(f64::from(year)));
        let own = curve(figures.map(|row| Some((row.number("slr_cm")? as i32, row.number("billion_usd")?))));
        let top = own.years[own.years.len() - 1];
        let later = &years[years.len() - 1].1;
        let dollars =
            |height| if height <= top { own.at(height) } else { later.at(height) * own.at(top) / later.at(top) };
        years.push((year, HEIGHTS_CM.into_iter().map(|height| (height, dollars(height))).collect()));
    }
    for row in table_11.matching("sector", sector) {
        let variant = row.text("variant");
        let own = printed(row);
        add_row!(builder, "variants", sector: sector, variant: variant, sector_primary: variant == primary, in_total: variant == primary);
        add_row!(builder, "series", sector: sector, variant: variant, model_type: "SLR", sea_family: FAMILY);
        add_row!(builder, "valuations", sector: sector, variant: variant);
        for height in HEIGHTS_CM {
            for (year, earlier) in &years {
                let value = if height == 0 { 0.0 } else { own.at(height) * (earlier.at(height) / latest.at(height)) };
                add_row!(builder, "sea_impacts",
                    sector: sector, variant: variant, place: PLACE, path_cm: f64::from(height), year: f64::from(*year), value: value,
                    source: if *year == PRINTED_YEAR { "Table 11" } else { "Tables 9 and 11" });
            }
        }
    }
}
