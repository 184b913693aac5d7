//! `astype`. Unlike the conversions that reading does, it may round, but a value that does not fit is an error.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, StringArray, new_null_array};
use arrow_schema::DataType;

use super::numbers::describe;
use super::text::text_argument;
use crate::byte_text::as_text;
use crate::{Error, Result, batch};

/// `target` is one text: the name that Arrow gives the type.
pub(super) fn astype(values: &ArrayRef, target: &ArrayRef) -> Result<ArrayRef> {
    let name = text_argument(target)?;
    let target: DataType = name.parse().map_err(|_| Error::argument(format!("{name} is not a type")))?;
    let mut values = as_text(values);
    let source = values.data_type().clone();
    if source == DataType::Null {
        return Ok(new_null_array(&target, values.len()));
    }
    if source.is_nested() || !arrow_cast::can_cast_types(&source, &target) {
        return Err(Error::argument(format!("{} cannot become {}", describe(&source), name.to_lowercase())));
    }
    if let Some(texts) = values.as_string_opt::<i32>().filter(|_| target != DataType::Utf8) {
        values = Arc::new(texts.iter().map(|text| text.map(str::trim)).collect::<StringArray>());
    }
    // Arrow's cast gives null for what it cannot convert.
    let converted = batch::cast(&values, &target)?;
    let as_floats = |values: &ArrayRef| batch::cast(values, &DataType::Float64);
    let mut failed = (0..values.len()).find(|&row| values.is_valid(row) && converted.is_null(row));
    if source.is_numeric() && matches!(target, DataType::Float16 | DataType::Float32) {
        let (before, after) = (as_floats(&values)?, as_floats(&converted)?);
        let mut pairs = before.as_primitive::<Float64Type>().iter().zip(after.as_primitive::<Float64Type>());
        failed =
            pairs.position(|(before, after)| before.is_some_and(f64::is_finite) && !after.is_some_and(f64::is_finite));
    }
    let Some(row) = failed else { return Ok(converted) };
    let shown = batch::cast(&values.slice(row, 1), &DataType::Utf8)?;
    let shown = shown.as_string::<i32>().value(0);
    Err(Error::data(format!("{shown:?} cannot become {}", name.to_lowercase())).at_row(row))
}
