//! Why other people's SQL was not planned.

/// Why a confined session would not plan a statement.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("this statement is not allowed: the server is read-only, and reads and writes no files")]
    NotReading,
    #[error("the statement is too complex: it has over {limit} {of}, which is the limit")]
    TooComplex { limit: usize, of: &'static str },
}
