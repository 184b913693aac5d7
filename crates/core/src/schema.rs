//! The few types that data takes in memory, and their description as plain data.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// Keys of a column's metadata.
pub const UNIT: &str = "unit";
/// The celestial frame of a coordinate: a system, then any equinox and epoch, as in "fk4 B1950".
pub const FRAME: &str = "frame";

/// Returns the child of every list. Parquet prescribes this name.
pub fn element(data_type: DataType) -> FieldRef {
    Arc::new(Field::new("element", data_type, true))
}

/// Returns the item of a list of any flavour.
pub fn list_item(data_type: &DataType) -> Option<&FieldRef> {
    match data_type {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _) => Some(item),
        _ => None,
    }
}

/// Returns the same field with another type, and nullable.
pub fn retyped(field: &Field, data_type: DataType) -> Field {
    field.clone().with_data_type(data_type).with_nullable(true)
}

/// Returns one type for each kind of text, bytes and number: no dictionaries, views or 64-bit offsets.
pub fn plain_leaf(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(_, values) => plain_leaf(values),
        DataType::LargeUtf8 | DataType::Utf8View => DataType::Utf8,
        DataType::LargeBinary | DataType::BinaryView => DataType::Binary,
        DataType::Decimal32(digits, scale) | DataType::Decimal64(digits, scale) => {
            DataType::Decimal128(*digits, *scale)
        }
        other => other.clone(),
    }
}

/// Returns the field as it is held in memory. A nest is a list of structs, whichever way it was stored.
pub fn canonical(field: &Field) -> Field {
    retyped(field, canonical_type(field.data_type()))
}

/// Does what [`canonical`] does, but a struct of lists stays a struct.
pub fn canonical_unnested(field: &Field) -> Field {
    match field.data_type() {
        DataType::Struct(children) => retyped(field, canonical_struct(children)),
        _ => canonical(field),
    }
}

fn canonical_struct(children: &Fields) -> DataType {
    DataType::Struct(children.iter().map(|child| canonical(child)).collect())
}

fn canonical_type(data_type: &DataType) -> DataType {
    if let Some(item) = list_item(data_type) {
        return match (data_type, item.data_type()) {
            (_, DataType::Struct(children)) => DataType::List(element(canonical_struct(children))),
            (DataType::FixedSizeList(_, size), item) => DataType::FixedSizeList(element(canonical_type(item)), *size),
            (_, item) => DataType::List(element(canonical_type(item))),
        };
    }
    let DataType::Struct(children) = data_type else {
        return plain_leaf(data_type);
    };
    let sub_columns: Option<Fields> = children
        .iter()
        .map(|child| list_item(child.data_type()).map(|item| retyped(child, canonical_type(item.data_type()))))
        .collect();
    match sub_columns {
        Some(sub_columns) if !sub_columns.is_empty() => DataType::List(element(DataType::Struct(sub_columns))),
        _ => canonical_struct(children),
    }
}

/// A canonical field as JSON, so that plans can hold and narrow schemas without Arrow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    #[serde(rename = "type")]
    pub column_type: ColumnType,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub metadata: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum ColumnType {
    /// A scalar type, spelled as arrow-rs prints and parses it.
    Scalar(String),
    List {
        list: Box<ColumnType>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        size: Option<i32>,
    },
    Struct {
        fields: Vec<Column>,
    },
}

impl From<&Field> for Column {
    fn from(field: &Field) -> Self {
        Self {
            name: field.name().clone(),
            column_type: field.data_type().into(),
            metadata: field.metadata().iter().map(|(key, value)| (key.clone(), value.clone())).collect(),
        }
    }
}

impl From<&DataType> for ColumnType {
    fn from(data_type: &DataType) -> Self {
        let list = |item: &FieldRef, size| Self::List { list: Box::new(item.data_type().into()), size };
        match data_type {
            DataType::List(item) => list(item, None),
            DataType::FixedSizeList(item, size) => list(item, Some(*size)),
            DataType::Struct(children) => Self::Struct { fields: to_columns(children) },
            other => Self::Scalar(other.to_string()),
        }
    }
}

impl ColumnType {
    pub fn to_data_type(&self) -> Result<DataType> {
        Ok(match self {
            Self::Scalar(text) => text.parse().map_err(|_| Error::data(format!("the type {text} is not supported")))?,
            Self::List { list, size: None } => DataType::List(element(list.to_data_type()?)),
            Self::List { list, size: Some(size) } => DataType::FixedSizeList(element(list.to_data_type()?), *size),
            Self::Struct { fields } => DataType::Struct(to_fields(fields)?),
        })
    }
}

pub fn to_columns(fields: &Fields) -> Vec<Column> {
    fields.iter().map(|field| field.as_ref().into()).collect()
}

pub fn to_fields(columns: &[Column]) -> Result<Fields> {
    let to_field = |column: &Column| {
        let data_type = column.column_type.to_data_type().map_err(|error| error.in_column(&column.name))?;
        let metadata: std::collections::HashMap<_, _> = column.metadata.clone().into_iter().collect();
        Ok(Field::new(&column.name, data_type, true).with_metadata(metadata))
    };
    columns.iter().map(to_field).collect()
}
