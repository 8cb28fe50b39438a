//! What a run must be told before it can go on.
//!
//! Reading goes on past a doubt, so that one refusal can list them all. It ends with flags that answer them:
//!
//! ```text
//! sea.csv: it states no unit. ... Also, it ends in 2050 ... To run it, pass for example: --slr-unit metres --extend flat
//! ```

use std::fmt::Display;

use itertools::Itertools;

use super::reader::{InputReader, listed};
use crate::options::Extend;
use crate::quantity::Quantity;
use crate::span::ends_too_soon;
use bydegree_core::error::{Answer, Error, Result, keyword_of};
use bydegree_core::sync::lock;
use bydegree_io::header::Words;
use bydegree_io::{reads_as_query, redact};

#[derive(Debug, Clone)]
pub struct Question {
    pub place: String,
    pub problem: String,
    /// What the flag takes, if the problem does not say.
    pub help: String,
    pub flag: String,
    /// The key of a pick, or the gas of a unit. One flag answers once for each.
    pub key: String,
    /// The flag is to be given with each of these, or if there are none alone.
    pub answers: Vec<String>,
    /// Whether the values, once they have been read, may suggest a better answer.
    pub is_guess: bool,
}

impl Question {
    pub fn new(place: impl Display, problem: impl Display, flag: &str, answer: impl Display) -> Self {
        Self {
            place: place.to_string(),
            problem: problem.to_string(),
            help: String::new(),
            flag: flag.into(),
            key: String::new(),
            answers: vec![answer.to_string()],
            is_guess: false,
        }
    }

    pub fn guessed(self) -> Self {
        Self { is_guess: true, ..self }
    }
}

/// A column's name in a query.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// One error for some questions. Of two answers by one flag, the later is the better informed.
pub fn refusal(questions: &[Question]) -> Error {
    let mut text = String::new();
    let mut last_place = None;
    let shown = questions.iter().unique_by(|question| (&question.place, &question.problem)).collect_vec();
    for (at, Question { place, problem, help, .. }) in shown.iter().enumerate() {
        text += if last_place.is_some() { " Also, " } else { "" };
        text += &if last_place == Some(place) { format!("{problem}.") } else { format!("{place}: {problem}.") };
        if !help.is_empty() && shown[at + 1..].iter().all(|later| later.help != *help) {
            text += &format!(" {help}.");
        }
        last_place = Some(place);
    }
    let latest = questions.iter().rev().unique_by(|question| (&question.flag, &question.key)).collect_vec();
    let answer = |question: &Question| Answer { option: keyword_of(&question.flag), values: question.answers.clone() };
    Error::Unanswered { problems: text, answers: latest.into_iter().rev().map(answer).collect() }
}

/// Refuses if some inputs have questions. Any later one, from a row group, stops its query at once.
pub fn settle<'a>(readers: impl IntoIterator<Item = &'a InputReader>) -> Result<()> {
    let questions = readers.into_iter().flat_map(|reader| lock(&reader.questions).take()).flatten().collect_vec();
    if questions.is_empty() { Ok(()) } else { Err(refusal(&questions)) }
}

impl InputReader {
    /// Keeps a question for the refusal. Of those with one flag and key, such as many files give, two are enough.
    pub fn ask(&self, question: Question) -> Result<()> {
        let mut held = lock(&self.questions);
        let Some(questions) = &mut *held else { return Err(refusal(&[question])) };
        let alike = || questions.iter().filter(|other| (&other.flag, &other.key) == (&question.flag, &question.key));
        if alike().count() < 2 && alike().all(|other| other.problem != question.problem) {
            questions.push(question);
        }
        Ok(())
    }

    /// For a question that reading cannot go on past.
    pub fn refuse(&self, question: Question) -> Error {
        self.ask(question).err().unwrap_or_else(|| refusal(&self.asked()))
    }

    pub fn asked(&self) -> Vec<Question> {
        lock(&self.questions).clone().unwrap_or_default()
    }

    pub fn has_asked(&self, flag: &str) -> bool {
        lock(&self.questions).iter().flatten().any(|question| question.flag == flag)
    }

    /// Gives the guesses for a flag a better answer.
    pub fn suggest(&self, flag: &str, answer: &str) {
        let mut questions = lock(&self.questions);
        let guesses = questions.iter_mut().flatten().filter(|question| question.is_guess && question.flag == flag);
        guesses.for_each(|question| question.answers = vec![answer.into()]);
    }

