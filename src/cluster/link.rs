//! Sends [`super::messages`] to a scheduler.

use std::time::Duration;

use tokio::time::Instant;

use super::address::{Address, CONNECTING};
use super::messages::{Hello, Request, Status, VERSION};
use super::pass::Pass;
use super::token::VARIABLE;
use bydegree_core::error::{At, Error, Result};
use bydegree_pack::Home;

#[derive(Debug, Clone)]
pub struct Link {
    pub scheduler: Address,
    pub pass: Pass,
    http: reqwest::Client,
}

enum Fault {
    Silent(String),
    /// Something answered that is no scheduler of this version.
    Foreign,
    /// It has another token.
    Refused,
}

impl Link {
    /// From an address as the user gave it.
    pub fn new(scheduler: &str, home: &Home) -> Result<Self> {
        let (scheduler, pass) = (Address::of_scheduler(scheduler)?, Pass::for_cluster(scheduler, home)?);
        Ok(Self { http: pass.http().at(&scheduler)?, scheduler, pass })
    }

    /// To the same cluster at another address.
    pub fn by_way_of(&self, scheduler: &Address) -> Self {
        Self { scheduler: scheduler.clone(), ..self.clone() }
    }

    pub fn url(&self) -> String {
        self.pass.url(&self.scheduler)
    }

    async fn exchange<R: Request>(&self, request: &R) -> Result<R::Answer, Fault> {
        let silent = |error: reqwest::Error| {
            let first: &dyn std::error::Error = &error;
            Fault::Silent(
                std::iter::successors(Some(first), |cause| cause.source()).last().unwrap_or(first).to_string(),
            )
        };
        let body = serde_json::to_vec(request).map_err(|_| Fault::Foreign)?;
        let post = self.http.post(format!("{}{}", self.url(), R::PATH));
        let response = post.header("content-type", "application/json").body(body).send().await.map_err(silent)?;
        if response.status() == http::StatusCode::UNAUTHORIZED {
            return Err(Fault::Refused);
        }
        serde_json::from_slice(&response.bytes().await.map_err(silent)?).map_err(|_| Fault::Foreign)
    }

    fn foreign(&self) -> Error {
        Error::Data(format!(
            "what answers at {} is not a scheduler of bydegree {VERSION}. Check the address, and use the same version on every machine",
            self.scheduler
        ))
    }

    fn refused(&self) -> Error {
        let own = self.pass.token.file.as_ref().map_or(VARIABLE.into(), |file| file.display().to_string());
        Error::Data(format!(
            "the scheduler at {} refuses the token in {own}. Set {VARIABLE} to the scheduler's own, whose place it gave when it started",
            self.scheduler
        ))
    }

    pub async fn ask<R: Request>(&self, request: &R) -> Result<R::Answer> {
        self.exchange(request).await.map_err(|fault| match fault {
            Fault::Silent(cause) => {
                Error::Data(format!("the scheduler at {} does not answer ({cause})", self.scheduler))
            }
            Fault::Foreign => self.foreign(),
            Fault::Refused => self.refused(),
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
                Err(Fault::Refused) => return Err(self.refused()),
                Err(Fault::Silent(cause)) if is_late || cause.contains("certificate") => {
                    return Err(Error::Data(format!(
                        "no scheduler answers at {} ({cause}). {}. Check the address, or start one with: bydegree cluster scheduler",
                        self.scheduler,
                        self.pass.advice(&cause)
                    )));
                }
                _ => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    }
}
