//! Batches that wait to be used: in memory while a budget lasts, and then in a temporary file.

use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::StreamWriter;

use bydegree_core::sync::lock;

/// Bytes that may still stay in memory. Its clones share them.
#[derive(Debug, Clone)]
pub struct Budget(Arc<AtomicUsize>);

impl Budget {
    pub fn new(bytes: usize) -> Self {
        Self(Arc::new(AtomicUsize::new(bytes)))
    }

    fn try_take(&self, bytes: usize) -> bool {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }

    fn give_back(&self, bytes: usize) {
        self.0.fetch_add(bytes, Ordering::Relaxed);
    }
}

/// A share of a budget, which is given back when it is dropped.
#[derive(Debug)]
pub struct Spool {
    budget: Budget,
    taken: AtomicUsize,
    file: Mutex<Option<std::fs::File>>,
}

pub enum Spooled {
    Memory(RecordBatch),
    Disk { offset: u64, length: usize },
}

impl Spool {
    pub fn new(budget: &Budget) -> Self {
        Self { budget: budget.clone(), taken: AtomicUsize::new(0), file: Mutex::default() }
    }

    pub fn has_spilled(&self) -> bool {
        lock(&self.file).is_some()
    }

    /// Leaves its share taken, for batches that will stay in memory.
    pub fn keep_share(&self) {
        self.taken.store(0, Ordering::Relaxed);
    }

    pub fn put(&self, batch: RecordBatch) -> Result<Spooled, ArrowError> {
        let size = batch.get_array_memory_size();
        if self.budget.try_take(size) {
            self.taken.fetch_add(size, Ordering::Relaxed);
            return Ok(Spooled::Memory(batch));
        }
        let mut writer = StreamWriter::try_new(Vec::new(), batch.schema_ref())?;
        writer.write(&batch)?;
        let bytes = writer.into_inner()?;
        let mut slot = lock(&self.file);
        let file = slot.take().map_or_else(tempfile::tempfile, Ok)?;
        let file = slot.insert(file);
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(&bytes)?;
        Ok(Spooled::Disk { offset, length: bytes.len() })
    }

    pub fn take(&self, spooled: Spooled) -> Result<RecordBatch, ArrowError> {
        let (offset, mut bytes) = match spooled {
            Spooled::Memory(batch) => return Ok(batch),
            Spooled::Disk { offset, length } => (offset, vec![0; length]),
        };
        if let Some(file) = &mut *lock(&self.file) {
            file.seek(SeekFrom::Start(offset))?;
            file.read_exact(&mut bytes)?;
        }
        let batch = StreamReader::try_new(&bytes[..], None)?.next();
        batch.unwrap_or_else(|| Err(ArrowError::IpcError("a batch is missing".into())))
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.budget.give_back(*self.taken.get_mut());
    }
}
