//! The one error type of the library.

mod engine;
mod spelling;

use std::fmt::Display;

use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use itertools::Itertools;

pub use self::spelling::{Answer, Piece, flag_of, keyword_of, pieces};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, worded for the person who has to fix it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options contradict each other, or name something that does not exist.
    #[error("{}", printable(.0))]
    Usage(String),
    /// A file, pack or store could not be read or written, or holds bad data.
    #[error("{}", printable(.0))]
    Data(String),
    /// An input leaves something open that changes a number. The answers are an example of options that settle it.
    #[error("{}", printable(&format!("{} To run it, pass for example: {}", .problems, .answers.iter().format(" "))))]
    Unanswered {
        /// All that is open.
        problems: String,
        /// The options to give.
        answers: Vec<Answer>,
    },
    /// A query needs more memory than the session's limit, and cannot spill.
    #[error(
        "the memory limit is too low for this query: raise --memory-limit, or ask for fewer scenarios, years or groups\n{0}"
    )]
    Memory(String),
    /// A query could not be planned or run.
    #[error("{}", printable(&engine::plainly(.0)))]
    Query(Box<DataFusionError>),
    /// A query names a table that is not there.
    #[error("{}", printable(.0))]
    NoTable(String),
    /// The user pressed Ctrl-C.
    #[error("interrupted")]
    Interrupted,
    /// Whoever was reading the output has gone away.
    #[error("the output was closed")]
    OutputClosed,
}

/// Whose fault an error is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// The options'.
    Usage,
    /// A file's, a pack's or a store's.
    Data,
    /// The memory limit's.
    Memory,
    /// A query's.
    Query,
    /// Nobody's: the work was stopped.
    Stopped,
}

impl Error {
    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Usage(_) => ErrorKind::Usage,
            Self::Data(_) | Self::Unanswered { .. } => ErrorKind::Data,
            Self::Memory(_) => ErrorKind::Memory,
            Self::Query(_) | Self::NoTable(_) => ErrorKind::Query,
            Self::Interrupted | Self::OutputClosed => ErrorKind::Stopped,
        }
    }

    /// The keyword of the option that is at fault, or that would mend it, such as `max_year`.
    pub fn option(&self) -> Option<String> {
        let (text, answers) = self.parts();
        let named = pieces(&text).find_map(|piece| if let Piece::Option(name) = piece { Some(name) } else { None });
        answers.first().map(|answer| answer.option.clone()).or(named)
    }

    /// The message, and apart from it any options that it advises, for a front end to write in its own way.
    pub fn parts(&self) -> (String, &[Answer]) {
        match self {
            Self::Unanswered { problems, answers } => (printable(problems), answers),
            _ => (self.to_string(), &[]),
        }
    }

    /// Bad data, at a named place such as `temp.csv, line 4`.
    pub fn at(place: impl Display, problem: impl Display) -> Self {
        Self::Data(format!("{place}: {problem}"))
    }
}

impl From<DataFusionError> for Error {
    fn from(error: DataFusionError) -> Self {
        // Our own errors come back wrapped when they were raised inside a running query.
        let first: &(dyn std::error::Error + 'static) = &error;
        for cause in std::iter::successors(Some(first), |cause| cause.source()) {
            // An I/O error gives the cause of what it wraps, and not that itself.
            let wrapped = cause.downcast_ref().and_then(std::io::Error::get_ref).and_then(|inner| inner.downcast_ref());
            match wrapped.or(cause.downcast_ref()) {
                Some(Self::Usage(text)) => return Self::Usage(text.clone()),
                Some(Self::Data(text)) => return Self::Data(text.clone()),
                Some(Self::Unanswered { problems, answers }) => {
                    return Self::Unanswered { problems: problems.clone(), answers: answers.clone() };
                }
                Some(Self::Memory(text)) => return Self::Memory(text.clone()),
                Some(Self::Interrupted) => return Self::Interrupted,
                _ => {}
            }
        }
        match error.find_root() {
            DataFusionError::ResourcesExhausted(text) => {
                Self::Memory(text.lines().last().unwrap_or_default().to_owned())
            }
            _ => Self::Query(Box::new(error)),
        }
    }
}

impl From<ArrowError> for Error {
    fn from(error: ArrowError) -> Self {
        DataFusionError::from(error).into()
    }
}

impl From<Error> for DataFusionError {
    fn from(error: Error) -> Self {
        match error {
            Error::Query(inner) => *inner,
            other => Self::External(Box::new(other)),
        }
    }
}

/// Text in which nothing can command a terminal or turn a line around, as a cell or a file's name might. Lines and tabs stay.
pub fn printable(text: &str) -> String {
    let is_command = |c: char| {
        c.is_control() && !matches!(c, '\n' | '\t') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().fold(String::with_capacity(text.len()), |mut shown, next| {
        if is_command(next) {
            shown.extend(next.escape_default())
        } else {
            shown.push(next)
        }
        shown
    })
}

/// Names the place that a foreign error belongs to.
pub trait At<T> {
    fn at(self, place: impl Display) -> Result<T>;
}

impl<T, E: Display> At<T> for std::result::Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|error| Error::at(place, error))
    }
}

/// ` Did you mean "X"?` for the choice nearest to `word`, or nothing if none is near.
pub fn did_you_mean<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, choices).map(|choice| format!(" Did you mean \"{choice}\"?")).unwrap_or_default()
}

pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let likeness = |choice: &str| {
        let choice = choice.to_lowercase();
        let contained = word.len() > 3 && choice.contains(&word);
        strsim::normalized_damerau_levenshtein(&word, &choice) + if contained { 0.6 } else { 0.0 }
    };
    choices
        .into_iter()
        .map(|choice| (likeness(choice), choice))
        .filter(|(score, _)| *score >= 0.5)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, choice)| choice)
}

/// A list for a message, as in "a, b and c".
pub fn in_words(items: impl IntoIterator<Item = impl Display>) -> String {
    match &items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>()[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        few => few.concat(),
    }
}

/// A rule about options.
pub fn require(is_met: bool, problem: impl Into<String>) -> Result<()> {
    if is_met { Ok(()) } else { Err(Error::Usage(problem.into())) }
}

/// An option, by its flag, and whether it was given.
pub type Given<'a> = (&'a str, bool);

/// Rules that each of some options means nothing without another.
pub fn needs(options: &[Given], (other, has_other): Given) -> Result<()> {
    options.iter().try_for_each(|(flag, is_given)| require(!is_given || has_other, format!("{flag} needs {other}")))
}

/// Rules that an option cannot go with any of some others.
pub fn excludes((flag, is_given): Given, others: &[Given]) -> Result<()> {
    others.iter().try_for_each(|(other, has_other)| {
        require(!(is_given && *has_other), format!("{flag} cannot be used with {other}. Give one of them"))
    })
}

/// For what a build has left out.
pub fn built_without(feature: &str) -> Error {
    let for_python = "\nFor Python: MATURIN_PEP517_ARGS='--features cluster' pip install .";
    Error::Usage(format!(
        "this bydegree was built without the {feature} feature. Install it with: cargo install --locked --path . --features {feature}{}",
        if feature == "cluster" { for_python } else { "" }
    ))
}
