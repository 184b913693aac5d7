//! Writes Parquet with an encoding chosen for each column.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{FieldRef, Fields, Schema};
use lsdb_core::conform::conform_batch;
use lsdb_core::schema::{Column, retyped, to_fields};
use lsdb_core::{Error, Result, batch, nest};
use parquet::arrow::arrow_writer::ArrowRowGroupWriterFactory;
use parquet::arrow::{ArrowSchemaConverter, ArrowWriter};
use parquet::basic::{Compression, Encoding, Type, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::{KeyValue, SortingColumn};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use serde::Deserialize;

use super::group_writer::GroupWriter;

/// Small pages let a reader fetch a small part of the sky.
const PAGE_BYTES: usize = 128 << 10;
const ROW_GROUP_ROWS: usize = 1 << 20;
/// A row group is held, encoded, until it is complete.
const ROW_GROUP_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Codec {
    Zstd,
    Snappy,
    None,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct WriterSpec {
    pub columns: Vec<Column>,
    pub compression: Codec,
    pub compression_level: i32,
    /// Stores nests as lists of structs, from which Python cannot load single sub-columns.
    #[serde(default)]
    pub list_struct: bool,
    pub row_group_rows: Option<usize>,
    pub row_group_bytes: Option<usize>,
    /// A column by which the rows ascend.
    pub sorted_by: Option<String>,
    #[serde(default)]
    pub metadata: BTreeMap<String, String>,
}

fn unwritable(error: ParquetError) -> Error {
    Error::data(format!("the rows cannot be written as Parquet ({error})"))
}

fn properties(spec: &WriterSpec, schema: &Schema) -> std::result::Result<WriterProperties, ParquetError> {
    let metadata = spec.metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
    let mut builder = WriterProperties::builder()
        .set_compression(match spec.compression {
            Codec::Zstd => Compression::ZSTD(ZstdLevel::try_new(spec.compression_level)?),
            Codec::Snappy => Compression::SNAPPY,
            Codec::None => Compression::UNCOMPRESSED,
        })
        .set_key_value_metadata(Some(metadata.collect()))
        .set_data_page_size_limit(PAGE_BYTES)
        .set_write_batch_size(4096);
    // Dictionaries, the default, are slow to build for measurements and make them no smaller.
    for (column_idx, leaf) in (0..).zip(ArrowSchemaConverter::new().convert(schema)?.columns()) {
        if leaf.path().parts() == spec.sorted_by.as_slice() {
            builder = builder.set_sorting_columns(Some(vec![SortingColumn {
                column_idx,
                descending: false,
                nulls_first: false,
            }]));
        }
        // The library would give a page of NaN bounds that the classic order forbids in a page index.
        if matches!(leaf.physical_type(), Type::FLOAT | Type::DOUBLE) {
            builder = builder.set_column_statistics_enabled(leaf.path().clone(), EnabledStatistics::Chunk);
        }
        let encoding = match (leaf.physical_type(), spec.compression) {
            (Type::FLOAT | Type::DOUBLE | Type::INT32 | Type::INT64, Codec::None) => Encoding::PLAIN,
            (Type::FLOAT | Type::DOUBLE, _) => Encoding::BYTE_STREAM_SPLIT,
            (Type::INT32 | Type::INT64, _) => Encoding::DELTA_BINARY_PACKED,
            _ => continue,
        };
        builder = builder
            .set_column_dictionary_enabled(leaf.path().clone(), false)
            .set_column_encoding(leaf.path().clone(), encoding);
    }
    Ok(builder.build())
}

/// The library declares floats to be in IEEE total order, and offers no choice. pyarrow does not know
/// that order and so ignores their statistics, which hold just as well in the classic one.
fn with_classic_column_orders(mut file: Vec<u8>, leaves: usize) -> Vec<u8> {
    const CLASSIC: [u8; 3] = [0x1c, 0, 0];
    const IEEE_TOTAL: [u8; 3] = [0x2c, 0, 0];
    // The orders are the footer's last field. After them come its stop byte, its length and "PAR1".
    let end = file.len() - 9;
    for order in file[end - 3 * leaves..end].chunks_exact_mut(3).filter(|order| **order == IEEE_TOTAL) {
        order.copy_from_slice(&CLASSIC);
    }
    file
}

pub struct Writer {
    stored_fields: Fields,
    file: SerializedFileWriter<Vec<u8>>,
    factory: ArrowRowGroupWriterFactory,
    group: Option<GroupWriter>,
    group_rows: usize,
    group_bytes: usize,
}

impl Writer {
    pub fn new(spec: &WriterSpec) -> Result<Self> {
        let fields = to_fields(&spec.columns)?;
        let stored = |field: &FieldRef| retyped(field, nest::stored_type(field.data_type()));
        let stored_fields = if spec.list_struct { fields } else { fields.iter().map(stored).collect() };
        let schema = Arc::new(Schema::new(stored_fields.clone()));
        let properties = properties(spec, &schema).map_err(unwritable)?;
        let writer = ArrowWriter::try_new(Vec::new(), schema, Some(properties));
        let (file, factory) = writer.and_then(ArrowWriter::into_serialized_writer).map_err(unwritable)?;
        let group_rows = spec.row_group_rows.unwrap_or(ROW_GROUP_ROWS);
        let group_bytes = spec.row_group_bytes.unwrap_or(ROW_GROUP_BYTES);
        Ok(Self { stored_fields, file, factory, group: None, group_rows, group_bytes })
    }

    /// Takes the writer's columns from `rows`, and returns any bytes of the file that are now final.
    pub fn write(&mut self, rows: &RecordBatch) -> Result<Vec<u8>> {
        let mut rest = conform_batch(rows, &self.stored_fields)?;
        let row_bytes = batch::byte_size(&rest) / rest.num_rows().max(1) + 1;
        while rest.num_rows() > 0 {
            let started = || GroupWriter::new(&self.file, &self.factory, &self.stored_fields);
            let mut group = self.group.take().map_or_else(started, Ok).map_err(unwritable)?;
            let room = self.group_bytes.saturating_sub(group.size()) / row_bytes;
            let count = room.min(self.group_rows - group.rows).clamp(1, rest.num_rows());
            group.write(&rest.slice(0, count)).map_err(unwritable)?;
            rest = rest.slice(count, rest.num_rows() - count);
            if group.rows >= self.group_rows || group.size() >= self.group_bytes - self.group_bytes / 16 {
                group.append_to(&mut self.file).map_err(unwritable)?;
            } else {
                self.group = Some(group);
            }
        }
        Ok(std::mem::take(self.file.inner_mut()))
    }

    /// The rest of the rows.
    pub fn flush(&mut self) -> Result<Vec<u8>> {
        self.group.take().map_or(Ok(()), |group| group.append_to(&mut self.file)).map_err(unwritable)?;
        self.file.flush().map_err(|error| unwritable(error.into()))?;
        Ok(std::mem::take(self.file.inner_mut()))
    }

    /// The rest of the file. It ends with the whole footer.
    pub fn finish(&mut self) -> Result<Vec<u8>> {
        *self.file.inner_mut() = self.flush()?;
        let leaves = self.file.finish().map_err(unwritable)?.file_metadata().schema_descr().num_columns();
        Ok(with_classic_column_orders(std::mem::take(self.file.inner_mut()), leaves))
    }
}
