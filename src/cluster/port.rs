//! The one port that a scheduler or an executor listens on. No request passes it without the token.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use futures::stream::{self, BoxStream};
use futures::{StreamExt, future};
use http::StatusCode;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;
use tokio_util::either::Either;

use super::address::CONNECTING;
use super::token::{Token, VARIABLE};
use bydegree_core::error::{At, Result};
use bydegree_io::{admission, socket_address};

/// How many clients may be in the middle of a TLS handshake.
const HANDSHAKES: usize = 256;

/// Where a process listens, and with what certificate.
pub struct Listening {
    pub address: String,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
}

type Connection = Either<TcpStream, TlsStream<TcpStream>>;

pub struct Port {
    pub address: SocketAddr,
    pub has_tls: bool,
    token: Token,
    connections: BoxStream<'static, Connection>,
}

async fn next_socket(listener: TcpListener) -> Option<(TcpStream, TcpListener)> {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => return Some((socket, listener)),
            // Out of file descriptors, most likely. Some will come back.
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
}

async fn greet(socket: TcpStream, tls: Option<TlsAcceptor>) -> Option<Connection> {
    socket.set_nodelay(true).ok();
    let Some(tls) = tls else { return Some(Either::Left(socket)) };
    tokio::time::timeout(CONNECTING, tls.accept(socket)).await.ok()?.ok().map(Either::Right)
}

async fn guard(State(token): State<Token>, request: Request, next: Next) -> Response {
    if token.admits(request.headers()) {
        return next.run(request).await;
    }
    // The header is gRPC's word for the same.
    (StatusCode::UNAUTHORIZED, [("grpc-status", "16")], "this needs the cluster's token").into_response()
}

impl Port {
    pub async fn open(listening: &Listening, token: &Token) -> Result<Self> {
        let tls = admission::tls(listening.tls_cert.as_deref(), listening.tls_key.as_deref(), &["h2", "http/1.1"])?;
        let place = format!("cannot listen on {} (--listen sets the address)", listening.address);
        let listener = TcpListener::bind(socket_address("--listen", &listening.address)?).await.at(&place)?;
        let address = listener.local_addr().at(&place)?;
        let has_tls = tls.is_some();
        let greetings = stream::unfold(listener, next_socket).map(move |socket| greet(socket, tls.clone()));
        let connections = greetings.buffer_unordered(HANDSHAKES).filter_map(future::ready).boxed();
        Ok(Self { address, has_tls, token: token.clone(), connections })
    }

    /// What to tell the operator.
    pub fn announcement(&self, role: &str) -> String {
        let mut text = format!("{role} listening on {}", self.address);
        if let Some(file) = &self.token.file {
            text +=
                &format!("\nThe cluster's token is in {}. On another machine, put it in {VARIABLE}", file.display());
        }
        if !self.address.ip().is_loopback() && !self.has_tls {
            text += "\nwarning: the token, queries and results will cross the network unencrypted. Pass --tls-cert and --tls-key";
        }
        text
    }

    /// It never ends.
    pub async fn serve(self, routes: Router) {
        let guarded = routes.layer(from_fn_with_state(self.token.clone(), guard));
        axum::serve(self, guarded).await.ok();
    }
}

impl axum::serve::Listener for Port {
    type Io = Connection;
    type Addr = ();

    async fn accept(&mut self) -> (Connection, ()) {
        match self.connections.next().await {
            Some(connection) => (connection, ()),
            None => future::pending().await,
        }
    }

    fn local_addr(&self) -> std::io::Result<()> {
        Ok(())
    }
}
