//! What clients and executors say to the scheduler beside Ballista's own protocol. Each is JSON in an HTTP POST.

use ballista_core::config::BALLISTA_JOB_NAME;
use ballista_core::extension::SessionConfigExt;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use datafusion::execution::TaskContext;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::address::Address;
use bydegree_io::write::transfer::Transfer;

/// All of a cluster's processes must have the same. The last number goes up when a message or a spec changes.
pub const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (protocol 3)");

pub trait Request: Serialize + DeserializeOwned + Send + 'static {
    const PATH: &str;
    type Answer: Serialize + DeserializeOwned;
}

/// Bytes, which JSON holds as base64.
#[derive(Debug, Clone)]
pub struct Blob(pub Vec<u8>);

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Blob {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(D::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Hello;

#[derive(Serialize, Deserialize)]
pub struct Status {
    pub version: String,
    /// Tells this scheduler from any other.
    pub id: u64,
    pub advertised: Option<Address>,
    pub timeout_seconds: u64,
    /// Where each one's results are fetched from.
    pub executors: Vec<Address>,
}

impl Request for Hello {
    const PATH: &str = "/bydegree/hello";
    type Answer = Status;
}

/// Whether the scheduler can connect to an executor. If it cannot, the others are not likely to.
#[derive(Serialize, Deserialize)]
pub struct Reach(pub Address);

impl Request for Reach {
    const PATH: &str = "/bydegree/reach";
    type Answer = bool;
}

/// From an executor, with how many times it has heard of new tasks. It is answered with that count when the count is
/// another, or after a second.
#[derive(Serialize, Deserialize)]
pub struct AwaitTasks(pub u64);

impl Request for AwaitTasks {
    const PATH: &str = "/bydegree/await-tasks";
    type Answer = u64;
}

/// The name by which all messages know a task's query. It is that of Ballista's job.
pub fn query_of(context: &TaskContext) -> String {
    context.session_config().ballista_config().settings().get(BALLISTA_JOB_NAME).cloned().unwrap_or_default()
}

/// Ballista's `ExecuteQueryParams`, whose session id is the query's name too.
#[derive(Serialize, Deserialize)]
pub struct Submit(pub Blob);

impl Request for Submit {
    const PATH: &str = "/bydegree/submit";
    type Answer = Result<(), String>;
}

/// Is answered when there is news, or after a second. The query is cancelled if its client hangs up or stops asking.
#[derive(Serialize, Deserialize)]
pub struct Wait {
    pub query: String,
    /// How many of the query's notes the client has.
    pub notes_seen: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SentNote {
    pub topic: String,
    pub is_warning: bool,
    pub text: String,
}

#[derive(Default, Serialize, Deserialize)]
pub struct News {
    pub notes: Vec<SentNote>,
    /// Once the query has ended: Ballista's `SuccessfulJob`, or why it failed.
    pub outcome: Option<Result<Blob, String>>,
}

impl Request for Wait {
    const PATH: &str = "/bydegree/wait";
    type Answer = News;
}

/// Cancels a query if it is running, and deletes its results. The answer lists the uploads that it began.
#[derive(Serialize, Deserialize)]
pub struct End {
    pub query: String,
}

impl Request for End {
    const PATH: &str = "/bydegree/end";
    type Answer = Vec<Transfer>;
}

/// What an executor is working on. The answer lists those of the queries that nobody wants any more.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub executor: String,
    pub queries: Vec<Activity>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Activity {
    pub query: String,
    pub notes: Vec<SentNote>,
    pub upload: Option<Transfer>,
}

impl Request for Report {
    const PATH: &str = "/bydegree/report";
    type Answer = Vec<String>;
}
