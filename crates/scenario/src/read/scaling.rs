//! Gathers the labels of each row's values, and judges each different set once.

use std::sync::Arc;

use itertools::Itertools;

use super::advice::Question;
use super::labels::{self, Label, LabelKind};
use super::layout::{Field, Layout, Values};
use super::reader::InputReader;
use super::selection::Wanted;
use crate::geography::AreaId;
use crate::options::TempType;
use crate::quantity::Quantity;
use bydegree_core::error::{Error, Result};
use bydegree_io::read::{Rows, cell_text, is_gap};

/// What the cells that label a row come to.
struct Judged {
    labels: Vec<Label>,
    gas: Option<AreaId>,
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

    /// What to multiply each column of values by, beside these labels of a row. `row` says which, and `gas` what it is of.
    pub fn scales(&self, labels: &[Label], row: Option<&str>, gas: Option<AreaId>) -> Result<Arc<[f64]>> {
        let judge = |values: &Values| {
            let place = match &row {
                Some(row) => format!("{}, {row}", self.file),
                None if self.layout.values.len() == 1 || values.year.is_some() || values.area.is_some() => {
                    self.file.into()
                }
                None => format!("{}, {}", self.file, values.field),
            };
            let labels = values.labels.iter().chain(&self.layout.titles).chain(labels).collect_vec();
            labels::judge(self.reader, &place, &labels, values.area.or(gas))
        };
        match &self.layout.values[..] {
            all @ [first, ..] if first.year.is_some() => Ok(vec![judge(first)?; all.len()].into()),
            all => all.iter().map(judge).collect(),
        }
    }

    pub fn of_row(&mut self, rows: &Rows, row: usize, wanted: Wanted) -> Result<Arc<[f64]>> {
        let (by_place, gas) = (wanted.temp_type, wanted.area);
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
                (!text.is_empty()).then(|| Label::new(self.reader, kind, whence, &format!("{cue}{text}")))
            };
            let labels = [
                label(LabelKind::Name, "the variable", "", layout.variable.as_slice()),
                label(LabelKind::Unit, "the unit", "", &layout.units),
                label(LabelKind::Remark, "the reference period", "relative to ", &layout.baseline),
            ];
            let labels = labels.into_iter().flatten().collect_vec();
            let scales = self.scales(&labels, (!labels.is_empty()).then(|| rows.place(row)).as_deref(), gas)?;
            self.known.insert(key.clone(), Judged { labels, gas, scales });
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
            let place = format!("{}, {}", self.file, rows.place(row));
            let problem = "it has both global and US temperatures. Keep one kind, such as this row's";
            return Err(match layout.place.iter().chain(&layout.country).chain(&layout.variable).next() {
                Some(field) => self.reader.ask_to_pick(&place, problem, &field.name, vec![&cell(field)]),
                None => Error::at(place, problem),
            });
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

    /// A line below the table comes too late to be applied.
    pub fn check_footer(&self, row: &str, line: &str) -> Result<()> {
        self.check_aside(row, &Label::of_footer(self.reader, line), "only a title or a header is applied")
    }

    /// Asks for flags that say what a suggested query cannot see.
    pub fn check_unseen(&self) -> Result<()> {
        let reader = self.reader;
        for label in reader.unseen.iter().map(|text| Label::of_line(reader, "the file's label", text)) {
            if let (Some(stated), None) = (label.temp_type, self.temp_type().or(reader.options.temp_type)) {
                let problem = format_args!("{label} says whose warming it is, but a query cannot see that");
                reader.ask(Question::new(self.file, problem, "--temp-type", stated.label()))?;
            }
            self.check_aside("its titles", &Label::of_footer(reader, &label.text), "a query cannot see that")?;
        }
        Ok(())
    }

    /// The values must be read the same with a label that is not applied as without it.
    fn check_aside(&self, row: &str, footer: &Label, why: &str) -> Result<()> {
        let reader = self.reader;
        for judged in self.known.values() {
            let labels = [&judged.labels[..], std::slice::from_ref(footer)].concat();
            let scales = self.scales(&labels, Some(row), judged.gas)?;
            for (values, _) in
                self.layout.values.iter().zip(scales.iter().zip(&*judged.scales)).filter(|(_, (a, b))| a != b)
            {
                let gas = values.area.or(judged.gas).filter(|_| reader.quantity.is_of_gases()).map(usize::from);
                let Some(answer) = footer.unit_for(reader, gas) else { continue };
                let problem = format_args!("{footer} names a unit, but {why}");
                let key = gas.map_or("", |gas| reader.gases.name(gas)).into();
                reader.ask(Question {
                    key,
                    ..reader.about_unit(format_args!("{}, {row}", self.file), problem, answer)
                })?;
            }
        }
        Ok(())
    }
}
