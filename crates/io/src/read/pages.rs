//! One row group's pages, from bytes that have been fetched, for the Parquet crate to decode.
//!
//! Floats often compress best when *split*: all their first bytes, then all their second bytes, and so on. The crate joins
//! them a byte at a time, which is then the slowest part of reading. So such pages are joined here, in vector instructions,
//! and handed on as plain ones. Every other page passes through as it is.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use bytes::buf::Reader;
use bytes::{Buf, Bytes};
use datafusion::parquet::arrow::arrow_reader::RowGroups;
use datafusion::parquet::basic::{Encoding, Type};
use datafusion::parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use datafusion::parquet::errors::{ParquetError, Result};
use datafusion::parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use datafusion::parquet::file::reader::{ChunkReader, Length};
use datafusion::parquet::file::serialized_reader::SerializedPageReader;
use datafusion::parquet::schema::types::ColumnDescPtr;

use super::width::is_smaller_unpacked;
use bydegree_core::vectors::vectorized;

/// One column's bytes, and where they begin in the file.
pub struct Stored {
    pub start: u64,
    pub bytes: Bytes,
}

impl Stored {
    /// The bytes from a place in the file on, of which there must be at least so many.
    fn rest(&self, start: u64, length: usize) -> Result<Bytes> {
        let offset = start.checked_sub(self.start).and_then(|offset| usize::try_from(offset).ok());
        let offset = offset.filter(|offset| self.bytes.len().checked_sub(*offset).is_some_and(|left| left >= length));
        Ok(self.bytes.slice(offset.ok_or_else(|| ParquetError::EOF("a page passes the end of its column".into()))?..))
    }
}

impl Length for Stored {
    fn len(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl ChunkReader for Stored {
    type T = Reader<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(self.rest(start, 0)?.reader())
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        Ok(self.rest(start, length)?.slice(..length))
    }
}

pub struct Fetched<'a> {
    pub metadata: &'a ParquetMetaData,
    pub group: &'a RowGroupMetaData,
    pub columns: HashMap<usize, Arc<Stored>>,
}

impl RowGroups for Fetched<'_> {
    fn num_rows(&self) -> usize {
        usize::try_from(self.group.num_rows()).unwrap_or(0)
    }

    fn column_chunks(&self, index: usize) -> Result<Box<dyn PageIterator>> {
        let stored = self.columns.get(&index).ok_or_else(|| ParquetError::EOF("a column is missing".into()))?;
        let column = self.group.column(index);
        let pages = SerializedPageReader::new(Arc::clone(stored), column, self.num_rows(), None)?;
        let pages = Joined { pages, column: column.column_descr_ptr() };
        let pages: Box<dyn PageReader> = if is_smaller_unpacked(column) {
            Box::new(Unpacked(pages.collect::<Result<_>>()?))
        } else {
            Box::new(pages)
        };
        Ok(Box::new(OneColumn(Some(pages))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.group))
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.metadata
    }
}

struct OneColumn(Option<Box<dyn PageReader>>);

impl Iterator for OneColumn {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OneColumn {}

/// Pages that need their decompressor no longer.
struct Unpacked(VecDeque<Page>);

impl Iterator for Unpacked {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.pop_front().map(Ok)
    }
}

impl PageReader for Unpacked {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        Ok(self.0.pop_front())
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        let describe = |page: &Page| PageMetadata {
            num_rows: None,
            num_levels: Some(page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        };
        Ok(self.0.front().map(describe))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}

struct Joined {
    pages: SerializedPageReader<Stored>,
    column: ColumnDescPtr,
}

impl Joined {
    /// Where a page's values begin, after the marks of its nulls, if they are split doubles in no list.
    fn start_of_split(&self, page: &Page) -> Option<usize> {
        let is_flat_double = self.column.physical_type() == Type::DOUBLE && self.column.max_rep_level() == 0;
        match page {
            _ if !is_flat_double || page.encoding() != Encoding::BYTE_STREAM_SPLIT => None,
            Page::DataPage { .. } if self.column.max_def_level() == 0 => Some(0),
            Page::DataPage { buf, def_level_encoding: Encoding::RLE, .. } => {
                (u32::from_le_bytes(*buf.first_chunk()?) as usize).checked_add(4)
            }
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len: 0, .. } => Some(*def_levels_byte_len as usize),
            _ => None,
        }
    }

    fn joined(&self, mut page: Page) -> Page {
        if let Some(start) = self.start_of_split(&page)
            && let Page::DataPage { buf, encoding, .. } | Page::DataPageV2 { buf, encoding, .. } = &mut page
            && let Some((marks, split)) = buf.split_at_checked(start).filter(|(_, split)| split.len() % 8 == 0)
        {
            let mut plain = Vec::with_capacity(buf.len());
            plain.extend_from_slice(marks);
            join(split, &mut plain);
            *buf = plain.into();
            *encoding = Encoding::PLAIN;
        }
        page
    }
}

/// Values are joined this many at a time, in the processor's nearest cache.
const BLOCK: usize = 256;

vectorized! {
    fn join(split: &[u8], plain: &mut Vec<u8>) {
        let count = split.len() / 8;
        let mut block = [[0; 8]; BLOCK];
        for first in (0..count).step_by(BLOCK) {
            let length = BLOCK.min(count - first);
            let [a, b, c, d, e, f, g, h] = std::array::from_fn(|byte| &split[byte * count + first..][..length]);
            let block = &mut block[..length];
            for at in 0..length {
                let low = u32::from_le_bytes([a[at], b[at], c[at], d[at]]);
                let high = u32::from_le_bytes([e[at], f[at], g[at], h[at]]);
                block[at] = (u64::from(high) << 32 | u64::from(low)).to_le_bytes();
            }
            plain.extend_from_slice(block.as_flattened());
        }
    }
}

impl Iterator for Joined {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Joined {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        Ok(self.pages.get_next_page()?.map(|page| self.joined(page)))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}
