//! Servers on loopback or in a test's own network: a real S3 that checks signatures, and a plain web server. Both can be made to fail.

use std::collections::VecDeque;
use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::{Method, Request, Response};
use s3s::service::{S3Service, S3ServiceBuilder};

use crate::sandbox::Sandbox;

pub const KEY: &str = "TESTKEY";
pub const SECRET: &str = "test-secret-do-not-print";

#[derive(Clone, Copy)]
pub enum Fault {
    Status(u16),
    /// Promises a whole body, sends half, and hangs up.
    Cut,
}

/// May change a request, or answer it in the server's place.
pub type Intercept = Box<dyn FnMut(&mut Request<Incoming>) -> Option<Response<Bytes>> + Send>;

#[derive(Default)]
pub struct State {
    pub intercept: Option<Intercept>,
    /// Text to replace in what is sent, and its replacement.
    pub replace: Option<(&'static str, &'static str)>,
    /// Whether bodies go in chunks, with no length.
    pub is_chunked: bool,
    pub requests: usize,
    /// The next GET requests fail in these ways.
    pub faults: VecDeque<Fault>,
    /// Writes are refused after this many more.
    pub writes_left: Option<usize>,
    pub bytes_sent: usize,
    pub unsigned_requests: usize,
    in_flight: usize,
    pub most_in_flight: usize,
    /// How long each request waits for its answer, as from a distant store.
    pub latency: Duration,
    /// The most requests of which each was sent after the one before had been answered.
    pub round_trips: usize,
    /// The next requests of these methods are carried out, and their replies are cut short.
    pub cut_replies: Vec<Method>,
}

pub struct Server {
    pub url: String,
    pub root: PathBuf,
    pub state: Arc<Mutex<State>>,
    _runtime: tokio::runtime::Runtime,
}

#[derive(Clone)]
enum Backend {
    S3(S3Service),
    Web(PathBuf),
}

fn loopback() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").unwrap()
}

impl Server {
    /// An S3 with one bucket, named `bucket`, which the sandbox is set up to use.
    pub fn s3(sandbox: &mut Sandbox, checks_signatures: bool) -> Self {
        Self::s3_on(loopback(), sandbox, checks_signatures)
    }

    pub fn s3_on(listener: TcpListener, sandbox: &mut Sandbox, checks_signatures: bool) -> Self {
        let root = sandbox.path("s3");
        std::fs::create_dir_all(root.join("bucket")).unwrap();
        let mut service = S3ServiceBuilder::new(s3s_fs::FileSystem::new(&root).unwrap());
        if checks_signatures {
            service.set_auth(s3s::auth::SimpleAuth::from_single(KEY, SECRET));
            sandbox.set("AWS_ACCESS_KEY_ID", KEY);
            sandbox.set("AWS_SECRET_ACCESS_KEY", SECRET);
        }
        let server = Self::start(listener, root, Backend::S3(service.build()));
        sandbox.set("AWS_ENDPOINT_URL", &server.url);
        server
    }

    /// Serves a folder's files whole.
    pub fn web(root: PathBuf) -> Self {
        Self::start(loopback(), root.clone(), Backend::Web(root))
    }

    fn start(listener: TcpListener, root: PathBuf, backend: Backend) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        listener.set_nonblocking(true).unwrap();
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) }).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new(State::default()));
        let shared = Arc::clone(&state);
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let backend = backend.clone();
                let state = Arc::clone(&shared);
                let service =
                    hyper::service::service_fn(move |request| answer(backend.clone(), Arc::clone(&state), request));
                tokio::spawn(
                    hyper::server::conn::http1::Builder::new()
                        .serve_connection(hyper_util::rt::TokioIo::new(socket), service),
                );
            }
        });
        Self { url, root, state, _runtime: runtime }
    }

    pub fn intercept(&self, answer: impl FnMut(&mut Request<Incoming>) -> Option<Response<Bytes>> + Send + 'static) {
        self.state().intercept = Some(Box::new(answer));
    }

    pub fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

