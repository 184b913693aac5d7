//! Decodes chosen rows and columns of one row group, in batches bounded in bytes.

use arrow_array::{BooleanArray, RecordBatch};
use arrow_buffer::BooleanBufferBuilder;
use arrow_schema::{ArrowError, FieldRef, Fields};
use arrow_select::filter::filter_record_batch;
use lsdb_core::{Error, Result, batch};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups, RowSelection};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Type;
use parquet::column::page::PageIterator;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};
use parquet::file::page_index::index_reader::decode_offset_index;
use parquet::file::page_index::offset_index::PageLocation;

use super::codec::Packing;
use super::column_feed::ColumnFeed;
use super::footer::Footer;
use super::number_column::NumberColumn;
use super::projection::leaves_for;
use super::runs::Runs;
use super::{damaged, int96};
use crate::pull::Io;

/// The library decodes shorter gaps, and they are dropped afterwards. That is faster, and it stops it from
/// choosing its mask strategy, which reads through pages that were never fetched.
const BRIDGED_GAP: usize = 256;

/// Writers put about this many rows in a page.
const PAGE_ROWS: usize = 20_000;

pub(super) fn row_count(group: &RowGroupMetaData) -> Result<usize> {
    i32::try_from(group.num_rows())
        .ok()
        .and_then(|rows| rows.try_into().ok())
        .ok_or_else(|| damaged("a row count is impossible"))
}

/// Roughly what a chunk takes once decoded; encodings can make its stored size far smaller.
fn decoded_bytes(chunk: &ColumnChunkMetaData) -> i64 {
    let width = match chunk.column_type() {
        Type::BOOLEAN => 1,
        Type::INT32 | Type::FLOAT => 4,
        Type::BYTE_ARRAY => 16,
        Type::FIXED_LEN_BYTE_ARRAY => chunk.column_descr().type_length().into(),
        _ => 8,
    };
    let text = chunk.unencoded_byte_array_data_bytes().unwrap_or(0);
    chunk.uncompressed_size().max(text).max(chunk.num_values().saturating_mul(width))
}

/// Where each page of each of the leaves lies. Empty for a leaf without a page index.
pub(super) async fn page_locations<T>(
    io: &Io<T>,
    group: &RowGroupMetaData,
    leaves: &[usize],
) -> Result<Vec<Vec<PageLocation>>> {
    let ranges: Vec<_> = leaves.iter().map(|&leaf| group.column(leaf).offset_index_range()).collect();
    let mut indexes = io.read(ranges.iter().flatten().cloned().collect()).await?.into_iter();
    let mut locations = Vec::new();
    for range in ranges {
        let index = range.and_then(|_| indexes.next()).map(|bytes| decode_offset_index(&bytes)).transpose();
        locations.push(index.map_err(damaged)?.map(|index| index.page_locations().clone()).unwrap_or_default());
    }
    Ok(locations)
}

struct FedGroup<'a> {
    metadata: &'a ParquetMetaData,
    group: &'a RowGroupMetaData,
    leaves: &'a [usize],
    feeds: &'a [ColumnFeed],
}

impl RowGroups for FedGroup<'_> {
    fn num_rows(&self) -> usize {
        self.group.num_rows() as usize
    }

    fn column_chunks(&self, leaf: usize) -> ParquetResult<Box<dyn PageIterator>> {
        let position =
            self.leaves.binary_search(&leaf).map_err(|_| ParquetError::IndexOutOfBound(leaf, self.leaves.len()))?;
        Ok(self.feeds[position].pages.clone().into_page_iterator())
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.group))
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.metadata
    }
}

