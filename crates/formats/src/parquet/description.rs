//! What a file holds, for those who plan to read it.

use std::collections::BTreeMap;

use arrow_schema::{Field, FieldRef, Fields, TimeUnit};
use lsdb_core::schema::{Column, canonical, canonical_unnested};
use lsdb_core::{Result, byte_text};
use parquet::file::metadata::RowGroupMetaData;
use serde::Serialize;

use super::footer::{Footer, read_footer};
use super::int96;
use super::row_group::{GroupReader, row_count};
use super::runs::Runs;
use super::statistics::{ChunkStatistics, group_statistics};
use crate::pull::{Io, Pull};

const ARROW_SCHEMA_KEY: &str = "ARROW:schema";
const BATCH_BYTES: usize = 1 << 20;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Description {
    pub columns: Vec<Column>,
    /// The same, but with structs of lists left as structs.
    pub unnested: Vec<Column>,
    pub rows: i64,
    pub metadata: BTreeMap<String, String>,
    /// The rows of each row group, and for a `_metadata` file the path of the file that holds it.
    pub groups: Vec<(i64, Option<String>)>,
    /// For each row group, if they were asked for.
    pub statistics: Vec<Vec<ChunkStatistics>>,
}

fn path_of(group: &RowGroupMetaData) -> Option<String> {
    Some(group.columns().first()?.file_path()?.to_owned())
}

async fn read_column(io: &Io<Description>, footer: &Footer, field: &FieldRef) -> Result<()> {
    let fields = Fields::from([field.clone()]);
    for group in footer.metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
        let mut reader =
            GroupReader::open(io, footer, group, &fields, Runs::all(row_count(group)?), BATCH_BYTES).await?;
        while reader.next(io).await?.is_some() {}
    }
    Ok(())
}

async fn noting_text(io: &Io<Description>, footer: &Footer, field: &Field) -> Result<Field> {
    let Some(group) = footer.metadata.row_groups().iter().find(|group| group.num_rows() > 0) else {
        return Ok(field.clone());
    };
    let rows = Runs::all(row_count(group)?.min(byte_text::SAMPLE_ROWS));
    let mut reader = GroupReader::open(io, footer, group, &vec![field.clone()].into(), rows, BATCH_BYTES).await?;
    let sample = reader.next(io).await?.and_then(|(rows, _)| rows.column_by_name(field.name()).cloned());
    sample.map_or_else(|| Ok(field.clone()), |sample| byte_text::noting_text(field, &sample))
}

/// Settles what only the values can tell: the unit that INT96 times need, and whether bytes are text.
/// A column that cannot be read is described as it is, and its fault is reported to whoever reads it.
async fn settled(io: &Io<Description>, footer: &Footer, stored: &FieldRef) -> Field {
    let mut field = canonical(stored);
    let may_overflow =
        footer.has_int96(stored.name()) && int96::unit_in(field.data_type()) == Some(TimeUnit::Nanosecond);
    if may_overflow && read_column(io, footer, stored).await.is_err() {
        field = int96::with_unit(&field, TimeUnit::Microsecond);
    }
    if byte_text::holds_bytes(field.data_type()) {
        field = noting_text(io, footer, &field).await.unwrap_or(field);
    }
    field
}

/// With statistics, it reads the footer alone, and so works on a copy of just that.
pub fn describe(file_size: u64, with_statistics: bool) -> Pull<Description> {
    Pull::new(file_size, async move |io| {
        let footer = read_footer(&io).await?;
        let Footer { metadata, fields, range_index } = &footer;
        // `_metadata` and `_common_metadata` have no rows of their own.
        let has_rows = metadata.row_groups().first().is_some_and(|group| path_of(group).is_none());
        let has_pages = has_rows && !with_statistics;
        let mut columns = Vec::new();
        for field in fields {
            columns.push(if has_pages { settled(&io, &footer, field).await } else { canonical(field) });
        }
        let unnested = fields.iter().zip(&columns).map(|(stored, settled)| match canonical_unnested(stored) {
            same if same == canonical(stored) => settled.into(),
            unnested => (&unnested).into(),
        });
        let index = range_index.iter().filter(|_| has_rows).map(|index| index.field().as_ref().into());
        let entries = metadata.file_metadata().key_value_metadata().into_iter().flatten();
        let description = Description {
            columns: columns.iter().map(Column::from).chain(index.clone()).collect(),
            unnested: unnested.chain(index).collect(),
            rows: metadata.file_metadata().num_rows(),
            metadata: entries
                .filter(|entry| entry.key != ARROW_SCHEMA_KEY)
                .filter_map(|entry| Some((entry.key.clone(), entry.value.clone()?)))
                .collect(),
            statistics: metadata.row_groups().iter().filter(|_| with_statistics).map(group_statistics).collect(),
            groups: metadata.row_groups().iter().map(|group| (group.num_rows(), path_of(group))).collect(),
        };
        io.emit(description).await;
        Ok(())
    })
}
