//! A file's metadata and schema.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Fields};
use lsdb_core::range_index::{PANDAS_KEY, RangeIndex};
use lsdb_core::schema::{list_item, plain_leaf};
use lsdb_core::{Error, Result};
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::Type;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::damaged;
use crate::pull::Io;

/// Enough for most footers, so that one read does.
const FIRST_READ: u64 = 16 << 10;

pub(super) struct Footer {
    pub metadata: ParquetMetaData,
    /// The types to decode to. They follow the stored structure.
    pub fields: Fields,
    /// A column that is stored in the metadata alone.
    pub range_index: Option<RangeIndex>,
}

impl Footer {
    pub fn has_int96(&self, column: &str) -> bool {
        let mut leaves = self.metadata.file_metadata().schema_descr().columns().iter();
        leaves.any(|leaf| leaf.physical_type() == Type::INT96 && leaf.path().parts()[0] == column)
    }
}

/// Asks the decoder for plain types, which saves converting them afterwards.
fn decoded_field(field: &Field) -> Field {
    let data_type = match field.data_type() {
        DataType::Struct(children) => DataType::Struct(children.iter().map(|child| decoded_field(child)).collect()),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(Arc::new(decoded_field(item)), *size),
        list if let Some(item) = list_item(list) => DataType::List(Arc::new(decoded_field(item))),
        leaf => plain_leaf(leaf),
    };
    field.clone().with_data_type(data_type)
}

pub(super) async fn read_footer<T>(io: &Io<T>) -> Result<Footer> {
    let size = io.size();
    let mut tail = io.read_one(size.saturating_sub(FIRST_READ)..size).await?;
    if tail.ends_with(b"PARE") {
        return Err(Error::data("encrypted Parquet files are not supported"));
    }
    let Some(length) = tail.strip_suffix(b"PAR1").and_then(<[u8]>::last_chunk).map(|bytes| u32::from_le_bytes(*bytes))
    else {
        return Err(Error::data("the file is truncated, or is not Parquet: it does not end with a Parquet footer"));
    };
    let start = size.checked_sub(u64::from(length) + 8).ok_or_else(|| damaged("its footer is longer than the file"))?;
    if size - start > tail.len() as u64 {
        tail = io.read_one(start..size).await?;
    }
    let end = tail.len() - 8;
    let metadata = ParquetMetaDataReader::decode_metadata(&tail[end - length as usize..end]).map_err(damaged)?;
    let file = metadata.file_metadata();
    let schema = parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata()).map_err(damaged)?;
    if schema.fields().len() > crate::MOST_COLUMNS {
        return Err(crate::too_many_columns());
    }
    let fields = schema.fields().iter().map(|field| decoded_field(field)).collect();
    let pandas = file.key_value_metadata().into_iter().flatten().find(|entry| entry.key == PANDAS_KEY);
    let range_index = pandas.and_then(|entry| RangeIndex::find(entry.value.as_ref()?, &fields, file.num_rows() as u64));
    Ok(Footer { metadata, fields, range_index })
}