/// The columns that our own decoder can read, and the leaves of the rest.
fn share_out(
    footer: &Footer,
    group: &RowGroupMetaData,
    leaves: &[usize],
    feeds: &[ColumnFeed],
) -> (Vec<NumberColumn>, Vec<usize>) {
    let root_of = |leaf: usize| group.schema_descr().get_column_root_idx(leaf);
    let mut numbers = Vec::new();
    let mut others = Vec::new();
    let mut feeds = feeds.iter();
    for own in leaves.chunk_by(|&a, &b| root_of(a) == root_of(b)) {
        let root = root_of(own[0]);
        let first = (0..own[0]).rfind(|&leaf| root_of(leaf) != root).map_or(0, |before| before + 1);
        let parts: Vec<_> =
            own.iter().zip(&mut feeds).map(|(&leaf, feed)| (leaf - first, group.column(leaf), &feed.pages)).collect();
        // A group with no leaves has no field, which would put the rest out of step.
        let field =
            footer.fields.get(root).filter(|field| field.name() == group.schema_descr().get_column_root(own[0]).name());
        match field.and_then(|field| NumberColumn::new(field, &parts)) {
            Some(column) => numbers.push(column),
            None => others.extend(own),
        }
    }
    (numbers, others)
}

/// The stored fields, with INT96 times in the unit that is wanted of them.
fn decoded_fields(footer: &Footer, wanted: &Fields) -> Fields {
    let decoded = |field: &FieldRef| {
        let unit = int96::unit_in(field.data_type()).filter(|_| footer.has_int96(field.name()))?;
        let wanted_unit = wanted.find(field.name()).and_then(|(_, wanted)| int96::unit_in(wanted.data_type()));
        Some(int96::with_unit(field, wanted_unit.unwrap_or(unit)).into())
    };
    footer.fields.iter().map(|field| decoded(field).unwrap_or_else(|| field.clone())).collect()
}

pub(super) struct GroupReader {
    numbers: Vec<NumberColumn>,
    /// For the other columns, if there are any.
    decoder: Option<ParquetRecordBatchReader>,
    feeds: Vec<ColumnFeed>,
    wanted: Runs,
    /// The wanted rows and the short gaps between them.
    decoded: Runs,
    next_row: usize,
    batch_rows: usize,
    batch_bytes: usize,
}

