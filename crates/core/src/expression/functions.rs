//! Logic, missing values, and functions of one argument.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::DataType;
use arrow_select::zip::zip as choose;

use super::numbers::{Numbers, describe, integer_column, joint_nulls, wrong_type, zip};
use super::operand::repeat;
use super::times;
use crate::conform::{conform, exact_cast};
use crate::{Error, Result};

pub(super) fn booleans(values: &ArrayRef) -> Result<BooleanArray> {
    match values.data_type() {
        DataType::Boolean => Ok(values.as_boolean().clone()),
        DataType::Null => Ok(BooleanArray::new_null(values.len())),
        other => Err(wrong_type("a condition, such as x > 0", other)),
    }
}

fn validity(values: &dyn Array) -> BooleanBuffer {
    values.logical_nulls().map_or_else(|| BooleanBuffer::new_set(values.len()), NullBuffer::into_inner)
}

/// Applies `&` or `|`, which is bitwise between integers, and otherwise three-valued: null means "unknown".
pub(super) fn connective(is_and: bool, a: &ArrayRef, b: &ArrayRef, length: usize) -> Result<ArrayRef> {
    if a.data_type().is_integer() && b.data_type().is_integer() {
        let (x, y) = (Numbers::of(a)?, Numbers::of(b)?);
        let apply = |a: i128, b: i128| Some(if is_and { a & b } else { a | b });
        let results = zip(&x.integers().unwrap_or_default(), &y.integers().unwrap_or_default(), length, apply);
        return integer_column(results, x.is_unsigned() || y.is_unsigned(), joint_nulls(a, b, length), "");
    }
    let (a, b) = (booleans(&repeat(a, length)?)?, booleans(&repeat(b, length)?)?);
    let decides = |side: &BooleanArray| &validity(side) & &if is_and { !side.values() } else { side.values().clone() };
    let decided = &decides(&a) | &decides(&b);
    let known = &decided | &(&validity(&a) & &validity(&b));
    Ok(Arc::new(BooleanArray::new(if is_and { !&decided } else { decided }, Some(NullBuffer::new(known)))))
}

/// Keeps the type of `values`, so a filler that it cannot hold is an error.
pub(super) fn fill_nulls(values: &ArrayRef, filler: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let target = values.data_type();
    let given = filler.data_type();
    let filler = match target {
        DataType::Null => return repeat(filler, length),
        _ if *given == DataType::Null => return repeat(values, length),
        _ if target.is_floating() && given.is_numeric() => arrow_cast::cast(filler, target)?,
        _ if target.is_temporal() && given != target => times::convert(filler, target)?,
        _ if describe(target) == describe(given) => {
            exact_cast(filler, target).map_err(|_| Error::argument(format!("the filler is not a valid {target}")))?
        }
        _ => return Err(wrong_type(&format!("{} to fill with", describe(target)), given)),
    };
    let values = repeat(values, length)?;
    Ok(choose(&BooleanArray::new(validity(&values), None), &values, &repeat(&filler, length)?)?)
}

/// Picks `yes` where the condition is true, and otherwise `no`.
pub(super) fn either(condition: &ArrayRef, yes: &ArrayRef, no: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let target = match (yes.data_type(), no.data_type()) {
        (own, DataType::Null) | (DataType::Null, own) => own.clone(),
        (a, b) if a == b => a.clone(),
        (a, b) if a.is_integer() && b.is_integer() => DataType::Int64,
        (a, b) if a.is_numeric() && b.is_numeric() => DataType::Float64,
        (a, b) => return Err(wrong_type(&format!("{} for both choices", describe(a)), b)),
    };
    let side = |values: &ArrayRef| repeat(&conform(values, &target)?, length);
    if target == DataType::Null {
        return side(yes);
    }
    Ok(choose(&booleans(&repeat(condition, length)?)?, &side(yes)?, &side(no)?)?)
}

fn float_function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "arcsin" => f64::asin,
        "arccos" => f64::acos,
        "arctan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "arcsinh" => f64::asinh,
        "arccosh" => f64::acosh,
        "arctanh" => f64::atanh,
        "exp" => f64::exp,
        "expm1" => f64::exp_m1,
        "log" => f64::ln,
        "log1p" => f64::ln_1p,
        "log2" => f64::log2,
        "trunc" => f64::trunc,
        "log10" => f64::log10,
        "sqrt" => f64::sqrt,
        "radians" | "deg2rad" => f64::to_radians,
        "degrees" | "rad2deg" => f64::to_degrees,
        "abs" => f64::abs,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "round" => f64::round_ties_even,
        "negate" => |value| -value,
        "plus" | "float" => |value| value,
        _ => return None,
    })
}

pub(super) fn unary(name: &str, values: &ArrayRef) -> Result<ArrayRef> {
    let flags = |bits, nulls| Ok(Arc::new(BooleanArray::new(bits, nulls)) as ArrayRef);
    let nulls = values.logical_nulls();
    match name {
        "isna" => return flags(!&validity(values), None),
        "notna" => return flags(validity(values), None),
        "not" | "~" if name == "not" || !values.data_type().is_integer() => {
            return flags(!booleans(values)?.values(), nulls);
        }
        _ => {}
    }
    let numbers = Numbers::of(values)?;
    let on_integers: Option<fn(i128) -> i128> = match name {
        "~" if numbers.is_unsigned() => Some(|value| value ^ i128::from(u64::MAX)),
        "~" => Some(|value| !value),
        "negate" => Some(|value| -value),
        "abs" => Some(i128::abs),
        "plus" | "trunc" | "floor" | "ceil" | "round" => Some(|value| value),
        _ => None,
    };
    if let Some((apply, whole)) = on_integers.and_then(|apply| Some((apply, numbers.integers()?))) {
        let results = whole.into_iter().map(|value| Some(apply(value))).collect();
        return integer_column(results, numbers.is_unsigned() && name != "negate", nulls, "");
    }
    let floats = numbers.floats();
    match name {
        "isnan" => flags(BooleanBuffer::collect_bool(floats.len(), |at| floats[at].is_nan()), nulls),
        "isfinite" => flags(BooleanBuffer::collect_bool(floats.len(), |at| floats[at].is_finite()), nulls),
        _ => {
            let apply = float_function(name).ok_or_else(|| {
                Error::argument(format!("{name} cannot be applied to {}", describe(values.data_type())))
            })?;
            Ok(Arc::new(Float64Array::new(floats.iter().map(|&value| apply(value)).collect(), nulls)))
        }
    }
}
