//! Makes stored pages ready for the library's decoder.

use std::cell::RefCell;
use std::io::{self, Cursor, Read};

use arrow_schema::TimeUnit;
use bytes::Bytes;
use lsdb_core::{Error, Result};
use parquet::basic::{CompressionCodec, Encoding, Type};
use parquet::column::page::Page;
use parquet::file::metadata::ColumnChunkMetaData;

use super::crc::crc32;
use super::page_header::{PageHeader, PageKind};
use super::{byte_planes, damaged, delta_text, int96, levels};
use crate::{LARGEST_BATCH, ZSTD_MOST_EXPANSION};

/// Snappy and LZ4 can do less still.
const DEFLATE_MOST_EXPANSION: u64 = 1032;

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
    let most_expansion = match codec {
        CompressionCodec::ZSTD => ZSTD_MOST_EXPANSION,
        CompressionCodec::BROTLI => u64::MAX,
        _ => DEFLATE_MOST_EXPANSION,
    };
    if header.plain_bytes as u64 / most_expansion > stored.len() as u64 {
        return Err(damaged("a page claims more than it can hold"));
    }
    if header.plain_bytes as u64 > LARGEST_BATCH {
        return Err(Error::data("a page of the Parquet file is over 1 GiB; write it with smaller pages"));
    }
    let mut plain = Vec::new();
    plain.try_reserve_exact(header.plain_bytes).map_err(|_| damaged("a page claims more memory than there is"))?;
    plain.extend_from_slice(&stored[..level_bytes]);
    decompress(codec, &stored[level_bytes..], header.plain_bytes - level_bytes, &mut plain)?;
    Ok(plain.into())
}

/// What the pages of one column chunk have in common.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    codec: CompressionCodec,
    /// For numbers.
    width: Option<usize>,
    kinds_of_level: usize,
    /// For INT96 times: the unit that they are decoded to.
    int96_unit: Option<TimeUnit>,
}

impl Packing {
    /// `time_unit` is that of any times in the column.
    pub fn of(chunk: &ColumnChunkMetaData, time_unit: Option<TimeUnit>) -> Self {
        let width = match chunk.column_type() {
            Type::INT32 | Type::FLOAT => Some(4),
            Type::INT64 | Type::DOUBLE => Some(8),
            _ => None,
        };
        let most_levels = [chunk.column_descr().max_rep_level(), chunk.column_descr().max_def_level()];
        let kinds_of_level = most_levels.into_iter().filter(|&most| most > 0).count();
        let int96_unit = time_unit.filter(|_| chunk.column_type() == Type::INT96);
        Self { codec: chunk.compression_codec(), width, kinds_of_level, int96_unit }
    }

    /// What follows a data page's levels.
    fn values_in<'a>(&self, header: &PageHeader, mut page: &'a [u8]) -> Option<&'a [u8]> {
        match header.kind {
            PageKind::DataV2 { definition_bytes, repetition_bytes, .. } => {
                page.split_off(..(definition_bytes + repetition_bytes) as usize)?;
            }
            PageKind::Data { definition_encoding, repetition_encoding } => {
                for encoding in [definition_encoding, repetition_encoding].into_iter().take(self.kinds_of_level) {
                    levels::take_levels(&mut page).filter(|_| encoding == Encoding::RLE)?;
                }
            }
            PageKind::Dictionary => return None,
        }
        Some(page)
    }

    /// The page with its values in the plain encoding. The library would join them a byte at a time.
    fn with_planes_joined(&self, header: &PageHeader, page: &[u8]) -> Option<Bytes> {
        let width = self.width.filter(|_| header.encoding == Encoding::BYTE_STREAM_SPLIT)?;
        let planes = self.values_in(header, page)?;
        let start = page.len() - planes.len();
        let mut joined = vec![0; page.len()];
        let whole = planes.len() / width * width;
        joined[..start].copy_from_slice(&page[..start]);
        joined.truncate(start + whole);
        byte_planes::join(width, &planes[..whole], &mut joined[start..]);
        Some(joined.into())
    }
}

pub(super) fn open_page(header: &PageHeader, stored: Bytes, packing: Packing) -> Result<Page> {
    if header.checksum.is_some_and(|expected| crc32(&stored) != expected) {
        return Err(damaged("a page fails its checksum"));
    }
    let plain = plain_bytes(header, stored, packing.codec)?;
    let num_values = header.values;
    if matches!(header.encoding, Encoding::DELTA_BYTE_ARRAY | Encoding::DELTA_LENGTH_BYTE_ARRAY) {
        let checked =
            packing.values_in(header, &plain).and_then(|values| delta_text::check(header.encoding, values, num_values));
        checked.ok_or_else(|| damaged("the lengths of a page's texts are impossible"))?;
    }
    let is_dictionary = matches!(header.kind, PageKind::Dictionary);
    if let Some(unit) = packing.int96_unit.filter(|_| is_dictionary || header.encoding == Encoding::PLAIN) {
        let times = if is_dictionary { Some(&plain[..]) } else { packing.values_in(header, &plain) };
        times.map_or(Ok(()), |times| int96::check(times, unit))?;
    }
    let (buf, encoding) =
        packing.with_planes_joined(header, &plain).map_or((plain, header.encoding), |joined| (joined, Encoding::PLAIN));
    Ok(match header.kind {
        PageKind::Dictionary if num_values as usize > buf.len() + 1 => {
            return Err(damaged("a dictionary claims more values than it holds"));
        }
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
