//! Units that a file states, in a header or in a column of their own.

use super::quantity::Quantity;
use super::reader::InputReader;
use crate::error::{Error, Result};
use crate::io::header::Words;

const MULTIPLES: [(&[&str], f64); 4] = [
    (&["thousand", "thousands", "000"], 1e3),
    (&["million", "millions", "mn", "mio", "mil", "mln"], 1e6),
    (&["billion", "billions", "bn", "bil", "bln"], 1e9),
    (&["trillion", "trillions", "tn", "trn"], 1e12),
];
const LENGTHS: [(&[&str], f64); 4] = [
    (&["mm", "millimetres", "millimeters"], 0.1),
    (&["m", "metres", "meters"], 100.0),
    (&["inch", "inches"], 2.54),
    (&["ft", "feet"], 30.48),
];

/// What to multiply values by, given a header or unit. `place` says where in the file it stands.
pub fn scale(reader: &InputReader, place: &str, unit: &str) -> Result<f64> {
    let quantity = reader.quantity;
    let words = Words::of(unit);
    let among = |scales: &[(&[&str], f64)]| scales.iter().find(|(names, _)| words.has(names)).map(|(_, scale)| *scale);
    let scale = match quantity {
        Quantity::Temp => among(&[(&["f", "degf", "fahrenheit"], 5.0 / 9.0)]),
        Quantity::Slr => {
            among(&LENGTHS).or_else(|| (words.all.last().is_some_and(|word| word == "in")).then_some(2.54))
        }
        Quantity::Gdp | Quantity::Pop => among(&MULTIPLES),
    };
    if let Some(ours) = reader.dollar_year
        && quantity == Quantity::Gdp
        && reader.options.gdp_deflator.is_none()
    {
        let year =
            words.all.iter().filter_map(|word| word.parse::<i32>().ok()).find(|year| (1950..=2100).contains(year));
        let is_other_money =
            words.has(&["eur", "euro", "euros", "gbp", "nominal", "current"]) || unit.contains(['€', '£']);
        if year.is_some_and(|year| year != ours) || is_other_money {
            let theirs = year.map_or("the file's unit".into(), |year| format!("{year} dollars"));
            let problem = format_args!(
                "GDP is in \"{unit}\", but the pack is in {ours} dollars. Pass --gdp-deflator FACTOR, the number that turns {theirs} into {ours} dollars"
            );
            return Err(Error::at(place, problem));
        }
    }
    if let Some(scale) = scale {
        reader.notes().note(&format!("unit {quantity:?} {scale}"), || {
            format!("{place}: the unit is \"{unit}\", so values were multiplied by {scale}")
        });
    }
    Ok(scale.unwrap_or(1.0))
}
