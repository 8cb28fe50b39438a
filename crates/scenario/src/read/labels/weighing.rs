//! Judges the labels of one gas's emissions: their mass, and whether they are equivalents, running totals or cuts.

use itertools::Itertools;

use super::judging::Judge;
use super::label::Label;
use super::masses::{ADDITIONS, Mass, Masses, is_equivalent};
use super::phrase::LabelKind;
use crate::options::Sign;
use crate::quantity::Quantity;
use crate::read::advice::Question;
use crate::read::reader::InputReader;
use bydegree_core::error::{Error, Result};
use bydegree_io::header::{Words, bare};

/// The warming potentials over 100 years of methane and nitrous oxide, in each of the IPCC's reports.
const POTENTIALS: [(&str, [f64; 2]); 4] =
    [("SAR", [21.0, 310.0]), ("AR4", [25.0, 298.0]), ("AR5", [28.0, 265.0]), ("AR6", [27.9, 273.0])];

fn report_in(label: &Label) -> Option<(&'static str, [f64; 2])> {
    let words = Words::of(&label.text).all;
    let runs = || words.iter().cloned().chain(words.iter().tuple_windows().map(|(a, b)| format!("{a}{b}")));
    POTENTIALS.into_iter().find(|(report, _)| runs().contains(&bare(report)))
}

fn is_in_carbon_equivalents(mass: &Mass) -> bool {
    is_equivalent(&mass.substance) && !mass.substance.contains("o2") && !mass.substance.contains("dioxide")
}

/// The unit of the equivalents that a label speaks of, as a flag would take it.
fn as_equivalents(mass: Option<&Mass>, label: &Label) -> String {
    let of = if mass.is_some_and(is_in_carbon_equivalents) { "Ce" } else { "CO2e" };
    let report = report_in(label).map_or("AR5", |(report, _)| report);
    format!("{} {of} {report}", mass.map_or("tonnes", |mass| &mass.name))
}

impl InputReader {
    /// Whether the unit's flag says that a gas's values are running totals.
    pub fn is_cumulative(&self, gas: usize) -> bool {
        let given = Masses::stated(&self.gases, LabelKind::Unit, self.unit.as_deref().unwrap_or_default());
        given.of(&self.gases, gas, true).0.iter().any(|mass| mass.is_cumulative)
    }
}

