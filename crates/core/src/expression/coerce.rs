//! Functions that take whatever they are given as numbers.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array};

use super::numbers::Numbers;
use super::operand::repeat;
use crate::healpix::{index_of, shift};
use crate::{Error, Result};

/// Converts values to floats. Null, and text that is not a number, become NaN.
pub fn as_numbers(values: &ArrayRef) -> Result<Float64Array> {
    if let Some(texts) = values.as_string_opt::<i32>() {
        let parse = |text: Option<&str>| text.and_then(|text| text.trim().parse().ok()).unwrap_or(f64::NAN);
        return Ok(Float64Array::from_iter_values(texts.iter().map(parse)));
    }
    let mut numbers = Numbers::of(values)?.floats().into_owned();
    if let Some(nulls) = values.logical_nulls() {
        (!nulls.inner()).set_indices().for_each(|row| numbers[row] = f64::NAN);
    }
    Ok(numbers.into())
}

/// Widens integers or booleans. The results for nulls mean nothing.
pub(crate) fn as_integers(values: &ArrayRef) -> Result<Vec<i128>> {
    Numbers::of(values)?.integers().ok_or_else(|| Error::argument("expected whole numbers"))
}

pub(super) fn finite(values: &ArrayRef) -> Result<ArrayRef> {
    let numbers: Float64Array = as_numbers(values)?.unary(|value| if value.is_finite() { value } else { f64::NAN });
    Ok(Arc::new(numbers))
}

pub(super) fn pixels(ra: &ArrayRef, dec: &ArrayRef, order: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let [ra, dec, order] = [ra, dec, order].map(|values| as_numbers(&repeat(values, length)?));
    let (ra, dec, order) = (ra?, dec?, order?);
    let pixel = |row| match (ra.value(row), dec.value(row)) {
        (ra, dec) if ra.is_finite() && dec.abs() <= 90.0 => {
            Ok((index_of(ra, dec) >> shift(order.value(row) as u8)) as i64)
        }
        (ra, dec) => Err(Error::data(format!("RA {ra} and Dec {dec} are not a position in degrees")).at_row(row)),
    };
    Ok(Arc::new(Int64Array::from((0..length).map(pixel).collect::<Result<Vec<_>>>()?)))
}
