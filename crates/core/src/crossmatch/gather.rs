//! Turns pairs of row numbers into batches of output rows.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch, UInt32Array};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Field};
use serde::Deserialize;

use super::{Criteria, Matcher, NO_ROW, Pairs};
use crate::positions::{CoordinateColumns, Positions};
use crate::{Result, batch};

/// A column of the result: its name there, and where it comes from.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "from", rename_all = "camelCase")]
enum Output {
    Left { column: String, name: String },
    Right { column: String, name: String },
    Distance { name: String },
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CrossmatchSpec {
    criteria: Criteria,
    left: CoordinateColumns,
    right: CoordinateColumns,
    outputs: Vec<Output>,
    batch_bytes: usize,
}

/// Matches one left batch against every right row that could be near it.
pub struct Crossmatch {
    outputs: Vec<Output>,
    left: RecordBatch,
    right: RecordBatch,
    left_positions: Positions,
    matcher: Matcher,
    next_row: usize,
    pairs_per_batch: usize,
}

impl Crossmatch {
    pub fn new(left: RecordBatch, right: RecordBatch, spec: CrossmatchSpec) -> Result<Self> {
        let row_bytes = |rows: &RecordBatch| batch::byte_size(rows) / rows.num_rows().max(1);
        Ok(Self {
            pairs_per_batch: (spec.batch_bytes / (row_bytes(&left) + row_bytes(&right) + 8)).max(1),
            left_positions: Positions::of(&left, &spec.left)?,
            matcher: Matcher::new(Positions::of(&right, &spec.right)?, spec.criteria),
            outputs: spec.outputs,
            next_row: 0,
            left,
            right,
        })
    }

    pub fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        let mut pairs = Pairs::with_capacity(self.pairs_per_batch.min(self.left.num_rows() - self.next_row));
        self.next_row =
            self.matcher.match_rows(&self.left_positions, self.next_row, self.pairs_per_batch, &mut pairs)?;
        (!pairs.left.is_empty()).then(|| self.gather(pairs)).transpose()
    }

    fn gather(&self, Pairs { left, mut right, distance }: Pairs) -> Result<RecordBatch> {
        let matched = right.contains(&NO_ROW).then(|| {
            let matched = BooleanBuffer::collect_bool(right.len(), |pair| right[pair] != NO_ROW);
            right.iter_mut().filter(|row| **row == NO_ROW).for_each(|row| *row = 0);
            NullBuffer::new(matched)
        });
        let left_rows = UInt32Array::from(left);
        let right_rows = UInt32Array::new(right.into(), matched.clone());
        let distance: ArrayRef = Arc::new(Float64Array::new(distance.into(), matched));
        let take = |side: &RecordBatch, rows: &UInt32Array, column: &str, name: &str| {
            let position = batch::position_of(side, column)?;
            let field = side.schema_ref().field(position).clone().with_name(name);
            Ok((field, batch::take_values(side.column(position), rows)?))
        };
        let columns = self.outputs.iter().map(|output| match output {
            Output::Left { column, name } => take(&self.left, &left_rows, column, name),
            Output::Right { column, name } => take(&self.right, &right_rows, column, name),
            Output::Distance { name } => Ok((Field::new(name, DataType::Float64, true), distance.clone())),
        });
        let (fields, columns): (Vec<Field>, _) = columns.collect::<Result<_>>()?;
        batch::from_columns(fields, columns, left_rows.len())
    }
}
