//! Census codes: two digits for the state, three for the county, six for the tract and one for the block group.
//! They are held as numbers, so a lost leading zero makes no difference.

use bydegree_core::error::Result;
use bydegree_io::header::bare;
use bydegree_io::read::whole::Whole;
use bydegree_scenario::geography::state_by_code;

/// What a column of codes may be called.
pub const CODE_NAMES: &[&str] =
    &["fips", "blockgroup", "tract", "tractfips", "censustract", "geoid", "geoid10", "geoid20"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Level {
    Tract,
    BlockGroup,
}

impl Level {
    pub fn noun(self) -> &'static str {
        ["tract", "block group"][self as usize]
    }

    pub fn county(self, code: u64) -> u64 {
        code / [1_000_000, 10_000_000][self as usize]
    }

    pub fn label(self, code: u64) -> String {
        format!("{code:0width$}", width = 11 + self as usize)
    }

    /// Eleven digits may be a tract, or a block group that lost its zero. The reading that finds more counties wins.
    pub fn of(codes: &[u64], header: &str, is_county: impl Fn(u64) -> bool) -> Self {
        let found = |level: Self| codes.iter().filter(|code| is_county(level.county(**code))).count();
        let by_length = codes.iter().any(|code| *code >= 100_000_000_000) || bare(header) == "blockgroup";
        match found(Self::BlockGroup).cmp(&found(Self::Tract)) {
            std::cmp::Ordering::Greater => Self::BlockGroup,
            std::cmp::Ordering::Equal if by_length => Self::BlockGroup,
            _ => Self::Tract,
        }
    }
}

/// The state and region of a county in the contiguous US.
pub fn place_of(county: u64) -> Option<(&'static str, &'static str)> {
    state_by_code(county / 1000)
}

/// A code of so many digits, with or without its leading zero.
pub fn code(text: &str, digits: std::ops::RangeInclusive<usize>) -> Option<u64> {
    let text = text.trim_start_matches('\'').rsplit("US").next()?;
    let whole = text
        .split_once(['.', ','])
        .map_or(Some(text), |(whole, zeros)| zeros.bytes().all(|byte| byte == b'0').then_some(whole))?;
    whole.parse().ok().filter(|_| digits.contains(&whole.len()) && whole.bytes().all(|byte| byte.is_ascii_digit()))
}

/// A column of tracts or block groups.
pub fn codes(table: &Whole, column: usize) -> Result<Vec<u64>> {
    let read = |(row, text): (usize, Option<&str>)| {
        let text = text.unwrap_or_default();
        let fix = if text.contains(['e', 'E']) && text.contains('+') {
            "A spreadsheet has rounded it: export the column as text"
        } else {
            "A tract has 11 digits, and a block group 12"
        };
        code(text, 10..=12).ok_or_else(|| {
            table.fault(row, format_args!("{} is \"{text}\", which is no census code. {fix}", table.header(column)))
        })
    };
    table.labels(column)?.iter().enumerate().map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::{Level, code};

    #[test]
    fn codes_survive_a_lost_zero_but_not_rounding() {
        for text in ["06001400100", "6001400100", "6001400100.0", "1400000US06001400100"] {
            assert_eq!(code(text, 10..=12), Some(6_001_400_100));
        }
        for text in ["6.0014E+09", "6001", "6001400100.5", "+600140010", ""] {
            assert_eq!(code(text, 10..=12), None);
        }
    }

    #[test]
    fn eleven_digits_are_read_by_their_county() {
        assert_eq!(Level::of(&[60_014_001_001], "fips", |county| county == 6001), Level::BlockGroup);
        assert_eq!(Level::of(&[48_001_950_100], "fips", |county| county == 48_001), Level::Tract);
    }
}
