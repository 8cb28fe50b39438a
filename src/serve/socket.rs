//! A client's socket.

use std::task::Poll;

use datafusion_postgres::pgwire::messages::PgWireFrontendMessage;
use datafusion_postgres::pgwire::tokio::server::{MaybeTls, PgWireMessageServerCodec};
use futures::StreamExt;
use tokio_util::codec::Framed;

use super::failure::{Failure, OVER_LIMIT, Reply};

pub type Socket = Framed<MaybeTls, PgWireMessageServerCodec<()>>;

/// The next message, or none if the client has gone.
pub async fn receive(socket: &mut Socket, most_bytes: usize) -> Reply<Option<PgWireFrontendMessage>> {
    futures::future::poll_fn(|task| match socket.poll_next_unpin(task) {
        Poll::Pending if socket.read_buffer().len() > most_bytes => {
            Poll::Ready(Err(Failure::new(OVER_LIMIT, "the message is far over the limit on a statement's size")))
        }
        polled => polled.map(|message| Ok(message.transpose()?)),
    })
    .await
}
