use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;
use lsdb_core::Result;

use super::{Cell, Coding, Element};
use crate::flat::{integer_bits, values_of};

/// A column's cells, end to end.
pub(crate) struct Encoded {
    element: Element,
    pub bytes: Vec<u8>,
    /// The element at which each cell starts, and where the last ends.
    pub starts: Vec<usize>,
}

impl Encoded {
    pub fn cell(&self, row: usize) -> Cell<'_> {
        let start = self.starts[row];
        let end = self.starts[row + 1];
        let width = self.element.bytes(1) as usize;
        (&self.bytes[start * width..end * width], end - start)
    }
}

impl Coding {
    fn encode_text(&self, column: &ArrayRef) -> Result<Encoded> {
        let mut bytes = Vec::new();
        let mut starts = vec![0];
        for text in arrow_cast::cast(column, &DataType::Utf8)?.as_string::<i32>().iter().map(Option::unwrap_or_default)
        {
            let start = bytes.len();
            match self.element {
                Element::WideChar => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
                _ => bytes.extend(text.as_bytes()),
            }
            if let Some(width) = self.count {
                bytes.resize(start + width, 0);
            }
            starts.push(bytes.len() / self.element.bytes(1) as usize);
        }
        Ok(Encoded { element: self.element, bytes, starts })
    }

    /// Takes a column of a flat batch. A null becomes the null value, or else NaN, zero or no text.
    pub fn encode(&self, column: &ArrayRef) -> Result<Encoded> {
        if self.element.is_text() {
            return self.encode_text(column);
        }
        let (values, starts) = values_of(column)?;
        let width = self.element.bytes(1) as usize;
        let mut bytes = Vec::with_capacity(values.len() * width);
        match self.element {
            Element::F32 => values
                .as_primitive::<Float32Type>()
                .iter()
                .for_each(|value| bytes.extend(value.unwrap_or(f32::NAN).to_be_bytes())),
            Element::F64 => values
                .as_primitive::<Float64Type>()
                .iter()
                .for_each(|value| bytes.extend(value.unwrap_or(f64::NAN).to_be_bytes())),
            Element::Logical => bytes
                .extend(values.as_boolean().iter().map(|value| value.map_or(0, |flag| if flag { b'T' } else { b'F' }))),
            _ => {
                for value in &integer_bits(&values)? {
                    let stored =
                        value.map_or(self.null.unwrap_or(0), |bits| bits.wrapping_sub(self.zero as i128 as i64));
                    bytes.extend(&stored.to_be_bytes()[8 - width..]);
                }
            }
        }
        Ok(Encoded { element: self.element, bytes, starts })
    }
}
