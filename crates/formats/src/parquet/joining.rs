//! Makes one footer for row groups that were encoded apart: for one file of them all, or for a dataset's `_metadata`.
//!
//! Field numbers are those of `parquet.thrift`.

use lsdb_core::Result;

use super::damaged;
use super::thrift::{I16, I32, I64, Struct, Value};
use super::writer::{Writer, WriterSpec};

pub const MAGIC: &[u8] = b"PAR1";

const FILE_ROWS: i64 = 3;
const FILE_GROUPS: i64 = 4;
const GROUP_CHUNKS: i64 = 1;
const GROUP_ROWS: i64 = 3;
const GROUP_OFFSET: i64 = 5;
const GROUP_ORDINAL: i64 = 7;
const CHUNK_PATH: i64 = 1;
const CHUNK_OFFSET: i64 = 2;
const CHUNK_DETAILS: i64 = 3;
/// Each of these two is followed by the field of its length.
const CHUNK_OFFSET_INDEX: i64 = 4;
const CHUNK_COLUMN_INDEX: i64 = 6;
const DETAILS_OFFSETS: [i64; 3] = [9, 10, 11];
const INDEX_PAGES: i64 = 1;
const PAGE_OFFSET: i64 = 1;

/// `tail` is any end of a file that has the whole of its footer.
fn footer_in(tail: &[u8]) -> Result<Struct> {
    let missing = || damaged("its footer is cut short");
    let (rest, length) = tail.strip_suffix(MAGIC).and_then(<[u8]>::split_last_chunk).ok_or_else(missing)?;
    let start = rest.len().checked_sub(u32::from_le_bytes(*length) as usize).ok_or_else(missing)?;
    Struct::take(&mut &rest[start..])
}

/// Row groups as a footer lists them, one after another.
#[derive(Default)]
pub struct RowGroups {
    pub bytes: Vec<u8>,
    pub count: u64,
    pub rows: i64,
}

impl RowGroups {
    fn push(&mut self, group: &mut Struct) {
        group.write(&mut self.bytes);
        self.count += 1;
        self.rows += group.integer(GROUP_ROWS).map_or(0, |rows| *rows);
    }

    /// Adds a file's row groups for `_metadata`, each naming that file.
    pub fn add_file(&mut self, path: &str, tail: &[u8]) -> Result<()> {
        for group in footer_in(tail)?.children(FILE_GROUPS) {
            group.children(GROUP_CHUNKS).for_each(|chunk| chunk.set(CHUNK_PATH, Some(Value::Binary(path.into()))));
            self.push(group);
        }
        Ok(())
    }
}

/// What goes before and after `count` row groups of `bytes` bytes, to make a footer and end a file with it.
pub fn footer_around(spec: &WriterSpec, rows: i64, count: u64, bytes: u64) -> Result<(Vec<u8>, Vec<u8>)> {
    let mut footer = footer_in(&Writer::new(spec)?.finish()?)?;
    footer.set(FILE_ROWS, Some(Value::Integer(I64, rows)));
    let (before, mut after) = footer.around_list(FILE_GROUPS, count);
    let length = u32::try_from(before.len() as u64 + bytes + after.len() as u64)
        .map_err(|_| lsdb_core::Error::argument("the Parquet footer would be over 4 GiB; write fewer row groups"))?;
    after.extend(length.to_le_bytes());
    after.extend(MAGIC);
    Ok((before, after))
}

fn shift(fields: &mut Struct, number: i64, distance: i64) {
    // Zero stands for "not given".
    if let Some(offset) = fields.integer(number).filter(|offset| **offset > 0) {
        *offset += distance;
    }
}

/// Follows the pages of many small files as they are written end to end, and then ends the whole as one file.
pub struct Joiner {
    spec: WriterSpec,
    /// The length of the file so far.
    position: i64,
    /// Their page indexes are placed from the start of the two lists below.
    groups: RowGroups,
    column_indexes: Vec<u8>,
    offset_indexes: Vec<u8>,
}

impl Joiner {
    /// The file must start with [`MAGIC`].
    pub fn new(spec: WriterSpec) -> Self {
        let position = MAGIC.len() as i64;
        Self { spec, position, groups: RowGroups::default(), column_indexes: Vec::new(), offset_indexes: Vec::new() }
    }

