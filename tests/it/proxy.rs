//! Proxies on loopback, in front of a test's own server: a slow one, and one that speaks TLS.

use std::sync::Arc;
use std::time::Duration;

use datafusion_postgres::pgwire::tokio::tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use datafusion_postgres::pgwire::tokio::tokio_rustls::{TlsAcceptor, rustls};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::server::Server;

pub struct Proxy {
    pub port: u16,
    _runtime: tokio::runtime::Runtime,
}

/// Passes on a number of bytes, and then waits.
#[derive(Clone, Copy)]
pub struct Pace(pub usize, pub Duration);

async fn trickle(mut from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin, pace: Pace) -> std::io::Result<()> {
    let mut bytes = vec![0; pace.0];
    while let count @ 1.. = from.read(&mut bytes).await? {
        to.write_all(&bytes[..count]).await?;
        tokio::time::sleep(pace.1).await;
    }
    to.shutdown().await
}

impl Proxy {
    fn start<F: Future<Output: Send> + Send + 'static>(
        server: &Server,
        join: impl Fn(TcpStream, TcpStream) -> F + Send + 'static,
    ) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let port = listener.local_addr().unwrap().port();
        let target = server.url.replace("http://", "");
        runtime.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let server = TcpStream::connect(&target).await.unwrap();
                tokio::spawn(join(client, server));
            }
        });
        Self { port, _runtime: runtime }
    }

    pub fn slow(server: &Server, pace: Pace) -> Self {
        Self::start(server, move |mut client, mut server| async move {
            let (from_client, to_client) = client.split();
            let (from_server, to_server) = server.split();
            tokio::try_join!(trickle(from_client, to_server, pace), trickle(from_server, to_client, pace))
        })
    }

    /// With the certificate that it shows, as PEM.
    pub fn tls(server: &Server) -> (Self, String) {
        let pair = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivatePkcs8KeyDer::from(pair.signing_key.serialize_der());
        #[allow(deprecated, reason = "ring is the one provider that is built here")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config =
            rustls::ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
        let config = config.with_no_client_auth();
        let acceptor =
            TlsAcceptor::from(Arc::new(config.with_single_cert(vec![pair.cert.der().clone()], key.into()).unwrap()));
        let proxy = Self::start(server, move |client, mut server| {
            let accepting = acceptor.accept(client);
            async move { tokio::io::copy_bidirectional(&mut accepting.await?, &mut server).await }
        });
        (proxy, pair.cert.pem())
    }
}
