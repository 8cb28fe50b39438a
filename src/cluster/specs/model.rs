//! A model, and how to find the sources that it names.

use std::collections::BTreeMap;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use datafusion::arrow::ipc::reader::StreamReader;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::cluster::lookups::compressing;
use crate::cluster::messages::Blob;
use crate::models;
use bydegree_core::error::{At, Error, Result};
use bydegree_core::notes::Notes;
use bydegree_io::listed::Listed;
use bydegree_io::{Source, Stores, redact_options, shown};
use bydegree_scenario::ModelSpec;

/// Rows that are in no file go with each operator of each task. They may take this much when compressed.
const SENT_BYTES: usize = 2 << 20;
/// Rows that take more than this in memory are not worth compressing to find out.
const TRIED_BYTES: usize = 32 << 20;

/// The topic of the note that a model is not run on the cluster.
pub const STAYS_HERE: &str = "stays here";

#[derive(Debug, Clone, Serialize, Deserialize)]
enum SentSource {
    Files {
        path: String,
        digest: Blob,
    },
    /// In Arrow's stream format.
    Rows(Blob),
}

/// By the text that names each.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sources(BTreeMap<String, SentSource>);

impl Sources {
    /// Makes each text stand for what it did on the client, and any other content an error.
    pub fn add_to(&self, stores: &Stores) -> Result<()> {
        stores.listings.set_recording(true);
        for (name, source) in &self.0 {
            match source {
                SentSource::Files { path, digest } => {
                    stores.listings.expect(name, path, &digest.0);
                    stores.add_name(name, Source::Path(path.clone()));
                }
                SentSource::Rows(bytes) => {
                    let batches = StreamReader::try_new(&bytes.0[..], None)?;
                    stores.add_name(name, Source::Arrow(batches.schema(), batches.try_collect()?));
                }
            }
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SentModel {
    pub spec: ModelSpec,
    pub sources: Sources,
}

/// The client's side: what it has read, and where its warnings go.
#[derive(Debug)]
pub struct Sender {
    pub stores: Arc<Stores>,
    pub notes: Notes,
}

impl Sender {
    pub fn model(&self, spec: &ModelSpec) -> Result<SentModel> {
        let spec = ModelSpec { scenarios: (models::named(&spec.model)?.scenarios)(&spec.scenarios), ..spec.clone() };
        self.keep_secrets(&serde_json::json!(spec.pack))?;
        Ok(SentModel { sources: self.sources(&(&spec.inputs, &spec.scenarios))?, spec })
    }

    /// Warns that a source's queries are not sent, and gives the error that keeps them here.
    fn stays_here(&self, reason: &str) -> Error {
        let text = format!(
            "{reason}, so queries of it run here and not on the cluster. To use the cluster, save it as Parquet on S3 or a shared disk"
        );
        self.notes.warn(STAYS_HERE, || text.clone());
        Error::Usage(text)
    }

    fn keep_secrets(&self, options: &Value) -> Result<()> {
        if redact_options(options.clone()) == *options {
            return Ok(());
        }
        Err(self.stays_here("an input's address has a password or a query string, which is never sent to executors"))
    }

    /// Those that some options name. It warns and fails if only this process can read one.
    pub fn sources(&self, options: &impl Serialize) -> Result<Sources> {
        let options = serde_json::to_value(options).at("a plan")?;
        self.keep_secrets(&options)?;
        let send = |(name, listed): (String, Listed)| {
            let source = match listed {
                Listed::Files { path, digest } => Some(SentSource::Files { path, digest: Blob(digest) }),
                Listed::Rows(schema, batches) => packed(&schema, &batches)?.map(SentSource::Rows),
                Listed::Pipe => None,
            };
            let reason = || format!("{}: its rows are only in this process", shown(&name));
            let source = source.ok_or_else(|| self.stays_here(&reason()))?;
            Ok((name, source))
        };
        let named = self.stores.listings.all().into_iter().filter(|(source, _)| names(&options, source));
        named.map(send).try_collect().map(Sources)
    }
}

/// An option may give a source as it is, after `LABEL=`, in a list with commas, or as the folder of a glob.
fn names(options: &Value, source: &str) -> bool {
    match options {
        Value::String(text) => {
            let is_folder = source.strip_prefix(text.trim_end_matches('/')).is_some_and(|rest| rest.starts_with("/*"));
            let is_labelled = text.split_once('=').is_some_and(|(_, rest)| rest == source);
            text == source || is_folder || is_labelled || text.split(',').any(|part| part.trim() == source)
        }
        Value::Array(all) => all.iter().any(|options| names(options, source)),
        Value::Object(all) => all.values().any(|options| names(options, source)),
        _ => false,
    }
}

/// Nothing if they are too many to send.
fn packed(schema: &Schema, batches: &[RecordBatch]) -> Result<Option<Blob>> {
    if batches.iter().map(RecordBatch::get_array_memory_size).sum::<usize>() > TRIED_BYTES {
        return Ok(None);
    }
    let mut writer = compressing(Vec::new(), schema)?;
    batches.iter().try_for_each(|batch| writer.write(batch))?;
    Ok(Some(Blob(writer.into_inner()?)).filter(|bytes| bytes.0.len() <= SENT_BYTES))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_source_is_found_however_an_option_names_it() {
        let options = serde_json::json!([{ "temp": "t.csv", "impacts": ["low=a.csv"] }, "ssp245,e.csv", "mine/", 3]);
        let sources = ["t.csv", "a.csv", "e.csv", "mine/*.csv", "t", "mine.csv", "weights.csv"];
        assert_eq!(sources.map(|source| super::names(&options, source)), [true, true, true, true, false, false, false]);
    }
}
