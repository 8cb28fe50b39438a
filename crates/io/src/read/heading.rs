//! Finds the header among the first lines of a text file or worksheet, below any titles.

use std::collections::HashMap;

use csv::StringRecord;
use itertools::Itertools;

use super::numbers::{Decimal, is_gap};
use crate::header::Words;

pub struct Line {
    pub number: u64,
    pub cells: StringRecord,
}

impl Line {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// How many of its cells are numbers or dates.
    fn figures(&self) -> usize {
        let is_date = |cell: &str| {
            let cell = cell.trim();
            cell.len() > 5
                && cell.starts_with(|first: char| first.is_ascii_digit())
                && cell.contains(['-', '/'])
                && cell.chars().all(|next| next.is_ascii_digit() || "-/: T".contains(next))
        };
        self.cells.iter().filter(|cell| Decimal::is_number(cell) || is_date(cell)).count()
    }

    /// Whether it is a row of numbers, some of which may be missing.
    fn is_values(&self) -> bool {
        let gaps = self.cells.iter().filter(|cell| is_gap(cell) || cell.eq_ignore_ascii_case("nan")).count();
        self.figures() > 0 && self.figures() + gaps == self.cells.len()
    }

    /// Whether its first cell says that the others are units.
    fn is_named_units(&self) -> bool {
        Words::of(&self.cells[0]).is(&["unit", "units"])
    }

    pub fn is_comment(&self) -> bool {
        self.cells[0].trim_start().starts_with('#') || &self.cells[0] == "%"
    }

    /// Its words, as a person would read them.
    pub fn text(&self) -> String {
        self.cells.iter().map(str::trim).filter(|cell| !cell.is_empty()).dedup().join(" ")
    }

    /// Its cells as names. Between spaces, the mark of a comment is a cell too, but names no column.
    fn names(&self, is_spaced: bool) -> Vec<String> {
        let marks = usize::from(is_spaced && ["#", "%"].contains(&&self.cells[0]));
        let names = self.cells.iter().skip(marks).map(str::trim);
        if !is_spaced {
            return names.map(str::to_owned).collect();
        }
        // No more than a word can be a name here, so words come again, as "Anomaly, Unc., Anomaly, Unc.," has them.
        let mut uses = HashMap::new();
        let numbered = |name| match *uses.entry(name).and_modify(|count| *count += 1).or_insert(1) {
            1 => str::to_owned(name),
            count => format!("{name}_{count}"),
        };
        names.map(|name| name.trim_end_matches(',')).map(numbered).collect()
    }
}

/// How to find the line that names the columns.
#[derive(Clone, Copy)]
pub enum Header {
    /// The first line that is not a title. For tables of any content.
    First,
    /// The first line that the function knows for a header, else the last before the numbers begin.
    /// For tables of numbers: there may be a line of units above or below it, or no header at all.
    Known(fn(&StringRecord) -> bool),
}

pub struct Heading {
    pub names: Vec<String>,
    /// By column, as far as there are any.
    pub units: Vec<Option<String>>,
    /// The text of the lines above the header.
    pub titles: Vec<String>,
    pub first_data: usize,
}

impl Heading {
    fn at(head: &[Line], at: usize, is_spaced: bool) -> Self {
        let titles = head[..at].iter().map(Line::text).collect();
        Self { names: head[at].names(is_spaced), units: Vec::new(), titles, first_data: at + 1 }
    }

    /// A line of words beside the header gives units, unless it is needed to tell the columns apart.
    fn add_units(&mut self, line: &Line) {
        let are_units = line.is_named_units() || self.names.iter().filter(|name| !name.is_empty()).all_unique();
        self.units.resize(self.names.len(), None);
        let cells = self.names.iter_mut().zip(&mut self.units).zip(&line.cells).skip(line.is_named_units().into());
        for ((name, unit), cell) in cells.filter(|(_, cell)| !is_gap(cell)) {
            match unit {
                _ if !are_units => *name = format!("{name} ({})", cell.trim()),
                Some(earlier) => *earlier = format!("{earlier} {}", cell.trim()),
                None => *unit = Some(cell.trim().into()),
            }
        }
    }
}

impl Header {
    /// There must be at least one line.
    pub(super) fn find(self, head: &[Line], is_spaced: bool) -> Heading {
        let widths = head.iter().map(Line::filled).counts();
        let usual = widths.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(1, |(width, _)| width);
        match self {
            Self::First => Heading::at(head, below_titles(head, usual, is_spaced), is_spaced),
            Self::Known(is_header) => above_numbers(head, usual, is_spaced, is_header),
        }
    }
}

