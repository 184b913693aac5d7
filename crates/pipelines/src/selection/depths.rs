//! Gives each row its tile.

use arrow_array::{BooleanArray, RecordBatch};
use arrow_select::filter::filter_record_batch;

use lsdb_core::expression::as_numbers;
use lsdb_core::healpix::{INDEX_COLUMN, shift};
use lsdb_core::positions::indexes;
use lsdb_core::table::keyed;
use lsdb_core::{Result, batch};

/// Replaces each row's index with its tile's NUNIQ number, as a first column `key_name`, and drops the rows that get no tile. A row's depth is the
/// one that `picked` gives, or else that of the slice between two `edges` which holds its value.
pub fn with_tile_keys(
    rows: &RecordBatch,
    key_name: &str,
    value: &str,
    edges: &[f64],
    depths: &[u8],
    picked: impl Fn(usize) -> Option<u8>,
) -> Result<RecordBatch> {
    let sliced = |value: f64| {
        let slice = edges.partition_point(|&edge| edge <= value).checked_sub(1)?;
        depths.get(slice).or(depths.last().filter(|_| edges.last() == Some(&value))).copied()
    };
    let values = as_numbers(batch::column(rows, value)?)?;
    let indexes = indexes(rows)?;
    let key = |row: usize| {
        let depth = picked(row).or_else(|| sliced(values.value(row)))?;
        Some((4 << (2 * depth)) + (indexes[row] >> shift(depth)) as i64)
    };
    let keys: Vec<i64> = (0..rows.num_rows()).map(|row| key(row).unwrap_or(0)).collect();
    let is_placed = BooleanArray::from(keys.iter().map(|&key| key > 0).collect::<Vec<_>>());
    let mut unindexed = rows.clone();
    unindexed.remove_column(rows.schema_ref().index_of(INDEX_COLUMN)?);
    Ok(filter_record_batch(&keyed::with_key(&unindexed, key_name, keys)?, &is_placed)?)
}
