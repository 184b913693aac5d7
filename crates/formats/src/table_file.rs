//! What the formats of plain tables have in common.

use std::collections::{BTreeMap, HashMap, HashSet};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field};
use lsdb_core::Result;
use lsdb_core::schema::Column;
use serde::{Deserialize, Serialize};

/// Keys of a column's metadata.
pub use lsdb_core::schema::{FRAME, UNIT};
pub const DESCRIPTION: &str = "description";
pub const UCD: &str = "ucd";
/// The dimensions of a flattened array cell, slowest first, as in "2,3".
pub const SHAPE: &str = "shape";

/// The keyword of a table under which astropy's YAML describes its columns.
pub const ASTROPY_YAML: &str = "table_meta_yaml";

/// Which of a file's tables to read.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Choice {
    Number(usize),
    Name(String),
}

impl Choice {
    pub fn picks(&self, number: usize, name: Option<&str>) -> bool {
        match self {
            Self::Number(wanted) => *wanted == number,
            Self::Name(wanted) => name.is_some_and(|name| name.eq_ignore_ascii_case(wanted)),
        }
    }
}

impl std::fmt::Display for Choice {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Name(name) => write!(out, "{name:?}"),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ReadSpec {
    pub columns: Vec<Column>,
    pub batch_bytes: usize,
    pub table: Option<Choice>,
    /// The first row and the one after the last.
    pub rows: Option<(u64, u64)>,
}

#[derive(Debug, Default, Serialize)]
pub struct TableInfo {
    pub columns: Vec<Column>,
    pub rows: u64,
    pub warnings: Vec<String>,
    /// What the file says of the table as a whole.
    pub keywords: BTreeMap<String, String>,
}

/// `dimensions` have the fastest first, as FITS and VOTable give them.
pub(crate) fn described_field(
    name: String,
    data_type: DataType,
    notes: &[(&str, Option<&str>)],
    dimensions: &[usize],
) -> Field {
    let given = notes
        .iter()
        .filter_map(|&(key, text)| Some((key.to_owned(), text.filter(|text| !text.is_empty())?.to_owned())));
    let mut metadata: HashMap<_, _> = given.collect();
    if dimensions.len() > 1 {
        metadata.insert(SHAPE.to_owned(), dimensions.iter().rev().map(usize::to_string).collect::<Vec<_>>().join(","));
    }
    Field::new(name, data_type, true).with_metadata(metadata)
}

/// The reverse: fastest first, if the field's shape fits `count` values.
pub(crate) fn dimensions_of(field: &Field, count: usize, separator: &str) -> Option<String> {
    let sizes: Vec<&str> = field.metadata().get(SHAPE)?.rsplit(',').collect();
    let product = sizes.iter().try_fold(1usize, |product, size| product.checked_mul(size.parse().ok()?))?;
    (product == count).then(|| sizes.join(separator))
}

/// The name, or failing that a free one like it.
pub(crate) fn unique_name(name: Option<&str>, position: usize, taken: &mut HashSet<String>) -> String {
    let mut name =
        name.filter(|name| !name.is_empty()).map_or_else(|| format!("column_{}", position + 1), str::to_owned);
    while !taken.insert(name.clone()) {
        name = format!("{name}_{}", position + 1);
    }
    name
}

/// Turns batches into a file. Each call returns its next bytes.
pub trait Encoder {
    fn start(&mut self) -> Result<Vec<u8>>;
    fn rows(&mut self, rows: &RecordBatch) -> Result<Vec<u8>>;
    fn finish(&mut self) -> Result<Vec<u8>>;

    /// Carries on after some rows that another encoder takes, for a format whose rows can be encoded apart.
    fn skip(&mut self, _earlier: &crate::flat::Profile) {}

    /// Whether every batch must be given again, to `heap`, after the last has been given to `rows`.
    fn has_heap(&self) -> bool {
        false
    }

    fn heap(&mut self, _rows: &RecordBatch) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// What the format cannot keep as it is.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// `changes` are how many values of a column suffer each change.
pub(crate) fn change_warnings(name: &str, changes: &[(u64, &str)]) -> Vec<String> {
    let describe = |&(count, change): &(u64, &str)| format!("column {name:?}: {change} ({count} of them)");
    changes.iter().filter(|&&(count, _)| count > 0).map(describe).collect()
}
