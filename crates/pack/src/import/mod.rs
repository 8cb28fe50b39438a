//! One importer for each publisher's release. Whatever sets a release apart becomes pack data here.

mod frame;
mod fredi;
mod fredi_3_4;
mod fredi_4_1;
mod fredi_5_0;
#[cfg(feature = "sqlite")]
mod fredi_5_0_database;
mod printed;
mod report;
mod report_sea;
pub(super) mod sea_extremes;

use bytes::Bytes;

use super::builder::PackBuilder;
use super::checked::Tables;
use super::manifest::Manifest;
use bydegree_core::error::Result;
pub(super) use report::{report, report_manifest};

/// A publisher's file that can be installed as a pack.
#[derive(Debug)]
pub struct Release {
    /// The pack's name.
    pub name: &'static str,
    /// What it holds.
    pub title: &'static str,
    /// The file, at a pinned commit.
    pub url: &'static str,
    /// The file's checksum.
    pub sha256: &'static str,
    licence: &'static str,
    convert: fn(Bytes, &mut Manifest, &mut PackBuilder) -> Result<()>,
}

/// Every release that can be installed.
pub static RELEASES: [Release; 3] = [fredi_3_4::RELEASE, fredi_4_1::RELEASE, fredi_5_0::RELEASE];

impl Release {
    pub(super) fn import(&self, file: Bytes) -> Result<(Manifest, Tables)> {
        let mut manifest = Manifest {
            title: Some(self.title.into()),
            source: Some(self.url.into()),
            source_sha256: Some(self.sha256.into()),
            licence: Some(self.licence.into()),
            dollar_year: Some(2015),
            ..Manifest::new(self.name)
        };
        let mut builder = PackBuilder::default();
        (self.convert)(file, &mut manifest, &mut builder)?;
        Ok((manifest, builder.finish()?))
    }
}
