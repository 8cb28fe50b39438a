//! The HTTP client under S3 and the web. A download may take any time, and fails only when the other side falls silent.
//!
//! Requests run on a thread of their own, so that a busy query is not mistaken for a silent server.

use std::sync::Mutex;
use std::time::Duration;

use async_trait::async_trait;
use http_body_util::BodyExt;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
    SpawnService,
};
use object_store::{ClientOptions, RetryConfig};
use tokio::runtime::Runtime;

use bydegree_core::error::{At, Error, Result};
use bydegree_core::sync::lock;

const SILENCE_VARIABLE: &str = "BYDEGREE_NETWORK_TIMEOUT";
const SILENCE: Duration = Duration::from_secs(30);
const CONNECTING: Duration = Duration::from_secs(5);
/// Nothing is heard while an upload is on its way. So the silence is borne once more for each so many bytes of it.
const BYTES_PER_SILENCE: usize = 512 << 10;
pub const RETRIES: usize = 6;

/// The thread that every exchange runs on. A process that was forked has none of its parent's threads, and starts its own.
pub fn network() -> std::io::Result<&'static Runtime> {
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

fn transport_failure(error: reqwest::Error, silence: Duration) -> HttpError {
    // It is not tried again: a server that has been silent this long is taken to be gone.
    if error.is_timeout() && !error.is_connect() {
        let seconds = silence.as_secs_f64();
        let problem = format!("timed out: the server was silent for {seconds} s. {SILENCE_VARIABLE} sets the limit");
        return failure(HttpErrorKind::Unknown, problem);
    }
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
    downloads: reqwest::Client,
    uploads: reqwest::Client,
    pub silence: Duration,
}

impl Http {
    pub fn new(client: impl Fn() -> Result<reqwest::ClientBuilder>) -> Result<Self> {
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
        let build = |client: reqwest::ClientBuilder| {
            let client = client.user_agent(concat!("bydegree/", env!("CARGO_PKG_VERSION"))).connect_timeout(CONNECTING);
            client.http1_only().build().map_err(|error| with_causes(&error)).at("cannot set up HTTP")
        };
        Ok(Self { downloads: build(client()?.read_timeout(silence))?, uploads: build(client()?)?, silence })
    }
}

/// The same client, on the thread that calls it.
#[derive(Debug, Clone)]
struct Direct(Http);

#[async_trait]
impl HttpService for Direct {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let Http { downloads, uploads, silence } = self.0.clone();
        let (head, body) = request.into_parts();
        let client = if head.method.is_safe() { downloads } else { uploads };
        let mut request = client.request(head.method.clone(), head.uri.to_string()).headers(head.headers);
        if !head.method.is_safe() {
            let length = body.content_length();
            let headers = http::HeaderMap::from_iter([(http::header::CONTENT_LENGTH, length.into())]);
            let limit = silence * (1 + length / BYTES_PER_SILENCE) as u32;
            request = request.headers(headers).timeout(limit).body(reqwest::Body::wrap(body));
        }
        let failed = move |error| transport_failure(error, silence);
        let response = http::Response::from(request.send().await.map_err(failed)?);
        Ok(response.map(|body| HttpResponseBody::new(body.map_err(failed))))
    }
}

#[async_trait]
impl HttpService for Http {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let network = network().map_err(|error| failure(HttpErrorKind::Unknown, error.to_string()))?;
        SpawnService::new(Direct(self.clone()), network.handle().clone()).call(request).await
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
