//! Writes a column of plain numbers, several times as fast as the library's general writer.

use std::io::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use arrow_buffer::{ArrowNativeType, NullBufferBuilder, ToByteSlice};
use arrow_schema::DataType;
use bytes::Bytes;
use parquet::basic::{BoundaryOrder, Compression, Encoding, EncodingMask};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ColumnChunkMetaData, ColumnIndexBuilder, OffsetIndexBuilder};
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::noise::NoiseSkipper;
use super::{byte_planes, deltas};

/// Small pages let a reader fetch a small part of the sky.
const PAGE_ROWS: usize = 16_384;

trait Number: ArrowNativeType {
    const ENCODING: Encoding;
    const LIMITS: [Self; 2];
    /// Parquet wants a bound of zero to take in both of its signs.
    const ZEROS: [Self; 2];
    /// Returns the number of equal planes that it wrote.
    fn encode(values: &[Self], out: &mut Vec<u8>) -> usize;
    fn statistics(statistics: ValueStatistics<Self>) -> Statistics;
}

fn encode_integers<T: Copy + Into<i64>>(values: &[T], out: &mut Vec<u8>) -> usize {
    deltas::encode(values, out);
    1
}

fn encode_floats<T: ArrowNativeType>(values: &[T], out: &mut Vec<u8>) -> usize {
    let start = out.len();
    out.resize(start + size_of_val(values), 0);
    byte_planes::split(size_of::<T>(), values.to_byte_slice(), &mut out[start..]);
    size_of::<T>()
}

macro_rules! number {
    ($native:ty, $encoding:ident, $encode:ident, $limits:expr, $zeros:expr) => {
        impl Number for $native {
            const ENCODING: Encoding = Encoding::$encoding;
            const LIMITS: [Self; 2] = $limits;
            const ZEROS: [Self; 2] = $zeros;

            fn encode(values: &[Self], out: &mut Vec<u8>) -> usize {
                $encode(values, out)
            }

            fn statistics(statistics: ValueStatistics<Self>) -> Statistics {
                statistics.into()
            }
        }
    };
}

number!(i32, DELTA_BINARY_PACKED, encode_integers, [i32::MIN, i32::MAX], [0, 0]);
number!(i64, DELTA_BINARY_PACKED, encode_integers, [i64::MIN, i64::MAX], [0, 0]);
number!(f32, BYTE_STREAM_SPLIT, encode_floats, [f32::NEG_INFINITY, f32::INFINITY], [-0.0, 0.0]);
number!(f64, BYTE_STREAM_SPLIT, encode_floats, [f64::NEG_INFINITY, f64::INFINITY], [-0.0, 0.0]);

/// The least and greatest, leaving out NaN.
fn bounds_of<T: Number>(values: &[T]) -> Option<[T; 2]> {
    let lesser = |bound: T, value: T| if value < bound { value } else { bound };
    let greater = |bound: T, value: T| if bound < value { value } else { bound };
    // In lanes, so that the loop is vectorised.
    let mut lows = [T::LIMITS[1]; 8];
    let mut highs = [T::LIMITS[0]; 8];
    let (groups, rest) = values.as_chunks::<8>();
    for group in groups {
        for lane in 0..8 {
            (lows[lane], highs[lane]) = (lesser(lows[lane], group[lane]), greater(highs[lane], group[lane]));
        }
    }
    let low = lows.iter().chain(rest).copied().fold(T::LIMITS[1], lesser);
    let high = highs.iter().chain(rest).copied().fold(T::LIMITS[0], greater);
    let widened = |bound: T, zero: T| if bound == zero { zero } else { bound };
    (low <= high).then(|| [widened(low, T::ZEROS[0]), widened(high, T::ZEROS[1])])
}

/// The pages of a chunk and their indexes, whatever the type.
struct Pages {
    column: ColumnDescPtr,
    compression: Compression,
    zstd: NoiseSkipper,
    bytes: Vec<u8>,
    plain_bytes: usize,
    rows: usize,
    nulls: usize,
    bounds: ColumnIndexBuilder,
    locations: OffsetIndexBuilder,
}

