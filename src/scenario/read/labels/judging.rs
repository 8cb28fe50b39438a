//! Applies what the labels of some values state, or stops with the cause and the flag that mends it.

use itertools::Itertools;

use super::baseline::Baseline;
use super::dollars::Money;
use super::label::Label;
use super::phrase::Kind;
use crate::error::{Error, Result};
use crate::scenario::quantity::Quantity;
use crate::scenario::read::reader::InputReader;

/// What to multiply values by, given all their labels. `place` says where in the file they are.
pub fn judge(reader: &InputReader, place: &str, labels: &[&Label]) -> Result<f64> {
    let given = reader.unit.as_deref().map(|unit| Label::new(reader.quantity, Kind::Unit, "the unit", unit));
    if let Some(given) = given.as_ref().filter(|given| given.is_unknown || given.is_other || given.scales.len() > 1) {
        let examples = reader.quantity.some_units();
        return Err(Error::Usage(format!(
            "{}-unit {}: expected a unit of {}, such as {examples}",
            reader.flag,
            given.text,
            reader.quantity.noun()
        )));
    }
    let judge = Judge { reader, place, labels };
    judge.subject()?;
    judge.baseline(given.as_ref())?;
    judge.money(given.as_ref())?;
    judge.scale(given.as_ref())
}

/// A line below the table comes too late to be applied. So it must agree with what was, or add nothing.
pub fn check_footer(reader: &InputReader, place: &str, line: &str, labels: &[&Label]) -> Result<()> {
    let footer = Label::of_line(reader.quantity, "the note", line);
    let all = [labels, &[&footer]].concat();
    let judge = Judge { reader, place, labels: &all };
    if labels.iter().all(|label| label.baseline.is_none()) && footer.baseline.is_some() {
        judge.baseline(None)?;
    }
    if labels.iter().all(|label| label.money.is_none()) && footer.money.is_some() && reader.unit.is_none() {
        judge.money(None)?;
    }
    let is_settled = reader.unit.is_some() || labels.iter().any(|label| !label.scales.is_empty());
    if !is_settled && footer.scales.iter().any(|scale| *scale != 1.0) {
        return Err(Error::at(
            place,
            format_args!("{footer} names a unit. Say which the values are in with {}", reader.unit_advice()),
        ));
    }
    Ok(())
}

struct Judge<'a> {
    reader: &'a InputReader,
    place: &'a str,
    labels: &'a [&'a Label],
}

