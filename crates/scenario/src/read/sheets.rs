//! Chooses among the tables of one file: a workbook's sheets, R's data frames, or the variables of a netCDF file.

use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;

use super::input_file::InputFile;
use super::labels::gases::Name;
use super::labels::{countries, subject};
use super::layout::{self, Layout, companions};
use super::reader::{InputReader, listed};
use super::row_groups::plain_layout;
use crate::quantity::Quantity;
use bydegree_core::error::{Error, Result};
use bydegree_io::ahead::FileParts;
use bydegree_io::header::Words;
use bydegree_io::read::parquet::ParquetFile;
use bydegree_io::read::{Header, Pick, Sheet, TableKind};
use bydegree_io::{File, blocking};

/// A lone Parquet file of one row group, with fewer rows than this, is read at once.
const SMALL_ROWS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub struct Company {
    /// Whether the source has no other file.
    pub is_alone: bool,
    /// Whether Parquet may be left to be read as queries need it.
    pub may_wait: bool,
}

/// What [`open`] is sure to fetch first from another machine.
pub fn first_read(reader: &InputReader, file: &File) -> Option<FileParts> {
    let is_footer_first = reader.quantity.is_of_ensemble() && ParquetFile::may_be_in_parts(file);
    file.is_distant().then(|| if is_footer_first { Some(ParquetFile::first_read(file)) } else { file.in_one_read() })?
}

/// The tables of a file that are to be used. There are none in an empty part of a larger table.
pub async fn open(reader: Arc<InputReader>, file: File, company: Company) -> Result<Vec<InputFile>> {
    let parquet = if reader.quantity.is_of_ensemble() { ParquetFile::open(&file).await? } else { None };
    if let Some(parquet) = parquet.filter(|parquet| parquet.group_sizes().iter().any(|rows| *rows > 0)) {
        let is_small = company.is_alone && matches!(parquet.group_sizes()[..], [rows] if rows < SMALL_ROWS);
        let layout =
            (company.may_wait && !is_small).then(|| plain_layout(&reader, &parquet, company.is_alone)).flatten();
        return Ok(vec![match layout {
            Some(layout) => InputFile::of_row_groups(&reader, parquet, layout)?,
            None => InputFile::read_parquet(&reader, &parquet).await?,
        }]);
    }
    let content = file.open().await?;
    blocking(move || {
        let sheets = Sheet::all(&file, content, Header::Known(layout::is_header), &reader.reading)?;
        let tables = Tables { reader: &reader, file: &file }.read(sheets)?;
        if tables.is_empty() && (company.is_alone || !file.is_part()) {
            return Err(Error::at(&file.name, "it has a header, but no rows"));
        }
        Ok(tables)
    })
    .await
}

fn titles(sheets: &[Sheet]) -> Vec<&str> {
    sheets.iter().map(Sheet::title_text).collect()
}

fn is_grid(sheet: &Sheet) -> bool {
    sheet.title.as_ref().is_some_and(|title| title.kind == TableKind::Grid)
}

/// Keeps those that pass a test, unless none does.
fn prefer(sheets: &mut Vec<Sheet>, test: impl Fn(&Sheet) -> bool) {
    if sheets.iter().any(&test) {
        sheets.retain(test);
    }
}

/// Whether one name is another's with a number or "continued" after it, as `data2` is of `data`.
fn goes_on_from(first: &str, next: &str) -> bool {
    let rest = next
        .strip_prefix(first)
        .filter(|rest| !rest.is_empty() && !first.ends_with(|last: char| last.is_ascii_digit()));
    rest.is_some_and(|rest| {
        rest.trim_start_matches([' ', '_']).parse::<u8>().is_ok() || Words::of(rest).has(&["cont", "continued"])
    })
}

struct Tables<'a> {
    reader: &'a InputReader,
    file: &'a File,
}