impl Pages {
    /// Definition levels are Arrow's bits of validity, or one run if all are set.
    fn levels(&self, validity: &mut NullBufferBuilder) -> Vec<u8> {
        let rows = validity.len();
        let mut levels = vec![0; 4];
        match validity.finish() {
            _ if self.column.max_def_level() == 0 => return Vec::new(),
            Some(nulls) => {
                deltas::push_varint(&mut levels, (rows.div_ceil(8) as u64) << 1 | 1);
                levels.extend_from_slice(&nulls.validity()[..rows.div_ceil(8)]);
            }
            None => {
                deltas::push_varint(&mut levels, (rows as u64) << 1);
                levels.push(1);
            }
        }
        let length = (levels.len() as u32 - 4).to_le_bytes();
        levels[..4].copy_from_slice(&length);
        levels
    }

    fn push(
        &mut self,
        plain: Vec<u8>,
        level_bytes: usize,
        planes: usize,
        rows: usize,
        encoding: Encoding,
    ) -> Result<()> {
        let plain_bytes = plain.len();
        let stored = match self.compression {
            Compression::ZSTD(_) => self.zstd.compress(&plain, level_bytes, planes)?,
            Compression::SNAPPY => snap::raw::Encoder::new().compress_vec(&plain).map_err(std::io::Error::from)?,
            _ => plain,
        };
        let page = Page::DataPage {
            buf: stored.into(),
            num_values: rows as u32,
            encoding,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        let start = self.bytes.len();
        let mut sink = TrackedWrite::new(std::mem::take(&mut self.bytes));
        let written = SerializedPageWriter::new(&mut sink).write_page(CompressedPage::new(page, plain_bytes))?;
        sink.flush()?;
        self.bytes = sink.into_inner()?;
        self.plain_bytes += written.uncompressed_size;
        self.rows += rows;
        self.locations.append_offset_and_size(start as i64, written.compressed_size as i32);
        self.locations.append_row_count(rows as i64);
        Ok(())
    }

    fn close(self, encoding: Encoding, statistics: Statistics) -> Result<(Bytes, ColumnCloseResult)> {
        let metadata = ColumnChunkMetaData::builder(self.column)
            .set_compression(self.compression)
            .set_encodings_mask(EncodingMask::new_from_encodings([Encoding::RLE, encoding].iter()))
            .set_total_compressed_size(self.bytes.len() as i64)
            .set_total_uncompressed_size(self.plain_bytes as i64)
            .set_num_values(self.rows as i64)
            .set_data_page_offset(0)
            .set_statistics(statistics);
        let closed = ColumnCloseResult {
            bytes_written: self.bytes.len() as u64,
            rows_written: self.rows as u64,
            metadata: metadata.build()?,
            bloom_filter: None,
            column_index: self.bounds.valid().then(|| self.bounds.build()).transpose()?,
            offset_index: Some(self.locations.build()),
        };
        Ok((self.bytes.into(), closed))
    }
}

pub(super) trait NumberChunk {
    fn write(&mut self, values: &ArrayRef) -> Result<()>;
    /// About how many bytes it holds.
    fn size(&self) -> usize;
    fn close(self: Box<Self>) -> Result<(Bytes, ColumnCloseResult)>;
}

struct Chunk<T: ArrowPrimitiveType> {
    pages: Pages,
    /// The page that is being filled. Nulls have no value.
    values: Vec<T::Native>,
    validity: NullBufferBuilder,
    page_bounds: Vec<[T::Native; 2]>,
}

impl<T: ArrowPrimitiveType<Native: Number>> Chunk<T> {
    fn boxed(pages: Pages) -> Option<Box<dyn NumberChunk>> {
        Some(Box::new(Self { pages, values: Vec::new(), validity: NullBufferBuilder::new(0), page_bounds: Vec::new() }))
    }

    fn encoding(&self) -> Encoding {
        if self.pages.compression == Compression::UNCOMPRESSED { Encoding::PLAIN } else { T::Native::ENCODING }
    }

