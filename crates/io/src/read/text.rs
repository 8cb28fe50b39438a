//! Delimited text: its encoding and separator.

use std::io::{self, Read};

use csv::{ByteRecord, StringRecord};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::grid::Lines;
use super::heading::Line;
use super::rows::Reading;
use super::separator;
use super::unpack::{Stream, peek};
use crate::formulas::unguarded;
use crate::{NOT_UTF_8, limits};
use bydegree_core::error::{At, Error, Result};

const SAMPLE_BYTES: u64 = 64 << 10;

/// The lines of a text table, and its separator.
pub fn lines(name: &str, stream: Stream, reading: &Reading) -> Result<(Lines, u8)> {
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(reading.given_encoding()?)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(stream);
    let (sample, stream) =
        peek(Box::new(LineEnds { inner: decoded, line_bytes: 0, after_return: false }), SAMPLE_BYTES).at(name)?;
    if sample.contains(&0) {
        return Err(Error::at(
            name,
            "it holds NUL bytes, so it is neither UTF-8 text nor a known format (Parquet, Arrow, Excel, R, netCDF). It may be damaged. \
             If it is text, name its encoding. To run it, pass for example: --encoding utf-16le",
        ));
    }
    let declared = match sample[..] {
        [b's', b'e', b'p', b'=', separator, b'\n', ..] => Some(separator),
        _ => None,
    };
    let separator = declared.unwrap_or_else(|| separator::likeliest(&sample));
    let mut reader = separator::reader(separator).from_reader(stream);
    let name = name.to_owned();
    let mut record = ByteRecord::new();
    let lines = std::iter::from_fn(move || match reader.read_byte_record(&mut record) {
        Ok(false) => None,
        Err(error) => Some(Err(Error::at(&name, error))),
        Ok(true) => {
            // Every record ends in a newline, so the reader now stands at the start of the next line.
            let number = reader.position().line().saturating_sub(1).max(1);
            let Ok(mut cells) = StringRecord::from_byte_record(record.clone()) else {
                return Some(Err(Error::at(format_args!("{name}, line {number}"), NOT_UTF_8)));
            };
            if separator == b' ' {
                cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
            }
            if cells.as_slice().contains('\'') {
                cells = cells.iter().map(unguarded).collect();
            }
            Some(Ok(Line { number, cells }))
        }
    });
    Ok((Box::new(lines.skip(usize::from(declared.is_some()))), separator))
}

/// Makes every line, the last included, end in one `\n`, and refuses a line without end.
struct LineEnds<R> {
    inner: R,
    line_bytes: usize,
    after_return: bool,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inner.read(buffer)?;
            if count == 0 {
                if self.line_bytes == 0 || buffer.is_empty() {
                    return Ok(0);
                }
                (buffer[0], self.line_bytes) = (b'\n', 0);
                return Ok(1);
            }
            let mut kept = count;
            if self.after_return || buffer[..count].contains(&b'\r') {
                kept = 0;
                for index in 0..count {
                    let byte = buffer[index];
                    if !(byte == b'\n' && self.after_return) {
                        buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                        kept += 1;
                    }
                    self.after_return = byte == b'\r';
                }
            }
            self.line_bytes =
                buffer[..kept].iter().rev().position(|byte| *byte == b'\n').unwrap_or(self.line_bytes + kept);
            if self.line_bytes > limits::LINE_BYTES {
                return Err(io::Error::other("a line is longer than 16 MiB, which is the limit. Is this a table?"));
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
