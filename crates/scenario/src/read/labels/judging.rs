//! Applies what the labels of some values state, and asks about whatever they leave in doubt.

use itertools::Itertools;

use super::dollars::Money;
use super::label::Label;
use super::phrase::LabelKind;
use super::units;
use crate::geography::AreaId;
use crate::options::Rebase;
use crate::quantity::Quantity;
use crate::read::advice::Question;
use crate::read::reader::{Certainty, InputReader};
use bydegree_core::error::{Error, Result};
use bydegree_io::header::Words;

/// Only for an example of a deflator.
const USUAL_INFLATION: f64 = 1.02;

/// What to multiply values by, given all their labels. `place` says where in the file they are, and for emissions
/// `gas` what they are of.
pub fn judge(reader: &InputReader, place: &str, labels: &[&Label], gas: Option<AreaId>) -> Result<f64> {
    let given = reader.unit.as_deref().map(|unit| Label::new(reader, LabelKind::Unit, "the unit", unit));
    let judge = Judge { reader, place, labels, given: given.as_ref() };
    if reader.quantity.is_of_gases() {
        return gas.filter(|gas| reader.gases.is_counted(*gas)).map_or(Ok(1.0), |gas| judge.mass(gas.into()));
    }
    judge.subject()?;
    if reader.quantity == Quantity::Prices {
        return judge.levels().map(|()| 1.0);
    } else if judge
        .given
        .is_some_and(|given| given.is_unknown || given.is_unclear || given.is_other || given.scales.len() > 1)
    {
        return Err(judge.bad_flag("it is not known"));
    }
    judge.baseline()?;
    judge.money()?;
    judge.scale()
}

pub(super) struct Judge<'a> {
    pub reader: &'a InputReader,
    pub place: &'a str,
    pub labels: &'a [&'a Label],
    /// What the unit's flag says.
    pub given: Option<&'a Label>,
}

impl<'a> Judge<'a> {
    pub fn bad_flag(&self, problem: impl std::fmt::Display) -> Error {
        let reader = self.reader;
        let (flag, unit) = (reader.unit_flag(), reader.unit.as_deref().unwrap_or_default());
        Error::Usage(format!("{flag} {unit}: {problem}. Give a unit such as {}", reader.quantity.some_units()))
    }

    pub fn contradiction(&self, label: &Label) -> Error {
        let (flag, unit) = (self.reader.unit_flag(), self.reader.unit.as_deref().unwrap_or_default());
        Error::Usage(format!(
            "{}: {label} gives another unit than {flag} {unit}. Drop the flag, or correct the file",
            self.place
        ))
    }

    fn subject(&self) -> Result<()> {
        let quantity = self.reader.quantity;
        let noun = if quantity == Quantity::Prices { "the level of prices" } else { quantity.noun() };
        for label in self.labels.iter().filter(|label| label.is_other || label.is_foreign) {
            let what = if label.is_other { noun.to_owned() } else { format!("{noun} for the US") };
            let problem = format!("{label} says that this is not {what}");
            // A user who chose a column by its name has seen the name, but not perhaps its unit.
            if label.kind == LabelKind::Unit || !self.reader.has_picked_values() {
                let advice = format!("Choose other values with {}-pick, unless the label is wrong", self.reader.flag);
                return self.reader.ask_for_unchecked(self.place, format_args!("{problem}. {advice}"));
            }
            self.reader
                .warn("subject", || format!("{}: {problem}. It was read as that, since it was picked", self.place));
        }
        Ok(())
    }

    fn levels(&self) -> Result<()> {
        let is_of_factors = |label: &&&Label| {
            Words::of(&label.text).has(&["factor", "factors", "multiplier", "multipliers", "conversion"])
        };
        let Some(label) = self.labels.iter().find(is_of_factors).filter(|_| self.given.is_none()) else {
            return Ok(());
        };
        let problem = format_args!("{label} speaks of factors, and not of the level of prices");
        self.reader.ask(self.reader.about_unit(self.place, problem, "factors").guessed())
    }