impl Tables<'_> {
    fn read(&self, sheets: Vec<Sheet>) -> Result<Vec<InputFile>> {
        let kind = sheets
            .first()
            .ok_or_else(|| Error::at(&self.file.name, "it holds no table"))?
            .title
            .as_ref()
            .map(|title| title.kind);
        let pick = kind.and_then(|kind| self.reader.picks.iter().find(|pick| pick.is_of(kind.key())));
        let count = sheets.len();
        let chosen = match (kind, pick) {
            (Some(kind), Some(pick)) => self.picked(sheets, kind, pick)?,
            (Some(TableKind::Variable | TableKind::Grid), None) => self.variable(sheets)?,
            (Some(kind), None) if count > 1 => self.worksheets(sheets, kind)?,
            _ => sheets,
        };
        if let Some(kind) = kind.filter(|_| count > 1) {
            self.reader.record("table", format!("{} {}, of {count}", kind.noun(), listed(titles(&chosen))));
        }
        let key = pick.zip(kind).filter(|_| chosen.len() > 1).map(|(_, kind)| kind.key());
        let mut tables = Vec::new();
        for sheet in chosen {
            if is_grid(&sheet) {
                return Err(self.refusal_of_map(&sheet));
            }
            let title = sheet.title_text().to_owned();
            let mut table = InputFile::read(self.reader, self.file, sheet)?;
            table.as_mut().zip(key).into_iter().for_each(|(table, key)| table.series.add_key(key, &title));
            tables.extend(table);
        }
        Ok(tables)
    }

    fn refusal_of_map(&self, sheet: &Sheet) -> Error {
        let columns = sheet.schema.fields().iter().map(|field| field.name()).dropping_back(1);
        let problem = format!(
            "the variable {} is a map on a grid ({})",
            sheet.title_text(),
            columns.filter(|name| *name != "month").join(", ")
        );
        let layout = Layout::of_schema(&self.reader.muted(), &sheet.name, &sheet.schema, None).unwrap_or_default();
        layout.refusal_of_map(self.reader, &self.file.name, &problem)
    }

    fn picked(&self, mut sheets: Vec<Sheet>, kind: TableKind, pick: &Pick) -> Result<Vec<Sheet>> {
        for (index, value) in pick.values.iter().enumerate() {
            if !sheets.iter().any(|sheet| pick.position(sheet.title_text().trim()) == Some(index)) {
                let problem = format!("no {} is named \"{value}\". There are", kind.noun());
                return Err(self.reader.ask_to_pick(&self.file.name, &problem, kind.key(), titles(&sheets)));
            }
        }
        // Variables such as t and T differ only in case.
        let is_exact = |sheet: &Sheet| pick.values.iter().any(|value| value == sheet.title_text());
        if sheets.iter().filter(|sheet| is_exact(sheet)).count() == pick.values.len() {
            sheets.retain(is_exact);
        }
        sheets.retain(|sheet| pick.position(sheet.title_text().trim()).is_some());
        Ok(sheets)
    }

    /// The one variable of a netCDF file that is the quantity over time.
    fn variable(&self, mut sheets: Vec<Sheet>) -> Result<Vec<Sheet>> {
        let quantity = self.reader.quantity;
        let is_described = |sheet: &Sheet| {
            let attributes = sheet.schema.fields().last().into_iter().flat_map(|field| field.metadata());
            attributes.filter(|(name, _)| name.ends_with("_name")).any(|(_, text)| subject::is_name_of(quantity, text))
        };
        prefer(&mut sheets, |sheet| layout::has_years(&sheet.schema));
        let is_gas = |sheet: &Sheet| matches!(self.reader.gases.read(sheet.title_text()), Name::Gas(_));
        if quantity.is_of_gases() && sheets.iter().any(is_gas) {
            let names = titles(&sheets).into_iter().map(|title| (title, self.reader.gases.read(title)));
            let column = layout::Field { index: 0, name: "variable".into() };
            self.reader.sort_out_gases(&self.file.name, Some(&column), names)?;
            sheets.retain(is_gas);
            return Ok(sheets);
        }
        prefer(&mut sheets, |sheet| subject::is_name_of(quantity, sheet.title_text()) || is_described(sheet));
        prefer(&mut sheets, |sheet| !is_grid(sheet));
        let kinds = companions::among(&titles(&sheets));
        if let Ok(only) = kinds.iter().positions(Option::is_none).exactly_one() {
            sheets = vec![sheets.swap_remove(only)];
        }
        if sheets.len() > 1 && !is_grid(&sheets[0]) {
            return Err(self.reader.ask_for_variable(&self.file.name, titles(&sheets)));
        }
        Ok(sheets)
    }

    /// The first sheet that holds the quantity, and any in which its table goes on.
    fn worksheets(&self, mut sheets: Vec<Sheet>, kind: TableKind) -> Result<Vec<Sheet>> {
        let quantity = self.reader.quantity;
        let texts = |sheet: &Sheet| {
            let headers = sheet.schema.fields().iter().map(|field| field.name().as_str());
            headers.chain(sheet.preamble.iter().map(String::as_str)).chain([sheet.title_text()]).join("; ")
        };
        let may_hold = |sheet: &Sheet| match quantity {
            Quantity::Weight => sheet.schema.fields().iter().any(|field| subject::is_name_of(quantity, field.name())),
            _ => layout::has_years(&sheet.schema),
        };
        if !sheets.iter().any(may_hold) {
            sheets.truncate(1);
        }
        prefer(&mut sheets, may_hold);
        prefer(&mut sheets, |sheet| !countries::is_foreign(sheet.title_text()));
        prefer(&mut sheets, |sheet| {
            subject::mentions(quantity, &texts(sheet)) || subject::mentioned_beside(quantity, &texts(sheet)).is_none()
        });
        if sheets.len() == 1 {
            return Ok(sheets);
        }
        let muted = InputReader { resident_bytes: Arc::new(usize::MAX.into()), ..self.reader.muted() };
        let try_one = |mut sheet: Sheet| (InputFile::read(&muted, self.file, sheet.duplicate()), sheet);
        let is_empty = |trial: &Result<Option<InputFile>>| matches!(trial, Ok(table) if table.as_ref().is_none_or(|table| table.segments.is_empty()));
        let (empty, filled): (Vec<_>, Vec<_>) = sheets.into_iter().map(try_one).partition(|(trial, _)| is_empty(trial));
        if filled.is_empty() {
            return Ok(empty.into_iter().map(|(_, sheet)| sheet).collect());
        }
        let (chosen, others) = split_off_rivals(filled)?;
        if !others.is_empty() {
            let problem = format!("several {}s could be the {}", kind.noun(), quantity.noun());
            return Err(self.reader.ask_to_pick(
                &self.file.name,
                &problem,
                kind.key(),
                [titles(&chosen), titles(&others)].concat(),
            ));
        }
        if chosen.len() > 1 {
            self.reader.note("continued", || {
                format!("{}: {}s {} were read as one table", self.file.name, kind.noun(), listed(titles(&chosen)))
            });
        }
        Ok(chosen)
    }
}

