//! `COPY ... TO`, through the same writers as `-o`, so that it too is all or nothing and carries provenance.

use clap::ValueEnum;
use datafusion::sql::parser::{CopyToSource, CopyToStatement};

use bydegree_core::error::{Error, Result};
use bydegree_io::write::{Format, Output};

/// The query of a `COPY`, and where it goes. `usual` has the settings that hold unless it gives its own.
pub fn parts(copy: CopyToStatement, usual: &Output) -> Result<(String, Output)> {
    let query = match copy.source {
        CopyToSource::Query(query) => query.to_string(),
        CopyToSource::Relation(table) => format!("SELECT * FROM {table}"),
    };
    let format = |name: &str| {
        Format::from_str(name, true).map_err(|_| {
            Error::Usage(format!(
                "COPY cannot write {name}. Use CSV, TSV, JSONL, JSON, PARQUET, ARROW, MARKDOWN or XLSX"
            ))
        })
    };
    let mut output = Output {
        format: copy.stored_as.as_deref().map(format).transpose()?,
        partition_by: copy.partitioned_by,
        target: Some(copy.target),
        ..usual.for_copy()
    };
    for (key, value) in copy.options {
        let value = value.to_string().trim_matches(['\'', '"']).to_lowercase();
        match (key.to_lowercase().trim_start_matches("format."), value.as_str()) {
            ("format", name) => output.format = Some(format(name)?),
            ("has_header" | "header", "true") => {}
            ("overwrite", "true" | "false") => output.overwrite = value == "true",
            ("raw_text", "true" | "false") => output.raw_text = value == "true",
            ("spreadsheet_safe", "true" | "false") => output.spreadsheet_safe = value == "true",
            _ => {
                return Err(Error::Usage(format!(
                    "COPY has no option {key} = {value}. It takes STORED AS, PARTITIONED BY and the OPTIONS overwrite, raw_text and spreadsheet_safe"
                )));
            }
        }
    }
    Ok((query, output))
}
