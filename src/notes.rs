//! Notes and warnings: what the engine assumed or changed on the user's behalf.

use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, Mutex};

use crate::sync::lock;

/// One thing the user should know about a result.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// Whether the result may not be what the user meant.
    pub is_warning: bool,
    /// The message.
    pub text: String,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}

type Listener = dyn Fn(&Note) + Send + Sync;

/// Collects notes. Each topic is raised once, however many scenarios or files it applies to.
#[derive(Clone, Default)]
pub struct Notes {
    raised: Arc<Mutex<(HashSet<String>, Vec<Note>)>>,
    listener: Option<Arc<Listener>>,
}

impl Notes {
    /// Notes that are also passed to `listener` as they are raised.
    pub fn with_listener(listener: impl Fn(&Note) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..Self::default() }
    }

    /// Every note raised so far.
    pub fn all(&self) -> Vec<Note> {
        lock(&self.raised).1.clone()
    }

    pub(crate) fn note(&self, topic: &str, text: impl FnOnce() -> String) {
        self.raise(topic, false, text);
    }

    pub(crate) fn warn(&self, topic: &str, text: impl FnOnce() -> String) {
        self.raise(topic, true, text);
    }

    fn raise(&self, topic: &str, is_warning: bool, text: impl FnOnce() -> String) {
        let mut raised = lock(&self.raised);
        if raised.0.contains(topic) {
            return;
        }
        let note = Note { is_warning, text: text() };
        raised.0.insert(topic.to_owned());
        raised.1.push(note.clone());
        drop(raised);
        if let Some(listener) = &self.listener {
            listener(&note);
        }
    }
}

impl fmt::Debug for Notes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.all()).finish()
    }
}
