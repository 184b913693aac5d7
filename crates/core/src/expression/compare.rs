//! Comparison and membership. An integer is never rounded to meet a float.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, new_null_array};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;

use super::numbers::{Numbers, joint_nulls, mismatch, to_bits, zip};
use super::times::nanoseconds;
use super::{Literal, precision};
use crate::Result;

#[inline]
fn test<A: Copy, B: Copy>(
    name: &str,
    a: &[A],
    b: &[B],
    length: usize,
    order: impl Fn(A, B) -> Option<Ordering>,
) -> Vec<bool> {
    let less = matches!(name, "<" | "<=" | "!=");
    let equal = matches!(name, "<=" | ">=" | "==");
    let greater = matches!(name, ">" | ">=" | "!=");
    let unordered = name == "!=";
    zip(a, b, length, |a, b| {
        order(a, b)
            .map_or(unordered, |order| (less & order.is_lt()) | (equal & order.is_eq()) | (greater & order.is_gt()))
    })
}

fn integer_to_float(integer: i128, float: f64) -> Option<Ordering> {
    (integer as f64).partial_cmp(&float).map(|rounded| rounded.then_with(|| integer.cmp(&(float as i128))))
}

fn numbers(name: &str, a: &Numbers, b: &Numbers, length: usize) -> Vec<bool> {
    let wide = |numbers: &Numbers| numbers.integers().unwrap_or_default();
    let is_exact = |values: &[i64]| values.iter().all(|value| value.unsigned_abs() <= 1 << 53);
    match (a, b) {
        (Numbers::Signed(a), Numbers::Signed(b)) => test(name, a, b, length, |a, b| Some(a.cmp(&b))),
        (Numbers::Float(a), Numbers::Float(b)) => test(name, a, b, length, |a, b| a.partial_cmp(&b)),
        (Numbers::Float(_), Numbers::Signed(whole)) | (Numbers::Signed(whole), Numbers::Float(_))
            if is_exact(whole) =>
        {
            test(name, &a.floats(), &b.floats(), length, |a, b| a.partial_cmp(&b))
        }
        (_, Numbers::Float(b)) => test(name, &wide(a), b, length, integer_to_float),
        (Numbers::Float(a), _) => test(name, a, &wide(b), length, |a, b| integer_to_float(b, a).map(Ordering::reverse)),
        _ => test(name, &wide(a), &wide(b), length, |a, b| Some(a.cmp(&b))),
    }
}

fn texts(values: &ArrayRef) -> Vec<&str> {
    values.as_string::<i32>().iter().map(Option::unwrap_or_default).collect()
}

pub(super) fn apply(name: &str, a: &ArrayRef, b: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let flags = match (a.data_type(), b.data_type()) {
        (DataType::Null, _) | (_, DataType::Null) => return Ok(new_null_array(&DataType::Boolean, length)),
        (DataType::Utf8, DataType::Utf8) => test(name, &texts(a), &texts(b), length, |a, b| Some(a.cmp(b))),
        (time, _) | (_, time) if time.is_temporal() => {
            test(name, &nanoseconds(a, time)?, &nanoseconds(b, time)?, length, |a, b| Some(a.cmp(&b)))
        }
        (x, y) => match (Numbers::of(a), Numbers::of(b)) {
            (Ok(a), Ok(b)) => numbers(name, &a, &b, length),
            _ => return Err(mismatch(x, y)),
        },
    };
    Ok(Arc::new(BooleanArray::new(to_bits(&flags), joint_nulls(a, b, length))))
}

/// A number that equals another exactly when their keys do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Whole(i128),
    Bits(u64),
}

fn keys(values: &ArrayRef) -> Result<Vec<Key>> {
    let numbers = Numbers::of(values)?;
    let of_float = |&value: &f64| {
        if value.fract() == 0.0 && value.abs() < 1e30 { Key::Whole(value as i128) } else { Key::Bits(value.to_bits()) }
    };
    Ok(numbers.integers().map_or_else(
        || numbers.floats().iter().map(of_float).collect(),
        |whole| whole.into_iter().map(Key::Whole).collect(),
    ))
}

/// Tests membership, and never gives null: null and NaN are in no set. The members are rounded to `precision`.
pub(super) fn is_in(values: &ArrayRef, set: &[Literal], precision: Option<&DataType>) -> Result<ArrayRef> {
    let is_present = |literal: &&Literal| {
        !matches!(literal, Literal::Null) && !matches!(literal, Literal::Float(text) if text == "NaN")
    };
    let to_member = |literal: &Literal| precision::round(&literal.to_array()?, precision);
    let members = set.iter().filter(is_present).map(to_member).collect::<Result<Vec<_>>>()?;
    let data_type = values.data_type();
    let is_text = *data_type == DataType::Utf8;
    let is_checked = *data_type != DataType::Null && !data_type.is_temporal();
    if let Some(odd) = members.iter().find(|member| is_checked && (*member.data_type() == DataType::Utf8) != is_text) {
        return Err(mismatch(data_type, odd.data_type()));
    }
    let found = if is_text {
        let members: HashSet<&str> = members.iter().flat_map(texts).collect();
        let texts = texts(values);
        BooleanBuffer::collect_bool(texts.len(), |at| members.contains(texts[at]))
    } else if *data_type == DataType::Null {
        BooleanBuffer::new_unset(values.len())
    } else {
        let keys_of = |values: &ArrayRef| {
            if data_type.is_temporal() {
                Ok(nanoseconds(values, data_type)?.into_iter().map(Key::Whole).collect())
            } else {
                keys(values)
            }
        };
        let mut members: Vec<Key> =
            members.iter().map(keys_of).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        members.sort_unstable();
        let keys = keys_of(&precision::round(values, precision)?)?;
        BooleanBuffer::collect_bool(keys.len(), |at| members.binary_search(&keys[at]).is_ok())
    };
    Ok(Arc::new(BooleanArray::new(values.nulls().map_or_else(|| found.clone(), |nulls| &found & nulls.inner()), None)))
}