impl GroupReader {
    pub async fn open<T>(
        io: &Io<T>,
        footer: &Footer,
        group: &RowGroupMetaData,
        fields: &Fields,
        wanted: Runs,
        batch_bytes: usize,
    ) -> Result<Self> {
        let rows = row_count(group)?;
        let leaves = leaves_for(&footer.fields, fields)?;
        let decoded = wanted.bridging(BRIDGED_GAP);
        let is_whole = decoded.count() == rows;
        let locations =
            if is_whole { vec![Vec::new(); leaves.len()] } else { page_locations(io, group, &leaves).await? };
        let decoded_fields = decoded_fields(footer, fields);
        let feeds = leaves.iter().zip(&locations).map(|(&leaf, pages)| {
            let chunk = group.column(leaf);
            let root = decoded_fields.get(group.schema_descr().get_column_root_idx(leaf));
            let time_unit = root.and_then(|root| int96::unit_in(root.data_type()));
            ColumnFeed::new(chunk, Packing::of(chunk, time_unit), rows, pages)
        });
        let feeds = feeds.collect::<Result<Vec<_>>>()?;

        let bytes: f64 = leaves.iter().map(|&leaf| decoded_bytes(group.column(leaf)) as f64).sum();
        let most_rows = ((batch_bytes as f64 * rows as f64 / bytes.max(8.0 * rows as f64)) as usize).max(1);
        // A batch holds every page that its rows touch, however few of each page's rows it wants.
        let touched = decoded.bridging(PAGE_ROWS);
        let held_rows =
            rows.min(touched.count().saturating_add((touched.0.len().max(1) - 1).saturating_mul(PAGE_ROWS)));
        // Equal batches, so that the last is not a sliver.
        let batch_rows = decoded.count().div_ceil(held_rows.div_ceil(most_rows).max(1));

        let schema = footer.metadata.file_metadata().schema_descr();
        let selection = (!is_whole).then(|| RowSelection::from_consecutive_ranges(decoded.0.iter().cloned(), rows));
        let (numbers, others) = share_out(footer, group, &leaves, &feeds);
        let decoder = (!others.is_empty()).then(|| {
            let levels =
                parquet_to_arrow_field_levels(schema, ProjectionMask::leaves(schema, others), Some(&decoded_fields))?;
            let source = FedGroup { metadata: &footer.metadata, group, leaves: &leaves, feeds: &feeds };
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, &source, batch_rows, selection)
        });
        Ok(Self {
            numbers,
            decoder: decoder.transpose().map_err(damaged)?,
            feeds,
            wanted,
            decoded,
            next_row: 0,
            batch_rows,
            batch_bytes,
        })
    }

    /// The next rows as stored, and which rows of the group they are.
    pub async fn next<T>(&mut self, io: &Io<T>) -> Result<Option<(RecordBatch, Runs)>> {
        let decoded = self.decoded.next_rows(self.next_row, self.batch_rows);
        if decoded.0.is_empty() {
            return Ok(None);
        }
        self.next_row = decoded.span().end;
        self.fetch(io).await?;
        let rows = match &mut self.decoder {
            Some(decoder) => decoder.next().transpose().map_err(decoding_error)?,
            None => Some(batch::from_columns(Fields::empty(), Vec::new(), decoded.count())?),
        };
        let rows = rows
            .filter(|rows| rows.num_rows() == decoded.count())
            .ok_or_else(|| damaged("it holds fewer rows than it says"))?;
        let wanted: Runs = self.wanted.within(decoded.span()).collect();
        let (schema, mut columns, count) = match rows.num_columns() {
            _ if wanted == decoded => rows,
            0 => batch::from_columns(Fields::empty(), Vec::new(), wanted.count())?,
            _ => filter_record_batch(&rows, &mask(&decoded, &wanted))?,
        }
        .into_parts();
        let mut fields = schema.fields().to_vec();
        for column in &mut self.numbers {
            let values = column.next(&self.wanted, count).map_err(|error| error.in_column(column.field.name()))?;
            fields.push(column.field.clone());
            columns.push(values);
        }
        let rows = batch::from_columns(fields, columns, count).map_err(|error| damaged(error.reason))?;
        Ok(Some((rows, wanted)))
    }

    async fn fetch<T>(&mut self, io: &Io<T>) -> Result<()> {
        let Self { feeds, decoded, next_row: end, batch_bytes, .. } = self;
        for feed in feeds.iter_mut() {
            feed.queue_pages(Default::default(), decoded, *end)?;
        }
        loop {
            let wants = feeds.iter().enumerate().flat_map(|(feed, column)| {
                column.wants(decoded, *end, *batch_bytes).into_iter().map(move |range| (feed, range))
            });
            let wants: Vec<_> = wants.collect();
            if wants.is_empty() {
                return Ok(());
            }
            let buffers = io.read(wants.iter().map(|(_, range)| range.clone()).collect()).await?;
            for ((feed, range), bytes) in wants.into_iter().zip(buffers) {
                feeds[feed].supply(range.start, bytes, decoded, *end)?;
            }
        }
    }
}

/// Which of the `decoded` rows are `wanted`.
fn mask(decoded: &Runs, wanted: &Runs) -> BooleanArray {
    let mut mask = BooleanBufferBuilder::new(decoded.count());
    for run in &decoded.0 {
        let mut row = run.start;
        for kept in wanted.within(run.clone()) {
            mask.append_n(kept.start - row, false);
            mask.append_n(kept.len(), true);
            row = kept.end;
        }
        mask.append_n(run.end - row, false);
    }
    BooleanArray::new(mask.finish(), None)
}

/// The library flattens our own errors into its text, behind prefixes that mean nothing to a user.
fn decoding_error(error: ArrowError) -> Error {
    let text = error.to_string();
    match text.split_once("External: ") {
        Some((_, ours)) => Error::data(ours),
        None => damaged(text.rsplit("error: ").next().unwrap_or(&text)),
    }
}