    fn end_page(&mut self) -> Result<()> {
        let rows = self.validity.len();
        let encoding = self.encoding();
        let nulls = rows - self.values.len();
        let mut plain = self.pages.levels(&mut self.validity);
        let level_bytes = plain.len();
        plain.reserve(size_of_val(&self.values[..]));
        let planes = if encoding == Encoding::PLAIN {
            plain.extend_from_slice(self.values.to_byte_slice());
            1
        } else {
            Number::encode(&self.values, &mut plain)
        };
        let bounds = bounds_of(&self.values);
        let [low, high] = bounds.map(|both| both.map(|bound| bound.to_byte_slice().to_vec())).unwrap_or_default();
        self.pages.bounds.append(nulls == rows, low, high, nulls as i64, None);
        // The index has no way to describe a page of nothing but NaN.
        if bounds.is_none() && nulls < rows {
            self.pages.bounds.to_invalid();
        }
        self.page_bounds.extend(bounds);
        self.pages.nulls += nulls;
        self.values.clear();
        self.pages.push(plain, level_bytes, planes, rows, encoding)
    }
}

impl<T: ArrowPrimitiveType<Native: Number>> NumberChunk for Chunk<T> {
    fn write(&mut self, values: &ArrayRef) -> Result<()> {
        let all =
            values.as_primitive_opt::<T>().ok_or_else(|| ParquetError::General("a column's type changed".into()))?;
        self.pages.bytes.reserve(all.len() * size_of::<T::Native>());
        let mut start = 0;
        while start < all.len() {
            let some = all.slice(start, (PAGE_ROWS - self.validity.len()).min(all.len() - start));
            match some.nulls().filter(|nulls| nulls.null_count() > 0) {
                Some(nulls) => {
                    self.values.extend(nulls.valid_indices().map(|row| some.value(row)));
                    self.validity.append_buffer(nulls);
                }
                None => {
                    self.values.extend_from_slice(some.values());
                    self.validity.append_n_non_nulls(some.len());
                }
            }
            start += some.len();
            if self.validity.len() == PAGE_ROWS {
                self.end_page()?;
            }
        }
        Ok(())
    }

    fn size(&self) -> usize {
        self.pages.bytes.len() + size_of_val(&self.values[..])
    }

    fn close(mut self: Box<Self>) -> Result<(Bytes, ColumnCloseResult)> {
        if !self.validity.is_empty() {
            self.end_page()?;
        }
        if self.page_bounds.is_sorted_by(|a, b| a[0] <= b[0] && a[1] <= b[1]) {
            self.pages.bounds.set_boundary_order(BoundaryOrder::ASCENDING);
        }
        let [low, high] = bounds_of(self.page_bounds.as_flattened()).map_or([None; 2], |both| both.map(Some));
        let statistics = ValueStatistics::new(low, high, None, Some(self.pages.nulls as u64), false);
        let encoding = self.encoding();
        self.pages.close(encoding, Number::statistics(statistics.with_backwards_compatible_min_max(true)))
    }
}

/// Nothing for a type that is left to the library.
pub(super) fn number_chunk(
    data_type: &DataType,
    column: ColumnDescPtr,
    compression: Compression,
) -> Option<Box<dyn NumberChunk>> {
    let level = if let Compression::ZSTD(level) = compression { level.compression_level() } else { 0 };
    let pages = Pages {
        bounds: ColumnIndexBuilder::new(column.physical_type()),
        locations: OffsetIndexBuilder::new(),
        zstd: NoiseSkipper::new(level),
        bytes: Vec::new(),
        plain_bytes: 0,
        rows: 0,
        nulls: 0,
        column,
        compression,
    };
    match data_type {
        DataType::Int32 => Chunk::<Int32Type>::boxed(pages),
        DataType::Int64 => Chunk::<Int64Type>::boxed(pages),
        DataType::Float32 => Chunk::<Float32Type>::boxed(pages),
        DataType::Float64 => Chunk::<Float64Type>::boxed(pages),
        _ => None,
    }
}