    /// Takes a small file, of which the `page_bytes` after the magic number have been written, and `tail` is the rest.
    pub fn add(&mut self, page_bytes: u64, tail: &[u8]) -> Result<()> {
        let distance = self.position - MAGIC.len() as i64;
        let tail_start = (MAGIC.len() as u64 + page_bytes) as i64;
        let index_of = |chunk: &mut Struct, field: i64| {
            let start = usize::try_from(*chunk.integer(field)? - tail_start).ok()?;
            tail.get(start..)?.get(..usize::try_from(*chunk.integer(field + 1)?).ok()?)
        };
        let place = |chunk: &mut Struct, field: i64, start: usize, end: usize| {
            chunk.set(field, (end > start).then_some(Value::Integer(I64, start as i64)));
            chunk.set(field + 1, (end > start).then_some(Value::Integer(I32, (end - start) as i64)));
        };
        for group in footer_in(tail)?.children(FILE_GROUPS) {
            shift(group, GROUP_OFFSET, distance);
            let ordinal = i16::try_from(self.groups.count).ok();
            group.set(GROUP_ORDINAL, ordinal.map(|ordinal| Value::Integer(I16, ordinal.into())));
            for chunk in group.children(GROUP_CHUNKS) {
                shift(chunk, CHUNK_OFFSET, distance);
                for details in chunk.children(CHUNK_DETAILS) {
                    DETAILS_OFFSETS.into_iter().for_each(|field| shift(details, field, distance));
                }
                let start = self.column_indexes.len();
                self.column_indexes.extend(index_of(chunk, CHUNK_COLUMN_INDEX).unwrap_or_default());
                place(chunk, CHUNK_COLUMN_INDEX, start, self.column_indexes.len());
                let start = self.offset_indexes.len();
                if let Some(mut stored) = index_of(chunk, CHUNK_OFFSET_INDEX) {
                    let mut index = Struct::take(&mut stored)?;
                    index.children(INDEX_PAGES).for_each(|page| shift(page, PAGE_OFFSET, distance));
                    index.write(&mut self.offset_indexes);
                }
                place(chunk, CHUNK_OFFSET_INDEX, start, self.offset_indexes.len());
            }
            self.groups.push(group);
        }
        self.position += page_bytes as i64;
        Ok(())
    }

    /// The rest of the file, in pieces: the page indexes and the footer.
    pub fn finish(self) -> Result<[Vec<u8>; 5]> {
        let starts = [
            (CHUNK_COLUMN_INDEX, self.position),
            (CHUNK_OFFSET_INDEX, self.position + self.column_indexes.len() as i64),
        ];
        let mut placed = RowGroups::default();
        let mut unplaced = &self.groups.bytes[..];
        while !unplaced.is_empty() {
            let mut group = Struct::take(&mut unplaced)?;
            for chunk in group.children(GROUP_CHUNKS) {
                for (field, start) in starts {
                    chunk.integer(field).into_iter().for_each(|offset| *offset += start);
                }
            }
            placed.push(&mut group);
        }
        let (before, after) = footer_around(&self.spec, placed.rows, placed.count, placed.bytes.len() as u64)?;
        Ok([self.column_indexes, self.offset_indexes, before, placed.bytes, after])
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
    use arrow_select::concat::concat_batches;
    use bytes::Bytes;
    use lsdb_core::schema::to_columns;
    use parquet::arrow::arrow_reader::{
        ArrowReaderOptions, ParquetRecordBatchReaderBuilder, RowSelection, RowSelector,
    };
    use parquet::file::metadata::PageIndexPolicy;

    use super::super::writer::Codec;
    use super::*;

    #[test]
    fn the_library_reads_a_joined_file_through_its_page_indexes() {
        let ids: ArrayRef = Arc::new(Int64Array::from_iter_values((0..90_000).map(|id| id * id)));
        let names: ArrayRef =
            Arc::new(StringArray::from_iter_values((0..90_000).map(|id| format!("star {}", id % 50))));
        let rows = RecordBatch::try_from_iter_with_nullable([("id", ids, true), ("name", names, true)]).unwrap();
        let spec = WriterSpec {
            columns: to_columns(rows.schema_ref().fields()),
            compression: Codec::Zstd,
            compression_level: 1,
            list_struct: false,
            row_group_rows: Some(3000),
            row_group_bytes: None,
            sorted_by: None,
            metadata: Default::default(),
        };
        let mut file = MAGIC.to_vec();
        let mut joiner = Joiner::new(spec.clone());
        for (start, length) in [(0, 1), (1, 49_999), (50_000, 40_000)] {
            let mut writer = Writer::new(&spec).unwrap();
            let pages = [writer.write(&rows.slice(start, length)).unwrap(), writer.flush().unwrap()].concat();
            file.extend(&pages[MAGIC.len()..]);
            joiner.add((pages.len() - MAGIC.len()) as u64, &writer.finish().unwrap()).unwrap();
        }
        file.extend(joiner.finish().unwrap().concat());

        let options = ArrowReaderOptions::new().with_page_index_policy(PageIndexPolicy::Required);
        let builder = ParquetRecordBatchReaderBuilder::try_new_with_options(Bytes::from(file), options).unwrap();
        assert_eq!(builder.metadata().file_metadata().num_rows(), 90_000);
        let selection = RowSelection::from(vec![RowSelector::skip(45_000), RowSelector::select(45_000)]);
        let read: Vec<_> = builder.with_row_selection(selection).build().unwrap().map(|batch| batch.unwrap()).collect();
        assert_eq!(concat_batches(&read[0].schema(), &read).unwrap().columns(), rows.slice(45_000, 45_000).columns());
    }
}
