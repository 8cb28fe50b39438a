//! Undoes compression, which is known by its first bytes and not by the file's name.

use std::io::{self, Cursor, Read, Seek};

use crate::file::Content;
use crate::limits::{self, Limited};

pub type Stream = Box<dyn Read + Send>;

/// The first bytes of a stream, and the stream with them put back.
pub fn peek(mut stream: Stream, count: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// All of a stream, within the limit for files that are held whole.
pub fn hold(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Limited::new(stream, limits::HELD_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The content of a file of `size` bytes, out of gzip, bzip2, xz, zstd or a zip of one file. A workbook stays zipped.
pub fn unpack(mut content: Box<dyn Content>, size: u64) -> io::Result<Stream> {
    let mut magic = Vec::new();
    content.by_ref().take(6).read_to_end(&mut magic)?;
    content.rewind()?;
    let limit = limits::unpacked_bytes(size);
    let unpacked: Stream = match magic[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(content)),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Box::new(bzip2::read::MultiBzDecoder::new(content)),
        [0xfd, b'7', b'z', b'X', b'Z', 0] => Box::new(liblzma::read::XzDecoder::new_multi_decoder(content)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Box::new(zstd::Decoder::new(content)?),
        [b'P', b'K', 3, 4, ..] => return unzip(content, limit),
        _ => return Ok(Box::new(content)),
    };
    Ok(Box::new(Limited::new(unpacked, limit)))
}

fn unzip(content: Box<dyn Content>, limit: u64) -> io::Result<Stream> {
    let mut archive = zip::ZipArchive::new(content)?;
    let mut members = Vec::new();
    let mut is_workbook = false;
    let mut total = 0_u64;
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index)?;
        let name = String::from_utf8_lossy(member.name_raw());
        is_workbook |= name == "[Content_Types].xml" || name == "mimetype";
        total = total.saturating_add(member.size());
        if member.is_file() && !name.starts_with("__MACOSX/") {
            members.push(index);
        }
    }
    let limit = if is_workbook { limit.min(limits::HELD_BYTES) } else { limit };
    if total > limit {
        return Err(limits::too_large(limit));
    }
    if is_workbook {
        let mut content = archive.into_inner();
        content.rewind()?;
        return Ok(Box::new(content));
    }
    let [only] = members[..] else {
        return Err(io::Error::other(format!(
            "the zip holds {} files. Unpack it and name the one to read",
            members.len()
        )));
    };
    let mut copy = tempfile::spooled_tempfile(16 << 20);
    io::copy(&mut Limited::new(archive.by_index(only)?, limit), &mut copy)?;
    copy.rewind()?;
    Ok(Box::new(copy))
}
