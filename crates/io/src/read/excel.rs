//! Workbooks.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{Data, Dimensions, Range, Reader, Sheets};

use super::heading::Line;
use crate::limits;
use bydegree_core::error::{At, Error, Result};

/// The name and lines of each visible worksheet.
pub fn worksheets(name: &str, bytes: Vec<u8>) -> Result<Vec<(String, Vec<Line>)>> {
    let unreadable = format!("{name}: not a readable workbook");
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes::Bytes::from(bytes))).at(&unreadable)?;
    let visible = workbook.sheets_metadata().iter().filter(|sheet| {
        sheet.visible == calamine::SheetVisible::Visible && sheet.typ == calamine::SheetType::WorkSheet
    });
    let titles: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
    let mut sheets = Vec::new();
    for title in titles {
        // A sheet is held as a rectangle, so two far-apart cells could ask for any amount of memory.
        if let Sheets::Xlsx(xlsx) = &mut workbook {
            let mut reader = xlsx.worksheet_cells_reader(&title).at(&unreadable)?;
            let mut rows = 0;
            let mut columns = 0;
            while let Some(cell) = reader.next_cell().at(&unreadable)? {
                if *cell.get_value() != calamine::DataRef::Empty {
                    (rows, columns) = (
                        rows.max(u64::from(cell.get_position().0) + 1),
                        columns.max(u64::from(cell.get_position().1) + 1),
                    );
                }
                if rows * columns > limits::CELLS {
                    return Err(Error::at(
                        name,
                        format_args!(
                            "sheet \"{title}\" spans over {} cells, which is the limit. Save it as CSV",
                            limits::CELLS
                        ),
                    ));
                }
            }
        }
        let mut range = workbook.worksheet_range(&title).at(&unreadable)?;
        let merged = match &mut workbook {
            Sheets::Xlsx(xlsx) => xlsx.merge_cells_by_sheet_name(&title).at(&unreadable)?,
            Sheets::Xls(xls) => xls.merge_cells_by_sheet_name(&title).at(&unreadable)?,
            _ => Vec::new(),
        };
        unmerge(&mut range, &merged).at(format_args!("{name}, sheet \"{title}\""))?;
        let first = range.start().map_or(0, |(row, _)| u64::from(row)) + 1;
        let lines =
            range.rows().zip(first..).map(|(row, number)| Line { number, cells: row.iter().map(text).collect() });
        sheets.push((title, lines.collect()));
    }
    Ok(sheets)
}

/// Excel keeps a merged cell's value only in its first corner. This gives it to each row and column that it spans.
/// Rows and columns with no value of their own only make room, so a title, or a cell merged to widen it, stays one cell.
fn unmerge(sheet: &mut Range<Data>, merged: &[Dimensions]) -> Result<(), &'static str> {
    let Some((top, left)) = sheet.start().filter(|_| !merged.is_empty()) else { return Ok(()) };
    let mut values_in_row = BTreeMap::<u32, usize>::new();
    let mut columns = BTreeSet::new();
    for (row, column, _) in sheet.used_cells() {
        *values_in_row.entry(top + row as u32).or_default() += 1;
        columns.insert(left + column as u32);
    }
    let mut cells_left = sheet.width() * sheet.height();
    for &Dimensions { start, end } in
        merged.iter().filter(|cell| cell.start.0 <= cell.end.0 && cell.start.1 <= cell.end.1)
    {
        let Some(value) = sheet.get_value(start).filter(|value| **value != Data::Empty).cloned() else { continue };
        let is_title = values_in_row.get(&start.0) == Some(&1);
        let last_column = if is_title { start.1 } else { end.1 };
        for (row, _) in values_in_row.range(start.0..=end.0) {
            for column in columns.range(start.1..=last_column) {
                cells_left = cells_left.checked_sub(1).ok_or("its merged cells overlap. The file may be damaged")?;
                sheet.set_value((*row, *column), value.clone());
            }
        }
    }
    Ok(())
}

fn text(cell: &Data) -> String {
    match cell {
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        // A stored 1.234 is certain. The added zero says so to the search for the decimal mark.
        Data::Float(number) => {
            let text = number.to_string();
            if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) { text + "0" } else { text }
        }
        other => other.to_string(),
    }
}
