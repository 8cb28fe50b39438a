//! S3, and stores that speak its protocol.
//!
//! `object_store` makes the requests, unsigned. [`service`] then finishes each one: it signs it with what
//! [`credentials`] finds, follows the bucket to its region, and restores the [`keys`] that `object_store` cannot spell.

mod credentials;
mod service;
mod settings;

use std::sync::Arc;

use object_store::aws::{AmazonS3, AmazonS3Builder};
use object_store::client::HttpClient;

use super::http::{Http, Through, retries};
use bydegree_core::error::{At, Error, Result};
use credentials::Credentials;
use settings::{Settings, is_on};

/// What all of a session's buckets share.
#[derive(Debug)]
pub struct Account {
    settings: Settings,
    http: Http,
    credentials: Credentials,
}

/// The path of a key, which is named from `root` in an error.
pub fn path(root: &str, key: &str) -> Result<object_store::path::Path> {
    object_store::path::Path::parse(key).at(format_args!("{root}{key}"))
}

impl Account {
    /// `instance_metadata` allows asking a cloud machine's metadata service for credentials.
    pub fn load(instance_metadata: bool) -> Result<Arc<Self>> {
        let settings = Settings::load()?;
        let http = Http::new(|| settings.client())?;
        let credentials = Credentials::new(&settings, &http, instance_metadata)?;
        Ok(Arc::new(Self { settings, http, credentials }))
    }

    pub fn bucket(self: &Arc<Self>, name: &str) -> Result<Arc<AmazonS3>> {
        if !name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)) {
            return Err(Error::Usage(format!(
                "s3://{name}: a bucket's name has only letters, digits, dots and hyphens"
            )));
        }
        // With no keys at all, `object_store` would ask the metadata service.
        let mut builder = AmazonS3Builder::new().with_access_key_id("").with_secret_access_key("");
        // Its own settings still count, such as those for encryption.
        for (key, value) in
            std::env::vars_os().filter_map(|(key, value)| key.into_string().ok().zip(value.into_string().ok()))
        {
            if key.starts_with("AWS_")
                && !key.starts_with("AWS_ENDPOINT")
                && !value.is_empty()
                && let Ok(key) = key.to_ascii_lowercase().parse()
            {
                builder = builder.with_config(key, value);
            }
        }
        if let Some(endpoint) = &self.settings.endpoint {
            builder = builder.with_endpoint(endpoint);
        }
        let service = service::Bucket::new(Arc::clone(self), is_on("AWS_REQUEST_PAYER"));
        let builder = builder
            .with_bucket_name(name)
            .with_region(&self.settings.region)
            .with_skip_signature(true)
            .with_retry(retries())
            .with_http_connector(Through(HttpClient::new(service)));
        Ok(Arc::new(builder.build().at(format_args!("s3://{name}"))?))
    }
}
