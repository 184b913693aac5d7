//! The steps of a sample sort, for keys of any type.

use arrow_array::{Array, RecordBatch, UInt32Array};

use super::{Ordering, keyed, sort_keys, sort_segments};
use crate::{Result, batch};

fn order_of(rows: &RecordBatch, keys: &[String]) -> Result<Vec<u32>> {
    sort_segments(rows, &[0, rows.num_rows() as i32], &Ordering::ascending(keys), true)
}

fn names_of(rows: &RecordBatch) -> Vec<String> {
    rows.schema_ref().fields().iter().map(|field| field.name().clone()).collect()
}

/// Every `step`th row in the order of all the columns, starting half a step in.
pub fn sample(rows: &RecordBatch, step: usize) -> Result<RecordBatch> {
    let order = order_of(rows, &names_of(rows))?;
    let first = step.min(order.len()) / 2;
    batch::take_rows(rows, &UInt32Array::from_iter_values(order.into_iter().skip(first).step_by(step.max(1))))
}

/// Puts a column `key` in front, holding how many of the sorted `splitters` come at or before each row.
pub fn with_buckets(rows: &RecordBatch, splitters: &RecordBatch, key: &str) -> Result<RecordBatch> {
    let keys = names_of(splitters);
    let count = splitters.num_rows();
    let mut buckets = vec![0; rows.num_rows()];
    if count > 0
        && let Some(both) = batch::join(vec![splitters.clone(), batch::select(rows, &keys)?])?
    {
        let mut passed = 0;
        for row in order_of(&both, &keys)? {
            match (row as usize).checked_sub(count) {
                Some(row) => buckets[row] = passed,
                None => passed += 1,
            }
        }
    }
    keyed::with_key(rows, key, buckets)
}

/// In the order of `keys`. With `is_distinct`, only the first of the rows that agree in all of them.
pub fn sorted(rows: &RecordBatch, keys: &[String], is_distinct: bool) -> Result<RecordBatch> {
    let mut order = order_of(rows, keys)?;
    if is_distinct {
        let mut differs = vec![false; order.len()];
        for name in keys {
            let column = batch::column(rows, name)?;
            let values = sort_keys(column)?;
            let nulls = column.logical_nulls();
            let value = |row: u32| {
                nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row as usize)).then(|| values[row as usize])
            };
            (1..order.len()).for_each(|at| differs[at] |= value(order[at]) != value(order[at - 1]));
        }
        order = order.iter().enumerate().filter(|&(at, _)| at == 0 || differs[at]).map(|(_, &row)| row).collect();
    }
    batch::take_rows(rows, &order.into())
}
