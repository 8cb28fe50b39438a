//! Notes and warnings: what the engine assumed or changed on the user's behalf.

use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, Mutex};

use crate::error::{Error, Result, printable};
use crate::sync::lock;

/// One thing the user should know about a result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Note {
    /// Whether the result may not be what the user meant.
    pub is_warning: bool,
    /// The message.
    pub text: String,
    /// For a note that an input was carried past its end, the input's keyword and that year.
    pub end: Option<(String, i32)>,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}

type Listener = dyn Fn(&Note) + Send + Sync;

#[derive(Default)]
struct Raised {
    /// Those that are not to be raised again.
    topics: HashSet<String>,
    /// Each after its topic.
    notes: Vec<(String, Note)>,
}

/// Collects notes. Each topic is raised once, however many scenarios or files it applies to.
#[derive(Clone, Default)]
pub struct Notes {
    raised: Arc<Mutex<Raised>>,
    listener: Option<Arc<Listener>>,
    /// Whether a warning is an error.
    is_strict: bool,
    /// Whether what is known to be wrong is only a warning.
    is_unchecked: bool,
}

impl Notes {
    /// Notes that are also passed to `listener` as they are raised.
    pub fn with_listener(listener: impl Fn(&Note) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..Self::default() }
    }

    /// Every note raised so far.
    pub fn all(&self) -> Vec<Note> {
        lock(&self.raised).notes.iter().map(|(_, note)| note.clone()).collect()
    }

    /// The same, each after its topic.
    pub fn with_topics(&self) -> Vec<(String, Note)> {
        lock(&self.raised).notes.clone()
    }

    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    pub fn unchecked(self, is_unchecked: bool) -> Self {
        Self { is_unchecked, ..self }
    }

    pub fn is_unchecked(&self) -> bool {
        self.is_unchecked
    }

    /// Fails if there is any fault, unless these are unchecked.
    pub fn refuse_faults(&self, faults: &[String]) -> Result<()> {
        if self.is_unchecked || faults.is_empty() {
            return Ok(());
        }
        Err(Error::Data(format!("{}\n--unchecked runs it as it is", faults.join("\n"))))
    }

    /// Stops what is known to give a wrong answer. If these are unchecked, it warns in its place.
    pub fn stop(&self, fault: String) -> Result<()> {
        let faults = vec![fault];
        self.refuse_faults(&faults)?;
        self.warn_of_query(faults)
    }

    /// Fails if these are strict and have a warning. Each is raised only once, so it fails every later query too.
    pub fn refuse_warnings(&self) -> Result<()> {
        if !self.is_strict {
            return Ok(());
        }
        self.refuse(&self.all().into_iter().filter(|note| note.is_warning).map(|note| note.text).collect::<Vec<_>>())
    }

    /// Fails if these are strict and there is any warning.
    pub fn refuse(&self, warnings: &[String]) -> Result<()> {
        if !self.is_strict || warnings.is_empty() {
            return Ok(());
        }
        Err(Error::Data(format!("{}\n--strict makes any warning an error", warnings.join("\n"))))
    }

    /// Raises warnings about one query, as often as it is asked. If they are errors, they fail that query alone.
    pub fn warn_of_query(&self, warnings: Vec<String>) -> Result<()> {
        self.refuse(&warnings)?;
        for text in warnings {
            lock(&self.raised).topics.remove(&text);
            self.warn_once(&text);
        }
        Ok(())
    }

    pub fn is_strict(&self) -> bool {
        self.is_strict
    }

    pub fn note(&self, topic: &str, text: impl FnOnce() -> String) {
        self.raise(topic, false, text);
    }

    pub fn warn(&self, topic: &str, text: impl FnOnce() -> String) {
        self.raise(topic, true, text);
    }

    /// A note that is its own topic, so that only the very same words are not said again.
    pub fn note_once(&self, text: &str) {
        self.note(text, || text.to_owned());
    }

    pub fn warn_once(&self, text: &str) {
        self.warn(text, || text.to_owned());
    }

    pub fn raise(&self, topic: &str, is_warning: bool, text: impl FnOnce() -> String) {
        self.raise_note(topic, || Note { is_warning, text: text(), end: None });
    }

    pub fn raise_note(&self, topic: &str, note: impl FnOnce() -> Note) {
        let mut raised = lock(&self.raised);
        if raised.topics.contains(topic) {
            return;
        }
        let mut note = note();
        note.text = printable(&note.text);
        raised.topics.insert(topic.to_owned());
        raised.notes.push((topic.to_owned(), note.clone()));
        drop(raised);
        if let Some(listener) = self.listener.as_ref().filter(|_| !(note.is_warning && self.is_strict)) {
            listener(&note);
        }
    }
}

/// Notes about a model, which wait until a query reads one of its tables.
#[derive(Debug, Clone)]
pub struct Notices {
    waiting: Notes,
    target: Notes,
}

impl Notices {
    pub fn new(target: &Notes) -> Self {
        Self { waiting: Notes::default(), target: target.clone() }
    }

    /// Where they are put.
    pub fn notes(&self) -> &Notes {
        &self.waiting
    }

    pub fn raise(&self) {
        for (topic, note) in self.waiting.with_topics() {
            self.target.raise_note(&topic, || note);
        }
    }
}

impl fmt::Debug for Notes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.all()).finish()
    }
}