pub fn reply(status: u16, body: impl Into<Bytes>) -> Option<Response<Bytes>> {
    Response::builder().status(status).body(body.into()).ok()
}

/// The text of a header, which is empty if there is none.
pub fn header<'a>(request: &'a Request<Incoming>, name: &str) -> &'a str {
    request.headers().get(name).map_or("", |value| value.to_str().unwrap())
}

type Body = http_body_util::combinators::BoxBody<Bytes, std::io::Error>;

fn whole(bytes: Bytes) -> Body {
    Full::new(bytes).map_err(|never| match never {}).boxed()
}

async fn answer(
    backend: Backend,
    state: Arc<Mutex<State>>,
    mut request: Request<Incoming>,
) -> Result<Response<Body>, hyper::http::Error> {
    let (intercepted, latency, round_trip) = {
        let mut state = state.lock().unwrap();
        state.requests += 1;
        (state.intercept.as_mut().and_then(|intercept| intercept(&mut request)), state.latency, state.round_trips + 1)
    };
    if !latency.is_zero() {
        tokio::time::sleep(latency).await;
    }
    let fault = {
        let mut state = state.lock().unwrap();
        state.unsigned_requests += usize::from(!request.headers().contains_key("authorization"));
        state.in_flight += 1;
        state.most_in_flight = state.most_in_flight.max(state.in_flight);
        let is_cut = state.cut_replies.pop_if(|method| method == request.method()).is_some();
        match (request.method(), &mut state.writes_left) {
            _ if is_cut => Some(Fault::Cut),
            (&Method::GET, _) => state.faults.pop_front(),
            (&Method::PUT | &Method::POST, Some(0)) => Some(Fault::Status(403)),
            (&Method::PUT | &Method::POST, Some(left)) => {
                *left -= 1;
                None
            }
            _ => None,
        }
    };
    let (mut head, mut bytes) = match (fault, backend) {
        _ if let Some(response) = intercepted => response.into_parts(),
        (Some(Fault::Status(code)), _) => (Response::builder().status(code).body(())?.into_parts().0, Bytes::new()),
        (_, Backend::S3(service)) => {
            let (head, body) = service.call(request.map(s3s::Body::from)).await.unwrap().into_parts();
            (head, body.collect().await.unwrap().to_bytes())
        }
        (_, Backend::Web(root)) => {
            let path = percent_encoding::percent_decode_str(&request.uri().path()[1..]).decode_utf8_lossy();
            let file = std::fs::read(root.join(&*path));
            (
                Response::builder().status(if file.is_ok() { 200 } else { 404 }).body(())?.into_parts().0,
                file.unwrap_or_default().into(),
            )
        }
    };
    let mut state = state.lock().unwrap();
    state.in_flight -= 1;
    state.round_trips = state.round_trips.max(round_trip);
    state.bytes_sent += bytes.len();
    if let Some((old, new)) = state.replace
        && let Ok(text) = std::str::from_utf8(&bytes)
        && text.contains(old)
    {
        head.headers.remove("content-length");
        bytes = text.replace(old, new).into();
    }
    if state.is_chunked {
        head.headers.remove("content-length");
        let frames = futures::stream::iter([Ok(hyper::body::Frame::data(bytes))]);
        return Ok(Response::from_parts(head, http_body_util::StreamBody::new(frames).boxed()));
    } else if !matches!(fault, Some(Fault::Cut)) {
        return Ok(Response::from_parts(head, whole(bytes)));
    }
    head.headers.insert("content-length", bytes.len().into());
    let hang_up = async {
        tokio::time::sleep(Duration::from_millis(20)).await;
        Err(std::io::Error::other("cut"))
    };
    let frames = futures::StreamExt::chain(
        futures::stream::iter([Ok(hyper::body::Frame::data(bytes.slice(..bytes.len() / 2)))]),
        futures::stream::once(hang_up),
    );
    Ok(Response::from_parts(head, http_body_util::StreamBody::new(frames).boxed()))
}
