//! Errors as a PostgreSQL client expects them: a message and an SQLSTATE code.

use datafusion::error::DataFusionError;
use datafusion_postgres::pgwire::error::{ErrorInfo, PgWireError};

use bydegree_core::error::Error;
use bydegree_sql::Refusal;

pub const NOT_SUPPORTED: &str = "0A000";
pub const PROTOCOL_VIOLATION: &str = "08P01";
pub const BAD_VALUE: &str = "22023";
pub const BAD_TEXT: &str = "22P02";
pub const READ_ONLY: &str = "25006";
pub const NO_TRANSACTION: &str = "25P01";
pub const NO_SUCH_STATEMENT: &str = "26000";
pub const NOT_AUTHORIZED: &str = "28000";
pub const NO_SUCH_CURSOR: &str = "34000";
pub const NO_SUCH_SAVEPOINT: &str = "3B001";
pub const NOT_ALLOWED: &str = "42501";
pub const SYNTAX: &str = "42601";
pub const NO_SUCH_SETTING: &str = "42704";
pub const TOO_MANY_CONNECTIONS: &str = "53300";
pub const OVER_LIMIT: &str = "54000";
pub const TOO_COMPLEX: &str = "54001";
pub const CANCELED: &str = "57014";
pub const SHUTTING_DOWN: &str = "57P01";
pub const INTERNAL: &str = "XX000";

pub type Reply<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub struct Failure(pub Box<ErrorInfo>);

impl Failure {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self(Box::new(ErrorInfo::new("ERROR".into(), code.into(), message.into())))
    }

    /// After a panic.
    pub fn internal() -> Self {
        Self::new(INTERNAL, "internal error, which is a bug in bydegree")
    }

    /// The same failure, after which the connection ends.
    pub fn fatal(mut self) -> Self {
        self.0.severity = "FATAL".into();
        self
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        let code = if refusal == Refusal::NotReading { READ_ONLY } else { TOO_COMPLEX };
        Self::new(code, refusal.to_string())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if let Error::Query(inner) = &error
            && let DataFusionError::External(cause) = inner.find_root()
            && let Some(refusal) = cause.downcast_ref::<Refusal>()
        {
            return refusal.clone().into();
        }
        let code = match &error {
            Error::Memory(_) => "53200",
            Error::Query(inner) => match inner.find_root() {
                DataFusionError::SQL(..) => SYNTAX,
                DataFusionError::Plan(_) | DataFusionError::SchemaError(..) => "42000",
                DataFusionError::NotImplemented(_) => NOT_SUPPORTED,
                _ => "22000",
            },
            Error::Usage(_) => "42000",
            _ => "22000",
        };
        Self::new(code, error.to_string())
    }
}

impl From<DataFusionError> for Failure {
    fn from(error: DataFusionError) -> Self {
        Error::from(error).into()
    }
}

impl From<PgWireError> for Failure {
    fn from(error: PgWireError) -> Self {
        Self(Box::new(error.into()))
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::new("08006", error.to_string()).fatal()
    }
}
