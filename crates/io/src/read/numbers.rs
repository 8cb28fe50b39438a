//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

/// The mark between a number's whole part and its fraction. The other mark may group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Whether a cell stands for "no value".
pub fn is_missing(text: &str) -> bool {
    let text = text.trim();
    ["", "NA", "N/A", "#N/A", "null"].iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Whether a cell in a column of numbers stands for "no value". Publishers have more marks for it than programs do.
pub fn is_gap(text: &str) -> bool {
    let text = text.trim();
    is_missing(text)
        || text.chars().all(|mark| ".*-:?\u{2013}\u{2014}\u{2026}".contains(mark))
        || ["(NA)", "<NA>", "n.a.", "n.d.", "None", "missing", "no data", "(X)", "(D)"]
            .iter()
            .any(|mark| text.eq_ignore_ascii_case(mark))
}

impl Decimal {
    /// The number in a cell, which may be infinite or NaN if the cell says so.
    pub fn parse(self, text: &str) -> Option<f64> {
        if self == Self::Point
            && let Ok(number) = text.parse()
        {
            return Some(number);
        }
        let text = plain_sign(text);
        let (sign, text) = text.strip_prefix('-').map_or((1.0, &*text), |rest| (-1.0, rest));
        let text = text.trim_start_matches('$').trim_start();
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
        if text.starts_with('-') {
            return None;
        }
        let mut groups = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}']);
        let mut digits = groups.next()?.to_owned();
        let may_lead = (1..=3).contains(&digits.len()) && !digits.starts_with('0');
        for group in groups {
            if !may_lead || group.len() != 3 || !group.bytes().all(|byte| byte.is_ascii_digit()) {
                return None;
            }
            digits += group;
        }
        if let Some(fraction) = fraction {
            digits = format!("{digits}.{fraction}");
        }
        digits.parse::<f64>().ok().map(|number| sign * number)
    }

    /// Whether a cell is a finite number under either mark.
    pub fn is_number(text: &str) -> bool {
        text.bytes().any(|byte| byte.is_ascii_digit())
            && [Self::Point, Self::Comma].iter().any(|mark| mark.parse(text).is_some())
    }

    /// The mark that most cells prove, or else the first cell that reads differently under each.
    pub fn detect<'a>(cells: impl Iterator<Item = &'a str>) -> Result<Self, &'a str> {
        let mut points = 0;
        let mut commas = 0;
        let mut ambiguous = None;
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            let number = cell.trim_end_matches('%');
            match (Self::Point.parse(number), Self::Comma.parse(number)) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(_), Some(_)) => ambiguous = ambiguous.or(Some(cell)),
                (None, None) => {}
            }
            if points + commas >= 20 {
                break;
            }
        }
        match ambiguous {
            Some(cell) if points + commas == 0 => Err(cell),
            _ => Ok(if commas > points { Self::Comma } else { Self::Point }),
        }
    }
}

/// Rewrites the typographic minus, and accountants' brackets and trailing minus, as a leading hyphen.
fn plain_sign(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text.strip_prefix('\u{2212}').or_else(bracketed).or_else(|| text.strip_suffix('-')) {
        Some(magnitude) => format!("-{magnitude}").into(),
        None => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal::{self, Comma, Point};

    #[test]
    fn usual_spellings_are_read() {
        for (mark, text, number) in [
            (Point, " 1,234.5 ", 1234.5),
            (Point, "$1,000,000", 1e6),
            (Point, "(0.25)", -0.25),
            (Point, "1'234", 1234.0),
            (Comma, "1.234,5", 1234.5),
            (Comma, "\u{2212}1,5E+3", -1500.0),
            (Comma, "12\u{a0}345", 12345.0),
        ] {
            assert_eq!(mark.parse(text), Some(number), "{text}");
        }
    }

    #[test]
    fn broken_grouping_is_no_number() {
        for (mark, text) in
            [(Point, "0,250"), (Point, "1,23"), (Point, "12 34"), (Point, "--1"), (Comma, "1.5"), (Comma, "1234.567")]
        {
            assert_eq!(mark.parse(text), None, "{text}");
        }
    }

    #[test]
    fn the_mark_is_proved_or_left_open() {
        assert_eq!(Decimal::detect(["1,250", "0,5"].into_iter()), Ok(Comma));
        assert_eq!(Decimal::detect(["1,250", "1,000,000"].into_iter()), Ok(Point));
        assert_eq!(Decimal::detect(["2010", "1,250"].into_iter()), Err("1,250"));
    }
}
