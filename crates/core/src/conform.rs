//! Brings stored arrays to the types that a schema promises, without changing a value.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, RecordBatch, StructArray, new_null_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Field, Fields};

use crate::schema::{canonical, element, list_item, plain_leaf};
use crate::{Error, Result, batch, nest};

/// Picks `fields` from the batch by name and converts each.
pub fn conform_batch(stored: &RecordBatch, fields: &Fields) -> Result<RecordBatch> {
    let convert = |field: &Arc<Field>| {
        conform_naming_row(batch::column(stored, field.name())?, field.data_type())
            .map_err(|error| error.in_column(field.name()))
    };
    batch::from_columns(fields.clone(), fields.iter().map(convert).collect::<Result<_>>()?, stored.num_rows())
}

pub fn conform(array: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    let source = array.data_type();
    // A nest from elsewhere may hide elements behind a null row, which nothing here expects.
    if source == target && nest::sub_columns(target).is_none() {
        return Ok(array.clone());
    }
    match (source, target) {
        (DataType::Null, _) => Ok(new_null_array(target, array.len())),
        (DataType::Struct(_), DataType::List(_)) if let Some(sub_columns) = nest::sub_columns(target) => {
            let stored = array.as_struct();
            if sub_columns.iter().any(|field| stored.column_by_name(field.name()).is_none()) {
                return conform(&as_nest(array)?, target);
            }
            let lists = sub_columns
                .iter()
                .map(|field| conform(&child(stored, field), &DataType::List(element(field.data_type().clone()))))
                .collect::<Result<Vec<_>>>()?;
            Ok(Arc::new(nest::pack(sub_columns, &lists, stored.nulls())?))
        }
        (DataType::Struct(_), DataType::Struct(fields)) => {
            let stored = array.as_struct();
            let children = fields.iter().map(|field| conform(&child(stored, field), field.data_type()));
            let children = children.collect::<Result<_>>()?;
            Ok(Arc::new(StructArray::try_new_with_length(
                fields.clone(),
                children,
                stored.nulls().cloned(),
                stored.len(),
            )?))
        }
        (_, DataType::List(item)) if let Some(stored_item) = list_item(source) => {
            let list = strict_cast(array, &DataType::List(stored_item.clone()))?;
            let (offsets, mut values) = nest::compact(list.as_list(), None)?;
            // A null element is one whose every sub-column is null.
            if let Some(elements) = values.as_struct_opt().filter(|elements| elements.null_count() > 0) {
                let (fields, columns) = elements.flatten();
                values = Arc::new(StructArray::try_new(fields, columns, None)?);
            }
            // A failure inside the list knows an element, which is not a row.
            let values = conform(&values, item.data_type()).map_err(|error| Error { row: None, ..error })?;
            Ok(Arc::new(ListArray::try_new(item.clone(), offsets, values, list.nulls().cloned())?))
        }
        (_, DataType::FixedSizeList(item, _)) if list_item(source).is_some() => {
            strict_cast(&conform(array, &DataType::List(item.clone()))?, target)
        }
        (DataType::List(_), DataType::Struct(fields)) if nest::sub_columns(source).is_some() => {
            conform(&nest::to_stored(array)?, &DataType::Struct(fields.clone()))
        }
        _ if plain_leaf(source) == *target => strict_cast(array, target),
        _ => exact_cast(array, target),
    }
}

/// Returns one sub-column of a struct. Sub-columns are found by name, and one that is lacking is null.
fn child(stored: &StructArray, field: &Field) -> ArrayRef {
    stored.column_by_name(field.name()).cloned().unwrap_or_else(|| new_null_array(&DataType::Null, stored.len()))
}

/// Returns a struct of lists as a nest of its own sub-columns, which gives a lacking one the lengths of its lists.
fn as_nest(array: &ArrayRef) -> Result<ArrayRef> {
    let own = canonical(&Field::new("", array.data_type().clone(), true));
    nest::sub_columns(own.data_type()).ok_or_else(|| Error::data("it is a struct here, and not a nest"))?;
    conform(array, own.data_type())
}

fn mismatch(source: &DataType, target: &DataType) -> Error {
    Error::data(format!("its {source} values cannot be held exactly as {target}"))
}

fn strict_cast(array: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    let options = CastOptions { safe: false, ..CastOptions::default() };
    cast_with_options(array, target, &options).map_err(|_| mismatch(array.data_type(), target))
}

/// Casts without changing any value. Arrow's casts round and truncate silently, so this one is checked by casting back.
pub fn exact_cast(array: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    let converted = strict_cast(array, target)?;
    match strict_cast(&converted, array.data_type()) {
        Ok(back) if &back == array => Ok(converted),
        _ => Err(mismatch(array.data_type(), target)),
    }
}

/// Does what [`conform`] does, but finds the first row whose value would change.
fn conform_naming_row(array: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    conform(array, target).map_err(|error| {
        let (mut good, mut bad) = (0, array.len());
        while bad - good > 1 {
            let middle = good.midpoint(bad);
            if conform(&array.slice(good, middle - good), target).is_ok() { good = middle } else { bad = middle }
        }
        if error.row.is_some() || conform(&array.slice(0, 0), target).is_err() { error } else { error.at_row(good) }
    })
}

#[cfg(test)]
mod tests {
    use arrow_array::types::Int32Type;
    use arrow_array::{Float64Array, Int32Array, Int64Array, LargeListArray};

    use super::*;

    #[test]
    fn widens_but_never_rounds() {
        let small: ArrayRef = Arc::new(Int32Array::from(vec![Some(7), None]));
        assert_eq!(conform(&small, &DataType::Int64).unwrap().as_ref(), &Int64Array::from(vec![Some(7), None]));
        let id: ArrayRef = Arc::new(Int64Array::from(vec![(1 << 53) + 1]));
        assert!(conform(&id, &DataType::Float64).is_err());
        let fraction: ArrayRef = Arc::new(Float64Array::from(vec![1.5]));
        assert!(conform(&fraction, &DataType::Int64).is_err());
    }

    fn struct_of_lists(t: Vec<Option<Vec<Option<i32>>>>, flux: Vec<Option<Vec<Option<i32>>>>) -> ArrayRef {
        let t: ArrayRef = Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(t));
        let flux: ArrayRef = Arc::new(LargeListArray::from_iter_primitive::<Int32Type, _, _>(flux));
        Arc::new(StructArray::try_from(vec![("t", t), ("flux", flux)]).unwrap())
    }

    fn to_canonical(array: &ArrayRef) -> Result<ArrayRef> {
        conform(array, canonical(&Field::new("lc", array.data_type().clone(), true)).data_type())
    }

    #[test]
    fn a_sliced_struct_of_lists_becomes_a_nest() {
        let t = vec![Some(vec![Some(0)]), Some(vec![Some(1), None]), None];
        let flux = vec![Some(vec![]), Some(vec![Some(5), Some(6)]), Some(vec![])];
        let nest = to_canonical(&struct_of_lists(t, flux).slice(1, 2)).unwrap();
        let nest = nest.as_list::<i32>();
        assert_eq!(nest.value_offsets(), [0, 2, 2]);
        assert_eq!(nest.null_count(), 0);
        assert_eq!(nest.values().as_struct().column(1).as_ref(), &Int32Array::from(vec![5, 6]));
    }

    #[test]
    fn unequal_lists_name_their_row() {
        let ragged = struct_of_lists(vec![Some(vec![]), Some(vec![Some(1)])], vec![Some(vec![]), Some(vec![])]);
        assert_eq!(to_canonical(&ragged).unwrap_err().row, Some(1));
    }
}
