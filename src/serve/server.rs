//! Listens, and gives each client a task.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::connection;
use super::login::Door;
use super::options::ServerOptions;
use super::shared::Shared;
use super::tables::Served;
use super::workers::Workers;
use crate::session::Session;
use bydegree_core::error::{At, Error, Result};

/// Connections that may be logging in, or asking to cancel, beyond those that count against the limit.
const ARRIVALS: usize = 256;
/// How long clients are given to hear that the server is stopping.
const FAREWELL: Duration = Duration::from_secs(3);

/// A session's tables, offered over the PostgreSQL protocol for reading. It runs queries on threads of its own.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    shared: Arc<Shared>,
}

impl Server {
    /// Checks the options and takes the address. Clients wait until [`Server::run`].
    pub async fn bind(session: Session, options: ServerOptions) -> Result<Self> {
        options.check()?;
        let query_time =
            Duration::try_from_secs_f64(options.query_timeout.min(1e9)).ok().filter(|time| !time.is_zero());
        let query_time = query_time.ok_or_else(|| Error::Usage("--query-timeout must be above zero".into()))?;
        let wanted = bydegree_io::socket_address("--listen", &options.listen)?;
        let door = Door::new(&options)?;
        if !wanted.ip().is_loopback() && options.no_password {
            return Err(Error::Usage(format!(
                "{} can be reached from other machines, so it needs a password. --no-password is for a loopback address, such as 127.0.0.1",
                options.listen
            )));
        } else if !wanted.ip().is_loopback() && door.tls.is_none() {
            session.notes().warn("no tls", || {
                "queries and results will cross the network unencrypted. Pass --tls-cert and --tls-key".into()
            });
        }
        let place = format!("cannot listen on {} (--listen sets the address)", options.listen);
        let listener = TcpListener::bind(wanted).await.at(&place)?;
        let shared = Shared {
            workers: Workers::new(session.context().copied_config().target_partitions())?,
            served: Served::new(session)?,
            seats: Semaphore::new(options.max_connections as usize),
            door,
            options,
            query_time,
            cancels: Mutex::default(),
            stopping: CancellationToken::new(),
        };
        Ok(Self { address: listener.local_addr().at(&place)?, listener, shared: Arc::new(shared) })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// What a client on this machine connects with, as in `postgresql://bydegree:PASSWORD@127.0.0.1:5432/bydegree`.
    /// It has the password only if the server made that itself.
    pub fn connection_string(&self) -> String {
        let Door { tls, made_password, .. } = &self.shared.door;
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        let password = made_password.as_ref().map(|password| format!(":{password}")).unwrap_or_default();
        format!("postgresql://bydegree{password}@{address}/bydegree{}", tls.as_ref().map_or("", |_| "?sslmode=require"))
    }

    /// Serves until `stop` ends. Then it ends all queries, tells the clients, and returns.
    pub async fn run(self, stop: impl Future<Output = ()>) {
        let tasks = TaskTracker::new();
        let most = self.shared.options.max_connections as usize + ARRIVALS;
        let accept = async {
            loop {
                match self.listener.accept().await {
                    Ok((socket, _)) if tasks.len() < most => {
                        tasks.spawn(connection::serve(socket, Arc::clone(&self.shared)));
                    }
                    Ok(_) => {}
                    // Out of file descriptors, most likely. Some will come back.
                    Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
                }
            }
        };
        tokio::select! {
            () = stop => {}
            () = accept => {}
            () = self.shared.workers.keep_time() => {}
        }
        drop(self.listener);
        self.shared.stopping.cancel();
        tasks.close();
        tokio::time::timeout(FAREWELL, tasks.wait()).await.ok();
    }
}
