//! Arithmetic as Python does it: integers are exact, and `//` and `%` round down.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array};

use super::numbers::{Numbers, integer_column, joint_nulls, zip};
use crate::Result;

fn float_modulo(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) { remainder + b } else { remainder }
}

fn float_floor_divide(a: f64, b: f64) -> f64 {
    if b == 0.0 || !a.is_finite() || !b.is_finite() { (a / b).floor() } else { ((a - float_modulo(a, b)) / b).round() }
}

fn floats(name: &str, a: &[f64], b: &[f64], length: usize) -> Vec<f64> {
    match name {
        "+" => zip(a, b, length, |a, b| a + b),
        "-" => zip(a, b, length, |a, b| a - b),
        "*" => zip(a, b, length, |a, b| a * b),
        "/" => zip(a, b, length, |a, b| a / b),
        "//" => zip(a, b, length, float_floor_divide),
        "%" => zip(a, b, length, float_modulo),
        "**" => zip(a, b, length, |a, b| if b == 2.0 { a * a } else { a.powf(b) }),
        _ => zip(a, b, length, f64::atan2),
    }
}

fn floor_divide(a: i128, b: i128) -> Option<i128> {
    a.checked_div(b).map(|quotient| quotient - i128::from(quotient * b != a && (a < 0) != (b < 0)))
}

fn power(base: i128, exponent: i128) -> Option<i128> {
    // Past 127 only 0 and ±1 fit, and for those only the parity matters.
    let exponent = u32::try_from(exponent.min(128 + exponent % 2)).ok()?;
    Some(base.saturating_pow(exponent))
}

pub(super) fn apply(name: &str, a: &ArrayRef, b: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let x = Numbers::of(a)?;
    let y = Numbers::of(b)?;
    let nulls = joint_nulls(a, b, length);
    if matches!(name, "/" | "arctan2") || matches!((&x, &y), (Numbers::Float(_), _) | (_, Numbers::Float(_))) {
        return Ok(Arc::new(Float64Array::new(floats(name, &x.floats(), &y.floats(), length).into(), nulls)));
    }
    let apply: fn(i128, i128) -> Option<i128> = match name {
        "+" => |a, b| Some(a.saturating_add(b)),
        "-" => |a, b| Some(a.saturating_sub(b)),
        "*" => |a, b| Some(a.saturating_mul(b)),
        "//" => floor_divide,
        "%" => |a, b| floor_divide(a, b).map(|quotient| a - quotient * b),
        _ => power,
    };
    let fault = if name == "**" {
        "an integer cannot be raised to a negative power; use a float such as 10.0"
    } else {
        "an integer was divided by zero"
    };
    let results = zip(&x.integers().unwrap_or_default(), &y.integers().unwrap_or_default(), length, apply);
    integer_column(results, x.is_unsigned() || y.is_unsigned(), nulls, fault)
}
