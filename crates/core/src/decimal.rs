//! Decimals as exact numbers. Databases export ids as decimals, and a float would round them.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Decimal128Type;
use arrow_array::{Array, ArrayRef, Decimal128Array};
use arrow_schema::DataType;

use crate::conform::exact_cast;
use crate::{Error, Result};

const MAX_DIGITS: u8 = 38;

/// Returns the digits after the point, for an integer or a decimal.
pub(crate) fn scale_of(data_type: &DataType) -> Option<i8> {
    match data_type {
        DataType::Decimal128(_, scale) | DataType::Decimal256(_, scale) => Some(*scale.max(&0)),
        other => other.is_integer().then_some(0),
    }
}

/// Returns a type that holds the values of both, if each is an integer or a decimal.
pub(crate) fn common_type(a: &DataType, b: &DataType) -> Option<DataType> {
    Some(DataType::Decimal128(MAX_DIGITS, scale_of(a)?.max(scale_of(b)?)))
}

/// Parses a decimal into its units and scale, so "-1.50" is -15 with a scale of 1.
fn parse(text: &str) -> Option<(i128, i8)> {
    let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
    let fraction = fraction.trim_end_matches('0');
    Some((format!("{whole}{fraction}").parse().ok()?, fraction.len().try_into().ok()?))
}

/// A count of units too large to hold saturates, and so still exceeds every decimal.
fn shifted(units: i128, digits: i8) -> i128 {
    units.saturating_mul(10i128.saturating_pow(digits.unsigned_abs().into()))
}

/// Returns the number in `text` as a count of units of that scale, if it is a whole count.
pub(crate) fn units_in(text: &str, scale: i8) -> Option<i128> {
    parse(text).filter(|&(_, own)| own <= scale).map(|(units, own)| shifted(units, scale - own))
}

/// Integers, decimals or their text as counts of units, with the scale of those units.
pub(crate) fn units_of(values: &ArrayRef) -> Result<(Decimal128Array, i8)> {
    if let Some(texts) = values.as_string_opt::<i32>() {
        let scale_in = |text| {
            let parsed = parse(text).ok_or_else(|| Error::argument(format!("{text:?} is not a decimal number")));
            parsed.map(|(_, scale)| scale)
        };
        let scale = texts.iter().flatten().try_fold(0, |most, text| scale_in(text).map(|own| own.max(most)))?;
        return Ok((texts.iter().map(|text| units_in(text?, scale)).collect(), scale));
    }
    let scale = scale_of(values.data_type()).unwrap_or(0);
    let wide = match values.data_type() {
        DataType::Decimal128(_, 0..) => values.clone(),
        _ => exact_cast(values, &DataType::Decimal128(MAX_DIGITS, scale))?,
    };
    Ok((wide.as_primitive::<Decimal128Type>().clone(), scale))
}

/// Returns both operands as whole counts of the same unit, which compare as the numbers do.
pub(crate) fn in_common_units(a: &ArrayRef, b: &ArrayRef) -> Result<[ArrayRef; 2]> {
    let sides = [units_of(a)?, units_of(b)?];
    let scale = sides[0].1.max(sides[1].1);
    Ok(sides.map(|(units, own)| {
        let counts: Decimal128Array = units.unary(|units| shifted(units, scale - own));
        Arc::new(counts.with_data_type(DataType::Decimal128(MAX_DIGITS, 0))) as ArrayRef
    }))
}

/// Returns each decimal as an integer, where it has no fraction.
pub(crate) fn whole_values(values: &ArrayRef) -> Result<Vec<Option<i128>>> {
    let (units, scale) = units_of(values)?;
    let one = shifted(1, scale);
    Ok(units.values().iter().map(|&units| (units % one == 0).then_some(units / one)).collect())
}