impl<'a> Judge<'a> {
    /// The labels that state something: those beside the values, or failing any, the titles.
    fn nearest<T>(&self, stated: impl Fn(&'a Label) -> Option<T>) -> Vec<(&'a Label, T)> {
        let all = self.labels.iter().filter_map(|label| Some((*label, stated(label)?)));
        all.min_set_by_key(|(label, _)| label.kind == Kind::Title)
    }

    fn subject(&self) -> Result<()> {
        let noun = self.reader.quantity.noun();
        for label in self.labels.iter().filter(|label| label.is_other || label.is_foreign) {
            let what = if label.is_other { noun.to_owned() } else { format!("{noun} for the US") };
            let problem = format!("{label} says that this is not {what}");
            // A user who chose a column by its name has seen the name, but not perhaps its unit.
            if label.kind == Kind::Unit || !self.reader.has_picked_values() {
                let advice = format!(
                    "Choose other values with {}-pick. If the label is wrong, rename the column in a query: \"SELECT year, ... AS {} FROM 'FILE'\"",
                    self.reader.flag,
                    self.reader.quantity.usual_column()
                );
                return Err(Error::at(self.place, format_args!("{problem}. {advice}")));
            }
            self.reader
                .warn("subject", || format!("{}: {problem}. It was read as that, since it was picked", self.place));
        }
        Ok(())
    }

    fn baseline(&self, given: Option<&'a Label>) -> Result<()> {
        let quantity = self.reader.quantity;
        if !quantity.has_baseline() {
            return Ok(());
        }
        let mut stated = self.nearest(|label| label.baseline);
        stated.extend(given.and_then(|label| Some((label, label.baseline?))));
        let other = stated.iter().find(|(_, baseline)| !baseline.is_ours(quantity));
        let flag = format!("{}-rebase", quantity.flag());
        let ours = if quantity == Quantity::Temp { "1986-2005" } else { "2000" };
        let said = other.or(stated.first()).map(|(label, baseline)| format!("{baseline}, by {label}"));
        match (self.reader.options.rebase(quantity), other) {
            (None, Some((label, baseline))) => {
                let example = match (quantity, baseline) {
                    (Quantity::Temp, Baseline::PreIndustrial | Baseline::Years(1850, 1900)) => {
                        "the degrees to subtract (for the globe, 0.454 by FrEDI, 0.61 by the IPCC's AR5 and 0.69 by its AR6)"
                    }
                    (Quantity::Temp, _) => "the degrees to subtract",
                    _ => "the centimetres to subtract",
                };
                let problem = format_args!(
                    "{label} puts the baseline at {baseline}, but the model's is {ours}. Pass {flag} series, if the file covers {ours}, or {flag} with {example}"
                );
                return Err(Error::at(self.place, problem));
            }
            (Some(rebase), _) => {
                let from = said.unwrap_or_else(|| "not stated".into());
                self.reader.record("baseline", format!("{from}; moved to {ours} by {flag} {rebase}"));
                if let (crate::scenario::options::Rebase::Offset(offset), None, [(label, _), ..]) =
                    (rebase, other, &stated[..])
                    && offset != 0.0
                {
                    self.reader.warn("rebased twice", || {
                        format!(
                            "{}: {label} says that the baseline is already {ours}, but {flag} subtracts {offset}",
                            self.place
                        )
                    });
                }
            }
            (None, None) => self
                .reader
                .record("baseline", said.unwrap_or_else(|| format!("{ours}, assumed, as the file states none"))),
        }
        Ok(())
    }

    fn money(&self, given: Option<&'a Label>) -> Result<()> {
        let Some(ours) = self.reader.dollar_year.filter(|_| self.reader.quantity == Quantity::Gdp) else {
            return Ok(());
        };
        let deflator = self.reader.options.gdp_deflator;
        let mut stated = self.nearest(|label| label.money);
        stated.extend(given.and_then(|label| Some((label, label.money?))));
        for (label, money) in &stated {
            let theirs = match money {
                Money::Current => {
                    let problem = format_args!(
                        "{label} says that GDP is nominal, in current dollars, which no one factor can turn into the pack's {ours} dollars. Use a series in constant dollars, such as the World Bank's NY.GDP.MKTP.KD"
                    );
                    return Err(Error::at(self.place, problem));
                }
                Money::OfYear(year) if *year == ours => continue,
                _ if deflator.is_some() => continue,
                Money::OfYear(year) => format!("{year} dollars"),
                Money::Foreign => "the file's currency".into(),
            };
            let problem = format_args!(
                "by {label}, GDP is in {theirs}, but the pack is in {ours} dollars. Pass --gdp-deflator FACTOR, the number that turns {theirs} into {ours} dollars"
            );
            return Err(Error::at(self.place, problem));
        }
        let said = match (stated.first(), deflator) {
            (Some((label, _)), Some(factor)) => format!("as {label} says, multiplied by --gdp-deflator {factor}"),
            (None, Some(factor)) => format!("not stated; multiplied by --gdp-deflator {factor}"),
            (Some((label, _)), None) => format!("of {ours}, by {label}"),
            (None, None) => format!("of {ours}, assumed, as the file states no year"),
        };
        self.reader.record("dollars", said);
        Ok(())
    }

    fn scale(&self, given: Option<&Label>) -> Result<f64> {
        let reader = self.reader;
        let stated = self.nearest(|label| (!label.scales.is_empty()).then_some(&label.scales));
        let scales =
            stated.iter().flat_map(|(_, scales)| *scales).copied().unique_by(|scale| scale.to_bits()).collect_vec();
        let named = || stated.iter().map(|(label, _)| label).join(" and ");
        // FrEDI's own files of ozone say pptv, and hold ppbv.
        let is_doubtful = reader.quantity == Quantity::O3 && scales == [1e-3];
        let unknown = self.labels.iter().find(|label| label.is_unknown);
        let (scale, why) = match (given, &scales[..]) {
            (None, _) if is_doubtful => {
                let problem = format_args!(
                    "{} says pptv, but so do FrEDI's files that hold ppbv. Say which with {}",
                    named(),
                    reader.unit_advice()
                );
                return Err(Error::at(self.place, problem));
            }
            (None, []) if let Some(label) = unknown.filter(|_| reader.quantity.is_of_air()) => {
                let problem = format_args!(
                    "{label} cannot be turned into {}. Convert the values, or say what they are in with {}",
                    reader.quantity.unit(),
                    reader.unit_advice()
                );
                return Err(Error::at(self.place, problem));
            }
            (Some(given), _) => {
                let scale = given.scales.first().copied().unwrap_or(1.0);
                if !scales.is_empty() && !scales.contains(&scale) && !is_doubtful {
                    return Err(Error::Usage(format!(
                        "{}: {} gives another unit than {}-unit {}. Drop the flag, or correct the file",
                        self.place,
                        named(),
                        reader.flag,
                        given.text
                    )));
                }
                (scale, format!("{}-unit {}", reader.flag, given.text))
            }
            (None, [scale]) => (*scale, named()),
            (None, []) => {
                self.report_no_scale(unknown.copied());
                return Ok(1.0);
            }
            (None, _) => {
                return Err(Error::at(
                    self.place,
                    format_args!("there is more than one unit in {}. Say which with {}", named(), reader.unit_advice()),
                ));
            }
        };
        self.report_scale(scale, &why);
        Ok(scale)
    }

    fn report_no_scale(&self, unknown: Option<&Label>) {
        let reader = self.reader;
        let unit = reader.quantity.unit();
        if let Some(label) = unknown {
            reader.warn("unknown unit", || {
                format!(
                    "{}: {label} is not known, so values were taken as {unit}. If they are not, pass {}",
                    self.place,
                    reader.unit_advice()
                )
            });
        }
        let plain = self.labels.iter().find(|label| label.kind == Kind::Unit && !label.is_unknown);
        let why = plain.map_or("assumed, as the file states none".into(), |label| format!("by {label}"));
        reader.record("unit", format!("{unit}, {why}"));
    }

    fn report_scale(&self, scale: f64, why: &str) {
        let reader = self.reader;
        if scale == 1.0 {
            reader.record("unit", format!("{}, by {why}", reader.quantity.unit()));
        } else {
            reader.record("unit", format!("multiplied by {scale} to give {}, by {why}", reader.quantity.unit()));
            reader.note(&format!("unit {scale}"), || {
                format!("{}: by {why}, values were multiplied by {scale}", self.place)
            });
        }
    }
}
