//! Files on web servers, which need do no more than answer a plain `GET`.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use futures::TryStreamExt;
use http::header::{AUTHORIZATION, CONTENT_LENGTH, CONTENT_RANGE, RANGE};
use http::{HeaderMap, HeaderValue, StatusCode};
use object_store::ObjectStore;
use object_store::client::{
    HttpClient, HttpError, HttpErrorKind, HttpRequest, HttpRequestBody, HttpResponse, HttpService,
};
use object_store::http::HttpBuilder;
use percent_encoding::percent_decode_str;
use url::Url;

use super::file::{File, Origin};
use super::http::{Http, RETRIES, Through, failure, retries, with_causes};
use super::limits;
use super::secrets::redact;
use super::version::Object;
use bydegree_core::error::{At, Error, Result};

/// What is asked for first, to learn a file's size and whether its server can send parts. Most files end within it.
const FIRST_BYTES: u64 = 1 << 20;
/// A large Parquet file is read from its end, so little of its start is wanted.
const FIRST_PARQUET_BYTES: u64 = 32 << 10;

#[derive(Debug, Clone)]
pub struct Address {
    /// With no user, password or query string.
    url: Url,
    client: HttpClient,
}

/// Adds an address's secrets to each request, and states the length of a part that is sent in chunks, as `object_store`
/// needs it.
struct Site {
    http: Http,
    authorization: Option<HeaderValue>,
    query: Option<String>,
}

impl std::fmt::Debug for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Site")
    }
}

#[async_trait]
impl HttpService for Site {
    async fn call(&self, mut request: HttpRequest) -> Result<HttpResponse, HttpError> {
        request.headers_mut().extend(self.authorization.clone().map(|value| (AUTHORIZATION, value)));
        if let Some(query) = &self.query {
            let whole = format!("{}?{query}", request.uri()).parse();
            *request.uri_mut() = whole.map_err(|error| HttpError::new(HttpErrorKind::Unknown, error))?;
        }
        let mut response = self.http.call(request).await?;
        if !response.status().is_success() {
            // A page about an error often repeats the request.
            return Ok(response.map(|_| String::new().into()));
        }
        if let Some((part, _)) = content_range(response.headers()) {
            response.headers_mut().entry(CONTENT_LENGTH).or_insert((part.end - part.start).into());
        }
        Ok(response)
    }
}

/// The bytes that a response holds, and the size of the whole file.
fn content_range(headers: &HeaderMap) -> Option<(Range<u64>, u64)> {
    let (part, size) = headers.get(CONTENT_RANGE)?.to_str().ok()?.strip_prefix("bytes ")?.split_once('/')?;
    let (first, last) = part.split_once('-')?;
    let part = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
    Some((part.clone(), size.parse().ok()?)).filter(|_| !part.is_empty())
}

enum Answer {
    Missing,
    Whole(Vec<u8>),
    /// The server sends parts of a file of this size.
    InParts(u64),
    /// It sent a part, but did not say of how much.
    Unclear,
}

impl Address {
    pub fn new(mut url: Url, http: Http) -> Result<Self> {
        let mut authorization = None;
        if !url.username().is_empty() || url.password().is_some() {
            let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
            let encoded = aws_smithy_types::base64::encode(percent_decode_str(&pair).collect::<Vec<u8>>());
            let mut value = HeaderValue::try_from(format!("Basic {encoded}")).at(redact(url.as_str()))?;
            value.set_sensitive(true);
            authorization = Some(value);
            url.set_username("").and(url.set_password(None)).ok();
        }
        let query = url.query().map(str::to_owned);
        url.set_query(None);
        url.set_fragment(None);
        Ok(Self { url, client: HttpClient::new(Site { http, authorization, query }) })
    }

    /// A file in the folder that this is the address of. Any query string stays.
    pub fn join(&self, name: &str) -> Self {
        let mut within = self.clone();
        if let Ok(mut path) = within.url.path_segments_mut() {
            path.pop_if_empty().extend(name.split('/'));
        }
        within
    }

    fn name(&self) -> String {
        self.url.to_string()
    }

