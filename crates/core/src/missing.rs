//! The ways in which a file says that a value is missing.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, BooleanArray, RecordBatch, make_array};
use arrow_schema::DataType;
use arrow_select::nullif::nullif;

use crate::schema::list_item;
use crate::steps::with_column;
use crate::{Error, Result, batch};

const WORDS: [&str; 17] = [
    "na", "n/a", "#n/a", "<na>", "null", "none", "indef", "-", "--", "---", "–", "—", "...", "…", "\\n", "\\nodata",
    "\\ldots",
];

/// Says whether the text is empty or a usual word for "no value". Such words stay as they are in a column of text.
pub fn is_missing_word(text: &str) -> bool {
    match text.as_bytes() {
        [] => true,
        [.., b'0'..=b'9'] => false,
        _ => WORDS.iter().any(|word| text.eq_ignore_ascii_case(word)),
    }
}

/// Returns the same lists or structs, holding other children of the same types.
fn with_children(values: &ArrayRef, change: impl Fn(&ArrayRef) -> Result<ArrayRef>) -> Result<ArrayRef> {
    let data = values.to_data();
    let changed = data.child_data().iter().map(|child| Ok(change(&make_array(child.clone()))?.to_data()));
    let children = changed.collect::<Result<_>>()?;
    Ok(make_array(data.into_builder().child_data(children).build()?))
}

fn masked(values: &ArrayRef, mask: &ArrayRef) -> Result<ArrayRef> {
    if *values.data_type() == DataType::Null {
        return Ok(values.clone());
    }
    if let Some(flags) = mask.as_boolean_opt() {
        return Ok(nullif(values, flags)?);
    }
    let misfit = || Error::data("its mask has another shape");
    let flags = mask.as_fixed_size_list_opt().ok_or_else(misfit)?.values();
    list_item(values.data_type()).ok_or_else(misfit)?;
    with_children(values, |items| if items.len() == flags.len() { masked(items, flags) } else { Err(misfit()) })
}

/// Makes `column` null wherever `mask` is true. A mask of arrays has a flag for each item.
pub fn apply_mask(rows: &RecordBatch, column: &str, mask: &str) -> Result<RecordBatch> {
    let values = masked(batch::column(rows, column)?, batch::column(rows, mask)?);
    with_column(rows, column, values.map_err(|error| error.in_column(column))?)
}

/// Each marker is read as the column's own type, so that 99.99 finds the float32 nearest to it.
fn equal_to_any<T: ArrowPrimitiveType<Native: std::str::FromStr>>(
    values: &ArrayRef,
    markers: &[String],
) -> Result<BooleanArray> {
    let parse =
        |marker: &String| marker.parse().ok().or_else(|| marker.trim_end_matches('0').strip_suffix('.')?.parse().ok());
    let wanted: Vec<T::Native> = markers.iter().filter_map(parse).collect();
    let is_nan = |value: T::Native| value.partial_cmp(&value).is_none();
    let is_wanted = |value| wanted.iter().any(|&marker| marker == value || (is_nan(marker) && is_nan(value)));
    Ok(BooleanArray::from_unary(batch::cast(values, &T::DATA_TYPE)?.as_primitive::<T>(), is_wanted))
}

fn without_markers(values: &ArrayRef, markers: &[String]) -> Result<ArrayRef> {
    let is_marker = match values.data_type() {
        DataType::Float16 | DataType::Float32 => equal_to_any::<Float32Type>(values, markers)?,
        DataType::Float64 => equal_to_any::<Float64Type>(values, markers)?,
        DataType::UInt64 => equal_to_any::<UInt64Type>(values, markers)?,
        whole if whole.is_integer() => equal_to_any::<Int64Type>(values, markers)?,
        DataType::Decimal128(..) => equal_to_any::<Float64Type>(values, markers)?,
        DataType::Utf8 => {
            BooleanArray::from_unary(values.as_string::<i32>(), |text| markers.iter().any(|one| one == text.trim()))
        }
        nested if nested.is_nested() => return with_children(values, |child| without_markers(child, markers)),
        _ => return Ok(values.clone()),
    };
    Ok(if is_marker.true_count() == 0 { values.clone() } else { nullif(values, &is_marker)? })
}

/// Makes null every number or text that equals one of the markers, in lists and nests too.
pub fn apply_markers(rows: &RecordBatch, markers: &[String]) -> Result<RecordBatch> {
    let columns = rows.columns().iter().map(|values| without_markers(values, markers)).collect::<Result<_>>()?;
    batch::from_columns(rows.schema_ref().fields().clone(), columns, rows.num_rows())
}
