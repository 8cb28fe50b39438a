//! `pack.toml`: what a pack is and where it came from.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{FIRST_YEAR, LAST_YEAR};
use bydegree_core::error::{At, Error, Result};

/// The newest pack format that this version reads, and the one it writes.
pub const FORMAT_VERSION: u32 = 1;
pub const FILE_NAME: &str = "pack.toml";

/// What a pack is and where it came from.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Manifest {
    /// The version of the pack format.
    pub format_version: u32,
    /// A short name.
    pub name: String,
    /// One line that says what the pack holds.
    pub title: Option<String>,
    /// The name or source of a pack that this one adds to.
    pub extends: Option<String>,
    /// Where the data came from.
    pub source: Option<String>,
    /// The checksum of the publisher's file.
    pub source_sha256: Option<String>,
    /// The data's licence and copyright.
    pub licence: Option<String>,
    /// The year whose dollars the pack uses. Required unless inherited.
    pub dollar_year: Option<i32>,
    /// Shown whenever the pack is used.
    pub notice: Option<String>,
    /// Shown when sea level passes the highest path that the pack's studies ran.
    pub sea_extremes_warning: Option<String>,
    /// What a run uses unless told otherwise.
    #[serde(default)]
    pub defaults: Defaults,
    /// The sha256 of table files, by file name. Those listed are verified on opening.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub checksums: BTreeMap<String, String>,
}

/// What a run uses unless told otherwise.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Defaults {
    /// The income elasticity of the value of a statistical life: 1 if absent.
    pub elasticity: Option<f64>,
    /// The last year: 2100 if absent.
    pub max_year: Option<i32>,
}

impl Manifest {
    pub fn new(name: &str) -> Self {
        Self { format_version: FORMAT_VERSION, name: name.to_owned(), ..Self::default() }
    }

    pub fn parse(file: &str, bytes: &[u8]) -> Result<Self> {
        let text = encoding_rs::UTF_8.decode(bytes).0;
        // The version comes first: a newer format may have keys that this one does not know.
        let version = text.parse::<toml::Table>().at(file)?.get("format_version").and_then(toml::Value::as_integer);
        match version {
            Some(newer) if newer > i64::from(FORMAT_VERSION) => {
                return Err(Error::at(
                    file,
                    format_args!(
                        "the pack has format version {newer}, newer than the {FORMAT_VERSION} that this bydegree reads. Upgrade bydegree"
                    ),
                ));
            }
            Some(1..) => {}
            _ => return Err(Error::at(file, format_args!("add the line format_version = {FORMAT_VERSION}"))),
        }
        let manifest: Self = toml::from_str(&text).at(file)?;
        if manifest.dollar_year.is_none() && manifest.extends.is_none() {
            return Err(Error::at(file, "dollar_year is missing. Add a line such as dollar_year = 2015"));
        }
        if manifest.defaults.max_year.is_some_and(|year| !(FIRST_YEAR..=LAST_YEAR).contains(&year)) {
            return Err(Error::at(file, format_args!("defaults.max_year must be from {FIRST_YEAR} to {LAST_YEAR}")));
        }
        if manifest.defaults.elasticity.is_some_and(|elasticity| !elasticity.is_finite()) {
            return Err(Error::at(file, "defaults.elasticity must be a finite number"));
        }
        Ok(manifest)
    }

    /// Fills what this manifest leaves unsaid from the pack that it extends.
    pub fn inherit(mut self, base: &Self) -> Result<Self> {
        if let (Some(own), Some(theirs)) = (self.dollar_year, base.dollar_year)
            && own != theirs
        {
            return Err(Error::at(
                format_args!("pack {}", self.name),
                format_args!("it is in {own} dollars, but {} is in {theirs} dollars. Convert its values", base.name),
            ));
        }
        self.dollar_year = base.dollar_year;
        self.notice =
            self.notice.into_iter().chain(base.notice.clone()).reduce(|own, theirs| format!("{own} {theirs}"));
        self.sea_extremes_warning = self.sea_extremes_warning.or_else(|| base.sea_extremes_warning.clone());
        self.defaults.elasticity = self.defaults.elasticity.or(base.defaults.elasticity);
        self.defaults.max_year = self.defaults.max_year.or(base.defaults.max_year);
        Ok(self)
    }
}

/// The name of the pack that needs no installing.
pub const BUILT_IN: &str = "report";
