//! Where a result goes, and in what form.

use clap::ValueEnum;

use bydegree_core::error::{Error, Result, excludes, needs};

/// A form of output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Aligned and rounded, for reading
    Table,
    /// Comma-separated text
    Csv,
    /// Tab-separated text
    Tsv,
    /// One JSON object a line
    #[value(name = "jsonl")]
    JsonLines,
    /// One JSON array of objects
    Json,
    /// Apache Parquet, with provenance
    Parquet,
    /// Arrow IPC (Feather), with provenance
    Arrow,
    /// A Markdown table
    Markdown,
    /// An Excel workbook
    #[value(name = "xlsx")]
    Excel,
    /// A data frame for R's readRDS, with provenance
    Rds,
}

impl Format {
    /// The one that a file's extension names.
    pub fn of_extension(extension: &str) -> Option<Self> {
        match &*extension.to_lowercase() {
            "feather" => Some(Self::Arrow),
            "md" => Some(Self::Markdown),
            name => Self::from_str(name, false).ok(),
        }
    }
}

/// Where a result goes, and in what form. The default is CSV on standard output.
#[derive(Debug, Clone, Default)]
pub struct Output {
    /// A path or `s3://` address. A name that ends in `/` is a folder of Parquet files.
    pub target: Option<String>,
    /// Overrides the target's extension.
    pub format: Option<Format>,
    /// Columns whose values name the subfolders of a Parquet dataset.
    pub partition_by: Vec<String>,
    /// Lets a dataset be replaced by one that lacks some of its partitions.
    pub overwrite: bool,
    /// In a CSV or TSV file, text that a spreadsheet would run as a formula gets a `'` in front. This leaves it as it is.
    pub raw_text: bool,
    /// Guards such text in a pipe too, and marks the text as UTF-8.
    pub spreadsheet_safe: bool,
    /// The rows that [`Format::Table`] shows: 100 unless given.
    pub max_rows: Option<usize>,
    /// The width in characters at which [`Format::Table`] continues its columns below.
    pub width: Option<usize>,
}

impl Output {
    /// A file whose extension gives the format.
    pub fn to(target: impl Into<String>) -> Self {
        Self { target: Some(target.into()), ..Self::default() }
    }

    /// The settings that also hold for a `COPY` among the same command's statements.
    pub fn for_copy(&self) -> Self {
        Self { overwrite: self.overwrite, raw_text: self.raw_text, ..Self::default() }
    }

    pub fn is_dataset(&self) -> bool {
        !self.partition_by.is_empty() || self.target.as_ref().is_some_and(|target| target.ends_with('/'))
    }

    /// The format that will be written.
    pub fn resolved_format(&self) -> Result<Format> {
        needs(&[("--partition-by", !self.partition_by.is_empty())], ("--output", self.target.is_some()))?;
        excludes(("--raw-text", self.raw_text), &[("--spreadsheet-safe", self.spreadsheet_safe)])?;
        let extension = self.target.as_deref().map(|target| {
            let name = target.strip_suffix(".gz").or_else(|| target.strip_suffix(".zst")).unwrap_or(target);
            name.rsplit_once('.').and_then(|(_, extension)| Format::of_extension(extension))
        });
        match (self.format.or(extension.flatten()), &self.target) {
            (None | Some(Format::Parquet), Some(_)) if self.is_dataset() => Ok(Format::Parquet),
            _ if self.is_dataset() => Err(Error::Usage(
                "a partitioned result is a folder of Parquet files: give -o FOLDER and no other format".into(),
            )),
            (Some(format), _) => Ok(format),
            (None, None) => Ok(Format::Csv),
            (None, Some(target)) => Err(Error::Usage(format!(
                "{}: the extension names no format. Use .csv, .tsv, .jsonl, .json, .parquet, .arrow, .md, .xlsx or .rds, or pass --format",
                crate::redact(target)
            ))),
        }
    }
}
