//! Notes, warnings and the error as a CSV file, for a program to read in place of standard error.
//! `docs/guide/r.md` has the format.

use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

use bydegree_core::error::{At, Error, Piece, Result, pieces};
use bydegree_core::notes::Note;
use bydegree_core::sync::lock;

static FILE: Mutex<Option<csv::Writer<File>>> = Mutex::new(None);

pub fn send_to(path: &Path) -> Result<()> {
    *lock(&FILE) = Some(csv::Writer::from_path(path).at(path.display())?);
    write(["kind", "option", "year", "text"]).ok_or_else(|| Error::at(path.display(), "it cannot be written"))
}

pub fn are_kept() -> bool {
    lock(&FILE).is_some()
}

/// It gives nothing if there is no file to take the row.
fn write(row: [&str; 4]) -> Option<()> {
    let mut file = lock(&FILE);
    file.as_mut()?.write_record(row).ok().and(file.as_mut()?.flush().ok())
}

fn marked(text: &str) -> String {
    let spelled = pieces(text).map(|piece| match piece {
        Piece::Text(text) => text.into(),
        Piece::Option(keyword) => format!("\u{1f}{keyword}\u{1f}"),
        Piece::Install(name) => format!(": bydegree data install {name}"),
    });
    spelled.collect()
}

pub fn note(note: &Note) -> Option<()> {
    let (option, year) = note.end.as_ref().map(|(option, year)| (&**option, year.to_string())).unwrap_or_default();
    write([if note.is_warning { "warning" } else { "note" }, option, &year, &marked(&note.text)])
}

pub fn error(error: &Error) -> Option<()> {
    let (text, answers) = error.parts();
    write(["error", &error.option().unwrap_or_default(), "", &marked(&text)])?;
    answers.iter().try_for_each(|answer| {
        let mut values = answer.values.iter().map(String::as_str).chain(answer.values.is_empty().then_some(""));
        values.try_for_each(|value| write(["answer", &answer.option, "", value]))
    })
}
