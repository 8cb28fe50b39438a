//! A pack that has been read and found sound.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::array::Array;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::contents::{Contents, Variant};
use super::manifest::{FILE_NAME, Manifest};
use super::schema::TABLES;
use super::table::PackTable;
use super::{labels, rules, sectors};
use bydegree_core::arrays::{flags, numbers};
use bydegree_core::error::{Error, Result};
use bydegree_io::File;
use bydegree_io::read::whole::Whole;
use bydegree_io::read::{Header, Reading, Sheet};

pub(super) type Tables = BTreeMap<&'static str, PackTable>;

/// What a model's dollars are multiplied by to be those of a year.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Conversion {
    pub year: i32,
    pub factor: f64,
}

/// A pack that has been read and found sound.
#[derive(Debug, Clone)]
pub struct Pack {
    manifest: Manifest,
    sha256: String,
    /// The sectors in whose files a variant has no name.
    pub(super) unnamed: Vec<String>,
    /// The name or folder that it was opened by.
    pub source: String,
    pub tables: Tables,
    pub contents: Arc<Contents>,
    /// What its values have been multiplied by, if they are in other dollars than its manifest says.
    pub conversion: Option<Conversion>,
    /// The sectors that count in totals only because they were chosen. FrEDI's own table still marks them as left out.
    pub added_to_total: Vec<String>,
}

impl Pack {
    pub fn new(manifest: Manifest, mut tables: Tables, sha256: String) -> Result<Self> {
        let unnamed = labels::name_the_unnamed(&mut tables)?;
        let contents = Arc::new(rules::read(&tables)?);
        Ok(Self {
            manifest,
            sha256,
            unnamed,
            source: String::new(),
            tables,
            contents,
            conversion: None,
            added_to_total: Vec::new(),
        })
    }

    /// Places and default scenarios with no damage functions, for a model that only shares the scenario readers.
    pub fn of_places(name: &str, contents: Contents) -> Self {
        let (sha256, unnamed, source, tables, added_to_total) = Default::default();
        Self {
            manifest: Manifest::new(name),
            sha256,
            unnamed,
            source,
            tables,
            contents: Arc::new(contents),
            conversion: None,
            added_to_total,
        }
    }

    /// The same, for a model whose GDP is in some year's dollars.
    pub fn in_dollars_of(mut self, year: i32) -> Self {
        self.manifest.dollar_year = Some(year);
        self
    }

    fn with_tables(&self, tables: Tables) -> Result<Self> {
        let pack = Self::new(self.manifest.clone(), tables, self.sha256.clone())?;
        Ok(Self {
            source: self.source.clone(),
            conversion: self.conversion,
            added_to_total: self.added_to_total.clone(),
            unnamed: self.unnamed.clone(),
            ..pack
        })
    }

    /// What the pack says of itself, with what it inherits.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// A checksum of the pack's files, and of those of any pack that it extends.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// The names of its sectors.
    pub fn sectors(&self) -> Vec<&str> {
        self.contents.variants.iter().map(|variant| variant.sector.as_str()).unique().collect()
    }

    /// The year whose dollars its results are in: the manifest's, unless another year was asked for.
    pub fn dollar_year(&self) -> i32 {
        self.conversion.map(|conversion| conversion.year).or(self.manifest.dollar_year).unwrap_or_default()
    }

    /// Whether any series has curves from several climate models.
    pub fn has_range_of_models(&self) -> bool {
        self.contents
            .curves
            .array_windows()
            .any(|[a, b]| (a.series, a.place) == (b.series, b.place) && a.model != b.model)
    }

    /// What the pack wants said whenever it is used.
    pub fn remarks(&self) -> Vec<String> {
        let counted = self.contents.variants.iter().filter(|variant| variant.in_total).collect_vec();
        // A note that names other sectors holds only while one of them counts too.
        let holds = |note: &&String| {
            sectors::all_names().all(|name| !note.contains(name))
                || counted.iter().any(|other| note.contains(&other.sector))
        };
        let of_overlap =
            |variant: &&Variant| Some(format!("{} {}.", variant.sector, variant.overlap.as_ref().filter(holds)?));
        counted.iter().filter_map(of_overlap).chain(self.manifest.notice.clone()).collect()
    }

    /// The pack with other variants in its totals: a flag for each row of `variants`.
    pub fn counting(&self, in_total: Vec<bool>) -> Result<Self> {
        let mut tables = self.tables.clone();
        tables.insert("variants", tables["variants"].with_column("in_total", flags(in_total))?);
        self.with_tables(tables)
    }

    /// The pack in other dollars. GDP is converted too, so a value that follows its level has part of the factor already.
    pub fn converted(&self, conversion: Conversion) -> Result<Self> {
        let factor = conversion.factor;
        let terms = &self.tables["valuations"];
        let coefficient = |row| {
            let follows_level = terms.text("driver", row).is_some_and(|driver| driver != "pop")
                && terms.integers("base_year").is_null(row);
            if follows_level && terms.flag("by_elasticity", row) {
                return Err(Error::at(
                    terms.place(row),
                    "--dollar-year needs a base_year for a term that is by_elasticity",
                ));
            }
            let exponent = if follows_level { terms.numbers("exponent").value(row) } else { 0.0 };
            Ok(terms.numbers("coefficient").value(row) * factor.powf(1.0 - exponent))
        };
        let coefficients: Vec<f64> = (0..terms.len()).map(coefficient).try_collect()?;
        let gdp = &self.tables["default_gdp"];
        let mut tables = self.tables.clone();
        tables.insert("valuations", terms.with_column("coefficient", numbers(coefficients))?);
        tables.insert(
            "default_gdp",
            gdp.with_column("gdp_usd", numbers(gdp.numbers("gdp_usd").values().iter().map(|gdp| gdp * factor)))?,
        );
        Ok(Self { conversion: Some(conversion), ..self.with_tables(tables)? })
    }

    /// The pack with only these sectors.
    pub fn select(&self, sectors: &[&str]) -> Result<Self> {
        let tables =
            self.tables.iter().map(|(name, table)| Ok((*name, table.of_sectors(sectors)?))).collect::<Result<_>>()?;
        self.with_tables(tables)
    }
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A pack's tables added to those of the pack that it extends. Places and defaults are replaced, not added to.
pub(super) fn extend(base: &Tables, own: Tables) -> Result<Tables> {
    let join = |(name, table): (&'static str, PackTable)| {
        let replaces =
            !table.is_empty() && (name == "places" || name == "population_shares" || name.starts_with("default_"));
        Ok((name, if replaces { table } else { base[name].followed_by(&table)? }))
    };
    own.into_iter().map(join).collect()
}

/// Every name that a pack's file can have.
pub(super) fn file_names() -> Vec<String> {
    TABLES
        .iter()
        .flat_map(|spec| ["parquet", "csv"].map(|extension| format!("{}.{extension}", spec.name)))
        .chain([FILE_NAME.into()])
        .collect()
}

pub(super) fn read_whole(name: &str, bytes: Bytes, reading: &Reading) -> Result<Whole> {
    let file = File::in_memory(name, bytes.clone());
    Whole::collect(Sheet::open(&file, Box::new(Cursor::new(bytes)), Header::First, &|_| true, reading)?, reading)
}
