//! What all connections share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{Notify, Semaphore};
use tokio_util::sync::CancellationToken;

use super::login::Door;
use super::options::ServerOptions;
use super::tables::Served;
use super::workers::Workers;

/// What all connections share.
pub struct Shared {
    pub served: Served,
    pub door: Door,
    pub options: ServerOptions,
    pub query_time: Duration,
    pub seats: Semaphore,
    pub workers: Workers,
    /// How to cancel each connection's query, by the key that its client was given.
    pub cancels: Mutex<HashMap<(i32, bytes::Bytes), Arc<Notify>>>,
    pub stopping: CancellationToken,
}
