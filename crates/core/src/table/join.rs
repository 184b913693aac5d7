//! Groups and joins by equal keys. A null key equals nothing, as in SQL.

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use arrow_select::concat::concat;
use serde::Deserialize;

use super::NO_ROW;
use super::keys::sort_keys;
use crate::byte_text::{as_text, is_bytes};
use crate::conform::{conform, exact_cast};
use crate::positions::sorting_rows;
use crate::{Error, Result, decimal, fixed_width};

/// Returns the rows in the order of their keys.
fn ascending_rows(keys: &[u64]) -> Vec<u32> {
    let stored = || (0..keys.len() as u32).collect::<Vec<_>>();
    // Two sides that are each in order already need only be merged, which the library's sort sees.
    if keys.windows(2).filter(|pair| pair[0] > pair[1]).nth(1).is_some() {
        return sorting_rows(keys).unwrap_or_else(stored);
    }
    let mut order = stored();
    order.sort_by_key(|&row| keys[row as usize]);
    order
}

/// For each row, the rank of its combination of keys, or `NO_ROW` if any is null.
fn key_ranks(columns: &[ArrayRef]) -> Result<Vec<u32>> {
    let keys = columns.iter().map(sort_keys).collect::<Result<Vec<_>>>()?;
    let Some((first, others)) = keys.split_first() else { return Ok(Vec::new()) };
    let others_of = |row: u32| others.iter().map(move |keys| keys[row as usize]);
    let mut ranks = vec![0; first.len()];
    let mut next_rank = 0;
    for tied in ascending_rows(first).chunk_by_mut(|&a, &b| first[a as usize] == first[b as usize]) {
        tied.sort_unstable_by(|&a, &b| others_of(a).cmp(others_of(b)));
        for equal in tied.chunk_by(|&a, &b| others_of(a).eq(others_of(b))) {
            equal.iter().for_each(|&row| ranks[row as usize] = next_rank);
            next_rank += 1;
        }
    }
    let nulls =
        columns.iter().fold(None, |nulls, column| NullBuffer::union(nulls.as_ref(), column.logical_nulls().as_ref()));
    let rank = |(row, rank): (usize, u32)| {
        if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) { NO_ROW } else { rank }
    };
    Ok(ranks.into_iter().enumerate().map(rank).collect())
}

/// Rows collected by key, each group in stored order.
pub struct Groups {
    pub rows: Vec<u32>,
    /// Where each group starts in `rows`, and where the last ends.
    pub offsets: Vec<u32>,
}

impl Groups {
    fn from_ranks(ranks: &[u32], count: usize) -> Self {
        let keyed = || ranks.iter().zip(0u32..).filter(|&(&rank, _)| rank != NO_ROW);
        let mut offsets = vec![0; count + 1];
        keyed().for_each(|(&rank, _)| offsets[rank as usize + 1] += 1);
        (0..count).for_each(|rank| offsets[rank + 1] += offsets[rank]);
        let mut rows = vec![0; offsets[count] as usize];
        let mut next = offsets.clone();
        for (&rank, row) in keyed() {
            rows[next[rank as usize] as usize] = row;
            next[rank as usize] += 1;
        }
        Self { rows, offsets }
    }

    /// In order of key, or else of first appearance. A null key is an error, since its row would vanish.
    pub fn of(keys: &RecordBatch, is_sorted: bool) -> Result<Self> {
        let mut ranks = key_ranks(keys.columns())?;
        if let Some(row) = ranks.iter().position(|&rank| rank == NO_ROW) {
            return Err(Error::data("the key is null").in_column(keys.schema_ref().field(0).name()).at_row(row));
        }
        let count = ranks.iter().max().map_or(0, |&most| most as usize + 1);
        if !is_sorted {
            let mut arrival = vec![NO_ROW; count];
            let mut seen = 0;
            for rank in &mut ranks {
                if arrival[*rank as usize] == NO_ROW {
                    (arrival[*rank as usize], seen) = (seen, seen + 1);
                }
                *rank = arrival[*rank as usize];
            }
        }
        Ok(Self::from_ranks(&ranks, count))
    }

    fn get(&self, rank: u32) -> &[u32] {
        if rank == NO_ROW {
            &[]
        } else {
            &self.rows[self.offsets[rank as usize] as usize..self.offsets[rank as usize + 1] as usize]
        }
    }
}

