//! What a footer says of each column chunk, and skipping row groups by it.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Schema;
use lsdb_core::Result;
use lsdb_core::byte_text::{is_bytes, is_text};
use lsdb_core::expression::{Instruction, evaluate_mask};
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::basic::{ConvertedType, SortOrder};
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::file::statistics::Statistics;
use serde::{Deserialize, Serialize};

use super::footer::Footer;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ChunkStatistics {
    /// The leaf's path, without the parts that only say "list".
    name: String,
    /// As text, to keep 64-bit integers exact. Missing for bytes and decimals.
    bounds: Option<(String, String)>,
    null_count: Option<u64>,
    row_count: i64,
    disk_bytes: i64,
    memory_bytes: i64,
}

fn bounds(chunk: &ColumnChunkMetaData) -> Option<(String, String)> {
    fn show<T, S: ToString>(
        min: Option<&T>,
        max: Option<&T>,
        convert: impl Fn(&T) -> Option<S>,
    ) -> Option<(String, String)> {
        Some((convert(min?)?.to_string(), convert(max?)?.to_string()))
    }
    let (is_unsigned, kind) =
        (chunk.column_descr().sort_order() == SortOrder::UNSIGNED, chunk.column_descr().converted_type());
    match chunk.statistics().filter(|_| kind != ConvertedType::DECIMAL)? {
        Statistics::Boolean(values) => show(values.min_opt(), values.max_opt(), |&value| Some(value)),
        Statistics::Int32(values) => show(values.min_opt(), values.max_opt(), |&value| {
            Some(if is_unsigned { i64::from(value as u32) } else { value.into() })
        }),
        Statistics::Int64(values) => show(values.min_opt(), values.max_opt(), |&value| {
            Some(if is_unsigned { i128::from(value as u64) } else { value.into() })
        }),
        Statistics::Float(values) => show(values.min_opt(), values.max_opt(), |&value| Some(f64::from(value))),
        Statistics::Double(values) => show(values.min_opt(), values.max_opt(), |&value| Some(value)),
        Statistics::ByteArray(values) if kind == ConvertedType::UTF8 => {
            show(values.min_opt(), values.max_opt(), |value| value.as_utf8().ok().map(str::to_owned))
        }
        _ => None,
    }
}

pub(super) fn group_statistics(group: &RowGroupMetaData) -> Vec<ChunkStatistics> {
    let describe = |chunk: &ColumnChunkMetaData| ChunkStatistics {
        name: chunk.column_path().string().replace(".list.element", "").replace(".list.item", ""),
        bounds: bounds(chunk),
        null_count: chunk.statistics().and_then(Statistics::null_count_opt),
        row_count: chunk.num_values(),
        disk_bytes: chunk.compressed_size(),
        memory_bytes: chunk.uncompressed_size(),
    };
    group.columns().iter().map(describe).collect()
}

/// A condition on the columns `min` and `max` that proves a row group holds no wanted row.
#[derive(Clone, Debug, Deserialize)]
pub struct SkipRule {
    column: String,
    code: Vec<Instruction>,
}

impl SkipRule {
    /// False wherever the statistics are missing or of another type: skipping is only ever a saving.
    pub(super) fn skips(&self, footer: &Footer, group: &RowGroupMetaData) -> bool {
        let proves = || -> Option<Result<bool>> {
            let schema = Schema::new(footer.fields.clone());
            let converter = StatisticsConverter::try_new(&self.column, &schema, group.schema_descr()).ok()?;
            let bounds: [(_, ArrayRef); 2] =
                [("min", converter.row_group_mins([group]).ok()?), ("max", converter.row_group_maxes([group]).ok()?)];
            // Bytes compare as text, which keeps their order only if they are UTF-8.
            if bounds.iter().any(|(_, bound)| is_bytes(bound.data_type()) && !is_text(bound)) {
                return None;
            }
            Some(evaluate_mask(&self.code, &RecordBatch::try_from_iter(bounds).ok()?).map(|(mask, _)| mask.value(0)))
        };
        // Old writers ordered text and unsigned numbers as if they were signed.
        let is_trusted =
            group.columns().iter().filter(|chunk| chunk.column_path().parts() == [self.column.as_str()]).all(|chunk| {
                chunk.statistics().is_some_and(|statistics| {
                    !statistics.is_min_max_deprecated() || chunk.column_descr().sort_order() == SortOrder::SIGNED
                })
            });
        is_trusted && matches!(proves(), Some(Ok(true)))
    }
}
