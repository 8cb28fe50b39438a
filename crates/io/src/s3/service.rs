//! Finishes each request to a bucket, and sends it again if the bucket is in another region.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use futures::TryStreamExt;
use http::StatusCode;
use http_body_util::BodyExt;
use object_store::aws::AwsAuthorizer;
use object_store::client::{HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService};
use sha2::{Digest, Sha256};

use super::Account;
use super::credentials::Identity;
use super::settings::is_region;
use crate::http::failure;
use bydegree_core::sync::lock;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub struct Bucket {
    account: Arc<Account>,
    /// The account's, until the store names another.
    region: Mutex<String>,
    is_requester_paying: bool,
}

/// The address of a request in another region. Only AWS's own hosts are named for their regions.
fn in_region(address: &str, usual: &str, region: &str) -> String {
    address.replacen(&format!("s3.{usual}.amazonaws.com/"), &format!("s3.{region}.amazonaws.com/"), 1)
}

/// The text of the first element of a name.
fn element<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    Some(xml.split_once(&format!("<{name}>"))?.1.split_once('<')?.0)
}

/// The region that a refusal says the bucket is in.
fn stated_region(refusal: &http::response::Parts, body: &[u8]) -> Option<String> {
    let body = String::from_utf8_lossy(body);
    let in_header = refusal.headers.get("x-amz-bucket-region").and_then(|region| region.to_str().ok());
    in_header.or_else(|| element(&body, "Region")).filter(|text| is_region(text)).map(str::to_owned)
}

impl Bucket {
    pub fn new(account: Arc<Account>, is_requester_paying: bool) -> Self {
        Self { region: Mutex::new(account.settings.region.clone()), account, is_requester_paying }
    }

    async fn send(
        &self,
        mut request: HttpRequest,
        region: &str,
        identity: &Identity,
    ) -> Result<HttpResponse, HttpError> {
        let mut address = request.uri().to_string();
        if self.account.settings.endpoint.is_none() {
            address = in_region(&address, &self.account.settings.region, region);
        }
        *request.uri_mut() = address.parse().map_err(|error| HttpError::new(HttpErrorKind::Unknown, error))?;
        if let Identity::Keys(keys) = identity {
            let parts = request.body().clone().into_data_stream();
            let digest = parts.try_fold(Sha256::new(), async |digest, part| Ok(digest.chain_update(part))).await?;
            let signer = AwsAuthorizer::new(keys, "s3", region).with_request_payer(self.is_requester_paying);
            signer.authorize(&mut request, Some(&digest.finalize()));
        }
        self.account.http.call(request).await
    }

    async fn send_to_its_region(&self, request: HttpRequest, identity: &Identity) -> Result<HttpResponse, HttpError> {
        let region = lock(&self.region).clone();
        let response = self.send(request.clone(), &region, identity).await?;
        if !response.status().is_redirection() && ![400, 403].contains(&response.status().as_u16()) {
            return Ok(response);
        }
        let (refusal, body) = response.into_parts();
        let body = body.bytes().await?;
        match stated_region(&refusal, &body).filter(|stated| *stated != region) {
            Some(stated) => {
                lock(&self.region).clone_from(&stated);
                self.send(request, &stated, identity).await
            }
            None => Ok(HttpResponse::from_parts(refusal, body.into())),
        }
    }
}

/// How long to wait before a request that was throttled so many times is sent again. As AWS advises, the longest wait
/// doubles each time, and a random part of it is taken, so that those who were refused together do not come back together.
fn pause(refusals: u32) -> Duration {
    FIRST_PAUSE.saturating_mul(1 << refusals.min(16)).min(LONGEST_PAUSE).mul_f64(rand::random())
}

impl Bucket {
    /// A store that asks for a slower pace is borne with for twice as long as one that is silent.
    async fn send_at_its_pace(&self, request: HttpRequest, identity: &Identity) -> Result<HttpResponse, HttpError> {
        let (started, patience) = (Instant::now(), 2 * self.account.http.silence);
        let mut refusals = 0;
        loop {
            let response = self.send_to_its_region(request.clone(), identity).await?;
            let status = response.status();
            if ![StatusCode::SERVICE_UNAVAILABLE, StatusCode::TOO_MANY_REQUESTS].contains(&status) {
                return Ok(response);
            }
            let Some(left) = patience.checked_sub(started.elapsed()) else {
                let seconds = patience.as_secs_f64();
                let problem = format!("the store was too busy for {seconds} s ({status}). Try again later");
                return Err(failure(HttpErrorKind::Unknown, problem));
            };
            tokio::time::sleep(pause(refusals).min(left)).await;
            refusals += 1;
        }
    }
}

#[async_trait]
impl HttpService for Bucket {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let identity = self.account.credentials.identity().await;
        if let Identity::Unavailable(problem) = identity {
            return Err(failure(HttpErrorKind::Unknown, problem));
        }
        let is_download =
            request.method().is_safe() && !request.uri().query().is_some_and(|query| query.contains("list-type"));
        let response = self.send_at_its_pace(request, &identity).await?;
        match (response.status(), identity) {
            (StatusCode::FORBIDDEN | StatusCode::UNAUTHORIZED, Identity::Anonymous(Some(problem))) => {
                Err(failure(HttpErrorKind::Unknown, format!("access denied, as {problem}")))
            }
            (status, _) if status.is_success() && is_download => Ok(response),
            // A download that is cut goes on from where it was. Any other reply is read here, so that it is asked for again.
            (status, _) if status.is_success() => {
                let (head, body) = response.into_parts();
                Ok(HttpResponse::from_parts(head, body.bytes().await?.into()))
            }
            // The rest of a refusal may repeat the request, with its token.
            _ => {
                let (head, body) = response.into_parts();
                let code = element(&String::from_utf8_lossy(&body.bytes().await?), "Code").map(str::to_owned);
                Ok(HttpResponse::from_parts(head, code.unwrap_or_default().into()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_host_moves_to_the_other_region() {
        let moved = super::in_region("https://s3.us-east-1.amazonaws.com/b/us-east-1/a.csv", "us-east-1", "eu-west-1");
        assert_eq!(moved, "https://s3.eu-west-1.amazonaws.com/b/us-east-1/a.csv");
    }
}
