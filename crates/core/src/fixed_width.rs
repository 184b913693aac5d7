//! Joins, picks and widens values of fixed width as plain words.
//!
//! Arrow's kernels do the same, but each is one huge function for all types, which V8 takes long to optimise.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray, UInt32Array};
use arrow_buffer::{NullBuffer, NullBufferBuilder};
use arrow_schema::DataType;

macro_rules! by_type {
    ($values:expr, $kernel:ident $arguments:tt) => {
        match $values.data_type() {
            DataType::Int16 => $kernel::<Int16Type> $arguments,
            DataType::Int32 => $kernel::<Int32Type> $arguments,
            DataType::Int64 => $kernel::<Int64Type> $arguments,
            DataType::Float32 => $kernel::<Float32Type> $arguments,
            DataType::Float64 => $kernel::<Float64Type> $arguments,
            _ => None,
        }
    };
}

fn joined_nulls(pieces: &[ArrayRef]) -> Option<NullBuffer> {
    let mut validity = NullBufferBuilder::new(pieces.iter().map(|piece| piece.len()).sum());
    for piece in pieces {
        match piece.nulls() {
            Some(nulls) => validity.append_buffer(nulls),
            None => validity.append_n_non_nulls(piece.len()),
        }
    }
    validity.finish()
}

fn join_as<T: ArrowPrimitiveType>(pieces: &[ArrayRef]) -> Option<ArrayRef> {
    let slices = pieces.iter().map(|piece| Some(&piece.as_primitive_opt::<T>()?.values()[..]));
    let values = slices.collect::<Option<Vec<_>>>()?.concat();
    Some(Arc::new(PrimitiveArray::<T>::new(values.into(), joined_nulls(pieces))))
}

// V8 swaps in optimised code only between calls, and checks the stack on each turn of a loop.
#[inline(never)]
fn extend_by_eights<T: Copy>(taken: &mut Vec<[T; 8]>, values: &[T], rows: &[[u32; 8]]) {
    taken.extend(rows.iter().map(|&[a, b, c, d, e, f, g, h]| {
        let at = |row: u32| values[row as usize];
        [at(a), at(b), at(c), at(d), at(e), at(f), at(g), at(h)]
    }));
}

fn take_as<T: ArrowPrimitiveType>(values: &ArrayRef, rows: &[u32]) -> Option<ArrayRef> {
    let values: &[T::Native] = values.as_primitive::<T>().values();
    let (eights, rest) = rows.as_chunks();
    let mut taken = Vec::with_capacity(eights.len() + 1);
    eights.chunks(1024).for_each(|some| extend_by_eights(&mut taken, values, some));
    let mut taken = taken.into_flattened();
    taken.extend(rest.iter().map(|&row| values[row as usize]));
    Some(Arc::new(PrimitiveArray::<T>::new(taken.into(), None)))
}

/// Joins arrays of fixed-width values. It returns `None` for other types.
pub(crate) fn join(pieces: &[ArrayRef]) -> Option<ArrayRef> {
    by_type!(pieces.first()?, join_as(pieces))
}

/// Takes rows of fixed-width values. It returns `None` for other types, or if there are nulls.
pub(crate) fn take(values: &ArrayRef, rows: &UInt32Array) -> Option<ArrayRef> {
    if values.null_count() + rows.null_count() > 0 {
        return None;
    }
    by_type!(values, take_as(values, rows.values()))
}

/// Widens fixed-width values to `target`. It returns `None` for types that it does not handle.
#[inline(never)]
pub(crate) fn widen(values: &ArrayRef, target: &DataType) -> Option<ArrayRef> {
    Some(match (values.data_type(), target) {
        (DataType::Int32, DataType::Int64) => {
            Arc::new(values.as_primitive::<Int32Type>().unary::<_, Int64Type>(i64::from))
        }
        (DataType::Float32, DataType::Float64) => {
            Arc::new(values.as_primitive::<Float32Type>().unary::<_, Float64Type>(f64::from))
        }
        _ => return None,
    })
}
