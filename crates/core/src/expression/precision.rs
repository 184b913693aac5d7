//! A literal that is compared with float32 or float16 values is first rounded as they were, as in NumPy.
//! Otherwise `mag != 99.99` would keep every 99.99, since no float32 is that double.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array};
use arrow_schema::DataType;

use super::numbers::Numbers;
use super::operand::{Layer, Operand};
use crate::{Result, batch};

/// Returns the type itself, if it is a float narrower than a double.
pub(super) fn of_type(data_type: &DataType) -> Option<DataType> {
    matches!(data_type, DataType::Float16 | DataType::Float32).then(|| data_type.clone())
}

fn is_literal(operand: &Operand) -> bool {
    matches!(operand.layer, Layer::Scalar)
}

/// Returns the precision of all the operands that are not literals, if they have the same one.
pub(super) fn shared(operands: &[Operand]) -> Option<DataType> {
    let mut precisions = operands.iter().filter(|operand| !is_literal(operand)).map(|operand| &operand.precision);
    let first = precisions.next()?;
    if precisions.all(|other| other == first) { first.clone() } else { None }
}

/// These functions give doubles, but only pick a value or change its sign, so `abs(mag)` is as precise as `mag`.
pub(super) fn after_call(name: &str, operands: &[Operand]) -> Option<DataType> {
    match (name, operands) {
        ("abs" | "negate" | "plus", _) => shared(operands),
        ("where", [_, choices @ ..]) => shared(choices),
        _ => None,
    }
}

/// Returns the precision at which two operands are compared, if one is a literal and the other is narrow.
pub(super) fn of_comparison(operands: &[Operand]) -> Option<DataType> {
    shared(operands).filter(|_| operands.iter().any(is_literal))
}

/// Numbers rounded to `precision`. One beyond its range stays as it is, and does not become infinity or zero.
pub(super) fn round(values: &ArrayRef, precision: Option<&DataType>) -> Result<ArrayRef> {
    let Some(precision) = precision.filter(|&own| values.data_type().is_numeric() && values.data_type() != own) else {
        return Ok(values.clone());
    };
    let given = Numbers::of(values)?;
    let rounded = Numbers::of(&batch::cast(values, precision)?)?;
    let choose = |(&given, &rounded): (&f64, &f64)| if rounded.is_finite() && rounded != 0.0 { rounded } else { given };
    let chosen = given.floats().iter().zip(rounded.floats().iter()).map(choose).collect();
    Ok(Arc::new(Float64Array::new(chosen, values.logical_nulls())))
}
