//! How our errors cross the cluster.

use ballista_core::error::BallistaError;
use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::address::Address;
use bydegree_core::error::Error;

/// Ballista wraps and escapes a task's error several times. Ours go after one of these marks, in a form that survives.
const FAILED: &str = "[bydegree-failed:";
const DECLINED: &str = "[bydegree-declined:";

#[derive(Debug)]
pub enum Failure {
    Failed(Error),
    /// An executor cannot do its task, for this reason, but the client could.
    Declined(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Failed(error) => error,
            Failure::Declined(reason) => Self::Data(reason),
        }
    }
}

fn with_mark(mark: &str, executor: &Address, problem: &dyn std::fmt::Display) -> DataFusionError {
    let text = format!("at the executor {executor}: {problem}");
    DataFusionError::Execution(format!("{mark}{}]", utf8_percent_encode(&text, NON_ALPHANUMERIC)))
}

/// What the query or its inputs did wrong. There is none if the fault is of a disk, the network or Ballista itself,
/// or is marked already.
fn cause_of(error: &DataFusionError) -> Option<String> {
    let of_arrow = |error: &ArrowError| {
        (!matches!(error, ArrowError::IoError(..) | ArrowError::ExternalError(_))).then(|| error.to_string())
    };
    match error.find_root() {
        DataFusionError::IoError(_) => None,
        DataFusionError::Execution(text) if text.contains(FAILED) || text.contains(DECLINED) => None,
        DataFusionError::ArrowError(cause, _) => of_arrow(cause),
        DataFusionError::External(cause) => match cause.downcast_ref() {
            Some(BallistaError::DataFusionError(cause)) => cause_of(cause),
            Some(BallistaError::ArrowError(cause)) => of_arrow(cause),
            Some(_) => None,
            None => Some(cause.to_string()),
        },
        other => Some(other.strip_backtrace()),
    }
}

/// Marks an error that the query or its inputs caused. Any other stays as it is, since Ballista retries some kinds.
pub fn marked(executor: &Address, error: DataFusionError) -> DataFusionError {
    match Error::from(error) {
        Error::Query(other) => cause_of(&other).map_or(*other, |cause| with_mark(FAILED, executor, &cause)),
        ours => with_mark(FAILED, executor, &ours),
    }
}

pub fn declined(executor: &Address, reason: &Error) -> DataFusionError {
    with_mark(DECLINED, executor, reason)
}

/// What the scheduler said of a job that failed, for a person.
pub fn explained(scheduler: &Address, text: &str) -> Failure {
    let after = |mark| Some(percent_decode_str(text.split_once(mark)?.1.split_once(']')?.0).decode_utf8_lossy());
    if let Some(reason) = after(DECLINED) {
        return Failure::Declined(reason.into());
    }
    Failure::Failed(Error::Data(match after(FAILED) {
        Some(ours) => format!("on the cluster, {ours}"),
        None => format!("the cluster at {scheduler} could not finish the query: {text}"),
    }))
}

#[cfg(test)]
mod tests {
    use super::{Address, ArrowError, BallistaError, DataFusionError, Error, Failure, declined, explained, marked};

    #[test]
    fn our_own_words_survive_being_wrapped() {
        let host = Address { host: "host".into(), port: 1 };
        let problem = || Error::Data("\"x[1]\" is\nwrong".into());
        let wrapped = |error| explained(&host, &format!("{:?}", format!("{error:?}")));
        let failure = Error::from(wrapped(marked(&host, problem().into())));
        assert_eq!(failure.to_string(), "on the cluster, at the executor host:1: \"x[1]\" is\nwrong");
        assert!(matches!(wrapped(declined(&host, &problem())), Failure::Declined(_)));
    }

    #[test]
    fn a_fault_of_the_query_is_unwrapped_and_one_that_may_pass_is_left_for_ballista() {
        let host = Address { host: "host".into(), port: 1 };
        let shared = |error: BallistaError| DataFusionError::Shared(error.into_datafusion().into());
        let said = |error| Error::from(explained(&host, &format!("{:?}", marked(&host, shared(error))))).to_string();
        assert_eq!(
            said(ArrowError::DivideByZero.into()),
            "on the cluster, at the executor host:1: Divide by zero error"
        );
        assert!(said(DataFusionError::from(Error::Data("ours".into())).into()).ends_with("host:1: ours"));
        assert!(said(BallistaError::FetchFailed("other".into(), 1, 2, "lost".into())).contains("FetchFailed"));
    }
}
