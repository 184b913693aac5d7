//! pandas stores an index of evenly spaced integers as a line of metadata, with no column.

use std::sync::Arc;

use arrow_array::{Int64Array, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Fields};
use serde::Deserialize;

use crate::{Result, batch};

/// The key of a file's metadata under which pandas describes it.
pub const PANDAS_KEY: &str = "pandas";

#[derive(Clone, Debug, Deserialize)]
pub struct RangeIndex {
    name: String,
    start: i64,
    stop: i64,
    step: i64,
}

#[derive(Deserialize)]
struct PandasMetadata {
    index_columns: [RangeIndex; 1],
}

impl RangeIndex {
    /// Finds the range index that pandas stored. It ignores one with no name, which only counts the rows, and like
    /// pandas also ignores one of the wrong length, which a tool has left behind after it dropped or added rows.
    pub fn find(pandas_metadata: &str, stored: &Fields, rows: u64) -> Option<Self> {
        let PandasMetadata { index_columns: [index] } = serde_json::from_str(pandas_metadata).ok()?;
        let step = i128::from(index.step);
        let span = i128::from(index.stop) - i128::from(index.start);
        let length = (span + step - step.signum()).checked_div(step)?.max(0);
        (length == i128::from(rows) && stored.find(&index.name).is_none()).then_some(index)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn field(&self) -> FieldRef {
        Arc::new(Field::new(&self.name, DataType::Int64, true))
    }

    /// Adds the index as the last column. `positions` are those of the rows in the whole table.
    pub fn append_to(&self, rows: &RecordBatch, positions: impl Iterator<Item = u64>) -> Result<RecordBatch> {
        // Every label lies between start and stop, so a product that wraps still gives the right sum.
        let labels = positions.map(|row| self.start.wrapping_add(self.step.wrapping_mul(row as i64)));
        let fields = [&rows.schema_ref().fields()[..], &[self.field()]].concat();
        let columns = [rows.columns(), &[Arc::new(Int64Array::from_iter_values(labels))]].concat();
        batch::from_columns(fields, columns, rows.num_rows())
    }
}
