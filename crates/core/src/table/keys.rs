//! Reduces values of any type to integers that sort and compare as they do.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float32Type, Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use crate::{Error, Result};

/// Classes, bands and flags have no more distinct values than this, and are ranked without a sort.
const FEW_DISTINCT: usize = 64;

/// Does what [`dense_ranks`] does, or returns `None` if there are many distinct values.
fn ranks_among_few<T: Ord>(values: &[T]) -> Option<Vec<u64>> {
    // Each distinct value is kept in order, with the number of those that were met before it.
    let mut distinct: Vec<(&T, usize)> = Vec::new();
    let mut arrivals = Vec::with_capacity(values.len());
    for value in values {
        let found = distinct.binary_search_by(|(other, _)| (*other).cmp(value));
        let (Ok(place) | Err(place)) = found;
        if found.is_err() {
            if distinct.len() == FEW_DISTINCT {
                return None;
            }
            distinct.insert(place, (value, distinct.len()));
        }
        arrivals.push(distinct[place].1 as u64);
    }
    let mut ranks = [0; FEW_DISTINCT];
    distinct.iter().zip(0..).for_each(|(&(_, arrival), rank)| ranks[arrival] = rank);
    arrivals.iter_mut().for_each(|arrival| *arrival = ranks[*arrival as usize]);
    Some(arrivals)
}

/// Each value's place among the distinct values.
fn dense_ranks<T: Ord>(values: &[T]) -> Vec<u64> {
    if let Some(ranks) = ranks_among_few(values) {
        return ranks;
    }
    let mut order: Vec<u32> = (0..values.len() as u32).collect();
    order.sort_by(|&a, &b| values[a as usize].cmp(&values[b as usize]));
    let mut ranks = vec![0; values.len()];
    for (rank, equal) in order.chunk_by(|&a, &b| values[a as usize] == values[b as usize]).enumerate() {
        equal.iter().for_each(|&at| ranks[at as usize] = rank as u64);
    }
    ranks
}

pub(super) const NAN_KEY: u64 = u64::MAX;

/// The two zeros are equal, and every NaN is one value above infinity.
pub(crate) fn float_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    if value.is_nan() { NAN_KEY } else { bits ^ ((bits as i64 >> 63) as u64 | 1 << 63) }
}

/// Undoes [`float_key`].
pub(crate) fn float_of_key(key: u64) -> f64 {
    f64::from_bits(key ^ ((!key as i64 >> 63) as u64 | 1 << 63))
}

/// Puts the key in the high half, so that the sort can keep a position in the low half.
fn narrow_float_key(value: f32) -> u64 {
    let bits = (value + 0.0).to_bits();
    if value.is_nan() { NAN_KEY } else { u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)) << 32 }
}

/// The keys of null values mean nothing.
pub fn sort_keys(values: &ArrayRef) -> Result<Vec<u64>> {
    let cast = |target| crate::batch::cast(values, &target);
    Ok(match values.data_type() {
        DataType::Null => vec![0; values.len()],
        DataType::UInt64 => values.as_primitive::<UInt64Type>().values().to_vec(),
        DataType::Float64 => {
            values.as_primitive::<Float64Type>().values().iter().map(|&value| float_key(value)).collect()
        }
        DataType::Float16 | DataType::Float32 => cast(DataType::Float32)?
            .as_primitive::<Float32Type>()
            .values()
            .iter()
            .map(|&value| narrow_float_key(value))
            .collect(),
        DataType::Decimal128(..) => dense_ranks(values.as_primitive::<Decimal128Type>().values()),
        DataType::Utf8 | DataType::Binary | DataType::FixedSizeBinary(_) => {
            dense_ranks(&cast(DataType::Binary)?.as_binary::<i32>().iter().collect::<Vec<_>>())
        }
        whole if whole.is_integer() || whole.is_temporal() || *whole == DataType::Boolean => cast(DataType::Int64)?
            .as_primitive::<Int64Type>()
            .values()
            .iter()
            .map(|&value| value as u64 ^ 1 << 63)
            .collect(),
        _ => return Err(Error::argument("lists, nests and structs have no order, and cannot be keys")),
    })
}
