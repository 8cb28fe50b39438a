//! Writers. A result appears whole or not at all.

mod bucket;
mod dataset;
mod delimited;
mod display;
mod earlier;
mod encode;
mod encoder;
mod excel;
mod figures;
mod folder;
mod format;
mod markdown;
pub mod marker;
mod partial;
mod publish;
mod rds;
pub mod shared;
mod split;
pub mod transfer;
mod upload;

use std::io::{BufWriter, Write};
use std::sync::{Arc, LazyLock};

use datafusion::arrow::array::RecordBatch;
use datafusion::execution::SendableRecordBatchStream;
use futures::TryStreamExt;

use super::{Stores, blocking};
use bydegree_core::error::{Error, Result};
pub use dataset::Dataset;
pub use delimited::csv_of;
pub use display::{table_cells, table_lines};
use encode::encode;
pub use encode::{cast_to, portable};
pub use encoder::Provenance;
pub use excel::{SHEET_ROWS, workbook_of};
pub use folder::{files_in, replace_folder};
pub use format::{Format, Output};
pub use markdown::document;
pub use publish::Staged;

/// The batches of a result, for a writer on a blocking thread. A result that is cut off ends in an error.
pub type Batches<'a> = &'a mut dyn Iterator<Item = Result<RecordBatch>>;

/// Writes a result and returns the number of rows written.
pub async fn write(
    results: SendableRecordBatchStream,
    output: &Output,
    provenance: Provenance,
    stores: &Stores,
) -> Result<u64> {
    let format = output.resolved_format()?;
    let schema = results.schema();
    let options = output.clone();
    let Some(target) = &output.target else {
        let print = move |batches: Batches| {
            let mut stdout = BufWriter::with_capacity(1 << 16, std::io::stdout());
            encode(format, &options, options.spreadsheet_safe, &schema, batches, &provenance, &mut stdout)?;
            Ok::<_, encoder::Failure>(stdout.flush()?)
        };
        let (printed, rows) = feed(results, move |batches| Ok(print(batches))).await?;
        return printed.map(|()| rows).map_err(|failure| failure.at("standard output"));
    };
    if output.is_dataset() {
        return Dataset::new(output, schema, provenance)?.write(results, stores).await;
    }
    let staged = Staged::new(stores, target)?;
    let guards = output.spreadsheet_safe || !output.raw_text && !staged.is_pipe();
    let fill = move |batches: Batches| {
        let mut guarded = None;
        let write = |file: &mut (dyn Write + Send)| {
            encode(format, &options, guards, &schema, batches, &provenance, file).map(|first| guarded = first)
        };
        Ok((staged.fill(write)?, guarded))
    };
    let ((staged, guarded), rows) = feed(results, fill).await?;
    staged.publish().await?;
    if let Some(text) = guarded.filter(|_| !output.spreadsheet_safe) {
        stores.notes.note_once(&format!(
            "{}: text that a spreadsheet would run as a formula, such as \"{text:.40}\", was written with ' in front. \
             bydegree reads it back as it was. --raw-text leaves it unchanged",
            super::redact(target)
        ));
    }
    Ok(rows)
}

/// A result as the table that a person reads.
pub async fn table_text(results: SendableRecordBatchStream, output: &Output) -> Result<String> {
    let schema = results.schema();
    let output = output.clone();
    let render = move |batches: Batches| {
        let mut text = Vec::new();
        display::table(&schema, batches, &output, &mut text).map_err(|failure| failure.at("standard output"))?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    };
    Ok(feed(results, render).await?.0)
}

/// Each running writer holds a copy.
static WRITERS: LazyLock<Arc<()>> = LazyLock::new(Arc::default);

/// Whether a writer is running, which would leave an unfinished file behind if the program ended now.
pub fn is_writing() -> bool {
    Arc::strong_count(&WRITERS) > 1
}

/// Counts as a running writer for as long as it is kept.
pub fn running() -> Arc<()> {
    Arc::clone(&WRITERS)
}

/// Runs `writer` beside the query. Dropping the future stops both.
async fn feed<T: Send + 'static>(
    mut results: SendableRecordBatchStream,
    writer: impl FnOnce(Batches) -> Result<T> + Send + 'static,
) -> Result<(T, u64)> {
    let (sender, mut receiver) = tokio::sync::mpsc::channel(4);
    let writing = blocking(move || {
        let _running = running();
        let interrupted = || Some(Err(Error::Data("the query was interrupted".into())));
        writer(&mut std::iter::from_fn(|| receiver.blocking_recv().unwrap_or_else(interrupted)).fuse())
    });
    let sending = async move {
        let mut rows = 0;
        loop {
            let next = tokio::select! {
                next = results.try_next() => next.map_err(Error::from).transpose(),
                () = sender.closed() => return rows,
            };
            let count = next.as_ref().and_then(|batch| batch.as_ref().ok()).map(RecordBatch::num_rows);
            match (sender.send(next).await, count) {
                (Ok(()), Some(count)) => rows += count as u64,
                _ => return rows,
            }
        }
    };
    let (written, rows) = tokio::join!(writing, sending);
    Ok((written?, rows))
}
