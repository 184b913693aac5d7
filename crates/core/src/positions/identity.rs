//! Recognises one row in two reads of a table.
//!
//! A row is known by its index and its ordinal: how many rows with that index are stored before it.
//! That holds for any read that has all the rows of each index that it has at all.

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{BooleanArray, RecordBatch};
use arrow_select::filter::filter_record_batch;

use super::{indexes, sorting_rows};
use crate::healpix::Ranges;
use crate::table::NO_ROW;
use crate::{Error, Result};

fn in_order(indexes: &[u64]) -> Vec<u32> {
    sorting_rows(indexes).unwrap_or_else(|| (0..indexes.len() as u32).collect())
}

pub fn ordinals(indexes: &[u64]) -> Vec<u32> {
    let mut ordinals = vec![0; indexes.len()];
    for equal in in_order(indexes).chunk_by(|&a, &b| indexes[a as usize] == indexes[b as usize]) {
        equal.iter().zip(0..).for_each(|(&row, ordinal)| ordinals[row as usize] = ordinal);
    }
    ordinals
}

/// Returns, for each index and ordinal, the row of `others` that it is, or `NO_ROW`.
fn find(indexes: &[u64], ordinals: &[u32], others: &[u64]) -> Vec<u32> {
    let order = in_order(others);
    let twin = |(&index, &ordinal): (&u64, &u32)| {
        let first = order.partition_point(|&row| others[row as usize] < index);
        order.get(first + ordinal as usize).copied().filter(|&row| others[row as usize] == index).unwrap_or(NO_ROW)
    };
    indexes.iter().zip(ordinals).map(twin).collect()
}

/// Returns, for each row, the row of another read of the same table that it is, or `NO_ROW`.
pub fn twins(indexes: &[u64], others: &[u64]) -> Vec<u32> {
    find(indexes, &ordinals(indexes), others)
}

/// Returns the rows that are not in `named`, whose last two columns are an index and an ordinal.
pub fn without(rows: &RecordBatch, named: &RecordBatch) -> Result<RecordBatch> {
    let [.., index, ordinal] = named.columns() else {
        return Err(Error::argument("rows are named by an index and an ordinal"));
    };
    let index: arrow_buffer::ScalarBuffer<u64> =
        index.as_primitive::<arrow_array::types::Int64Type>().values().inner().clone().into();
    let mut kept = vec![true; rows.num_rows()];
    for row in find(&index, ordinal.as_primitive::<UInt32Type>().values(), &indexes(rows)?)
        .into_iter()
        .filter(|&row| row != NO_ROW)
    {
        kept[row as usize] = false;
    }
    Ok(filter_record_batch(rows, &kept.into())?)
}

pub fn within(rows: &RecordBatch, ranges: &Ranges) -> Result<RecordBatch> {
    Ok(filter_record_batch(rows, &BooleanArray::new(ranges.holding(&indexes(rows)?), None))?)
}
