//! Limits on what is read, set well above real use. `docs/reference/formats.md` lists them.

use std::io::{self, Read};

/// Files that one source may name.
pub const FILES: usize = 1_000_000;
/// Scenarios in one session, after `--cross`.
pub const SCENARIOS: usize = 10_000_000;
/// Bytes of one file that is read from start to end.
pub const STREAMED_BYTES: u64 = 64 << 30;
/// Bytes, once unpacked, of one file that has to be held whole: Excel, R and compressed Arrow or Parquet.
pub const HELD_BYTES: u64 = 1 << 30;
/// Bytes in one line of text.
pub const LINE_BYTES: usize = 16 << 20;
/// Values in one Parquet row group of a scenario input.
pub const ROW_GROUP_VALUES: usize = 1 << 28;
/// Cells in one worksheet.
pub const CELLS: u64 = 50_000_000;
/// How many times its own size a compressed file may unpack to, once past `FREE_EXPANSION_BYTES`.
const EXPANSION: u64 = 200;
const FREE_EXPANSION_BYTES: u64 = 64 << 20;

/// The most that a compressed file of `size` bytes may unpack to.
pub fn unpacked_bytes(size: u64) -> u64 {
    size.saturating_mul(EXPANSION).clamp(FREE_EXPANSION_BYTES, STREAMED_BYTES)
}

/// A reader that fails, rather than ends, after a number of bytes.
pub struct Limited<R> {
    inner: R,
    limit: u64,
    read: u64,
}

impl<R> Limited<R> {
    pub fn new(inner: R, limit: u64) -> Self {
        Self { inner, limit, read: 0 }
    }
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            return Err(too_large(self.limit));
        }
        Ok(count)
    }
}

pub fn too_large(limit: u64) -> io::Error {
    io::Error::other(format!(
        "it unpacks to more than {} MiB, the limit for a file of this kind and size. If it is real data, unpack it or save it as Parquet",
        limit >> 20
    ))
}
