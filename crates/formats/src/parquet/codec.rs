//! Decompresses pages.

use std::cell::RefCell;
use std::io::{self, Cursor, Read};

use bytes::Bytes;
use lsdb_core::{Error, Result};
use parquet::basic::CompressionCodec;
use parquet::column::page::Page;

use super::damaged;
use super::page_header::{PageHeader, PageKind};

thread_local! {
    static ZSTD: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

/// LZ4 blocks, each after its plain and stored size, as Hadoop frames them.
fn hadoop_lz4(mut stored: &[u8], plain: &mut [u8]) -> Option<usize> {
    let mut written = 0;
    while let Some(sizes) = stored.split_off(..8) {
        let block = stored.split_off(..u32::from_be_bytes(sizes[4..].try_into().ok()?) as usize)?;
        written += lz4_flex::block::decompress_into(block, &mut plain[written..]).ok()?;
    }
    (stored.is_empty() && written == plain.len()).then_some(written)
}

fn fill(
    plain: &mut Vec<u8>,
    size: usize,
    decompress: impl FnOnce(&mut [u8]) -> io::Result<usize>,
) -> io::Result<usize> {
    let start = plain.len();
    plain.resize(start + size, 0);
    decompress(&mut plain[start..])
}

/// Appends `size` bytes to `plain`, which has room for them.
fn decompress(codec: CompressionCodec, stored: &[u8], size: usize, plain: &mut Vec<u8>) -> Result<()> {
    let raw_lz4 = |out: &mut [u8]| lz4_flex::block::decompress_into(stored, out).map_err(io::Error::other);
    let drain = |reader: &mut dyn Read, plain: &mut Vec<u8>| reader.take(size as u64 + 1).read_to_end(plain);
    let written = match codec {
        _ if size == 0 => Ok(0),
        CompressionCodec::ZSTD => {
            let mut end = Cursor::new(plain);
            end.set_position(end.get_ref().len() as u64);
            ZSTD.with_borrow_mut(|zstd| zstd.decompress_to_buffer(stored, &mut end))
        }
        CompressionCodec::SNAPPY => fill(plain, size, |out| Ok(snap::raw::Decoder::new().decompress(stored, out)?)),
        CompressionCodec::GZIP => drain(&mut flate2::read::MultiGzDecoder::new(stored), plain),
        CompressionCodec::BROTLI => drain(&mut brotli_decompressor::Decompressor::new(stored, 4096), plain),
        CompressionCodec::LZ4_RAW => fill(plain, size, raw_lz4),
        // Writers never agreed on what this older codec means.
        CompressionCodec::LZ4 => fill(plain, size, |out| {
            let framed = |out: &mut [u8]| lz4_flex::frame::FrameDecoder::new(stored).read_exact(out).map(|()| size);
            hadoop_lz4(stored, out).map_or_else(|| framed(out).or_else(|_| raw_lz4(out)), Ok)
        }),
        other => return Err(Error::data(format!("the Parquet codec {other} is not supported"))),
    };
    match written {
        Ok(written) if written == size => Ok(()),
        Ok(_) => Err(damaged("a page is not the size that its header gives")),
        Err(error) => Err(damaged(format_args!("a page does not decompress: {error}"))),
    }
}

fn plain_bytes(header: &PageHeader, stored: Bytes, codec: CompressionCodec) -> Result<Bytes> {
    // Version 2 pages keep their levels out of the compressed part.
    let (level_bytes, is_compressed) = match header.kind {
        PageKind::DataV2 { definition_bytes, repetition_bytes, is_compressed, .. } => {
            ((definition_bytes + repetition_bytes) as usize, is_compressed)
        }
        _ => (0, true),
    };
    if level_bytes > stored.len().min(header.plain_bytes) {
        return Err(damaged("a page is shorter than its levels"));
    }
    if codec == CompressionCodec::UNCOMPRESSED || !is_compressed {
        return Ok(stored);
    }
    let mut plain = Vec::new();
    plain.try_reserve_exact(header.plain_bytes).map_err(|_| damaged("a page claims more memory than there is"))?;
    plain.extend_from_slice(&stored[..level_bytes]);
    decompress(codec, &stored[level_bytes..], header.plain_bytes - level_bytes, &mut plain)?;
    Ok(plain.into())
}

pub(super) fn open_page(header: &PageHeader, stored: Bytes, codec: CompressionCodec) -> Result<Page> {
    if header.checksum.is_some_and(|expected| crc32fast::hash(&stored) != expected) {
        return Err(damaged("a page fails its checksum"));
    }
    let (buf, num_values, encoding) = (plain_bytes(header, stored, codec)?, header.values, header.encoding);
    Ok(match header.kind {
        PageKind::Dictionary => Page::DictionaryPage { buf, num_values, encoding, is_sorted: false },
        PageKind::Data { definition_encoding, repetition_encoding } => Page::DataPage {
            buf,
            num_values,
            encoding,
            def_level_encoding: definition_encoding,
            rep_level_encoding: repetition_encoding,
            statistics: None,
        },
        PageKind::DataV2 { nulls, rows, definition_bytes, repetition_bytes, is_compressed } => Page::DataPageV2 {
            buf,
            num_values,
            encoding,
            num_nulls: nulls,
            num_rows: rows,
            def_levels_byte_len: definition_bytes,
            rep_levels_byte_len: repetition_bytes,
            is_compressed,
            statistics: None,
        },
    })
}