    fn baseline(&self) -> Result<()> {
        let quantity = self.reader.quantity;
        if !quantity.has_baseline() {
            return Ok(());
        }
        let labels = || self.labels.iter().copied().chain(self.given);
        let stated = labels().filter_map(|label| Some((label, label.baseline?))).collect_vec();
        let other = stated.iter().find(|(_, baseline)| !baseline.is_ours(quantity));
        let vague = labels().find(|label| label.speaks_of_baseline).filter(|_| stated.is_empty());
        let flag = format!("{}-rebase", quantity.flag());
        let ours = if quantity == Quantity::Temp { "1986-2005" } else { "2000" };
        let said = other.or(stated.first()).map(|(label, baseline)| format!("{baseline}, by {label}"));
        let problem = match (self.reader.options.rebase(quantity), other, vague) {
            (None, Some((label, baseline)), _) => {
                format!("{label} puts the baseline at {baseline}, but the model's is {ours}")
            }
            (None, _, Some(label)) => {
                format!("{label} speaks of a baseline that is not understood. The model's is {ours}")
            }
            (None, ..) => {
                self.reader.record("baseline", said.unwrap_or_else(|| format!("{ours}, as the file states no other")));
                return Ok(());
            }
            (Some(rebase), ..) => {
                let from = said.unwrap_or_else(|| "not stated".into());
                self.reader.record("baseline", format!("{from}; moved to {ours} by {flag} {rebase}"));
                if let (Rebase::Offset(offset), None, [(label, _), ..]) = (rebase, other, &stated[..])
                    && offset != 0.0
                {
                    let problem =
                        format!("{label} says that the baseline is already {ours}, but {flag} subtracts {offset}");
                    self.reader.ask_for_unchecked(self.place, problem)?;
                }
                return Ok(());
            }
        };
        let question = self.reader.about_baseline(self.place, problem);
        let answer = other.map(|(_, baseline)| vec![format!("{:.2}", baseline.usual_offset(quantity))]);
        self.reader.ask(Question { answers: answer.unwrap_or(question.answers.clone()), ..question })
    }

    fn money(&self) -> Result<()> {
        let Some(ours) = self.reader.dollar_year.filter(|_| self.reader.quantity == Quantity::Gdp) else {
            return Ok(());
        };
        let deflator = self.reader.options.gdp_deflator;
        // A title may be of a table that has both current and constant dollars.
        let all = self.labels.iter().filter_map(|label| Some((*label, label.money?)));
        let mut stated = all.min_set_by_key(|(label, _)| label.kind == LabelKind::Title);
        stated.extend(self.given.and_then(|label| Some((label, label.money?))));
        for (label, money) in &stated {
            let (theirs, example) = match money {
                Money::Current => {
                    let problem = format_args!(
                        "{label} says that GDP is nominal, in current dollars, which no one factor can turn into the pack's {ours} dollars. Use a series in constant dollars, such as the World Bank's NY.GDP.MKTP.KD"
                    );
                    return Err(Error::at(self.place, problem));
                }
                Money::OfYear(year) if *year == ours => continue,
                _ if deflator.is_some() => continue,
                Money::OfYear(year) => (format!("{year} dollars"), USUAL_INFLATION.powi(ours - year)),
                Money::Foreign => ("the file's currency".into(), 1.0),
            };
            let problem = format_args!(
                "by {label}, GDP is in {theirs}, but the pack is in {ours} dollars. --gdp-deflator takes the number that turns the one into the other, which should come from your own price index"
            );
            self.reader.ask(Question::new(self.place, problem, "--gdp-deflator", format_args!("{example:.2}")))?;
        }
        let said = match (stated.first(), deflator) {
            (Some((label, _)), Some(factor)) => format!("as {label} says, multiplied by --gdp-deflator {factor}"),
            (None, Some(factor)) => format!("not stated; multiplied by --gdp-deflator {factor}"),
            (Some((label, _)), None) => format!("of {ours}, by {label}"),
            (None, None) => format!("of {ours}, as the file states no other year"),
        };
        self.reader.record("dollars", said);
        Ok(())
    }

    /// FrEDI's own files of ozone say pptv, and hold ppbv.
    fn is_fredis_ozone(&self, scales: &[f64]) -> bool {
        let is_plain = self.labels.iter().all(|label| !label.is_unclear && !label.is_unknown);
        self.reader.quantity == Quantity::O3 && scales == [1e-3] && is_plain
    }

