//! A nest is a list of structs in memory and a struct of lists on disk. The two share their values.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, RecordBatch, StructArray, UInt32Array};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, Fields};

use crate::batch::take_values;
use crate::schema::{element, list_item, retyped};
use crate::{Error, Result, batch};

pub fn sub_columns(data_type: &DataType) -> Option<&Fields> {
    match data_type {
        DataType::List(item) if let DataType::Struct(fields) = item.data_type() => Some(fields),
        _ => None,
    }
}

/// Returns the list's offsets from zero and just the values that they reach. Null rows, and those that are null in
/// `outer`, become empty.
pub fn compact(list: &ListArray, outer: Option<&NullBuffer>) -> Result<(OffsetBuffer<i32>, ArrayRef)> {
    let offsets = list.offsets();
    let span = |row: usize| offsets[row] as u32..offsets[row + 1] as u32;
    if let Some(nulls) = NullBuffer::union(list.nulls(), outer)
        && (0..list.len()).any(|row| nulls.is_null(row) && !span(row).is_empty())
    {
        let kept = |row: usize| if nulls.is_valid(row) { span(row) } else { 0..0 };
        let elements = UInt32Array::from_iter_values((0..list.len()).flat_map(kept));
        let lengths = (0..list.len()).map(|row| kept(row).len());
        return Ok((OffsetBuffer::from_lengths(lengths), take_values(list.values(), &elements)?));
    }
    let (first, last) = (offsets[0] as usize, offsets[list.len()] as usize);
    let from_zero = if first == 0 { offsets.clone() } else { OffsetBuffer::from_lengths(offsets.lengths()) };
    Ok((from_zero, list.values().slice(first, last - first)))
}

/// Returns the offsets and values of a list column, as [`compact`] gives them.
pub(super) fn list_of(rows: &RecordBatch, name: &str) -> Result<(OffsetBuffer<i32>, ArrayRef)> {
    let column = batch::column(rows, name)?;
    let item =
        list_item(column.data_type()).ok_or_else(|| Error::argument("this is not a nest or a list").in_column(name))?;
    compact(batch::cast(column, &DataType::List(item.clone()))?.as_list(), None)
}

/// Returns the offsets and elements of a nest, as [`compact`] gives them.
pub fn elements(rows: &RecordBatch, name: &str) -> Result<(OffsetBuffer<i32>, StructArray)> {
    let (offsets, values) = list_of(rows, name)?;
    Ok((offsets, values.as_struct_opt().ok_or_else(|| Error::argument("this is not a nest").in_column(name))?.clone()))
}

/// Returns the row of each element.
pub fn owners(offsets: &OffsetBuffer<i32>) -> UInt32Array {
    let mut rows = Vec::with_capacity(offsets[offsets.len() - 1] as usize);
    offsets.lengths().zip(0u32..).for_each(|(length, row)| rows.extend(std::iter::repeat_n(row, length)));
    rows.into()
}

pub fn assemble(offsets: OffsetBuffer<i32>, elements: ArrayRef, nulls: Option<NullBuffer>) -> Result<ListArray> {
    Ok(ListArray::try_new(element(elements.data_type().clone()), offsets, elements, nulls)?)
}

/// Joins one list array per sub-column into a nest. A null list counts as an empty one.
pub fn pack(fields: &Fields, lists: &[ArrayRef], nulls: Option<&NullBuffer>) -> Result<ListArray> {
    let parts = lists.iter().map(|list| compact(list.as_list(), nulls)).collect::<Result<Vec<_>>>()?;
    let Some((offsets, _)) = parts.first().cloned() else {
        return Err(Error::argument("a nest needs at least one sub-column"));
    };
    for (field, (other, _)) in fields.iter().zip(&parts) {
        let mut lengths = offsets.lengths().zip(other.lengths()).enumerate();
        if let Some((row, (expected, found))) = lengths.find(|(_, (expected, found))| expected != found) {
            let first = fields[0].name();
            let name = field.name();
            let reason = format!(
                "the lists of a nest must be equally long, but \"{first}\" has {expected} values and \"{name}\" has {found}"
            );
            return Err(Error::data(reason).at_row(row));
        }
    }
    let elements = StructArray::try_new(fields.clone(), parts.into_iter().map(|(_, values)| values).collect(), None)?;
    assemble(offsets, Arc::new(elements), nulls.cloned())
}

fn stored_fields(sub_columns: &Fields) -> Fields {
    sub_columns.iter().map(|field| retyped(field, DataType::List(element(field.data_type().clone())))).collect()
}

/// Returns the type of a column on disk. A nest inside a nest stays a list of structs, as Python writes it.
pub fn stored_type(data_type: &DataType) -> DataType {
    sub_columns(data_type).map_or_else(|| data_type.clone(), |fields| DataType::Struct(stored_fields(fields)))
}

pub fn to_stored(array: &ArrayRef) -> Result<ArrayRef> {
    let Some(fields) = sub_columns(array.data_type()) else {
        return Ok(array.clone());
    };
    let (offsets, elements) = compact(array.as_list(), None)?;
    let nulls = array.nulls().cloned();
    let to_list =
        |values: &ArrayRef| Ok(Arc::new(assemble(offsets.clone(), values.clone(), nulls.clone())?) as ArrayRef);
    let lists = elements.as_struct().columns().iter().map(to_list).collect::<Result<_>>()?;
    Ok(Arc::new(StructArray::try_new(stored_fields(fields), lists, nulls)?))
}
