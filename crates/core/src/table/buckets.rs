//! The steps of a sample sort, for keys of any type.

use arrow_array::{RecordBatch, UInt32Array};

use super::fingerprints::mix;
use super::{OrderKeys, Ordering, keyed};
use crate::{Result, batch};

/// Returns the ordering by all the columns, ascending.
pub fn by_all_columns(rows: &RecordBatch) -> Ordering {
    Ordering::ascending(&rows.schema_ref().fields().iter().map(|field| field.name().clone()).collect::<Vec<_>>())
}

/// Returns every `step`th row in order, starting half a step in.
pub fn sample(rows: &RecordBatch, step: usize, ordering: &Ordering) -> Result<RecordBatch> {
    let order = OrderKeys::of(rows, ordering)?.order();
    let first = step.min(order.len()) / 2;
    batch::take_rows(rows, &UInt32Array::from_iter_values(order.into_iter().skip(first).step_by(step.max(1))))
}

/// Returns the columns `names` of about one row in every `bytes`, with no sort. The rows are chosen by a hash of their
/// first column, which numbers them.
pub fn draw(rows: &RecordBatch, bytes: u64, names: &[String]) -> Result<RecordBatch> {
    let numbers = keyed::keys(rows)?;
    let sizes = batch::row_sizes(rows);
    let is_drawn = |&row: &u32| (mix(numbers[row as usize] + 1) >> 32) * bytes < sizes[row as usize] << 32;
    let drawn = UInt32Array::from_iter_values((0..rows.num_rows() as u32).filter(is_drawn));
    batch::take_rows(&batch::select(rows, names)?, &drawn)
}

/// Returns how many of the sorted `splitters` come at or before each row.
pub fn buckets_of(rows: &RecordBatch, splitters: &RecordBatch, ordering: &Ordering) -> Result<Vec<i64>> {
    let names: Vec<_> = splitters.schema_ref().fields().iter().map(|field| field.name().clone()).collect();
    let both = batch::join(vec![splitters.clone(), batch::select(rows, &names)?])?.unwrap_or_else(|| rows.clone());
    let keys = OrderKeys::of(&both, ordering)?;
    let places: Vec<usize> = (0..splitters.num_rows()).collect();
    let bucket = |row| places.partition_point(|&splitter| keys.compare(splitter, row).is_le()) as i64;
    Ok((places.len()..both.num_rows()).map(bucket).collect())
}

/// Returns the rows in the order of `keys`. With `is_distinct`, it keeps the first of those that agree in all of them.
pub fn sorted(rows: &RecordBatch, keys: &[String], is_distinct: bool) -> Result<RecordBatch> {
    let keys = OrderKeys::of(rows, &Ordering::ascending(keys))?;
    let mut order = keys.order();
    if is_distinct {
        order.dedup_by(|a, b| keys.compare(*a as usize, *b as usize).is_eq());
    }
    batch::take_rows(rows, &order.into())
}

/// Returns the first `count` rows in order, equal ones as they were.
pub fn first_rows(rows: &RecordBatch, ordering: &Ordering, count: usize) -> Result<RecordBatch> {
    batch::take_rows(rows, &OrderKeys::of(rows, ordering)?.first(count).into())
}
