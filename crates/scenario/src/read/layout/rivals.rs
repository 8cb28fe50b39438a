//! Chooses among several columns that may each hold the values.

use itertools::Itertools;

use super::candidate::Candidate;
use super::companions;
use super::fields::Layout;
use super::values::{Chooser, Columns, is_of_any_quantity, names};
use crate::options::TempType;
use crate::quantity::Quantity;
use crate::read::labels::{Label, LabelKind, countries, subject};
use crate::read::reader::listed;
use bydegree_core::error::Result;
use bydegree_io::header::{Words, bare};

/// Words of a header that holds temperatures, if nothing says otherwise.
const OF_TEMPERATURES: [&str; 31] = [
    "t",
    "dt",
    "c",
    "value",
    "values",
    "anomaly",
    "anomalies",
    "mean",
    "median",
    "average",
    "annual",
    "estimate",
    "change",
    "delta",
    "observed",
    "projected",
    "ssp",
    "rcp",
    "scenario",
    "baseline",
    "reference",
    "policy",
    "low",
    "medium",
    "high",
    "central",
    "global",
    "world",
    "conus",
    "us",
    "usa",
];

impl Chooser<'_> {
    pub(super) fn those_picked<'a, 'b>(&self, picked: usize, rest: &'b [Candidate<'a>]) -> Result<Columns<'a, 'b>> {
        let find = |name: &String| {
            let exact = rest.iter().find(|column| column.name() == name);
            let loose = || {
                rest.iter()
                    .filter(|column| column.name().eq_ignore_ascii_case(name) || column.words.stem == bare(name))
                    .exactly_one()
                    .ok()
            };
            let numbered =
                || rest.iter().find(|column| column.name().is_empty() && name.parse() == Ok(column.field.index + 1));
            exact.or_else(loose).or_else(numbered).ok_or_else(|| {
                let choices = rest.iter().filter(|column| column.is_numeric).map(Candidate::name).collect();
                self.reader.ask_to_pick(
                    self.file,
                    &format!("no column of values is named \"{name}\". There are"),
                    "column",
                    choices,
                )
            })
        };
        self.reader.picks[picked].values.iter().map(find).collect()
    }

    /// The one column of the quantity, or one for each scenario.
    pub(super) fn likeliest<'a, 'b>(&self, layout: &mut Layout, rest: &'b [Candidate<'a>]) -> Result<Columns<'a, 'b>> {
        let quantity = self.reader.quantity;
        let has_header = self.schema.fields().iter().any(|field| !field.name().is_empty());
        let is_by_convention = self.reader.options.fredi_conventions;
        if let Some(first) = rest.iter().find(|column| column.is_numeric).filter(|_| !has_header && !is_by_convention) {
            let problem = "it has no header. Add one, or if its first column is the year, choose the values by their column's number";
            let number = (first.field.index + 1).to_string();
            return Err(self.reader.refuse(self.reader.about_pick(self.file, problem, "column", &[&number])));
        }
        let mut found = rest.iter().filter(|column| subject::is_name_of(quantity, column.name())).collect_vec();
        if quantity == Quantity::Prices && rest.iter().filter(|column| column.is_numeric).count() > 1 {
            // An index may have any name, so one that is known is no likelier than its neighbour.
            return Err(self.several(&rest.iter().filter(|column| column.is_numeric).collect_vec()));
        } else if found.iter().any(|column| quantity.is_exactly(&column.words)) {
            found.retain(|column| quantity.is_exactly(&column.words));
        } else if found.iter().any(|column| column.is_numeric) {
            found.retain(|column| column.is_numeric || column.cells().next().is_none());
        }
        if quantity == Quantity::Temp {
            layout.temp_type = self.keep_one_kind(&mut found);
        }
        let is_named = !found.is_empty();
        if !is_named {
            let is_taken = |column: &Candidate| {
                quantity.is_of_ensemble()
                    && is_of_any_quantity(column)
                    && !(rest.len() == 1 && quantity.is_named_by(&column.words))
            };
            found = rest
                .iter()
                .filter(|column| (column.is_numeric || rest.len() == 1 || column.may_start_late()) && !is_taken(column))
                .collect();
            if let Some(blank) = rest.iter().find(|column| {
                column.is_blank() && !column.may_start_late() && !column.name().is_empty() && rest.len() > 1
            }) {
                self.reader.note("blank", || format!("{}: {} is empty, and was left out", self.file, blank.field));
            }
            if let Some(value) = found.iter().find(|column| column.words.is(&["value", "obsvalue"])) {
                return Ok(vec![value]);
            } else if found.len() == 1 || !has_header && quantity != Quantity::Pop {
                found.truncate(1);
                found.iter().try_for_each(|column| self.take_unnamed(layout, column))?;
            }
        }
        if found.len() > 1 && has_header && quantity.is_of_ensemble() {
            found = self.without_companions(found)?;
        }
        match found[..] {
            [] => Err(self.missing(quantity.noun(), quantity.usual_column())),
            [_, _, ..] if quantity.is_of_gases() && layout.variable.is_none() => Ok(found),
            [_, _, ..]
                if layout.scenario.is_some() || layout.finer.is_some() || !has_header || !self.are_alike(&found) =>
            {
                Err(self.several(&found))
            }
            _ => Ok(found),
        }
    }

    /// Takes a lone column that is not named for the quantity. Any other than temperature shows what it is by its unit or size.
    pub(super) fn take_unnamed(&self, layout: &Layout, column: &Candidate) -> Result<()> {
        let reader = self.reader;
        if reader.quantity == Quantity::Temp && !reader.options.fredi_conventions && !self.is_told(layout, column) {
            let problem = format_args!("nothing says that {} is temperature. Rename it, or pick it", column.field);
            return reader.ask(reader.about_pick(self.file, problem, "column", &[column.name()]));
        } else if column.attributes().is_empty() && reader.quantity.is_of_ensemble() {
            self.by_position(&column.field, reader.quantity.noun());
        }
        Ok(())
    }

    fn is_told(&self, layout: &Layout, column: &Candidate) -> bool {
        let labels = self.labelled(column, LabelKind::Name).labels;
        let tells = |label: &Label| {
            label.is_other || !label.scales.is_empty() || subject::mentions(Quantity::Temp, &label.text)
        };
        layout.variable.is_some()
            || !layout.units.is_empty()
            || column.words.all.iter().any(|word| OF_TEMPERATURES.contains(&&**word)) && column.words.all.len() <= 3
            || labels.iter().chain(&layout.titles).any(tells)
    }

    /// Of global and other temperatures, keeps the kind that was asked for if there is any. Gives the kind that this implies.
    pub(super) fn keep_one_kind(&self, named: &mut Columns) -> Option<TempType> {
        let is_global = |column: &&Candidate| TempType::stated_by(&column.words) == Some(TempType::Global);
        let wants_global = self.reader.options.temp_type == Some(TempType::Global);
        let is_rival =
            |column: &&Candidate| is_global(column) == wants_global && companions::among(&[column.name()])[0].is_none();
        if !named.iter().any(is_rival) {
            return None;
        }
        let implied = (!wants_global && named.iter().any(is_global)).then_some(TempType::Conus);
        named.retain(|column| is_global(column) == wants_global);
        implied
    }

    /// Leaves out other countries, and whatever else stands beside a series and is no scenario.
    pub(super) fn without_companions<'a, 'b>(&self, all: Columns<'a, 'b>) -> Result<Columns<'a, 'b>> {
        let has_us = all.iter().any(|column| countries::is_us(column.name()));
        let is_abroad = |column: &Candidate| {
            countries::is_foreign(column.name()) || has_us && countries::is_foreign_code(column.name())
        };
        let is_by_country = 2 * all.iter().filter(|column| is_abroad(column)).count() >= all.len()
            || has_us && all.iter().any(|column| is_abroad(column));
        let is_wanted = |name: &str| {
            countries::is_us(name) || !has_us && self.reader.quantity.may_be_global() && countries::is_world(name)
        };
        let kinds = if is_by_country {
            all.iter().map(|column| (!is_wanted(column.name())).then_some("other countries")).collect()
        } else {
            companions::among(&names(&all))
        };
        let what = kinds.iter().flatten().unique().join(", or ");
        let (kept, left_out): (Vec<_>, Vec<_>) = all.iter().zip(&kinds).partition(|(_, kind)| kind.is_none());
        let kept = kept.into_iter().map(|(column, _)| *column).collect_vec();
        if kept.is_empty() {
            let problem = format!(
                "its columns are {what}, not scenarios. Work out the series in a query (\"SELECT ... FROM 'FILE'\"), or use one of"
            );
            return Err(self.reader.ask_to_pick(self.file, &problem, "column", names(&all)));
        } else if !left_out.is_empty() {
            let left_out = listed(left_out.iter().map(|(column, _)| column.name()));
            self.reader.record("skipped", format!("columns {left_out}, which are {what}"));
            self.reader.note("companions", || {
                format!(
                    "{}: {} was read, and not {left_out}, which are {what}. To choose, pass {}-pick column=NAME",
                    self.file,
                    listed(names(&kept)),
                    self.reader.flag
                )
            });
        }
        Ok(kept)
    }

    /// Whether some columns could all be of one quantity, by their headers and the sizes of their first values.
    fn are_alike(&self, columns: &[&Candidate]) -> bool {
        let quantity = self.reader.quantity;
        let label = |column: &&Candidate| {
            let is_one_word =
                Words::of(column.name()).all.iter().filter(|word| word.parse::<u32>().is_err()).count() == 1;
            Label::new(
                self.reader,
                if is_one_word || quantity.is_named_by(&column.words) { LabelKind::Name } else { LabelKind::Remark },
                "",
                column.name(),
            )
        };
        let labels = columns.iter().map(label).collect_vec();
        let sizes = columns
            .iter()
            .zip(&labels)
            .map(|(column, label)| column.magnitude() * label.scales.first().unwrap_or(&1.0));
        let (least, most) = sizes.filter(|size| *size > 0.0).minmax().into_option().unwrap_or_default();
        let is_mixed = match quantity {
            Quantity::Temp => least < 20.0 && most > 100.0,
            Quantity::Gdp | Quantity::Pop => most > 100.0 * least,
            other => !other.is_of_ensemble(),
        };
        !is_mixed && labels.iter().all(|label| label.is_like(&labels[0]))
    }
}
