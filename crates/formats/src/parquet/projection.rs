//! Finds the stored leaf columns behind the columns and sub-columns that a scan wants.

use arrow_schema::{DataType, Fields};
use lsdb_core::schema::{canonical, list_item};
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
    let mut next = 0;
    for field in stored {
        let wanted = wanted.find(field.name()).map(|(_, wanted)| wanted.data_type());
        let first = next;
        walk(field.data_type(), wanted, &mut next, &mut leaves);
        // A nest that has none of the wanted sub-columns must still give the lengths of its lists.
        if wanted.is_some() && next > first && leaves.last().is_none_or(|&last| last < first) {
            leaves.push(first);
        }
    }
    Ok(leaves)
}

/// A plain file may lack a sub-column, which is then null. A catalog's leaf that does is at fault.
pub(super) fn require_sub_columns(stored: &Fields, wanted: &Fields) -> Result<()> {
    for field in wanted {
        let Some(sub_columns) = nest::sub_columns(field.data_type()) else { continue };
        let Some(own) = stored.find(field.name()).map(|(_, own)| canonical(own)) else { continue };
        let Some(own) = nest::sub_columns(own.data_type()) else { continue };
        if let Some(missing) = sub_columns.iter().find(|sub_column| own.find(sub_column.name()).is_none()) {
            return Err(
                Error::data(format!("the sub-column \"{}\" is missing", missing.name())).in_column(field.name())
            );
        }
    }
    Ok(())
}