    /// Stops what looks wrong, and that only `--unchecked` can confirm.
    pub fn ask_for_unchecked(&self, place: impl Display, problem: impl Display) -> Result<()> {
        if self.notes().is_unchecked() {
            self.warn("unchecked", || format!("{place}: {problem}"));
            return Ok(());
        }
        self.ask(Question { answers: Vec::new(), ..Question::new(place, problem, "--unchecked", "") })
    }

    pub fn unit_flag(&self) -> String {
        format!("{}-unit", self.flag)
    }

    pub fn about_unit(&self, place: impl Display, problem: impl Display, answer: impl Display) -> Question {
        let flag = self.unit_flag();
        let help = format!("{flag} gives the unit: {}", self.quantity.some_units());
        Question { help, ..Question::new(place, problem, &flag, answer) }
    }

    pub fn about_baseline(&self, place: impl Display, problem: impl Display) -> Question {
        let flag = format!("{}-rebase", self.quantity.flag());
        let number = match self.quantity {
            Quantity::Temp => {
                "the degrees to subtract (from pre-industrial times the globe warmed 0.454 by FrEDI, 0.61 by the IPCC's AR5 and 0.69 by its AR6)"
            }
            _ => "the centimetres to subtract",
        };
        let help = format!(
            "{flag} takes \"series\" if the file covers the baseline, or {number}, or 0 if the values are right"
        );
        Question { help, ..Question::new(place, problem, &flag, "series").guessed() }
    }

    /// An economy that stands still is the less likely of the two.
    pub fn about_end(&self, place: &str, end: i32, last_year: i32) -> Question {
        let how = if self.quantity.is_of_economy() { Extend::Trend } else { Extend::Flat };
        let mut question = ends_too_soon(place, &format!("the {}", self.quantity.noun()), end, last_year, how);
        if self.quantity.is_of_economy() {
            question.help += ". --economy gives the GDP and population of SSP1 to SSP5, to 2300";
        }
        question
    }

    pub fn about_sign(&self, place: impl Display, problem: impl Display) -> Question {
        let flag = "--emissions-change-sign";
        let help = format!("{flag} says whether the values above zero are cuts or additions");
        Question { help, ..Question::new(place, problem, flag, "cuts").guessed() }
    }

    /// A question that is answered by keeping these values of a key.
    pub fn about_pick(&self, place: impl Display, problem: impl Display, key: &str, values: &[&str]) -> Question {
        Question {
            key: key.into(),
            answers: values.iter().map(|value| format!("{key}={value}")).collect(),
            ..Question::new(place, problem, &format!("{}-pick", self.flag), "")
        }
    }

    /// Lists some candidates, and suggests the likeliest.
    pub fn ask_to_pick(&self, place: &str, problem: &str, key: &str, mut candidates: Vec<&str>) -> Error {
        let is_central =
            |name: &str| Words::of(name).has(&["50", "median", "med", "mean", "central", "total", "global", "final"]);
        candidates.sort_by_key(|name| if is_central(name) { name.len() } else { usize::MAX });
        let problem = format!("{problem}: {}", listed(candidates.iter().copied()));
        self.refuse(self.about_pick(place, problem, key, &[candidates.first().unwrap_or(&"NAME")]))
    }

    pub fn ask_for_variable(&self, place: &str, variables: Vec<&str>) -> Error {
        let problem = format!("several variables could be the {}", self.quantity.noun());
        self.ask_to_pick(place, &problem, "variable", variables)
    }

    /// Suggests a query of the source in its place, from what comes before and after its `FROM`.
    pub fn ask_for_query(&self, place: impl Display, problem: impl Display, columns: &str, rest: &str) -> Error {
        let source = redact(&self.source);
        let table =
            if reads_as_query(&source) { format!("({source})") } else { format!("'{}'", source.replace('\'', "''")) };
        let query = format!("SELECT {columns} FROM {table} {rest}");
        self.refuse(Question::new(place, problem, &self.flag, query.trim_end()))
    }
}

#[cfg(test)]
mod tests {
    use super::{Question, refusal};

    #[test]
    fn one_refusal_has_every_problem_and_each_flag_once() {
        let questions = [
            Question::new("a.csv", "it has no unit", "--slr-unit", "cm"),
            Question::new("a.csv", "a note says feet", "--slr-unit", "feet"),
            Question::new("b.csv", "it ends", "--extend", "flat"),
        ];
        assert_eq!(
            refusal(&questions).to_string(),
            "a.csv: it has no unit. Also, a note says feet. Also, b.csv: it ends. \
             To run it, pass for example: --slr-unit feet --extend flat"
        );
    }
}