fn below_titles(head: &[Line], usual: usize, is_spaced: bool) -> usize {
    // Spaces split a title into any number of cells, so only the numbers show where the table begins.
    if is_spaced
        && let Some(first @ 1..) = head.iter().position(|line| line.filled() == usual && line.is_values())
        && head[first - 1].names(true).len() == usual
    {
        return first - 1;
    }
    let is_title = |at: usize| {
        let line = &head[at];
        // pandas and R give no name to the first column.
        let lacks_one_name = line.cells.len() == usual
            && line.filled() + 1 == usual
            && line.cells[0].trim().is_empty()
            && head.get(at + 1).is_some_and(|next| next.figures() > 0);
        line.is_comment() || !lacks_one_name && usual > 1 && (line.filled() == 1 || line.filled() * 2 < usual)
    };
    let at = (0..head.len()).find(|at| !is_title(*at)).unwrap_or(0);
    // NumPy writes its header as a comment.
    let is_header_above = at > 0
        && head[at - 1].is_comment()
        && head[at - 1].names(is_spaced).len() == usual
        && usual > 1
        && head[at].figures() > 0
        && head.get(at + 1).is_none_or(|next| next.figures() == head[at].figures());
    at - usize::from(is_header_above)
}

fn above_numbers(head: &[Line], usual: usize, is_spaced: bool, is_header: fn(&StringRecord) -> bool) -> Heading {
    // A sentence has cells too, where spaces separate them, but seldom as many as the table.
    let is_wide = |line: &Line| line.filled() >= 2 && line.filled() * 2 >= usual;
    let fits = |line: &Line| is_wide(line) && (!is_spaced || line.names(true).len().abs_diff(usual) <= 1);
    let known = |at: &usize| is_header(&head[*at].cells);
    let mut candidates = (0..head.len()).filter(|at| fits(&head[*at])).filter(known);
    // So a sentence with the word "year" may look like a header, and the one nearest to the numbers counts.
    let numbers_begin = head.iter().position(|line| is_spaced && line.filled() == usual && line.is_values());
    let first_known =
        numbers_begin.and_then(|end| candidates.clone().rfind(|at| *at < end)).or_else(|| candidates.next());
    let at = match first_known {
        Some(at) => at,
        None => match head.iter().position(|line| fits(line) && line.figures() >= 2 && !line.is_comment()) {
            Some(first) if first > 0 && fits(&head[first - 1]) => first - 1,
            Some(first) => {
                let names = vec![String::new(); head[first].cells.len()];
                return Heading { names, first_data: first, ..Heading::at(head, first, is_spaced) };
            }
            None => head.iter().position(is_wide).unwrap_or(0),
        },
    };
    let mut heading = Heading::at(head, at, is_spaced);
    let is_units = |line: &Line| {
        let has_values =
            line.figures() > 0 || line.cells.iter().any(|cell| Decimal::is_number(cell.trim_end_matches('%')));
        (!has_values || line.is_named_units())
            && line.cells.len() == head[at].cells.len()
            && line.cells.iter().skip(1).any(|cell| !is_gap(cell))
            // Under a header of years, a line with no numbers is a row with no values.
            && head[at].figures() < 2
    };
    let is_above = |line: &Line| {
        let is_bare =
            std::ptr::eq(line, &head[at - 1]) && line.cells[0].trim().is_empty() && line.filled() + 1 == usual;
        !is_spaced && is_units(line) && (line.is_named_units() || is_bare && usual > 2)
    };
    if let Some(above) = head[..at].iter().rposition(is_above) {
        heading.add_units(&head[above]);
        heading.titles.remove(above);
    }
    if let Some(below) = head.get(at + 1).filter(|line| is_units(line)) {
        heading.add_units(below);
        heading.first_data += 1;
    }
    heading
}

#[cfg(test)]
mod tests {
    use super::{Header, Line};

    fn names(text: &str, separator: char) -> String {
        let head: Vec<_> =
            text.lines().map(|line| Line { number: 0, cells: line.split(separator).collect() }).collect();
        Header::First.find(&head, separator == ' ').names.join("|")
    }

    #[test]
    fn a_line_of_units_may_be_above_or_below_the_header() {
        let read = |text: &str| {
            let head: Vec<_> = text.lines().map(|line| Line { number: 0, cells: line.split(',').collect() }).collect();
            let heading = Header::Known(|cells| &cells[0] == "year").find(&head, false);
            (heading.names.join("|"), heading.units.into_iter().flatten().collect::<Vec<_>>().join("|"), heading.titles)
        };
        for text in ["; UNITS:,Gt,Mt\nyear,a,b\n1,2,3", ",Gt,Mt\nyear,a,b\n1,2,3", "year,a,b\n,Gt,Mt\n1,2,3"] {
            assert_eq!(read(text), ("year|a|b".into(), "Gt|Mt".into(), Vec::new()), "{text}");
        }
        assert_eq!(read("year,t,t\n,low,high\n1,2,3").0, "year|t (low)|t (high)");
        assert_eq!(read("Warming, by year\nyear,t\n1,2").2, ["Warming by year"]);
    }

    #[test]
    fn a_table_of_any_content_keeps_its_first_row() {
        assert_eq!(names("Source,Bank\nUpdated,2024\na,b,c,d,e\n1,2,3,4,5", ','), "a|b|c|d|e");
        assert_eq!(names(",value\n0,1.5\n1,2.5", ','), "|value");
        assert_eq!(names("# x,y\n1,2\n3,4", ','), "# x|y");
        assert_eq!(names("# Made by us, today\nx,y\n3,4", ','), "x|y");
        assert_eq!(names("RUN 1\nUNITS = K\nYEARS GLOBAL\n1765 0\n1766 0.1", ' '), "YEARS|GLOBAL");
    }
}
