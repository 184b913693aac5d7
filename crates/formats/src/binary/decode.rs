use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int16Type, Int32Type, Int64Type, UInt8Type, UInt64Type};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, FixedSizeListArray, ListArray, NullArray, PrimitiveArray, StringArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::DataType;
use lsdb_core::{Error, Result};

use super::{Coding, Element};

/// A cell's bytes, and how many elements they hold.
pub(crate) type Cell<'a> = (&'a [u8], usize);

fn numbers<T: ArrowPrimitiveType, const WIDTH: usize>(
    cells: &[Cell],
    read: impl Fn([u8; WIDTH]) -> T::Native,
) -> ArrayRef {
    let mut values = Vec::with_capacity(cells.iter().map(|&(_, count)| count).sum());
    for (bytes, _) in cells {
        match bytes.as_chunks().0 {
            [only] => values.push(read(*only)),
            several => values.extend(several.iter().map(|&number| read(number))),
        }
    }
    Arc::new(PrimitiveArray::<T>::new(values.into(), None))
}

/// Decodes text up to its first zero byte. It should be ASCII, but UTF-8 and Latin-1 are both met.
pub(crate) fn text_up_to_zero(bytes: &[u8]) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

fn text(element: Element, bytes: &[u8], is_padded: bool) -> String {
    let mut text = if element == Element::WideChar {
        let units = bytes.as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit));
        String::from_utf16_lossy(&units.take_while(|&unit| unit != 0).collect::<Vec<_>>())
    } else {
        text_up_to_zero(bytes)
    };
    if is_padded {
        text.truncate(text.trim_end_matches(' ').len());
    }
    text
}

impl Coding {
    fn stored_values(&self, cells: &[Cell]) -> ArrayRef {
        let logical = |byte: &u8| match byte {
            b'T' | b't' | b'1' => Some(true),
            b'F' | b'f' | b'0' => Some(false),
            _ => None,
        };
        match self.element {
            Element::Logical => {
                Arc::new(BooleanArray::from(cells.iter().flat_map(|cell| cell.0).map(logical).collect::<Vec<_>>()))
            }
            Element::Bit => {
                // A lone bit belongs at the top of its byte, but astropy puts it lower.
                let bit = |bytes: &[u8], at: usize| match self.count {
                    Some(1) => bytes[0] != 0,
                    _ => bytes[at / 8] << (at % 8) >= 128,
                };
                let bits = cells.iter().flat_map(|&(bytes, count)| (0..count).map(move |at| bit(bytes, at)));
                Arc::new(BooleanArray::from(bits.collect::<Vec<_>>()))
            }
            Element::U8 => numbers::<UInt8Type, 1>(cells, u8::from_be_bytes),
            Element::I16 => numbers::<Int16Type, 2>(cells, i16::from_be_bytes),
            Element::I32 => numbers::<Int32Type, 4>(cells, i32::from_be_bytes),
            Element::I64 => numbers::<Int64Type, 8>(cells, i64::from_be_bytes),
            Element::F32 => numbers::<Float32Type, 4>(cells, f32::from_be_bytes),
            Element::F64 => numbers::<Float64Type, 8>(cells, f64::from_be_bytes),
            element => {
                let texts: Vec<String> = match self.text_width.map(|width| element.bytes(width as u64) as usize) {
                    Some(width) => cells
                        .iter()
                        .flat_map(|cell| cell.0.chunks_exact(width))
                        .map(|one| text(element, one, true))
                        .collect(),
                    None => cells.iter().map(|cell| text(element, cell.0, self.count.is_some())).collect(),
                };
                Arc::new(StringArray::from(texts))
            }
        }
    }

    /// Applies the null value, the scale and the offset.
    fn physical(&self, mut values: ArrayRef) -> Result<ArrayRef> {
        let target = self.value_type();
        let integers = |values: &ArrayRef| {
            Ok::<_, Error>(arrow_cast::cast(values, &DataType::Int64)?.as_primitive::<Int64Type>().clone())
        };
        if let Some(null) = self.null.filter(|_| self.element.is_integer()) {
            values = arrow_select::nullif::nullif(
                &values,
                &BooleanArray::from_unary(&integers(&values)?, |value| value == null),
            )?;
        }
        if let Some(null) = self.real_null {
            let wide = arrow_cast::cast(&values, &DataType::Float64)?;
            let is_null = BooleanArray::from_unary(wide.as_primitive::<Float64Type>(), |value| value == null);
            values = arrow_select::nullif::nullif(&values, &is_null)?;
        }
        if (self.scale == 1.0 && self.zero == 0.0) || !target.is_numeric() {
            return Ok(values);
        }
        Ok(match target {
            DataType::UInt64 => Arc::new(integers(&values)?.unary::<_, UInt64Type>(|value| value as u64 ^ 1 << 63)),
            DataType::Float64 => {
                let floats = arrow_cast::cast(&values, &target)?;
                Arc::new(
                    floats
                        .as_primitive::<Float64Type>()
                        .unary::<_, Float64Type>(|value| value * self.scale + self.zero),
                )
            }
            _ => {
                let shift = |value: i64| {
                    i64::try_from(i128::from(value).saturating_add(self.zero as i128))
                        .map_err(|_| Error::data("a value with its offset does not fit in int64"))
                };
                arrow_cast::cast(&integers(&values)?.try_unary::<_, Int64Type, _>(shift)?, &target)?
            }
        })
    }

    /// Decodes cells into an array. `nulls` mark whole cells.
    pub fn decode(&self, cells: &[Cell], nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        let values = self.physical(self.stored_values(cells))?;
        Ok(match (self.data_type(), nulls) {
            (DataType::Null, _) => Arc::new(NullArray::new(cells.len())),
            (DataType::FixedSizeList(item, size), nulls) => {
                Arc::new(FixedSizeListArray::try_new(item, size, values, nulls)?)
            }
            (DataType::List(item), nulls) => {
                let lengths = cells.iter().map(|&(_, count)| count / self.text_width.unwrap_or(1));
                Arc::new(ListArray::try_new(item, OffsetBuffer::from_lengths(lengths), values, nulls)?)
            }
            (_, Some(nulls)) => arrow_select::nullif::nullif(&values, &BooleanArray::new(!nulls.inner(), None))?,
            (_, None) => values,
        })
    }
}