    /// A store whose root is this address.
    fn store(&self) -> Result<Arc<dyn ObjectStore>> {
        let builder = HttpBuilder::new().with_url(self.url.as_str()).with_retry(retries());
        Ok(Arc::new(builder.with_http_connector(Through(self.client.clone())).build().at(self.name())?))
    }

    /// A large file on a server that can send parts of it stays there. Any other is fetched now.
    pub async fn open(&self) -> Result<File> {
        let is_parquet = [".parquet", ".pq"].iter().any(|extension| self.url.path().ends_with(extension));
        let file = match self.get(Some(if is_parquet { FIRST_PARQUET_BYTES } else { FIRST_BYTES })).await? {
            Answer::Missing => None,
            Answer::Whole(bytes) => Some(File::in_memory(&self.name(), bytes.into())),
            Answer::InParts(size) => {
                Some(File::new(self.name(), size, Origin::Object(Object::new(self.store()?, Default::default(), None))))
            }
            Answer::Unclear => self.fetch().await?,
        };
        file.ok_or_else(|| Error::at(self.name(), "not found. Check the address"))
    }

    /// The whole file, by one request, unless there is none.
    pub async fn fetch(&self) -> Result<Option<File>> {
        match self.get(None).await? {
            Answer::Missing => Ok(None),
            Answer::Whole(bytes) => Ok(Some(File::in_memory(&self.name(), bytes.into()))),
            Answer::InParts(_) | Answer::Unclear => {
                Err(Error::at(self.name(), "the server sent only part of the file"))
            }
        }
    }

    async fn get(&self, first_bytes: Option<u64>) -> Result<Answer> {
        let mut tries = 0;
        loop {
            match self.get_once(first_bytes).await {
                Ok(answer) => return Ok(answer),
                Err(error) if error.kind() == HttpErrorKind::Unknown || tries == RETRIES => {
                    return Err(Error::at(self.name(), with_causes(&error).trim_start_matches("HTTP error: ")));
                }
                Err(_) => tokio::time::sleep(Duration::from_millis(50 << tries)).await,
            }
            tries += 1;
        }
    }

    /// A failure of the kind `Unknown` is final, and any other may pass.
    async fn get_once(&self, first_bytes: Option<u64>) -> Result<Answer, HttpError> {
        let for_good = |problem: String| failure(HttpErrorKind::Unknown, problem);
        let mut request = http::Request::get(self.url.as_str());
        if let Some(count) = first_bytes {
            request = request.header(RANGE, format!("bytes=0-{}", count - 1));
        }
        let request = request.body(HttpRequestBody::empty()).map_err(|error| for_good(error.to_string()))?;
        let response = self.client.execute(request).await?;
        match (response.status(), content_range(response.headers())) {
            (StatusCode::NOT_FOUND | StatusCode::GONE, _) => return Ok(Answer::Missing),
            (StatusCode::PARTIAL_CONTENT, Some((part, size))) if part != (0..size) => return Ok(Answer::InParts(size)),
            (StatusCode::PARTIAL_CONTENT, None) | (StatusCode::RANGE_NOT_SATISFIABLE, _) => return Ok(Answer::Unclear),
            (status, _) if status.is_success() => {}
            (status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN), _) => {
                return Err(for_good(format!(
                    "access denied ({status}). Check the address, and any user and password in it"
                )));
            }
            (status, _) => {
                let may_pass = status.is_server_error() || [408, 429].contains(&status.as_u16());
                let kind = if may_pass { HttpErrorKind::Request } else { HttpErrorKind::Unknown };
                return Err(failure(kind, format!("the server answered {status}")));
            }
        }
        let mut parts = response.into_body().bytes_stream();
        let mut bytes = Vec::new();
        while let Some(part) = parts.try_next().await? {
            bytes.extend_from_slice(&part);
            if bytes.len() as u64 > limits::HELD_BYTES {
                return Err(for_good(
                    "the file is over 1 GiB and its server cannot send parts of it. Download it first".into(),
                ));
            }
        }
        Ok(Answer::Whole(bytes))
    }
}