/// Both columns end to end, in a type that holds every value of each exactly.
fn stacked(left: &ArrayRef, right: &ArrayRef) -> Result<ArrayRef> {
    let (a, b) = (left.data_type(), right.data_type());
    let (left, right) = match (a, b) {
        _ if a == b || *b == DataType::Null => (left.clone(), conform(right, a)?),
        (DataType::Null, _) => (conform(left, b)?, right.clone()),
        _ if a.is_numeric() && b.is_numeric() => {
            let target = decimal::common_type(a, b).unwrap_or(DataType::Float64);
            (exact_cast(left, &target)?, exact_cast(right, &target)?)
        }
        (DataType::Utf8, bytes) | (bytes, DataType::Utf8) if is_bytes(bytes) => (as_text(left), as_text(right)),
        _ => return Err(Error::argument(format!("keys of the types {a} and {b} cannot be equal"))),
    };
    let both = [left, right];
    Ok(fixed_width::join(&both).map_or_else(|| concat(&[&both[0], &both[1]]), Ok)?)
}

/// Says for each row whether two tables of keys, which have no nulls, are equal in it.
pub(crate) fn are_equal(left: &RecordBatch, right: &RecordBatch) -> Result<Vec<bool>> {
    let mut equal = vec![true; left.num_rows()];
    for (field, (left, right)) in left.schema_ref().fields().iter().zip(left.columns().iter().zip(right.columns())) {
        let keys =
            stacked(left, right).and_then(|both| sort_keys(&both)).map_err(|error| error.in_column(field.name()))?;
        let (own, other) = keys.split_at(left.len());
        equal.iter_mut().zip(own.iter().zip(other)).for_each(|(equal, (own, other))| *equal &= own == other);
    }
    Ok(equal)
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "camelCase")]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Outer,
}

/// The left and right row of each pair, with `NO_ROW` for a missing side. Inner and left joins keep
/// the left order. The others go by key, with null keys last.
pub fn join_rows(left: &RecordBatch, right: &RecordBatch, kind: JoinKind) -> Result<(Vec<u32>, Vec<u32>)> {
    let columns = left.schema_ref().fields().iter().zip(left.columns().iter().zip(right.columns()));
    let columns =
        columns.map(|(field, (left, right))| stacked(left, right).map_err(|error| error.in_column(field.name())));
    let ranks = key_ranks(&columns.collect::<Result<Vec<_>>>()?)?;
    let (left_ranks, right_ranks) = ranks.split_at(left.num_rows());
    let rights = Groups::from_ranks(right_ranks, ranks.len());
    let keeps_left = matches!(kind, JoinKind::Left | JoinKind::Outer);
    let keeps_right = matches!(kind, JoinKind::Right | JoinKind::Outer);

    let total: u64 = left_ranks.iter().map(|&rank| rights.get(rank).len() as u64).sum();
    if total > 1 << 27 {
        return Err(Error::argument(format!("these keys repeat so often that they make {total} pairs at once")));
    }
    let mut pairs = (Vec::new(), Vec::new());
    let mut add = |lefts: &[u32], rights: &[u32]| {
        let lefts = if lefts.is_empty() && keeps_right { &[NO_ROW] } else { lefts };
        let rights = if rights.is_empty() && keeps_left { &[NO_ROW] } else { rights };
        let product = lefts.iter().flat_map(|&left| rights.iter().map(move |&right| (left, right)));
        pairs.extend(product.filter(|&pair| pair != (NO_ROW, NO_ROW)));
    };
    if keeps_right {
        let lefts = Groups::from_ranks(left_ranks, ranks.len());
        (0..ranks.len() as u32).for_each(|rank| add(lefts.get(rank), rights.get(rank)));
        let null_keyed = |ranks: &[u32]| {
            (0u32..).zip(ranks).filter(|&(_, &rank)| rank == NO_ROW).map(|(row, _)| row).collect::<Vec<_>>()
        };
        add(&null_keyed(left_ranks), &[]);
        add(&[], &null_keyed(right_ranks));
    } else {
        (0u32..).zip(left_ranks).for_each(|(row, &rank)| add(&[row], rights.get(rank)));
    }
    Ok(pairs)
}
