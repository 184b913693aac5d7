//! Lets decimals and bytes meet the numbers and text that they stand for.

use std::collections::HashSet;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray};
use arrow_schema::DataType;

use super::{Literal, compare};
use crate::byte_text::as_text;
use crate::{Result, decimal};

/// A decimal meets an integer, another decimal or its own text exactly, and a float as a float.
pub(super) fn compare(name: &str, a: &ArrayRef, b: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let types = [a.data_type(), b.data_type()];
    let is_exact = |data_type: &&DataType| decimal::scale_of(data_type).is_some() || **data_type == DataType::Utf8;
    let [a, b] = if types.iter().any(|data_type| data_type.is_decimal()) && types.iter().all(is_exact) {
        decimal::in_common_units(a, b)?
    } else {
        [as_text(a), as_text(b)]
    };
    compare::apply(name, &a, &b, length)
}

pub(super) fn is_in(values: &ArrayRef, set: &[Literal], precision: Option<&DataType>) -> Result<ArrayRef> {
    if !values.data_type().is_decimal() {
        return compare::is_in(&as_text(values), set, precision);
    }
    let (units, scale) = decimal::units_of(values)?;
    let units_in = |literal: &Literal| match literal {
        Literal::Integer(text) | Literal::Text(text) => decimal::units_in(text, scale),
        // Rust prints a float with no exponent.
        Literal::Float(text) => decimal::units_in(&text.parse::<f64>().ok()?.to_string(), scale),
        Literal::Boolean(_) | Literal::Null => None,
    };
    let members: HashSet<i128> = set.iter().filter_map(units_in).collect();
    let found: Vec<bool> = units.iter().map(|units| units.is_some_and(|units| members.contains(&units))).collect();
    Ok(Arc::new(BooleanArray::from(found)))
}
