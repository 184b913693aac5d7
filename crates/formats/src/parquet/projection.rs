//! Finds the stored leaf columns behind the columns and sub-columns that a scan wants.

use arrow_schema::{DataType, Fields};
use lsdb_core::schema::list_item;
use lsdb_core::{Error, Result, nest};

/// Walks a stored type, counting its leaves and noting those that `wanted` keeps.
fn walk(stored: &DataType, wanted: Option<&DataType>, next: &mut usize, leaves: &mut Vec<usize>) {
    match stored {
        DataType::Struct(children) => {
            for child in children {
                let find = |fields: &'_ Fields| fields.find(child.name()).map(|(_, field)| field.data_type().clone());
                let wanted = match wanted {
                    Some(DataType::Struct(fields)) => find(fields),
                    Some(other) if let Some(sub_columns) = nest::sub_columns(other) => {
                        find(sub_columns).map(|item| DataType::new_list(item, true))
                    }
                    other => other.map(|_| child.data_type().clone()),
                };
                walk(child.data_type(), wanted.as_ref(), next, leaves);
            }
        }
        DataType::Map(entries, _) => walk(entries.data_type(), wanted.map(|_| entries.data_type()), next, leaves),
        list if let Some(item) = list_item(list) => {
            walk(item.data_type(), wanted.map(|wanted| list_item(wanted).unwrap_or(item).data_type()), next, leaves);
        }
        _ => {
            leaves.extend(wanted.map(|_| *next));
            *next += 1;
        }
    }
}

/// Leaf numbers in ascending order.
pub(super) fn leaves_for(stored: &Fields, wanted: &Fields) -> Result<Vec<usize>> {
    if let Some(missing) = wanted.iter().find(|field| stored.find(field.name()).is_none()) {
        return Err(Error::data("the file lacks this column of its catalog").in_column(missing.name()));
    }
    let mut leaves = Vec::new();
    walk(&DataType::Struct(stored.clone()), Some(&DataType::Struct(wanted.clone())), &mut 0, &mut leaves);
    Ok(leaves)
}
