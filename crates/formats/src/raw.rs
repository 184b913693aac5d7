//! Columns to and from the bare arrays of an HDF5 file.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, FixedSizeListArray, ListArray, StringArray, make_array};
use arrow_buffer::{Buffer, OffsetBuffer};
use arrow_schema::DataType;
use lsdb_core::schema::{ColumnType, element};
use lsdb_core::{Error, Result};
use serde::Deserialize;

use crate::flat::values_of;

/// Where a column's values lie in a run of equal records.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Member {
    #[serde(rename = "type")]
    pub value_type: ColumnType,
    pub record_bytes: usize,
    pub offset: usize,
    /// Values in each record, and the bytes of each.
    pub count: usize,
    pub width: usize,
    pub is_big_endian: bool,
    pub is_space_padded: bool,
}

/// Returns every value, record by record.
pub fn decode(records: &[u8], member: &Member) -> Result<ArrayRef> {
    let &Member { record_bytes, offset, count, width, .. } = member;
    let target = member.value_type.to_data_type()?;
    if width == 0
        || count == 0
        || offset + count * width > record_bytes
        || target.primitive_width().is_some_and(|own| own != width)
    {
        return Err(Error::data("its HDF5 type is damaged or not supported"));
    }
    let values =
        records.chunks_exact(record_bytes).flat_map(|record| record[offset..][..count * width].chunks_exact(width));
    Ok(match target {
        DataType::Utf8 => Arc::new(StringArray::from_iter_values(values.map(|text| {
            crate::binary::text_up_to_zero(if member.is_space_padded { text.trim_ascii_end() } else { text })
        }))),
        DataType::Boolean => {
            Arc::new(BooleanArray::from(values.map(|value| value.iter().any(|&byte| byte != 0)).collect::<Vec<_>>()))
        }
        _ => {
            let mut bytes = Vec::with_capacity(records.len() / record_bytes * count * width);
            values.for_each(|value| bytes.extend(value));
            if member.is_big_endian {
                bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
            }
            let empty = arrow_array::new_empty_array(&target).to_data().into_builder();
            make_array(empty.len(bytes.len() / width).buffers(vec![Buffer::from_slice_ref(&bytes)]).build()?)
        }
    })
}

/// Makes null the rows whose byte is not zero.
pub fn masked(values: &ArrayRef, mask: &[u8]) -> Result<ArrayRef> {
    Ok(arrow_select::nullif::nullif(values, &mask.iter().map(|&byte| byte != 0).collect::<Vec<_>>().into())?)
}

pub fn in_lists(values: ArrayRef, lengths: &[u32]) -> Result<ArrayRef> {
    let offsets = OffsetBuffer::from_lengths(lengths.iter().map(|&length| length as usize));
    Ok(Arc::new(ListArray::try_new(element(values.data_type().clone()), offsets, values, None)?))
}

pub fn in_fixed_lists(values: ArrayRef, size: i32) -> Result<ArrayRef> {
    Ok(Arc::new(FixedSizeListArray::try_new(element(values.data_type().clone()), size, values, None)?))
}

/// A flat column as bare arrays.
pub struct Parts {
    /// Little-endian numbers, a byte for each boolean, or text padded with zeros. A null float is NaN.
    pub values: Vec<u8>,
    /// A byte for each, which is 1 where it is null.
    pub null_values: Vec<u8>,
    pub null_rows: Vec<u8>,
    /// How many values there are up to the end of each row.
    pub ends: Vec<u32>,
}

pub fn encode(column: &ArrayRef, text_width: usize) -> Result<Parts> {
    let (values, starts) = values_of(column)?;
    let mask = |array: &ArrayRef| (0..array.len()).map(|at| u8::from(array.is_null(at))).collect::<Vec<_>>();
    let mut bytes = Vec::new();
    if let Some(texts) = values.as_string_opt::<i32>() {
        for (row, text) in texts.iter().enumerate() {
            bytes.extend(text.unwrap_or_default().as_bytes());
            bytes.resize((row + 1) * text_width, 0);
        }
    } else if let Some(flags) = values.as_boolean_opt() {
        bytes.extend(flags.iter().map(|flag| u8::from(flag == Some(true))));
    } else {
        let data = values.to_data();
        let width = values.data_type().primitive_width().unwrap_or(1);
        bytes.extend(&data.buffers()[0][data.offset() * width..][..data.len() * width]);
        let blank = match values.data_type() {
            DataType::Float32 => f32::NAN.to_bits().into(),
            DataType::Float64 => f64::NAN.to_bits(),
            _ => 0,
        };
        for (_, value) in bytes.chunks_exact_mut(width).enumerate().filter(|&(at, _)| values.is_null(at)) {
            value.copy_from_slice(&u64::to_le_bytes(blank)[..width]);
        }
    }
    Ok(Parts {
        values: bytes,
        null_values: mask(&values),
        null_rows: mask(column),
        ends: starts[1..].iter().map(|&end| end as u32).collect(),
    })
}
