//! Rows as an exchange holds them: with a key, which is their first column and an int64 from zero up.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, Int64Array, RecordBatch};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{DataType, Field};

use super::{Ordering, sort_segments};
use crate::positions::sorting_rows;
use crate::{Error, Result, batch};

pub fn keys(rows: &RecordBatch) -> Result<ScalarBuffer<u64>> {
    let first = rows.columns().first().and_then(|values| values.as_primitive_opt::<Int64Type>());
    let keys = first.filter(|keys| keys.null_count() == 0);
    Ok(keys.ok_or_else(|| Error::argument("the first column must be a key of int64"))?.values().inner().clone().into())
}

/// Puts a key in front of the rows.
pub fn with_key(rows: &RecordBatch, name: &str, keys: Vec<i64>) -> Result<RecordBatch> {
    let fields = [&[Arc::new(Field::new(name, DataType::Int64, true))], &rows.schema_ref().fields()[..]].concat();
    batch::from_columns(fields, [&[Arc::new(Int64Array::from(keys)) as _], rows.columns()].concat(), rows.num_rows())
}

/// In the order of the key, then of the columns `ties`, and then as they are.
pub fn sort(rows: &RecordBatch, ties: &[String]) -> Result<RecordBatch> {
    let keys = keys(rows)?;
    let order = sorting_rows(&keys);
    if ties.is_empty() {
        return order.map_or_else(|| Ok(rows.clone()), |order| batch::take_rows(rows, &order.into()));
    }
    let mut order = order.unwrap_or_else(|| (0..keys.len() as u32).collect());
    let same = |&a: &u32, &b: &u32| keys[a as usize] == keys[b as usize];
    let mut tied = Vec::new();
    let mut offsets = vec![0];
    for equal in order.chunk_by(same).filter(|equal| equal.len() > 1) {
        tied.extend(equal);
        offsets.push(tied.len() as i32);
    }
    let tie_values = batch::take_rows(&batch::select(rows, ties)?, &tied.clone().into())?;
    let sorted = sort_segments(&tie_values, &offsets, &Ordering::ascending(ties), true)?;
    let places = order.chunk_by_mut(same).filter(|equal| equal.len() > 1).flatten();
    places.zip(sorted).for_each(|(place, at)| *place = tied[at as usize]);
    batch::take_rows(rows, &order.into())
}