impl Judge<'_> {
    /// What turns a gas's values into the model's unit.
    pub fn mass(&self, gas: usize) -> Result<f64> {
        let reader = self.reader;
        let gases = &*reader.gases;
        self.sign()?;
        let stated = self.labels.iter().copied().flat_map(|label| {
            std::iter::repeat(label).zip(label.masses.of(gases, gas, label.kind == LabelKind::Title).0)
        });
        let stated = stated.collect_vec();
        let doubt = self.ambiguity_of_mass(gas, &stated);
        let by_flag = match self.given {
            Some(given) => self.by_flag(gas, given, &stated, doubt.is_some())?,
            None => None,
        };
        let is_answered = |answers: &dyn Fn(&Label) -> bool| self.given.is_some_and(answers) && by_flag.is_some();
        let unanswered =
            |says: fn(&Label) -> bool, answers| self.labels.iter().find(|label| says(label) && !is_answered(answers));
        let is_own_mass = |given: &Label| {
            given.masses.has_equivalents || given.masses.of(gases, gas, true).1 || given.text.contains("each gas")
        };
        let equivalents = unanswered(|label| label.masses.has_equivalents, &is_own_mass);
        let cumulative = unanswered(|label| label.masses.is_cumulative, &|given| {
            given.masses.is_cumulative || given.masses.is_yearly
        });
        let clear = stated
            .first()
            .filter(|_| doubt.is_none())
            .and_then(|(label, mass)| Some((self.factor(gas, mass, &mass.substance)?, label.to_string())));
        let problem = match (equivalents, cumulative, by_flag.clone().or(clear)) {
            (Some(label), ..) => format!(
                "{label} speaks of CO2-equivalents, and each gas must be run by its own mass. Name the IPCC report whose potentials were used, or if these are not equivalents add \"of each gas\" to the unit"
            ),
            (_, Some(label), _) => format!(
                "{label} speaks of cumulative amounts. Put \"cumulative\" before the unit, or if each value is one year's add \"/yr\" to it"
            ),
            (.., Some((factor, why))) => {
                reader.record("unit", format!("{}: by {why}", gases.name(gas)));
                return Ok(factor);
            }
            _ => doubt.unwrap_or_else(|| "it states no unit of emissions".into()),
        };
        // The last label is the one that has raised the doubt, if an earlier one was clear.
        let given = self.given.into_iter().flat_map(|given| given.masses.of(gases, gas, true).0);
        let mass = given.chain(stated.iter().rev().map(|(_, mass)| *mass)).next();
        let answer = match equivalents {
            Some(label) => as_equivalents(mass, label),
            None => mass.map_or("tonnes".into(), |mass| mass.in_words(gases, gas)),
        };
        let answer = if cumulative.is_some() { format!("cumulative {answer}") } else { answer };
        let is_guess = mass.is_none() && equivalents.is_none() && cumulative.is_none();
        reader.ask(Question {
            key: gases.name(gas).into(),
            is_guess,
            ..reader.about_unit(self.place, problem, answer)
        })?;
        Ok(1.0)
    }

    fn factor(&self, gas: usize, mass: &Mass, substance: &str) -> Option<f64> {
        let gases = &*self.reader.gases;
        Some(Mass::per_substance(gases, gas, substance)? * mass.tonnes / gases.tonnes(gas))
    }

    /// Why the labels leave the mass in doubt, unless they state none.
    fn ambiguity_of_mass(&self, gas: usize, stated: &[(&Label, &Mass)]) -> Option<String> {
        let is_unclear = |label: &&&Label| {
            label.masses.is_unclear || label.is_unknown && label.kind == LabelKind::Title && stated.is_empty()
        };
        if let Some(label) = self.labels.iter().find(is_unclear) {
            return Some(match label.kind {
                LabelKind::Unit => {
                    format!("{label} of {} is no mass a year that is known", self.reader.gases.name(gas))
                }
                _ => format!("{label} speaks of a unit or a multiplier that is not understood"),
            });
        }
        for (label, mass) in stated {
            // Nobody gives the world's emissions in metric tons by that symbol.
            let is_capital =
                self.reader.quantity == Quantity::Change && mass.name == "Mt" && !label.text.contains("Mt");
            if let Some(meanings) = mass.doubt.or(is_capital.then_some("metric tons or megatonnes")) {
                return Some(format!("{label} could mean {meanings}"));
            } else if self.factor(gas, mass, &mass.substance).is_none() {
                return Some(format!("{label} is no mass of {}", self.reader.gases.name(gas)));
            }
        }
        let factors = stated.iter().filter_map(|(_, mass)| self.factor(gas, mass, &mass.substance));
        (!factors.map(|factor| factor as f32).all_equal()).then(|| {
            format!(
                "there is more than one unit in {}",
                stated.iter().map(|(label, _)| label).dedup_by(|a, b| a.text == b.text).join(" and ")
            )
        })
    }

    /// The factor that the flag gives a gas, unless it says nothing of it or the file is clear.
    fn by_flag(
        &self,
        gas: usize,
        given: &Label,
        stated: &[(&Label, &Mass)],
        is_in_doubt: bool,
    ) -> Result<Option<(f64, String)>> {
        let gases = &*self.reader.gases;
        let name = gases.name(gas);
        let (mass, is_named) = match given.masses.of(gases, gas, true) {
            _ if given.masses.is_unclear || given.masses.clauses.is_empty() => {
                return Err(self.bad_flag("it is not known"));
            }
            (masses, is_named) if masses.len() == 1 => (masses[0], is_named),
            (masses, _) if masses.is_empty() => return Ok(None),
            _ => return Err(self.bad_flag(format_args!("it gives {name} two units"))),
        };
        if let Some(meanings) =
            mass.doubt.or((mass.name == "Mt" && given.text.contains("MT") && !given.text.contains("Mt"))
                .then_some("metric tons or megatonnes"))
        {
            return Err(self.bad_flag(format_args!("it could mean {meanings}")));
        }
        let factor = if is_equivalent(&mass.substance) {
            let position = ["ch4", "n2o"].iter().position(|known| *known == gases.substance(gas));
            let potential = report_in(given).zip(position).map(|((_, potentials), position)| potentials[position]);
            let per_unit =
                if is_in_carbon_equivalents(mass) { 44.009 / 12.011 } else { 1.0 } * mass.tonnes / gases.tonnes(gas);
            potential.or((gases.substance(gas) == "co2").then_some(1.0)).map(|potential| per_unit / potential)
        } else {
            // A flag that says only how much leaves the file to say of what.
            let of_file =
                stated.iter().map(|(_, mass)| &*mass.substance).find(|of| !of.is_empty() && !is_equivalent(of));
            self.factor(
                gas,
                mass,
                of_file.filter(|_| mass.substance.is_empty() && !is_named).unwrap_or(&mass.substance),
            )
        };
        let factor = factor.ok_or_else(|| {
            self.bad_flag(format_args!("it gives no mass of {name}. CO2-equivalents of CH4 and N2O are turned back if it ends in SAR, AR4, AR5 or AR6"))
        })?;
        let beside = stated
            .iter()
            .find(|(label, _)| label.kind != LabelKind::Title && !is_in_doubt && !given.masses.has_equivalents);
        match beside
            .filter(|(_, own)| self.factor(gas, own, &own.substance).is_some_and(|own| own as f32 != factor as f32))
        {
            Some((label, _)) if is_named => Err(self.contradiction(label)),
            Some(_) => {
                self.reader.note("own units", || {
                    format!("{} has no effect on the gases whose unit the file states", self.reader.unit_flag())
                });
                Ok(None)
            }
            None => Ok(Some((factor, format!("{} {}", self.reader.unit_flag(), given.text)))),
        }
    }

    fn sign(&self) -> Result<()> {
        let reader = self.reader;
        let is_of_additions = |label: &&&Label| label.kind == LabelKind::Name && Words::of(&label.text).has(&ADDITIONS);
        match reader.options.emissions_change_sign {
            _ if reader.quantity != Quantity::Change => Ok(()),
            None if let Some(label) = self.labels.iter().find(|label| label.masses.speaks_of_sign) => {
                reader.ask(reader.about_sign(self.place, format_args!("{label} speaks of cuts or of a sign")))
            }
            Some(Sign::Cuts) if let Some(label) = self.labels.iter().find(is_of_additions) => Err(Error::at(
                self.place,
                format_args!(
                    "{label} speaks of additions, but --emissions-change-sign says cuts. Give every gas the same sign"
                ),
            )),
            _ => Ok(()),
        }
    }
}
