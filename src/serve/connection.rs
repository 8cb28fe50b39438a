//! One client's life: logging in, then a message at a time, each of which can be cut short.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use datafusion_postgres::pgwire::api::ClientInfo;
use datafusion_postgres::pgwire::messages::startup::Startup;
use datafusion_postgres::pgwire::messages::{PgWireBackendMessage, PgWireFrontendMessage};
use datafusion_postgres::pgwire::tokio::server::negotiate_tls;
use futures::{FutureExt, SinkExt};
use socket2::{SockRef, TcpKeepalive};
use tokio::io::Interest;
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use super::conversation::Conversation;
use super::failure::{CANCELED, Failure, Reply, SHUTTING_DOWN, TOO_MANY_CONNECTIONS};
use super::login::LOGIN_BYTES;
use super::settings::Settings;
use super::shared::Shared;
use super::socket::{Socket, receive};
use bydegree_core::sync::lock;

/// How long a client has to log in, or to take an error off the wire.
const PATIENCE: Duration = Duration::from_secs(20);
/// A message this much longer than the longest statement is not read to its end, and costs the connection.
const EXCESS_BYTES: usize = 4 << 20;

/// Ends when the client has hung up. It reads nothing, so it can wait beside a query.
async fn hung_up(watcher: &TcpStream) {
    while watcher.ready(Interest::READABLE).await.is_ok_and(|ready| !ready.is_read_closed()) {
        sleep(Duration::from_millis(50)).await;
    }
}

/// A second handle on a socket. Keepalives notice a machine that goes away without a word.
fn watch(socket: &TcpStream) -> std::io::Result<TcpStream> {
    let socket = SockRef::from(socket);
    let probes = TcpKeepalive::new().with_time(Duration::from_secs(30)).with_interval(Duration::from_secs(5));
    socket.set_tcp_keepalive(&probes)?;
    TcpStream::from_std(socket.try_clone()?.into())
}

pub async fn serve(socket: TcpStream, shared: Arc<Shared>) {
    let Ok(watcher) = watch(&socket) else { return };
    let Ok(Ok(Some(mut socket))) = timeout(PATIENCE, negotiate_tls(socket, shared.door.tls.clone())).await else {
        return;
    };
    let attending = async {
        match timeout(PATIENCE, receive(&mut socket, LOGIN_BYTES)).await.unwrap_or(Ok(None))? {
            Some(PgWireFrontendMessage::Startup(startup)) => tokio::select! {
                ending = attend(&mut socket, startup, &shared) => ending,
                () = hung_up(&watcher) => Ok(()),
            },
            Some(PgWireFrontendMessage::CancelRequest(request)) => {
                lock(&shared.cancels)
                    .get(&(request.pid, request.secret_key.to_bytes()))
                    .inspect(|cancel| cancel.notify_waiters());
                Ok(())
            }
            _ => Ok(()),
        }
    };
    let ending = tokio::select! {
        ending = attending => ending,
        () = shared.stopping.cancelled() => Err(Failure::new(SHUTTING_DOWN, "the server is shutting down")),
    };
    let farewell = async {
        if let Err(failure) = ending {
            socket.feed(PgWireBackendMessage::ErrorResponse((*failure.fatal().0).into())).await?;
        }
        socket.close().await
    };
    timeout(PATIENCE, farewell).await.ok();
}

/// A connection's entry among those that can be cancelled.
struct Cancellable<'a>(&'a Shared, (i32, bytes::Bytes));

impl Drop for Cancellable<'_> {
    fn drop(&mut self) {
        lock(&self.0.cancels).remove(&self.1);
    }
}

async fn attend(socket: &mut Socket, startup: Startup, shared: &Arc<Shared>) -> Reply {
    let Ok(_seat) = shared.seats.try_acquire() else {
        let most = shared.options.max_connections;
        return Err(Failure::new(
            TOO_MANY_CONNECTIONS,
            format!("too many connections: the limit is {most}. Close one, or raise --max-connections"),
        ));
    };
    let mut conversation = Conversation::new(shared, Settings::new(shared, &startup.parameters)?);
    let Ok(admitted) = timeout(PATIENCE, shared.door.admit(socket, startup)).await else { return Ok(()) };
    admitted?;
    let (pid, key) = socket.pid_and_secret_key();
    let cancel = Arc::new(Notify::new());
    let entry = Cancellable(shared, (pid, key.to_bytes()));
    lock(&shared.cancels).insert(entry.1.clone(), Arc::clone(&cancel));

    while let Some(message) = receive(socket, shared.options.max_statement_size + EXCESS_BYTES).await? {
        if matches!(message, PgWireFrontendMessage::Terminate(_)) {
            break;
        }
        let time = conversation.settings.query_time();
        let is_simple = matches!(message, PgWireFrontendMessage::Query(_));
        let answered = tokio::select! {
            biased;
            () = cancel.notified() => Err(Failure::new(CANCELED, "canceling statement due to user request")),
            () = sleep(time) => Err(Failure::new(
                CANCELED,
                format!("canceling statement due to statement timeout: the limit is {} s", time.as_secs_f64()),
            )),
            answered = AssertUnwindSafe(conversation.answer(socket, message)).catch_unwind() => {
                answered.unwrap_or_else(|_| Err(Failure::internal()))
            }
        };
        match answered {
            Ok(()) => {}
            Err(failure) if failure.0.is_fatal() => return Err(failure),
            Err(failure) => match timeout(PATIENCE, conversation.report(socket, failure, is_simple)).await {
                Ok(reported) => reported?,
                Err(_) => break,
            },
        }
    }
    Ok(())
}
