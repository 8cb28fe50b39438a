//! Sends [`super::messages`] to a scheduler.

use std::time::Duration;

use tokio::time::Instant;

use super::address::{ANSWERING, Address, CONNECTING};
use super::messages::{Hello, Request, Status, VERSION};
use crate::error::{At, Error, Result};

#[derive(Debug, Clone)]
pub struct Link {
    pub scheduler: Address,
    http: reqwest::Client,
}

enum Fault {
    Silent(String),
    /// Something answered that is no scheduler of this version.
    Foreign,
}

impl Link {
    pub fn new(scheduler: &Address) -> Result<Self> {
        // A connection belongs to the runtime that made it, and a link may outlive that. So none is kept.
        let builder = reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).pool_max_idle_per_host(0);
        let http = builder.connect_timeout(CONNECTING).timeout(ANSWERING).build().at(scheduler)?;
        Ok(Self { scheduler: scheduler.clone(), http })
    }

    async fn exchange<R: Request>(&self, request: &R) -> Result<R::Answer, Fault> {
        let silent = |error: reqwest::Error| {
            let first: &dyn std::error::Error = &error;
            Fault::Silent(
                std::iter::successors(Some(first), |cause| cause.source()).last().unwrap_or(first).to_string(),
            )
        };
        let body = serde_json::to_vec(request).map_err(|_| Fault::Foreign)?;
        let post = self.http.post(format!("http://{}{}", self.scheduler, R::PATH));
        let response = post.header("content-type", "application/json").body(body).send().await.map_err(silent)?;
        serde_json::from_slice(&response.bytes().await.map_err(silent)?).map_err(|_| Fault::Foreign)
    }

    fn foreign(&self) -> Error {
        Error::Data(format!(
            "what answers at {} is not a scheduler of bydegree {VERSION}. Check the address, and use the same version on every machine",
            self.scheduler
        ))
    }

    pub async fn ask<R: Request>(&self, request: &R) -> Result<R::Answer> {
        self.exchange(request).await.map_err(|fault| match fault {
            Fault::Silent(cause) => {
                Error::Data(format!("the scheduler at {} does not answer ({cause})", self.scheduler))
            }
            Fault::Foreign => self.foreign(),
        })
    }

    /// Waits a little for a scheduler that is starting, and for its status to be as wanted. Gives the last that it had.
    pub async fn status(&self, is_wanted: impl Fn(&Status) -> bool) -> Result<Status> {
        let deadline = Instant::now() + CONNECTING;
        loop {
            let answer = self.exchange(&Hello).await;
            let is_late = Instant::now() >= deadline;
            match answer {
                Ok(status) if status.version != VERSION => return Err(self.foreign()),
                Ok(status) if is_late || is_wanted(&status) => return Ok(status),
                Err(Fault::Foreign) => return Err(self.foreign()),
                Err(Fault::Silent(cause)) if is_late => {
                    return Err(Error::Data(format!(
                        "no scheduler answers at {} ({cause}). Check the address, or start one with: bydegree cluster scheduler",
                        self.scheduler
                    )));
                }
                _ => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    }
}
