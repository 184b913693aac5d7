//! Filters, sorts and unpacks the elements of a nest. As in Python, a nest left with none is null.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, ListArray, RecordBatch, StructArray, UInt32Array};
use arrow_buffer::{NullBuffer, OffsetBuffer};

use super::{assemble, elements};
use crate::table::{Ordering, sort_segments};
use crate::{Error, Result, batch};

pub(crate) fn null_where_empty(offsets: OffsetBuffer<i32>, elements: ArrayRef) -> Result<ListArray> {
    let occupied: NullBuffer = offsets.lengths().map(|length| length > 0).collect();
    assemble(offsets, elements, Some(occupied))
}

fn take_elements(elements: &StructArray, chosen: &UInt32Array) -> Result<ArrayRef> {
    Ok(Arc::new(StructArray::from(batch::take_rows(&elements.into(), chosen)?)))
}

pub fn filter_elements(offsets: &OffsetBuffer<i32>, elements: &StructArray, mask: &BooleanArray) -> Result<ListArray> {
    let kept = |ends: &[i32]| {
        mask.values()
            .inner()
            .count_set_bits_offset(mask.values().offset() + ends[0] as usize, (ends[1] - ends[0]) as usize)
    };
    let mut chosen = Vec::with_capacity(mask.values().count_set_bits());
    mask.values().set_slices().for_each(|(start, end)| chosen.extend(start as u32..end as u32));
    let chosen = UInt32Array::from(chosen);
    null_where_empty(OffsetBuffer::from_lengths(offsets.windows(2).map(kept)), take_elements(elements, &chosen)?)
}

pub fn sort_elements(offsets: OffsetBuffer<i32>, elements: &StructArray, ordering: &Ordering) -> Result<ListArray> {
    let order = sort_segments(&RecordBatch::from(elements), &offsets, ordering, true)?;
    null_where_empty(offsets, take_elements(elements, &order.into())?)
}

/// One row for each element of the columns, which must be equally long in every row. A nest's
/// sub-columns go at the end, and a plain list's values stay in its place.
pub fn explode(rows: &RecordBatch, names: &[String], keep_empty: bool) -> Result<RecordBatch> {
    let lists = names.iter().map(|name| super::layout::list_of(rows, name)).collect::<Result<Vec<_>>>()?;
    let (offsets, _) = lists.first().ok_or_else(|| Error::argument("name a column to explode"))?;
    for (name, (others, _)) in names.iter().zip(&lists) {
        if let Some(row) = offsets.lengths().zip(others.lengths()).position(|(first, other)| first != other) {
            return Err(Error::data(format!("it and \"{}\" differ in length", names[0])).in_column(name).at_row(row));
        }
    }
    let positions = offsets.windows(2).zip(0u32..).flat_map(|(ends, row)| {
        let blank = (keep_empty && ends[0] == ends[1]).then_some((row, None));
        (ends[0]..ends[1]).map(move |element| (row, Some(element as u32))).chain(blank)
    });
    let (owners, positions): (Vec<u32>, Vec<Option<u32>>) = positions.unzip();
    let owners = UInt32Array::from(owners);
    let positions = UInt32Array::from(positions);
    let mut front = Vec::new();
    let mut back = Vec::new();
    for (field, values) in rows.schema_ref().fields().iter().zip(rows.columns()) {
        match names.iter().position(|name| name == field.name()) {
            None => front.push((field.clone(), batch::take_values(values, &owners)?)),
            Some(_) if super::sub_columns(field.data_type()).is_some() => {
                let (fields, columns, _) = elements(rows, field.name())?.1.into_parts();
                for (field, values) in fields.iter().zip(&columns) {
                    back.push((field.clone(), batch::take_values(values, &positions)?));
                }
            }
            Some(at) => {
                let field = Arc::new(crate::schema::retyped(field, lists[at].1.data_type().clone()));
                front.push((field, batch::take_values(&lists[at].1, &positions)?));
            }
        }
    }
    let (fields, columns): (Vec<_>, _) = front.into_iter().chain(back).unzip();
    batch::from_columns(fields, columns, owners.len())
}
