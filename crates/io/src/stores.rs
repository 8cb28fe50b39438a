//! Finds the object store behind a path or URL.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, Weak};

use datafusion::execution::object_store::ObjectStoreRegistry;
use object_store::ObjectStore;
use object_store::aws::AmazonS3;
use object_store::local::LocalFileSystem;
use url::{Position, Url};

use super::cache::Cache;
use super::http::Http;
use super::listed::Listings;
use super::reads::Reads;
use super::s3::Account;
use super::secrets::{has_keys, redact};
use super::source::{QueryRunner, Source};
use super::web::Address;
use bydegree_core::error::{At, Error, Result, require};
use bydegree_core::notes::Notes;
use bydegree_core::sync::lock;

/// Where a path or URL points.
#[derive(Debug, Clone)]
pub enum Location {
    Local(PathBuf),
    /// `root` is the URL up to the key; the key is as written, with no percent-decoding.
    S3 {
        store: Arc<dyn ObjectStore>,
        root: String,
        key: String,
    },
    /// It is read-only.
    Web(Address),
}

/// The object stores of a session, made when first named. DataFusion shares them.
#[derive(Default)]
pub struct Stores {
    made: Mutex<HashMap<String, Arc<dyn ObjectStore>>>,
    account: Mutex<Option<Arc<Account>>>,
    web: Mutex<Option<Http>>,
    instance_metadata: bool,
    /// Names that stand for sources. A query among them has been run, and is here as its rows.
    named: Mutex<HashMap<String, Source>>,
    pub(crate) cache: Arc<Cache>,
    pub listings: Listings,
    pub reads: Reads,
    /// For what is said about a source's files.
    pub notes: Notes,
    /// It belongs to the session, which holds these stores in turn.
    pub query_runner: OnceLock<Weak<dyn QueryRunner>>,
}

impl Stores {
    /// `instance_metadata` allows asking a cloud machine's metadata service for credentials.
    pub fn new(instance_metadata: bool, cache: Cache) -> Self {
        Self { instance_metadata, cache: Arc::new(cache), ..Self::default() }
    }

    pub fn with_notes(self, notes: &Notes) -> Self {
        Self { notes: notes.clone(), ..self }
    }

    /// Stores with the same settings and cache, and connections of their own.
    pub fn anew(&self) -> Self {
        Self { instance_metadata: self.instance_metadata, cache: Arc::clone(&self.cache), ..Self::default() }
    }

    pub fn add_name(&self, name: &str, source: Source) {
        lock(&self.named).insert(name.to_owned(), source);
    }

    /// A name for an address that has secrets, by which SQL can read it and show nothing of them. Two addresses may differ
    /// only in what is left out, so the name ends in a number.
    pub fn public_name(&self, address: &str) -> Option<String> {
        let shown = Some(redact(address)).filter(|shown| shown != address)?;
        let mut named = lock(&self.named);
        let is_its_own = |name: &String| {
            let source = named.entry(name.clone()).or_insert_with(|| address.into());
            matches!(source, Source::Path(path) if path == address)
        };
        (1..).map(|number| format!("{shown}#{number}")).find(is_its_own)
    }

    pub fn named(&self, name: &str) -> Option<Source> {
        lock(&self.named).get(name).cloned()
    }

    pub fn locate(&self, source: &str) -> Result<Location> {
        let Some((scheme, rest)) = source.split_once("://") else {
            return Ok(Location::Local(source.into()));
        };
        let advice =
            |error| format!("not a valid address ({error}). In a password, write / as %2F, ? as %3F and # as %23");
        let url = |text: &str| Url::parse(text).map_err(advice).at(redact(source));
        match scheme.to_ascii_lowercase().as_str() {
            "file" => Ok(Location::Local(url(source)?.to_file_path().unwrap_or_else(|()| rest.into()))),
            "s3" => {
                require(
                    !has_keys(rest),
                    "credentials do not go in an s3:// address: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
                )?;
                let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
                let root = format!("s3://{bucket}/");
                Ok(Location::S3 { store: self.store(&url(&root)?)?, root, key: key.to_owned() })
            }
            "http" | "https" => Ok(Location::Web(self.web(url(source)?)?)),
            _ => Err(unknown_scheme(source)),
        }
    }

    /// Where a result goes, unless that would replace an input or one of the files that its query `quotes`.
    pub fn locate_target(&self, target: &str, quotes: &[String]) -> Result<Location> {
        let location = self.locate(target)?;
        self.reads.permit(&redact(target), &location, quotes).map(|()| location)
    }

    fn web(&self, url: Url) -> Result<Address> {
        Address::new(url, once(&self.web, || Http::new(|| Ok(reqwest::ClientBuilder::new())))?)
    }

    /// A new client of an `s3://` address's bucket.
    pub(super) fn bucket(&self, url: &Url) -> Result<Arc<AmazonS3>> {
        let bucket = url.host_str().unwrap_or_default();
        require(!bucket.is_empty(), "an s3:// address has no bucket. Write s3://BUCKET/KEY")?;
        once(&self.account, || Account::load(self.instance_metadata))?.bucket(bucket)
    }

    fn store(&self, url: &Url) -> Result<Arc<dyn ObjectStore>> {
        let root = &url[..Position::BeforePath];
        let mut made = lock(&self.made);
        if let Some(store) = made.get(root) {
            return Ok(Arc::clone(store));
        }
        let store: Arc<dyn ObjectStore> = match url.scheme() {
            "file" => Arc::new(LocalFileSystem::new()),
            "s3" => self.bucket(url)?,

            _ => return Err(unknown_scheme(url.as_str())),
        };
        made.insert(root.to_owned(), Arc::clone(&store));
        Ok(store)
    }
}

impl std::fmt::Debug for Stores {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Stores")
    }
}

impl ObjectStoreRegistry for Stores {
    fn register_store(&self, url: &Url, store: Arc<dyn ObjectStore>) -> Option<Arc<dyn ObjectStore>> {
        let mut made = lock(&self.made);
        made.insert(url[..Position::BeforePath].to_owned(), store)
    }

    fn get_store(&self, url: &Url) -> datafusion::error::Result<Arc<dyn ObjectStore>> {
        Ok(self.store(url)?)
    }
}

/// Makes a value the first time that it is needed.
fn once<T: Clone>(slot: &Mutex<Option<T>>, make: impl FnOnce() -> Result<T>) -> Result<T> {
    let mut slot = lock(slot);
    let value = slot.take().map_or_else(make, Ok)?;
    Ok(slot.insert(value).clone())
}

fn unknown_scheme(source: &str) -> Error {
    Error::Usage(format!(
        "{}: this kind of address is not supported. Use a local path, s3:// or https://",
        redact(source)
    ))
}
