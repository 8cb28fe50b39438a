//! The HTTP client under S3 and the web. A transfer may take any time, and fails only when the other side falls silent.
//!
//! Requests run on a thread of their own, so that a busy query is not mistaken for a silent server.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use itertools::Itertools;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpRequestBody, HttpResponse, HttpResponseBody,
    HttpService,
};
use object_store::{ClientOptions, RetryConfig};
use tokio::runtime::Runtime;
use tokio::time::{Instant, sleep_until, timeout};
use tokio_util::task::AbortOnDropHandle;

use crate::error::{At, Error, Result};
use crate::sync::lock;

const SILENCE_VARIABLE: &str = "BYDEGREE_NETWORK_TIMEOUT";
const SILENCE: Duration = Duration::from_secs(30);
const CONNECTING: Duration = Duration::from_secs(5);
/// An upload is handed over in pieces of this size, and each one that is taken is a sign of life.
const PIECE_BYTES: usize = 64 << 10;
/// Pieces that have been taken may still wait in buffers on the way, where their progress cannot be seen. So silence is
/// borne once more for each `PIECES_PER_SILENCE` of them, up to as many as buffers hold.
const PIECES_PER_SILENCE: usize = 8;
const BUFFERED_PIECES: usize = 128;
pub const RETRIES: usize = 6;

/// The thread that every exchange runs on. A process that was forked has none of its parent's threads, and starts its own.
fn network() -> std::io::Result<&'static Runtime> {
    static STARTED: Mutex<Option<(u32, &Runtime)>> = Mutex::new(None);
    let mut started = lock(&STARTED);
    if let Some((_, runtime)) = started.filter(|(process, _)| *process == std::process::id()) {
        return Ok(runtime);
    }
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("bydegree-network")
        .enable_all()
        .build()?;
    Ok(started.insert((std::process::id(), Box::leak(Box::new(runtime)))).1)
}

/// The number of tries is the only limit, so that a download that is cut after an hour still goes on.
pub fn retries() -> RetryConfig {
    RetryConfig { max_retries: RETRIES, retry_timeout: Duration::MAX, ..RetryConfig::default() }
}

/// An error and its causes, such as "connection refused", which `Display` alone leaves out.
pub fn with_causes(error: &(dyn std::error::Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |cause| cause.source()).map(ToString::to_string);
    causes
        .reduce(|text, cause| if text.contains(&cause) { text } else { format!("{text}: {cause}") })
        .unwrap_or_default()
}

pub fn failure(kind: HttpErrorKind, problem: impl Into<String>) -> HttpError {
    HttpError::new(kind, std::io::Error::other(problem.into()))
}

fn transport_failure(error: reqwest::Error) -> HttpError {
    let is_connecting = error.is_connect();
    let is_hopeless = error.is_builder() || error.is_redirect();
    let problem = with_causes(&error.without_url());
    let kind = match is_connecting {
        _ if is_hopeless || problem.contains("certificate") => HttpErrorKind::Unknown,
        true => HttpErrorKind::Connect,
        false => HttpErrorKind::Request,
    };
    failure(kind, problem)
}

#[derive(Debug, Clone)]
pub struct Http {
    client: reqwest::Client,
    silence: Duration,
}

impl Http {
    pub fn new(client: reqwest::ClientBuilder) -> Result<Self> {
        let silence = match std::env::var(SILENCE_VARIABLE).ok().filter(|text| !text.is_empty()) {
            Some(text) => text
                .parse()
                .ok()
                .filter(|seconds| (0.001..=1e6).contains(seconds))
                .map(Duration::from_secs_f64)
                .ok_or_else(|| {
                    Error::Usage(format!("{SILENCE_VARIABLE} is \"{text}\". Give it in seconds, such as 60"))
                })?,
            None => SILENCE,
        };
        let client = client.user_agent(concat!("bydegree/", env!("CARGO_PKG_VERSION"))).connect_timeout(CONNECTING);
        let client = client.http1_only().build().map_err(|error| with_causes(&error)).at("cannot set up HTTP")?;
        Ok(Self { client, silence })
    }

    /// It is not tried again: a server that has been silent this long is taken to be gone.
    fn silent(&self) -> HttpError {
        let seconds = self.silence.as_secs_f64();
        failure(
            HttpErrorKind::Unknown,
            format!("timed out: the server was silent for {seconds} s. {SILENCE_VARIABLE} sets the limit"),
        )
    }

    async fn exchange(self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (head, body) = request.into_parts();
        let deadline = Arc::new(Mutex::new(Instant::now() + self.silence));
        let mut request = self.client.request(head.method.clone(), head.uri.to_string()).headers(head.headers);
        if !head.method.is_safe() {
            let mut length = http::HeaderMap::new();
            length.insert(http::header::CONTENT_LENGTH, body.content_length().into());
            request = request.headers(length).body(self.watched_upload(body, Arc::clone(&deadline)).await?);
        }
        let mut sending = std::pin::pin!(request.send());
        let response = loop {
            let until = *lock(&deadline);
            tokio::select! {
                response = &mut sending => break response.map_err(transport_failure)?,
                () = sleep_until(until) => if *lock(&deadline) <= until {
                    return Err(self.silent());
                },
            }
        };
        Ok(http::Response::from(response).map(|body| self.watched_download(body)))
    }

    async fn watched_upload(
        &self,
        body: HttpRequestBody,
        deadline: Arc<Mutex<Instant>>,
    ) -> Result<reqwest::Body, HttpError> {
        let parts: Vec<Bytes> = body.into_data_stream().try_collect().await?;
        let pieces =
            parts.iter().flat_map(|part| part.chunks(PIECE_BYTES).map(|piece| part.slice_ref(piece))).collect_vec();
        let silence = self.silence;
        let take = move |(taken, piece): (usize, Bytes)| {
            let times = 1 + taken.min(BUFFERED_PIECES) / PIECES_PER_SILENCE;
            *lock(&deadline) = Instant::now() + silence * times as u32;
            Ok::<_, std::convert::Infallible>(piece)
        };
        Ok(reqwest::Body::wrap_stream(stream::iter(pieces.into_iter().enumerate().map(take))))
    }

    /// The wait is timed afresh each time that the reader asks for more.
    fn watched_download(self, body: reqwest::Body) -> HttpResponseBody {
        let (sender, receiver) = tokio::sync::mpsc::channel(4);
        let pump = tokio::spawn(async move {
            let mut parts = body.into_data_stream();
            while let Some(part) = match timeout(self.silence, parts.next()).await {
                Ok(part) => part.map(|part| part.map_err(transport_failure)),
                Err(_) => Some(Err(self.silent())),
            } {
                let has_failed = part.is_err();
                if sender.send(part.map(Frame::data)).await.is_err() || has_failed {
                    break;
                }
            }
        });
        let pump = AbortOnDropHandle::new(pump);
        let frames = tokio_stream::wrappers::ReceiverStream::new(receiver).inspect(move |_| _ = &pump);
        HttpResponseBody::new(StreamBody::new(frames))
    }
}

#[async_trait]
impl HttpService for Http {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let broken = |problem: String| failure(HttpErrorKind::Unknown, problem);
        let network = network().map_err(|error| broken(error.to_string()))?;
        let exchange = AbortOnDropHandle::new(network.spawn(self.clone().exchange(request)));
        exchange.await.map_err(|error| broken(error.to_string()))?
    }
}

/// Has an object store send its requests through a service of ours.
#[derive(Debug)]
pub struct Through(pub HttpClient);

impl HttpConnector for Through {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(self.0.clone())
    }
}
