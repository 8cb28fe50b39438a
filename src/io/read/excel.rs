//! Workbooks.

use std::io::Cursor;

use calamine::{Data, Reader, Sheets};

use super::grid::Line;
use crate::error::{At, Error, Result};
use crate::io::limits;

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
            let (mut reader, mut rows, mut columns) = (xlsx.worksheet_cells_reader(&title).at(&unreadable)?, 0, 0);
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
        let range = workbook.worksheet_range(&title).at(&unreadable)?;
        let first = range.start().map_or(0, |(row, _)| u64::from(row)) + 1;
        let lines =
            range.rows().zip(first..).map(|(row, number)| Line { number, cells: row.iter().map(text).collect() });
        sheets.push((title, lines.collect()));
    }
    Ok(sheets)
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
