//! Where a result goes, and in what form.

use clap::ValueEnum;

use bydegree_core::error::{Error, Result, excludes, needs};
use bydegree_core::request::{Topic, option, switch};
use bydegree_core::{choices, request};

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

/// The topic of the options of [`Output`].
const OUTPUT: Topic = Topic("Output");

request! {
    /// Where a result goes, and in what form. The default is CSV on standard output.
    #[derive(Debug, Clone, Default)]
    pub struct Output in OUTPUT {
        /// Write to a local or s3:// file, in the format that its extension names. A name that ends in / is a folder of Parquet files
        pub target: Option<String> => option("FILE").named("output"),
        /// The format [default: by -o's extension; else table on a terminal and csv in a pipe]
        pub format: Option<Format> => option("FORMAT"),
        /// Write a folder of Parquet files, with a subfolder for each value of these columns
        pub partition_by: Vec<String> => option("A,B"),
        /// Let the new dataset replace one that has other partitions too, which are then deleted
        pub overwrite: bool => switch(),
        /// In a CSV or TSV file, put no ' before text that a spreadsheet would run as a formula
        pub raw_text: bool => switch(),
        /// Guard such text in a pipe too, and mark it as UTF-8 for Excel
        pub spreadsheet_safe: bool => switch(),
        /// The rows that a table shows [default: 100]
        pub max_rows: Option<usize> => option("N"),
        /// The width in characters at which [`Format::Table`] continues its columns below.
        pub width: Option<usize>,
    }
}

choices!(Format, crate::read::Decimal);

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

    /// Fails unless each option suits the format.
    pub fn check(&self) -> Result<()> {
        let format = self.resolved_format()?;
        let as_table = ("--format table. To keep fewer rows in another format, use LIMIT", format == Format::Table);
        needs(&[("--max-rows", self.max_rows.is_some())], as_table)?;
        let as_text = ("--format csv or tsv", matches!(format, Format::Csv | Format::Tsv));
        needs(&[("--spreadsheet-safe", self.spreadsheet_safe)], as_text)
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
