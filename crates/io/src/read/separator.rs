//! Which mark separates the cells of a text file.
//!
//! Any of them may also stand inside cells: commas in numbers, bars in IAMC's names, and spaces in titles. The right
//! one splits the header as it does the rows, so it splits more lines evenly, and it leaves the numbers whole.

use std::collections::HashMap;

use csv::ReaderBuilder;

use super::numbers::Decimal;

const TRIED_LINES: usize = 120;
const MARKS: &[u8] = b",|;\t";

pub fn reader(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    builder
}

/// How well a mark splits some lines. More is better, first in one and then in the other.
#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    even_lines: usize,
    bytes_in_numbers: usize,
}

fn fit(sample: &[u8], separator: u8) -> Fit {
    if !sample.contains(&separator) {
        return Fit::default();
    }
    let mut widths = HashMap::new();
    let mut bytes_in_numbers = 0;
    for record in reader(separator).from_reader(sample).byte_records().take(TRIED_LINES).flatten() {
        if record.len() > 1 {
            *widths.entry(record.len()).or_insert(0_usize) += 1;
            let cells = record.iter().filter_map(|cell| str::from_utf8(cell.trim_ascii()).ok());
            bytes_in_numbers += cells.filter(|cell| Decimal::is_number(cell)).map(str::len).sum::<usize>();
        }
    }
    Fit { even_lines: widths.into_values().max().unwrap_or(0), bytes_in_numbers }
}

/// Spaces separate only rows of numbers: a single column of names has spaces too.
fn is_spaced_row(line: &[u8]) -> bool {
    let is_number = |word: &&str| word.parse::<f64>().is_ok();
    !line.iter().any(|byte| MARKS.contains(byte))
        && String::from_utf8_lossy(line).split_whitespace().filter(is_number).count() > 1
}

/// The separator of a file that begins with these bytes.
pub fn likeliest(sample: &[u8]) -> u8 {
    let lines = || sample.split(|byte| *byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    let spaced = lines().take(2 * TRIED_LINES).filter(|line| is_spaced_row(line)).count();
    // The usual case needs no trial, which costs as much as parsing a small file.
    let starts_with_cells = sample.iter().find(|byte| b",\"\n".contains(byte)) == Some(&b',');
    if spaced == 0 && starts_with_cells && !MARKS[1..].iter().any(|other| sample.contains(other)) {
        return b',';
    }
    let comma = fit(sample, b',');
    let others = MARKS[1..].iter().map(|mark| (fit(sample, *mark), *mark));
    let (other, mark) = others.max_by_key(|(fit, _)| *fit).unwrap_or_default();
    let numbers = comma.bytes_in_numbers.max(other.bytes_in_numbers);
    let even_lines = comma.even_lines.max(other.even_lines);
    if spaced > even_lines || spaced > 0 && spaced * 4 > numbers {
        return b' ';
    }
    // Titles often hold commas, so a few more even lines count only if the numbers agree.
    let is_comma_better = comma > other && comma.bytes_in_numbers >= other.bytes_in_numbers;
    if other.even_lines == 0 || is_comma_better || 2 * comma.even_lines > 3 * other.even_lines { b',' } else { mark }
}

#[cfg(test)]
mod tests {
    use super::likeliest;

    #[test]
    fn a_mark_inside_cells_does_not_separate_them() {
        for (text, wanted) in [
            ("variable,year,value\nA|B|C|D,2010,1.5\nA|B|C|E,2010,2\n", ','),
            ("Model,Variable\nm,A|B\nm,A|C\n", ','),
            ("name|year\nslow, then fast|2010\nfast, then slow|2020\n", '|'),
            ("Warming, by year\nMade by us, today\nyear;temp\n2010;0,5\n2020;0,7\n", ';'),
            ("name\tlist\na\t1,2,3\nb\t4,5,6\n", '\t'),
            (" FIRST = 1765,\n LAST = 2100,\n UNITS = K,\nYEARS GLOBAL\n1765 0.0\n1766 0.1\n", ' '),
            ("name\nNew York\nRoute 66\n", ','),
        ] {
            assert_eq!(char::from(likeliest(text.as_bytes())), wanted, "{text}");
        }
    }
}
