//! Columns of bytes that hold text, as pandas saves the text of a FITS table.
//!
//! They stay bytes in memory and on disk, so nothing is lost, and are read as text where they meet text.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StringArray, make_array};
use arrow_schema::{DataType, Field, FieldRef};

use crate::conform::conform;
use crate::schema::{list_item, retyped};
use crate::{Result, batch, nest};

/// The key of a column's metadata that says its bytes are text.
const CHARSET: &str = "charset";
/// A file's first rows decide whether its bytes are text.
pub const SAMPLE_ROWS: usize = 1024;

pub fn is_bytes(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Binary | DataType::FixedSizeBinary(_))
}

fn children(data_type: &DataType) -> &[FieldRef] {
    match data_type {
        DataType::Struct(fields) => fields,
        other => list_item(other).map_or(&[], std::slice::from_ref),
    }
}

/// Says whether the type is bytes, or has some inside it.
pub fn holds_bytes(data_type: &DataType) -> bool {
    is_bytes(data_type) || children(data_type).iter().any(|child| holds_bytes(child.data_type()))
}

/// Returns each value's bytes. Text of a fixed width is padded with zero bytes, which are no part of it.
fn texts_of(values: &ArrayRef) -> Box<dyn Iterator<Item = Option<std::result::Result<&str, &[u8]>>> + '_> {
    let decode = |bytes| str::from_utf8(bytes).map_err(|_| bytes);
    match values.as_fixed_size_binary_opt() {
        Some(fixed) => {
            Box::new(fixed.iter().map(move |bytes| Some(decode(bytes?).map(|text| text.trim_end_matches('\0')))))
        }
        None => Box::new(values.as_binary::<i32>().iter().map(move |bytes| bytes.map(decode))),
    }
}

/// Bytes as text, and any other array as it is. A byte that is not UTF-8 is spelled `\xff`.
pub fn as_text(values: &ArrayRef) -> ArrayRef {
    if !is_bytes(values.data_type()) {
        return values.clone();
    }
    let escaped = |bytes: &[u8]| {
        let pieces = bytes.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()));
        pieces.collect::<String>()
    };
    let texts = texts_of(values).map(|text| Some(text?.map_or_else(escaped, str::to_owned)));
    Arc::new(texts.collect::<StringArray>())
}

/// Says whether the bytes are all printable UTF-8, and not all null.
pub fn is_text(sample: &ArrayRef) -> bool {
    let is_printable = |text: &str| text.chars().all(|symbol| !symbol.is_control() || symbol.is_ascii_whitespace());
    let mut texts = texts_of(sample).flatten().peekable();
    texts.peek().is_some() && texts.all(|text| text.is_ok_and(is_printable))
}

/// Returns the canonical field, with a note on it or on its sub-columns wherever the sample's bytes are all text.
pub fn noting_text(field: &Field, sample: &ArrayRef) -> Result<Field> {
    let sample = conform(sample, field.data_type())?;
    let values = match sample.as_list_opt::<i32>() {
        Some(list) => nest::compact(list, None)?.1,
        None => sample,
    };
    if let Some(parts) = values.as_struct_opt() {
        let noted = parts.fields().iter().zip(parts.columns()).map(|(part, values)| noting_text(part, values));
        let noted = DataType::Struct(noted.collect::<Result<_>>()?);
        let data_type =
            list_item(field.data_type()).map_or(noted.clone(), |item| DataType::List(retyped(item, noted).into()));
        return Ok(retyped(field, data_type));
    }
    let mut metadata = field.metadata().clone();
    if is_bytes(values.data_type()) && is_text(&values) {
        metadata.insert(CHARSET.to_owned(), "utf-8".to_owned());
    }
    Ok(field.clone().with_metadata(metadata))
}

fn decoded(field: &Field, values: &ArrayRef, is_noted: bool) -> Result<(Field, ArrayRef)> {
    let is_noted = is_noted || field.metadata().contains_key(CHARSET);
    let values = match field.data_type() {
        bytes if is_bytes(bytes) && is_noted => as_text(values),
        nested @ (DataType::Struct(_) | DataType::List(_)) if holds_bytes(nested) => {
            let data = values.to_data();
            let parts = children(nested).iter().zip(data.child_data());
            let parts = parts.map(|(child, values)| decoded(child, &make_array(values.clone()), is_noted));
            let (mut fields, arrays): (Vec<_>, Vec<_>) = parts.collect::<Result<_>>()?;
            let data_type = match nested {
                DataType::List(_) => DataType::List(fields.remove(0).into()),
                _ => DataType::Struct(fields.into()),
            };
            let arrays = arrays.iter().map(|values| values.to_data()).collect();
            make_array(data.into_builder().data_type(data_type).child_data(arrays).build()?)
        }
        _ => values.clone(),
    };
    Ok((retyped(field, values.data_type().clone()), values))
}

/// Returns the rows with the columns that are noted as text turned into it, for formats that have no bytes.
pub fn with_text_decoded(rows: &RecordBatch) -> Result<RecordBatch> {
    let columns = rows.schema_ref().fields().iter().zip(rows.columns());
    let (fields, columns): (Vec<_>, _) =
        columns.map(|(field, values)| decoded(field, values, false)).collect::<Result<_>>()?;
    batch::from_columns(fields, columns, rows.num_rows())
}
