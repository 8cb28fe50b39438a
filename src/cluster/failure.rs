//! How our errors cross the cluster.

use datafusion::error::DataFusionError;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::error::Error;
use crate::io::redact;

/// Ballista wraps and escapes a task's error several times. Ours go between these marks, in a form that survives.
const MARKS: (&str, &str) = ("[bydegree:", "]");

pub fn marked(error: DataFusionError) -> DataFusionError {
    match Error::from(error) {
        Error::Query(other) => *other,
        ours => {
            let text = redact(&ours.to_string());
            DataFusionError::Execution(format!(
                "{}{}{}",
                MARKS.0,
                utf8_percent_encode(&text, NON_ALPHANUMERIC),
                MARKS.1
            ))
        }
    }
}

pub fn explained(url: &str, error: &DataFusionError) -> DataFusionError {
    let text = error.strip_backtrace();
    let problem = match text.split_once(MARKS.0).and_then(|(_, rest)| rest.split_once(MARKS.1)) {
        Some((ours, _)) => format!("on the cluster: {}", percent_decode_str(ours).decode_utf8_lossy()),
        None => format!(
            "the cluster at {url} could not finish the query. If an executor or the scheduler stopped, run it again\n{text}"
        ),
    };
    Error::Data(problem).into()
}
