//! Finds the header among the first lines of a text file or worksheet, below any titles.

use csv::StringRecord;
use itertools::Itertools;

use super::numbers::{Decimal, is_gap};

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

    fn is_comment(&self) -> bool {
        self.cells[0].trim_start().starts_with('#') || &self.cells[0] == "%"
    }

    /// Its words, as a person would read them.
    pub fn text(&self) -> String {
        self.cells.iter().map(str::trim).filter(|cell| !cell.is_empty()).dedup().join(" ")
    }

    /// Its cells as names. Between spaces, the mark of a comment is a cell too, but names no column.
    fn names(&self, is_spaced: bool) -> Vec<String> {
        let marks = usize::from(is_spaced && ["#", "%"].contains(&&self.cells[0]));
        self.cells.iter().skip(marks).map(|cell| cell.trim().to_owned()).collect()
    }
}

/// How to find the line that names the columns.
#[derive(Clone, Copy)]
pub enum Header {
    /// The first line that is not a title. For tables of any content.
    First,
    /// The first line that the function knows for a header, else the last before the numbers begin.
    /// For tables of numbers: a line of units below it joins it, and there may be no header at all.
    Known(fn(&StringRecord) -> bool),
}

pub struct Heading {
    pub names: Vec<String>,
    /// How many lines stand above the header.
    pub titles: usize,
    pub first_data: usize,
}

impl Header {
    /// There must be at least one line.
    pub(super) fn find(self, head: &[Line], is_spaced: bool) -> Heading {
        let widths = head.iter().map(Line::filled).counts();
        let usual = widths.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(1, |(width, _)| width);
        match self {
            Self::First => {
                let at = below_titles(head, usual, is_spaced);
                Heading { names: head[at].names(is_spaced), titles: at, first_data: at + 1 }
            }
            Self::Known(is_header) => above_numbers(head, usual, is_spaced, is_header),
        }
    }
}

fn below_titles(head: &[Line], usual: usize, is_spaced: bool) -> usize {
    let is_all_figures = |line: &Line| line.figures() == line.filled();
    // Spaces split a title into any number of cells, so only the numbers show where the table begins.
    if is_spaced
        && let Some(first @ 1..) = head.iter().position(|line| line.filled() == usual && is_all_figures(line))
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
    let first_known = (0..head.len()).filter(|at| fits(&head[*at])).find(known);
    let at = match first_known {
        Some(at) => at,
        None => match head.iter().position(|line| fits(line) && line.figures() >= 2 && !line.is_comment()) {
            Some(first) if first > 0 && fits(&head[first - 1]) => first - 1,
            Some(first) => {
                return Heading {
                    names: vec![String::new(); head[first].cells.len()],
                    titles: first,
                    first_data: first,
                };
            }
            None => head.iter().position(is_wide).unwrap_or(0),
        },
    };
    let mut names = head[at].names(is_spaced);
    let is_units = |line: &&Line| {
        line.figures() == 0 && line.cells.len() == head[at].cells.len() && line.cells.iter().skip(1).any(|cell| !is_gap(cell))
            // Under a header of years, a line with no numbers is a row with no values.
            && head[at].figures() < 2
    };
    let units = head.get(at + 1).filter(is_units);
    for (name, unit) in
        names.iter_mut().zip(units.into_iter().flat_map(|line| &line.cells)).filter(|(_, unit)| !is_gap(unit))
    {
        *name = format!("{name} ({})", unit.trim());
    }
    Heading { names, titles: at, first_data: at + 1 + usize::from(units.is_some()) }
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
    fn a_table_of_any_content_keeps_its_first_row() {
        assert_eq!(names("Source,Bank\nUpdated,2024\na,b,c,d,e\n1,2,3,4,5", ','), "a|b|c|d|e");
        assert_eq!(names(",value\n0,1.5\n1,2.5", ','), "|value");
        assert_eq!(names("# x,y\n1,2\n3,4", ','), "# x|y");
        assert_eq!(names("# Made by us, today\nx,y\n3,4", ','), "x|y");
        assert_eq!(names("RUN 1\nUNITS = K\nYEARS GLOBAL\n1765 0\n1766 0.1", ' '), "YEARS|GLOBAL");
    }
}
