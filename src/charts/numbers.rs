//! One style for the numbers on charts and pages: three significant digits, with commas between the thousands.

use itertools::Itertools;

/// Puts commas into a number that is written in full.
pub fn with_commas(text: &str) -> String {
    let (sign, size) = text.strip_prefix('-').map_or(("", text), |size| ("-", size));
    let (whole, fraction) = size.split_at(size.find('.').unwrap_or(size.len()));
    let groups = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",");
    format!("{sign}{groups}{fraction}")
}

fn rounded(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

/// A number on an axis, a mark or a card. From a million up it is in words.
pub fn tick(number: &f64) -> String {
    let number = rounded(*number);
    let words = [(1e12, " trillion"), (1e9, " billion"), (1e6, " million")];
    let (scale, word) = words.into_iter().find(|(scale, _)| number.abs() >= *scale).unwrap_or((1.0, ""));
    match number.abs() {
        ..1e-12 => "0".into(),
        1e-5..1e18 => with_commas(&rounded(number / scale).to_string()) + word,
        _ => format!("{number:e}"),
    }
}

pub fn dollars(amount: f64) -> String {
    format!("{}${}", if amount < 0.0 { "-" } else { "" }, tick(&amount.abs()))
}

#[cfg(test)]
mod tests {
    use super::{dollars, tick, with_commas};

    #[test]
    fn numbers_have_three_digits_and_commas() {
        assert_eq!(
            [9599.0, -0.012_345, 999_600.0, 1e-15].map(|number| tick(&number)),
            ["9,600", "-0.0123", "1 million", "0"]
        );
        assert_eq!([2.851e12, -10_000.0].map(dollars), ["$2.85 trillion", "-$10,000"]);
        assert_eq!(with_commas("1234567"), "1,234,567");
    }
}
