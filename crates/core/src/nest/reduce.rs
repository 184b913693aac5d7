//! One value from each row's elements. Nulls and NaN are left out.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float64Type};
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, UInt32Array};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::DataType;
use serde::Deserialize;

use crate::batch::take_values;
use crate::table::sort_keys;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "camelCase")]
pub enum Reduction {
    Count,
    Sum,
    Mean,
    /// Takes the weights as a second argument.
    WeightedMean,
    /// The standard deviation, with this many degrees of freedom taken off.
    Std(u32),
    /// Interpolates linearly between the two nearest values.
    Quantile(f64),
    Min,
    Max,
}

pub(crate) fn floats(values: &ArrayRef) -> Result<Float64Array> {
    match values.data_type() {
        numeric if numeric.is_numeric() || matches!(numeric, DataType::Boolean | DataType::Null) => {
            Ok(crate::batch::cast(values, &DataType::Float64)?.as_primitive::<Float64Type>().clone())
        }
        _ => Err(Error::argument("only numbers can be summed or averaged")),
    }
}

/// Says which elements count.
pub(crate) fn usable(values: &ArrayRef) -> Result<Option<NullBuffer>> {
    if !values.data_type().is_floating() {
        return Ok(values.logical_nulls());
    }
    let numbers = floats(values)?;
    let not_nan = numbers
        .values()
        .iter()
        .any(|value| value.is_nan())
        .then(|| numbers.values().iter().map(|value| !value.is_nan()).collect());
    Ok(NullBuffer::union(values.nulls(), not_nan.as_ref()))
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn deviation(values: &[f64], freedom: u32) -> Option<f64> {
    let centre = mean(values)?;
    let divisor = values.len().checked_sub(freedom as usize).filter(|&divisor| divisor > 0)?;
    Some((values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / divisor as f64).sqrt())
}

/// Returns the value that is this share of the way from one to the other. Either may be infinite.
pub(crate) fn interpolate(below: f64, above: f64, share: f64) -> f64 {
    if share > 0.0 && above != below { below * (1.0 - share) + above * share } else { below }
}

pub(crate) fn quantile(values: &mut [f64], fraction: f64) -> Option<f64> {
    let position = fraction.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    Some(interpolate(below, rest.iter().copied().reduce(f64::min).unwrap_or(below), position.fract()))
}

/// Reduces each row's elements to one value. `arguments` hold one value for each element, and `offsets` start at zero.
pub fn reduce(reduction: Reduction, arguments: &[ArrayRef], offsets: &OffsetBuffer<i32>) -> Result<ArrayRef> {
    let values = &arguments[0];
    let weights = arguments.get(1);
    let usable = NullBuffer::union(usable(values)?.as_ref(), weights.map(usable).transpose()?.flatten().as_ref());
    let kept = |span: Range<usize>| span.filter(|&at| usable.as_ref().is_none_or(|usable| usable.is_valid(at)));
    let rows = offsets.windows(2).map(|ends| kept(ends[0] as usize..ends[1] as usize));
    match reduction {
        Reduction::Count => Ok(Arc::new(Int64Array::from_iter_values(rows.map(|row| row.count() as i64)))),
        Reduction::Min | Reduction::Max => {
            let keys = sort_keys(values)?;
            let flip = if reduction == Reduction::Max { u64::MAX } else { 0 };
            take_values(
                values,
                &rows.map(|row| row.min_by_key(|&at| keys[at] ^ flip).map(|at| at as u32)).collect::<UInt32Array>(),
            )
        }
        Reduction::Sum if values.data_type().is_integer() || *values.data_type() == DataType::Boolean => {
            let whole = if values.data_type().is_integer() {
                values.clone()
            } else {
                arrow_cast::cast(values, &DataType::Int8)?
            };
            let wide = arrow_cast::cast(&whole, &DataType::Decimal128(38, 0))?;
            let wide = wide.as_primitive::<Decimal128Type>().values();
            let sum = |(start, row): (&i32, _)| {
                let overflow = |_| Error::data("the sum overflows a 64-bit integer").at_row(*start as usize);
                i64::try_from(Iterator::map(row, |at: usize| wide[at]).sum::<i128>()).map_err(overflow)
            };
            Ok(Arc::new(Int64Array::from(offsets.iter().zip(rows).map(sum).collect::<Result<Vec<_>>>()?)))
        }
        _ => {
            let values = floats(values)?;
            let weights = weights.map(floats).transpose()?;
            let mut row_values = Vec::new();
            let results = rows.map(|row| {
                row_values.clear();
                row_values.extend(row.clone().map(|at| values.value(at)));
                match (reduction, &weights) {
                    (Reduction::Sum, _) => Some(row_values.iter().sum::<f64>() + 0.0),
                    (Reduction::Std(freedom), _) => deviation(&row_values, freedom),
                    (Reduction::Quantile(fraction), _) => quantile(&mut row_values, fraction),
                    (_, Some(weights)) => {
                        let add =
                            |(sum, total), at| (sum + values.value(at) * weights.value(at), total + weights.value(at));
                        let (sum, total) = row.fold((0.0, 0.0), add);
                        (total != 0.0).then(|| sum / total)
                    }
                    _ => mean(&row_values),
                }
            });
            Ok(Arc::new(results.collect::<Float64Array>()))
        }
    }
}
