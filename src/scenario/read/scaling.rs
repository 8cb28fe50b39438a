//! Gathers the labels of each row's values, and judges each different set once.

use std::sync::Arc;

use itertools::Itertools;

use super::labels::{self, Kind, Label};
use super::layout::{Field, Layout, Values};
use super::reader::InputReader;
use crate::error::{Error, Result};
use crate::io::read::{Rows, cell_text, is_gap};
use crate::scenario::options::TempType;
use crate::scenario::quantity::Quantity;

/// What the cells that label a row come to.
struct Judged {
    labels: Vec<Label>,
    /// For each column of values.
    scales: Arc<[f64]>,
}

pub struct Scaling<'a> {
    reader: &'a InputReader,
    layout: &'a Layout,
    file: &'a str,
    known: foldhash::HashMap<String, Judged>,
    /// Where rows have no labels: the kind of temperature that the last one's place implied, and its scales.
    of_every_row: Option<(Option<TempType>, Arc<[f64]>)>,
    /// What the rows say of their temperatures.
    temp_type: Option<TempType>,
}

impl<'a> Scaling<'a> {
    pub fn new(reader: &'a InputReader, layout: &'a Layout, file: &'a str) -> Self {
        Self { reader, layout, file, known: Default::default(), of_every_row: None, temp_type: None }
    }

    /// What to multiply each column of values by, beside these labels of a row. `row` says which.
    pub fn scales(&self, labels: &[Label], row: Option<String>) -> Result<Arc<[f64]>> {
        let judge = |values: &Values| {
            let place = match &row {
                Some(row) => format!("{}, {row}", self.file),
                None if values.year.is_some() || self.file.ends_with(&format!("\"{}\"", values.field.name)) => {
                    self.file.into()
                }
                None => format!("{}, {}", self.file, values.field),
            };
            labels::judge(
                self.reader,
                &place,
                &labels.iter().chain(&values.labels).chain(&self.layout.titles).collect_vec(),
            )
        };
        match &self.layout.values[..] {
            all @ [first, ..] if first.year.is_some() => Ok(vec![judge(first)?; all.len()].into()),
            all => all.iter().map(judge).collect(),
        }
    }

    /// `by_place` is the kind of temperature that the row's place implies.
    pub fn of_row(&mut self, rows: &Rows, row: usize, by_place: Option<TempType>) -> Result<Arc<[f64]>> {
        let layout = self.layout;
        if let Some((_, scales)) = self.of_every_row.as_ref().filter(|(place, _)| *place == by_place) {
            return Ok(Arc::clone(scales));
        }
        let cell = |field| cell_text(layout.column(&rows.batch, field), row);
        let key = layout.row_labels().map(cell).join("\n");
        if !self.known.contains_key(&key) {
            let label = |kind, whence, cue: &str, fields: &'a [Field]| {
                let text = fields
                    .iter()
                    .map(cell)
                    .filter(|cell| !is_gap(cell))
                    .map(|cell| cell.trim_end_matches(".0").to_owned())
                    .join(if cue.is_empty() { " " } else { "-" });
                (!text.is_empty()).then(|| Label::new(self.reader.quantity, kind, whence, &format!("{cue}{text}")))
            };
            let labels = [
                label(Kind::Name, "the variable", "", layout.variable.as_slice()),
                label(Kind::Unit, "the unit", "", &layout.units),
                label(Kind::Remark, "the reference period", "relative to ", &layout.baseline),
            ];
            let labels = labels.into_iter().flatten().collect_vec();
            let scales = self.scales(&labels, (!labels.is_empty()).then(|| rows.place(row)))?;
            self.known.insert(key.clone(), Judged { labels, scales });
        }
        let judged = &self.known[&key];
        // The US's rows may hold the global warming that a model ran with, but the world's never hold the US's.
        let by_variable = judged.labels.iter().find_map(|label| label.temp_type);
        let stated = by_place
            .filter(|kind| *kind == TempType::Global)
            .or(by_variable)
            .or(by_place)
            .filter(|_| self.reader.quantity == Quantity::Temp);
        if stated.zip(self.temp_type).is_some_and(|(now, before)| now != before) {
            let field = layout
                .place
                .iter()
                .chain(&layout.country)
                .chain(&layout.variable)
                .next()
                .map(|field| (field, cell(field)));
            let choice = field.map_or(String::new(), |(field, cell)| {
                format!(" This row's {field} is {}", self.reader.choice(&field.name, vec![&cell]))
            });
            return Err(Error::at(
                format_args!("{}, {}", self.file, rows.place(row)),
                format_args!("it has both global and US temperatures. Keep one kind.{choice}"),
            ));
        }
        self.temp_type = self.temp_type.or(stated);
        if layout.row_labels().next().is_none() {
            self.of_every_row = Some((by_place, Arc::clone(&judged.scales)));
        }
        Ok(Arc::clone(&judged.scales))
    }

    /// What the file says of its temperatures. Its titles and descriptions count only if the user has not said.
    pub fn temp_type(&self) -> Option<TempType> {
        let layout = self.layout;
        let in_prose =
            || layout.values[0].labels.iter().skip(1).chain(&layout.titles).find_map(|label| label.temp_type);
        let by_rows =
            self.temp_type.filter(|kind| *kind == TempType::Global || self.reader.options.temp_type.is_none());
        layout.temp_type.or(by_rows).or_else(|| in_prose().filter(|_| self.reader.options.temp_type.is_none()))
    }

    pub fn check_footer(&self, place: &str, line: &str) -> Result<()> {
        let of_rows = self.known.values().flat_map(|judged| &judged.labels);
        let labels = of_rows.chain(&self.layout.values[0].labels).chain(&self.layout.titles).collect_vec();
        if self.known.is_empty() { Ok(()) } else { labels::check_footer(self.reader, place, line, &labels) }
    }
}
