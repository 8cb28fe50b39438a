//! One importer for each publisher's release. Whatever sets a release apart becomes pack data here.

mod frame;
mod fredi;
mod fredi_3_4;
mod fredi_4_1;
mod fredi_5_0;
#[cfg(feature = "sqlite")]
mod fredi_5_0_database;
mod fredi_5_0_states;
mod printed;
mod report;
mod report_sea;
pub(super) mod sea_extremes;

use bytes::Bytes;

use super::builder::PackBuilder;
use super::checked::{Tables, sha256};
use super::dataset::{self, Files, RepositoryFiles};
use super::manifest::Manifest;
use bydegree_core::error::{Error, Result};
use bydegree_io::{self as io, Stores};
pub(super) use report::{report, report_manifest};

type Convert<From> = fn(From, &mut Manifest, &mut PackBuilder) -> Result<()>;

#[derive(Debug)]
enum Content {
    File(Convert<Bytes>),
    Files(fn() -> Vec<RepositoryFiles>, Convert<Files>),
}

/// A publisher's file, or some of its files, that can be installed as a pack.
#[derive(Debug)]
pub struct Release {
    /// The pack's name.
    pub name: &'static str,
    /// What it holds.
    pub title: &'static str,
    /// The file or the repository, at a pinned commit.
    pub url: &'static str,
    /// The file's checksum. Of several, it is that of their checksums one after another, in order of path.
    pub sha256: &'static str,
    licence: &'static str,
    content: Content,
}

/// Every release that can be installed.
pub static RELEASES: [Release; 4] =
    [fredi_3_4::RELEASE, fredi_4_1::RELEASE, fredi_5_0::RELEASE, fredi_5_0_states::RELEASE];

impl Release {
    /// Its files, downloaded or taken from `copy`, once their checksum is found to be its own.
    pub(super) async fn fetch(&self, copy: Option<&str>) -> Result<Files> {
        let (source, files, found) = match self.content {
            Content::Files(parts, _) => {
                let (files, _) = dataset::fetch(self.name, parts(), None, copy).await?;
                let found = sha256(files.values().map(|bytes| sha256(bytes)).collect::<String>().as_bytes());
                (io::redact(copy.unwrap_or(self.url)), files, found)
            }
            Content::File(_) => {
                let (source, bytes) = one_file(copy.unwrap_or(self.url)).await.map_err(|error| match copy {
                    Some(_) => error,
                    None => Error::Data(format!("{error}\nIf you have a copy of that file, pass it with --from")),
                })?;
                let found = sha256(&bytes);
                (source.clone(), Files::from([(source, bytes)]), found)
            }
        };
        if found != self.sha256 {
            let problem = format_args!(
                "this is not the {} release file, or it is damaged: its sha256 checksum is {found}, not {}. Get it again from {}",
                self.name, self.sha256, self.url
            );
            return Err(Error::at(source, problem));
        }
        Ok(files)
    }

    pub(super) fn import(&self, files: Files) -> Result<(Manifest, Tables)> {
        let mut manifest = Manifest {
            title: Some(self.title.into()),
            source: Some(self.url.into()),
            source_sha256: Some(self.sha256.into()),
            licence: Some(self.licence.into()),
            dollar_year: Some(2015),
            ..Manifest::new(self.name)
        };
        let mut builder = PackBuilder::default();
        match self.content {
            Content::File(convert) => {
                convert(files.into_values().next().unwrap_or_default(), &mut manifest, &mut builder)?
            }
            Content::Files(_, convert) => convert(files, &mut manifest, &mut builder)?,
        }
        Ok((manifest, builder.finish()?))
    }
}

async fn one_file(source: &str) -> Result<(String, Bytes)> {
    let found = io::list(&Stores::default(), source).await?;
    let [file] = &found[..] else { return Err(Error::at(io::redact(source), "name the release's one file")) };
    Ok((file.name.clone(), file.bytes().await?))
}