/// The first sheet and those that go on from it, and then the rest. One goes on if it is named so, or if it has the same
/// keys and gives no scenario's year a second time.
fn split_off_rivals(trials: Vec<(Result<Option<InputFile>>, Sheet)>) -> Result<(Vec<Sheet>, Vec<Sheet>)> {
    let mut seen = HashSet::new();
    let mut first_keys = None;
    let mut chosen = Vec::<Sheet>::new();
    let mut others = Vec::new();
    for (trial, sheet) in trials {
        let table = trial.ok().flatten();
        let mut points = Vec::new();
        if let Some(table) = &table {
            for (series, own) in table.points()?.into_iter().enumerate() {
                points.extend(std::iter::repeat(table.simple_id(series)).zip(own));
            }
        }
        let keys = table.map(|table| (table.series.columns, table.temp_type));
        let goes_on = chosen.first().is_none_or(|first| {
            goes_on_from(first.title_text(), sheet.title_text()) && first.schema == sheet.schema
                || keys.is_some() && keys == first_keys && !points.iter().any(|point| seen.contains(point))
        });
        if chosen.is_empty() {
            first_keys = keys;
        }
        if goes_on {
            seen.extend(points);
            chosen.push(sheet);
        } else {
            others.push(sheet);
        }
    }
    Ok((chosen, others))
}
