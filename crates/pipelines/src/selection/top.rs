//! The best rows of each group.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Int64Array, RecordBatch, UInt32Array};
use arrow_schema::DataType;

use lsdb_core::conform::conform;
use lsdb_core::steps::with_column;
use lsdb_core::table::{Ordering, sort_keys, sort_segments};
use lsdb_core::{Result, batch};

pub const LEVEL_COLUMN: &str = "__level__";

/// How many rows each group may have. A row's group is its key without the lowest `shift` bits.
#[derive(Clone, Debug)]
pub struct Quotas {
    pub shift: u32,
    /// Ascending.
    pub groups: Vec<i64>,
    pub counts: Vec<u32>,
}

/// Like [`sort_segments`], but quicker when the first key has few ties, since only those are sorted by the others.
pub fn ranked(rows: &RecordBatch, offsets: &[i32], ordering: &Ordering) -> Result<Vec<u32>> {
    let (first, others) = ordering.keys.split_at(ordering.keys.len().min(1));
    let by = |keys: &[(String, bool)]| Ordering { keys: keys.to_vec(), nulls_first: ordering.nulls_first };
    let mut order = sort_segments(rows, offsets, &by(first), false)?;
    let Some((name, _)) = first.first() else { return Ok(order) };
    let values = batch::column(rows, name)?;
    let keys = sort_keys(values)?;
    let nulls = values.logical_nulls();
    let key = |row: u32| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row as usize)).then(|| keys[row as usize]);
    let mut places = Vec::new();
    let mut ends = vec![0];
    for segment in offsets.windows(2) {
        let mut start = segment[0] as usize;
        for equal in order[start..segment[1] as usize].chunk_by(|&a, &b| key(a) == key(b)) {
            if equal.len() > 1 {
                places.extend(start..start + equal.len());
                ends.push(places.len() as i32);
            }
            start += equal.len();
        }
    }
    let tied: UInt32Array = places.iter().map(|&place| order[place]).collect::<Vec<_>>().into();
    let names: Vec<String> = others.iter().map(|(name, _)| name.clone()).collect();
    let again = sort_segments(&batch::take_rows(&batch::select(rows, &names)?, &tied)?, &ends, &by(others), false)?;
    places.into_iter().zip(again).for_each(|(place, at)| order[place] = tied.value(at as usize));
    Ok(order)
}

/// In rank order, each row goes to the first level at which its group has room, or is dropped. More rivals can only
/// push a row down, so pruning each batch and then their survivors gives the same rows as one run over all.
pub fn top_rows(rows: &RecordBatch, key: &str, ordering: &Ordering, levels: &[Quotas]) -> Result<RecordBatch> {
    let keys = conform(batch::column(rows, key)?, &DataType::Int64).map_err(|error| error.in_column(key))?;
    let keys: Vec<Option<i64>> = keys.as_primitive::<Int64Type>().iter().collect();
    let mut room: Vec<_> = levels.iter().map(|level| level.counts.clone()).collect();
    let mut claim = |key: i64| {
        levels.iter().zip(&mut room).position(|(level, room)| {
            let group = level.groups.binary_search(&(key >> level.shift)).ok().filter(|&group| room[group] > 0);
            group.inspect(|&group| room[group] -= 1).is_some()
        })
    };
    let order = ranked(rows, &[0, rows.num_rows() as i32], ordering)?;
    let (kept, found): (Vec<u32>, Vec<i64>) =
        order.into_iter().filter_map(|row| Some((row, claim(keys[row as usize]?)? as i64))).unzip();
    with_column(&batch::take_rows(rows, &kept.into())?, LEVEL_COLUMN, Arc::new(Int64Array::from(found)))
}