    /// Why the labels leave the unit in doubt, if they do. `stated` are those that name one.
    fn ambiguity_of_scale(&self, stated: &[&Label], scales: &[f64]) -> Option<String> {
        let named = || stated.iter().join(" and ");
        let is_unknown = |label: &&&Label| label.is_unknown && (label.kind != LabelKind::Title || stated.is_empty());
        Some(match scales {
            _ if self.reader.quantity == Quantity::Weight => return None,
            _ if let Some(label) = self.labels.iter().find(|label| label.is_unclear) => {
                format!("{label} speaks of a multiplier or a running total that is not understood")
            }
            _ if let Some(label) = self.labels.iter().find(is_unknown) => {
                format!("{label} gives no unit that is known")
            }
            [1e-3] if self.reader.quantity == Quantity::O3 => {
                format!("{} says pptv, but so do FrEDI's files that hold ppbv", named())
            }
            [_, _, ..] => format!("there is more than one unit in {}", named()),
            _ => return None,
        })
    }

    fn scale(&self) -> Result<f64> {
        let reader = self.reader;
        let quantity = reader.quantity;
        let stated = self.labels.iter().copied().filter(|label| !label.scales.is_empty()).collect_vec();
        let scales =
            stated.iter().flat_map(|label| &label.scales).copied().unique_by(|scale| scale.to_bits()).collect_vec();
        // The size of the others leaves only one unit, and is checked.
        let must_be_stated =
            matches!(quantity, Quantity::Slr | Quantity::Nox | Quantity::O3) && !reader.options.fredi_conventions;
        let (scale, why, certainty) = match (self.given, self.ambiguity_of_scale(&stated, &scales), scales.first()) {
            (Some(given), doubt, _) => {
                let scale = given.scales.first().copied().unwrap_or(1.0);
                let beside = stated.iter().find(|label| label.kind != LabelKind::Title);
                if let Some(label) = beside.filter(|_| doubt.is_none() && !scales.contains(&scale)) {
                    return Err(self.contradiction(label));
                }
                let certainty = if scale == 1.0 || scales == [scale] { Certainty::Confirmed } else { Certainty::Given };
                (scale, format!("{} {}", reader.unit_flag(), given.text), certainty)
            }
            (None, Some(doubt), _) if reader.options.fredi_conventions && self.is_fredis_ozone(&scales) => {
                let flag = reader.unit_flag();
                reader.warn("unit", || {
                    format!(
                        "{}: {doubt}. They are read as ppbv, as FrEDI does. Say which they are with {flag}",
                        self.place
                    )
                });
                (1.0, "FrEDI's conventions".into(), Certainty::Unstated)
            }
            (None, Some(doubt), _) => return self.ask_for_unit(doubt),
            (None, None, Some(scale)) => (*scale, stated.iter().join(" and "), Certainty::Stated(*scale)),
            (None, None, None) if must_be_stated => {
                return self.ask_for_unit(format!("it states no unit of {}", quantity.noun()));
            }
            (None, None, None) => (1.0, "the size of its values".into(), Certainty::Unstated),
        };
        reader.certainty.get_or_init(|| certainty);
        if scale == 1.0 {
            reader.record("unit", format!("{}, by {why}", quantity.unit()));
        } else {
            reader.record("unit", format!("multiplied by {scale} to give {}, by {why}", quantity.unit()));
            let overrules_fredi = reader.options.fredi_conventions && self.given.is_none();
            let but = if overrules_fredi { ". FrEDI would take them as they are" } else { "" };
            reader.notes().raise(&format!("unit {scale} {}", reader.flag), overrules_fredi, || {
                format!("{}: by {why}, values were multiplied by {scale}{but}", self.place)
            });
        }
        Ok(scale)
    }

    /// The values are then read as they are, so that their size can suggest the answer.
    fn ask_for_unit(&self, problem: String) -> Result<f64> {
        let reader = self.reader;
        reader.ask(reader.about_unit(self.place, problem, units::name_of(reader.quantity, 1.0)).guessed()).map(|()| 1.0)
    }
}
