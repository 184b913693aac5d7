//! Every numeric column as one of four types, and loops over pairs of them.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float64Type, Int64Type, UInt64Type};
use arrow_array::{ArrayRef, Int64Array, UInt64Array};
use arrow_buffer::{BooleanBuffer, NullBuffer, ScalarBuffer};
use arrow_schema::DataType;

use crate::{Error, Result, batch};

pub(super) enum Numbers {
    Signed(ScalarBuffer<i64>),
    Unsigned(ScalarBuffer<u64>),
    /// Decimals with no fraction and more digits than a float holds.
    Wide(ScalarBuffer<i128>),
    Float(ScalarBuffer<f64>),
}

pub(super) fn describe(data_type: &DataType) -> String {
    match data_type {
        DataType::Utf8 => "text".to_owned(),
        DataType::Boolean => "true or false".to_owned(),
        DataType::List(_) | DataType::FixedSizeList(..) => "a list or nest".to_owned(),
        numeric if numeric.is_numeric() => "a number".to_owned(),
        other => format!("a {other} value"),
    }
}

pub(super) fn mismatch(a: &DataType, b: &DataType) -> Error {
    Error::argument(format!("{} cannot be compared with {}", describe(a), describe(b)))
}

pub(super) fn wrong_type(expected: &str, found: &DataType) -> Error {
    Error::argument(format!("expected {expected}, but found {}", describe(found)))
}

impl Numbers {
    pub fn of(values: &ArrayRef) -> Result<Self> {
        let cast = |target| batch::cast(values, &target);
        Ok(match values.data_type() {
            DataType::UInt64 => Self::Unsigned(values.as_primitive::<UInt64Type>().values().clone()),
            whole if whole.is_integer() || matches!(whole, DataType::Boolean | DataType::Null) => {
                Self::Signed(cast(DataType::Int64)?.as_primitive::<Int64Type>().values().clone())
            }
            DataType::Decimal128(16.., 0) => Self::Wide(values.as_primitive::<Decimal128Type>().values().clone()),
            real if real.is_numeric() => {
                Self::Float(cast(DataType::Float64)?.as_primitive::<Float64Type>().values().clone())
            }
            other => return Err(wrong_type("a number", other)),
        })
    }

    pub fn floats(&self) -> Cow<'_, [f64]> {
        match self {
            Self::Signed(values) => values.iter().map(|&value| value as f64).collect(),
            Self::Unsigned(values) => values.iter().map(|&value| value as f64).collect(),
            Self::Wide(values) => values.iter().map(|&value| value as f64).collect(),
            Self::Float(values) => Cow::Borrowed(values),
        }
    }

    /// Returns the values in a type wide enough for every kind of integer, or `None` for floats.
    pub fn integers(&self) -> Option<Vec<i128>> {
        match self {
            Self::Signed(values) => Some(values.iter().map(|&value| value.into()).collect()),
            Self::Unsigned(values) => Some(values.iter().map(|&value| value.into()).collect()),
            Self::Wide(values) => Some(values.to_vec()),
            Self::Float(_) => None,
        }
    }

    pub fn is_unsigned(&self) -> bool {
        matches!(self, Self::Unsigned(_))
    }
}

/// Returns the nulls of either operand. An operand of one value stands for `length` of them.
pub(super) fn joint_nulls(a: &ArrayRef, b: &ArrayRef, length: usize) -> Option<NullBuffer> {
    let nulls = |values: &ArrayRef| match values.logical_nulls().filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) if nulls.len() != length => Some(NullBuffer::new_null(length)),
        nulls => nulls,
    };
    NullBuffer::union(nulls(a).as_ref(), nulls(b).as_ref())
}

#[inline]
pub(super) fn zip<A: Copy, B: Copy, R>(a: &[A], b: &[B], length: usize, apply: impl Fn(A, B) -> R) -> Vec<R> {
    match (a, b) {
        (_, &[b]) if a.len() == length => a.iter().map(|&a| apply(a, b)).collect(),
        (&[a], _) => b.iter().map(|&b| apply(a, b)).collect(),
        _ => a.iter().zip(b).map(|(&a, &b)| apply(a, b)).collect(),
    }
}

pub(super) fn to_bits(flags: &[bool]) -> BooleanBuffer {
    BooleanBuffer::collect_bool(flags.len(), |at| flags[at])
}

/// Makes a column of exact integer results. One that is missing or does not fit is an error, unless it is null.
pub(super) fn integer_column(
    results: Vec<Option<i128>>,
    is_unsigned: bool,
    nulls: Option<NullBuffer>,
    fault: &str,
) -> Result<ArrayRef> {
    let range = if is_unsigned { 0..=u64::MAX.into() } else { i128::from(i64::MIN)..=i64::MAX.into() };
    let is_bad = |at: usize| {
        !results[at].is_some_and(|value| range.contains(&value))
            && nulls.as_ref().is_none_or(|nulls| nulls.is_valid(at))
    };
    if let Some(at) = (0..results.len()).find(|&at| is_bad(at)) {
        return Err(
            Error::data(if results[at].is_some() { "the result overflows a 64-bit integer" } else { fault }).at_row(at)
        );
    }
    let values = results.into_iter().map(Option::unwrap_or_default);
    Ok(if is_unsigned {
        Arc::new(UInt64Array::new(values.map(|value| value as u64).collect(), nulls))
    } else {
        Arc::new(Int64Array::new(values.map(|value| value as i64).collect(), nulls))
    })
}
