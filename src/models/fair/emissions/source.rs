//! The tables of a source of emissions.

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::io::read::whole::Whole;
use crate::io::read::{Header, Pick, Reading, Sheet};
use crate::io::{self, File, Opener, blocking};
use crate::scenario::headers;

pub struct Table {
    pub whole: Whole,
    /// What tells it from the source's other tables: what a glob matched, or a sheet's title.
    pub title: String,
    /// The lines above its header.
    pub preamble: Vec<String>,
}

pub async fn tables(source: &str, picks: &[Pick], flag: &'static str, opener: &Opener) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    for file in io::list(&opener.stores, source).await? {
        let content = file.open().await?;
        let reading = opener.reading.clone();
        let pick = picks.iter().find(|pick| pick.is_of("sheet")).cloned();
        let read = move || {
            let sheets = Sheet::all(&file, content, Header::Known(headers::is_header), &reading)?;
            let sheets = chosen(sheets, pick.as_ref(), flag, &file, &reading)?;
            let is_alone = sheets.len() == 1;
            let table = |sheet: Sheet| {
                let title = file.id.as_deref().into_iter().chain((!is_alone).then(|| sheet.title_text())).join("/");
                let preamble = sheet.preamble.clone();
                let whole = Whole::collect(sheet.chosen(&file, &reading), &reading)?;
                Ok(if whole.len() == 0 && file.is_part() {
                    None
                } else {
                    Some(Table { whole: whole.checked()?, title, preamble })
                })
            };
            sheets.into_iter().map(table).flatten_ok().collect::<Result<Vec<_>>>()
        };
        tables.extend(blocking(read).await?);
    }
    if tables.is_empty() {
        return Err(Error::at(io::shown(source), "it holds no table"));
    }
    Ok(tables)
}

/// The sheets that were picked, or else the first with years and any others that have the same columns.
fn chosen(
    mut sheets: Vec<Sheet>,
    pick: Option<&Pick>,
    flag: &str,
    file: &File,
    reading: &Reading,
) -> Result<Vec<Sheet>> {
    let titles = |sheets: &[Sheet]| sheets.iter().map(|sheet| format!("\"{}\"", sheet.title_text())).join(", ");
    if let Some(pick) = pick {
        let has = |value: &usize| sheets.iter().any(|sheet| pick.position(sheet.title_text()) == Some(*value));
        if let Some(lost) = (0..pick.values.len()).find(|value| !has(value)) {
            return Err(Error::at(
                &file.name,
                format_args!("no sheet is named \"{}\". There are: {}", pick.values[lost], titles(&sheets)),
            ));
        }
        sheets.retain(|sheet| pick.position(sheet.title_text()).is_some());
        return Ok(sheets);
    }
    if sheets.iter().any(|sheet| headers::has_years(&sheet.schema)) {
        sheets.retain(|sheet| headers::has_years(&sheet.schema));
    }
    let first = sheets.first().map(|sheet| sheet.schema.clone());
    let (alike, others): (Vec<_>, Vec<_>) = sheets.into_iter().partition(|sheet| Some(&sheet.schema) == first.as_ref());
    if !others.is_empty() {
        reading.notes.warn(&format!("sheets {flag}"), || {
            format!(
                "{}: {} was read, but not {}. To choose, add {flag}-pick sheet=NAME",
                file.name,
                titles(&alike),
                titles(&others)
            )
        });
    }
    Ok(alike)
}
