//! Numbers for a person to read.

use itertools::Itertools;

/// Where a number stands, which decides how much of it is shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Four digits, or all of a whole number of five or six. Four go without a comma, as they are often years.
    Table,
    /// Three digits.
    Chart,
    /// Seven digits, as a calculator would take them.
    Working,
}

const WORDS: [(f64, &str); 4] = [(1e15, " quadrillion"), (1e12, " trillion"), (1e9, " billion"), (1e6, " million")];

/// Puts commas into a number that is written in full.
pub fn with_commas(text: &str) -> String {
    let (sign, size) = text.strip_prefix('-').map_or(("", text), |size| ("-", size));
    let (whole, fraction) = size.split_at(size.find('.').unwrap_or(size.len()));
    let groups = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",");
    format!("{sign}{groups}{fraction}")
}

impl Style {
    pub fn show(self, number: f64) -> String {
        let (digits, in_full, least_with_comma) = match self {
            Self::Table => (4, 1e-5..1e18, 1e4),
            Self::Chart => (3, 1e-5..1e18, 0.0),
            Self::Working => (7, 1e-4..1e15, f64::INFINITY),
        };
        let rounded = |number: f64| format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
        // Rounding comes first, as it may carry a number up to the next word.
        let is_whole = self == Self::Table && (1e4..999_999.5).contains(&number.abs());
        let number = if is_whole { number.round() } else { rounded(number) };
        let size = number.abs();
        match WORDS.into_iter().find(|(scale, _)| size >= *scale && self != Self::Working) {
            // An axis that passes through zero may miss it by rounding.
            _ if size == 0.0 || self == Self::Chart && size < 1e-12 => "0".into(),
            _ if !in_full.contains(&size) && self == Self::Table => format!("{number:.3e}"),
            _ if !in_full.contains(&size) => format!("{number:e}"),
            // Zeros are kept, so that a column's numbers line up.
            Some((scale, word)) if self == Self::Table => {
                format!("{:.*}{word}", 3 - (size / scale).log10() as usize, number / scale)
            }
            Some((scale, word)) => format!("{}{word}", rounded(number / scale)),
            None if size >= least_with_comma => with_commas(&number.to_string()),
            None => number.to_string(),
        }
    }
}

/// A number in a table or a message.
pub fn readable(number: f64) -> String {
    Style::Table.show(number)
}

/// A number on an axis, a mark or a card.
pub fn tick(number: &f64) -> String {
    Style::Chart.show(*number)
}

pub fn dollars(amount: f64) -> String {
    format!("{}${}", if amount < 0.0 { "-" } else { "" }, tick(&amount.abs()))
}

#[cfg(test)]
mod tests {
    use super::{Style, dollars, readable, tick};

    #[test]
    fn numbers_read_as_people_say_them() {
        let numbers = [0.0, 0.012_345, 2.5, 2090.0, -43_210.6, 9.8e6, -1.234_56e12, 1e-9, f64::NAN];
        let texts = ["0", "0.01235", "2.5", "2090", "-43,211", "9.800 million", "-1.235 trillion", "1.000e-9", "NaN"];
        assert_eq!(numbers.map(readable), texts);
    }

    #[test]
    fn a_number_that_rounds_up_takes_the_style_above() {
        let numbers = [9999.7, 999_999.4, 999_999.6, -9.9996e6, 999.96e9];
        assert_eq!(numbers.map(readable), ["10,000", "999,999", "1.000 million", "-10.00 million", "1.000 trillion"]);
    }

    #[test]
    fn a_chart_has_three_digits_and_a_working_seven() {
        let ticks = [9599.0, -0.012_345, 999_600.0, 1e-15].map(|number| tick(&number));
        assert_eq!(ticks, ["9,600", "-0.0123", "1 million", "0"]);
        assert_eq!([2.851e12, -10_000.0].map(dollars), ["$2.85 trillion", "-$10,000"]);
        let steps = [0.1 + 0.2, -0.0, 123_456_789.0, 1.234_567_89e-7, -2.0].map(|number| Style::Working.show(number));
        assert_eq!(steps, ["0.3", "0", "123456800", "1.234568e-7", "-2"]);
    }
}
