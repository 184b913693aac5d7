//! A quick writer for the commonest numbers. It gives the text that Arrow's formatter would.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

/// Floats of other sizes may be written with an exponent, which the two libraries spell differently.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-4..1e12;

pub(super) enum Numerals<'a> {
    Int32(&'a [i32]),
    Int64(&'a [i64]),
    Float32(&'a [f32]),
    Float64(&'a [f64]),
    Other,
}

/// Copies in words of a fixed size. A copy of any other length is a call out of WebAssembly.
#[inline(always)]
fn push_short(out: &mut Vec<u8>, text: &str) {
    let bytes = text.as_bytes();
    let Some(last) = bytes.last_chunk::<8>() else { return bytes.iter().for_each(|&byte| out.push(byte)) };
    let end = out.len() + bytes.len();
    for word in [0, 8, 16].into_iter().map_while(|start| bytes.get(start..)?.first_chunk::<8>()) {
        out.extend_from_slice(word);
    }
    out.truncate(end - 8);
    out.extend_from_slice(last);
}

impl<'a> Numerals<'a> {
    pub fn of(values: &'a ArrayRef) -> Self {
        match values.data_type() {
            DataType::Int32 => Self::Int32(values.as_primitive::<Int32Type>().values()),
            DataType::Int64 => Self::Int64(values.as_primitive::<Int64Type>().values()),
            DataType::Float32 => Self::Float32(values.as_primitive::<Float32Type>().values()),
            DataType::Float64 => Self::Float64(values.as_primitive::<Float64Type>().values()),
            _ => Self::Other,
        }
    }

    /// Writes the value in a row, or returns false to leave that to Arrow.
    #[inline(always)]
    pub fn push(&self, out: &mut Vec<u8>, row: usize) -> bool {
        let mut integer = itoa::Buffer::new();
        let mut float = zmij::Buffer::new();
        let text = match *self {
            Self::Int32(values) => integer.format(values[row]),
            Self::Int64(values) => integer.format(values[row]),
            Self::Float32(values) if PLAIN_SIZES.contains(&values[row].abs().into()) => {
                float.format_finite(values[row])
            }
            Self::Float64(values) if PLAIN_SIZES.contains(&values[row].abs()) => float.format_finite(values[row]),
            _ => return false,
        };
        push_short(out, text);
        true
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{Float32Array, Float64Array, Int32Array, Int64Array};
    use arrow_cast::display::array_value_to_string;

    use super::*;

    #[test]
    fn the_text_is_arrows() {
        let mut random = fastrand::Rng::with_seed(6);
        let integers: Vec<i64> = (0..30_000).map(|_| random.i64(..) >> random.u32(0..64)).collect();
        let floats: Vec<f64> = integers.iter().map(|&own| own as f64 / 10f64.powi(random.i32(0..24))).collect();
        let columns: [ArrayRef; 4] = [
            Arc::new(Int32Array::from_iter_values(integers.iter().map(|&own| own as i32))),
            Arc::new(Float32Array::from_iter_values(floats.iter().map(|&own| own as f32))),
            Arc::new(Int64Array::from(integers)),
            Arc::new(Float64Array::from(floats)),
        ];
        for values in &columns {
            let mut written = 0;
            for row in 0..values.len() {
                let mut out = b",".to_vec();
                if Numerals::of(values).push(&mut out, row) {
                    assert_eq!(str::from_utf8(&out[1..]).unwrap(), array_value_to_string(values, row).unwrap());
                    written += 1;
                }
            }
            assert!(written > 10_000);
        }
    }
}
