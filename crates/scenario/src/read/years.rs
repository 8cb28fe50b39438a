//! Years as people write them, in cells and in headers.

use std::ops::Range;

use itertools::Itertools;

pub const YEARS: Range<i32> = 1000..10_000;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Whether a word in lower case is a month's name, or its first three letters or more.
pub fn is_month(word: &str) -> bool {
    word.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(word))
}

/// A whole year, or the middle of one. Any other fraction is a part of a year.
pub fn of_number(number: f64) -> Option<i32> {
    // NOAA writes December 2020 as 202012.
    if (170_001.0..260_000.0).contains(&number) && number.fract() == 0.0 && (1.0..=12.0).contains(&(number % 100.0)) {
        return Some((number / 100.0) as i32);
    }
    let year = (number + 1e-6).floor();
    let fraction = number - year;
    Some(year as i32).filter(|year| YEARS.contains(year) && (fraction < 1e-6 || (fraction - 0.5).abs() < 0.01))
}

/// The year in `2020.5`, `X2020`, `2020 [YR2020]`, `2020-01-01 00:00:00`, `7/1/2020` or `July 2020`.
pub fn of_text(text: &str) -> Option<i32> {
    let text = text.trim().to_ascii_lowercase();
    let unmarked = ["year", "yr", "fy", "cy", "x", "y"].iter().find_map(|mark| text.strip_prefix(mark));
    let text = unmarked.map_or(&*text, |rest| rest.trim_start_matches(['_', ' ', '.']));
    // After four digits, a comma can only be a decimal one.
    let pointed = (text.find(',') == Some(4)).then(|| text.replace(',', "."));
    if let Ok(number) = pointed.as_deref().unwrap_or(text).parse() {
        return of_number(number);
    }
    let pieces = |is_part: fn(char) -> bool| text.split(move |next| !is_part(next)).filter(|piece| !piece.is_empty());
    let numbers = pieces(|next| next.is_ascii_digit()).collect_vec();
    let year = *numbers.iter().filter(|number| number.len() == 4 && **number != "0000").dedup().exactly_one().ok()?;
    let outside_brackets = text.split(['(', '[']).next().unwrap_or_default();
    let mut words = outside_brackets.split(|next: char| !next.is_alphabetic()).filter(|word| !word.is_empty());
    let is_bare = words.all(|word| word.len() == 1 || is_month(word) || ["yr", "utc", "am", "pm"].contains(&word));
    let is_date = match numbers[..] {
        // 2020-25 is a span of years, and 1,2020 is no date.
        [first, month] if first == year && month != year => {
            month.parse().is_ok_and(|month: u8| month <= 12) && !text.contains(',')
        }
        [first, ..] if first == year => {
            text.starts_with(year) || is_month(&text[..text.find([' ', '-', '.', ',']).unwrap_or(0)])
        }
        [_, _] => text.contains(char::is_alphabetic) || text.contains('/'),
        _ => numbers[2] == year && !text.contains(',') || text.contains(char::is_alphabetic),
    };
    year.parse().ok().filter(|year| {
        is_bare
            && is_date
            && YEARS.contains(year)
            && numbers.iter().all(|number| number.len() != 3 || text.contains(':'))
    })
}

#[cfg(test)]
mod tests {
    use super::of_text;

    #[test]
    fn a_year_is_found_however_it_is_written() {
        for text in [
            "2020",
            "2020.0",
            "202012",
            "2020.5",
            "2020,5",
            "X2020",
            "Y2020",
            "2020 [YR2020]",
            "X2020..YR2020.",
            "2020*",
            "2020 (est.)",
            "2020-07",
            "2020-01-01 00:00:00",
            "2020-12-31T23:00:00.000Z",
            "X2020.01.01",
            "7/1/2020",
            "01.07.2020",
            "July 1, 2020",
            "Jul 2020",
        ] {
            assert_eq!(of_text(text), Some(2020), "{text}");
        }
        for text in [
            "2020.25",
            "2020,25",
            "2081-2100",
            "2020-25",
            "2O20",
            "20",
            "t2020",
            "2020 data are provisional",
            "1,2020",
            "SSP2",
        ] {
            assert_eq!(of_text(text), None, "{text}");
        }
    }
}
